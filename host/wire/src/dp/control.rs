//! Global_Control and Set_Slave_Add.

use crate::{Address, Data};

bitflags::bitflags! {
    /// The commands of a Global_Control. With none, it announces that the master is in Operate.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Commands: u8 {
        /// Puts the outputs in their safe state.
        const CLEAR = 0x02;
        /// Lets the inputs run again. It wins over `FREEZE`.
        const UNFREEZE = 0x04;
        /// Samples the inputs and holds the sample.
        const FREEZE = 0x08;
        /// Lets the outputs run again. It wins over `SYNC`.
        const UNSYNC = 0x10;
        /// Applies the latest outputs and holds them.
        const SYNC = 0x20;
    }
}

/// The data of a Global_Control.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct GlobalControl {
    /// What to do.
    pub commands: Commands,
    /// Who does it, a bit for each group; 0 means everyone.
    pub groups: u8,
}

impl GlobalControl {
    /// Reads the two octets.
    pub fn parse(data: &[u8]) -> Option<Self> {
        let &[commands, groups] = data else { return None };
        Some(Self { commands: Commands::from_bits_retain(commands), groups })
    }

    /// The two octets.
    pub fn encode(self) -> Data {
        super::join(&[self.commands.bits(), self.groups], &[])
    }

    /// Whether a slave in these groups is meant.
    pub fn selects(self, groups: u8) -> bool {
        self.groups == 0 || self.groups & groups != 0
    }
}

/// The data of a Set_Slave_Add.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct SetSlaveAdd {
    /// The new address.
    pub address: Address,
    /// The slave obeys only if this is its ident number.
    pub ident: u16,
    /// Forbids any further change.
    pub last_change: bool,
}

impl SetSlaveAdd {
    /// Reads the first four octets; what follows is the vendor's.
    pub fn parse(data: &[u8]) -> Option<Self> {
        let &[address, high, low, last, ..] = data else { return None };
        let ident = u16::from_be_bytes([high, low]);
        Some(Self { address: Address::new(address)?, ident, last_change: last != 0 })
    }

    /// The four octets.
    pub fn encode(self) -> Data {
        let [high, low] = self.ident.to_be_bytes();
        super::join(&[self.address.get(), high, low, self.last_change.into()], &[])
    }
}
