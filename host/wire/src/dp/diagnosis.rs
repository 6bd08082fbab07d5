//! The reply to Slave_Diag.

use core::fmt;

use crate::{Address, Data};

bitflags::bitflags! {
    /// The three status octets, the first of them lowest.
    #[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
    pub struct Flags: u32 {
        /// The slave does not answer. A master fills this in.
        const NON_EXISTENT = 0x01;
        /// It is not ready for data exchange.
        const NOT_READY = 0x02;
        /// It refused the last Chk_Cfg.
        const CFG_FAULT = 0x04;
        /// It has a fault, which the blocks describe.
        const EXT_DIAG = 0x08;
        /// It was asked for a function that it lacks.
        const NOT_SUPPORTED = 0x10;
        /// Its reply made no sense. A master fills this in.
        const INVALID_RESPONSE = 0x20;
        /// It refused the last Set_Prm.
        const PRM_FAULT = 0x40;
        /// Another master owns it. A master fills this in.
        const MASTER_LOCK = 0x80;
        /// It waits for parameters.
        const PRM_REQ = 0x0100;
        /// It has no valid data, and is to be asked for diagnosis until it has.
        const STAT_DIAG = 0x0200;
        /// Every slave sets this.
        const ALWAYS = 0x0400;
        /// Its watchdog runs.
        const WATCHDOG_ON = 0x0800;
        /// Its inputs are frozen.
        const FROZEN = 0x1000;
        /// Its outputs are held.
        const SYNCED = 0x2000;
        /// It is left out of the cycle. A master fills this in.
        const DEACTIVATED = 0x8000;
        /// It has more to report than fits.
        const OVERFLOW = 0x80_0000;
    }
}

impl Flags {
    /// The flags that are set, in plain words.
    pub fn words(self) -> impl Iterator<Item = &'static str> {
        [
            (Self::NON_EXISTENT, "does not answer"),
            (Self::NOT_READY, "not ready"),
            (Self::CFG_FAULT, "configuration fault"),
            (Self::PRM_FAULT, "parameter fault"),
            (Self::NOT_SUPPORTED, "function not supported"),
            (Self::INVALID_RESPONSE, "invalid response"),
            (Self::MASTER_LOCK, "locked by another master"),
            (Self::PRM_REQ, "wants parameters"),
            (Self::STAT_DIAG, "static diagnosis"),
            (Self::EXT_DIAG, "reports a fault"),
            (Self::WATCHDOG_ON, "watchdog on"),
            (Self::FROZEN, "inputs frozen"),
            (Self::SYNCED, "outputs held by Sync"),
            (Self::DEACTIVATED, "deactivated"),
            (Self::OVERFLOW, "more diagnosis than fits"),
        ]
        .into_iter()
        .filter_map(move |(flag, words)| self.contains(flag).then_some(words))
    }
}

/// A slave's diagnosis.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Diagnosis {
    /// Its status.
    pub flags: Flags,
    /// The master that owns it.
    pub master: Option<Address>,
    /// Its ident number.
    pub ident: u16,
    /// The blocks after the first six octets.
    pub extended: Data,
}

impl Diagnosis {
    /// Reads six octets or more.
    pub fn parse(data: &[u8]) -> Option<Self> {
        let &[first, second, third, master, high, low, ref extended @ ..] = data else { return None };
        Some(Self {
            flags: Flags::from_bits_retain(u32::from_le_bytes([first, second, third, 0])),
            master: Address::new(master),
            ident: u16::from_be_bytes([high, low]),
            extended: super::join(extended, &[]),
        })
    }

    /// The octets.
    pub fn encode(&self) -> Data {
        let ([first, second, third, _], [high, low]) =
            (self.flags.bits().to_le_bytes(), self.ident.to_be_bytes());
        super::join(
            &[first, second, third, self.master.map_or(0xff, Address::get), high, low],
            &self.extended,
        )
    }

    /// The blocks of the extended diagnosis.
    pub fn blocks(&self) -> impl Iterator<Item = Block<'_>> {
        let mut rest = self.extended.as_slice();
        core::iter::from_fn(move || {
            let header = *rest.first()?;
            let length = if header >> 6 == 2 { 3 } else { usize::from(header & 0x3f) };
            let (block, after) = match (header >> 6, rest.split_at_checked(length)) {
                (0, Some(([_, body @ ..], after))) => (Block::Device(body), after),
                (1, Some(([_, body @ ..], after))) => (Block::Modules(body), after),
                (2, Some((&[_, channel, kind], after))) => {
                    let (input, output) = (channel & 0x40 != 0, channel & 0x80 != 0);
                    let (module, channel, error) = (header & 0x3f, channel & 0x3f, kind & 0x1f);
                    (Block::Channel(ChannelFault { module, channel, input, output, error }), after)
                }
                _ => (Block::Malformed(rest), &[][..]),
            };
            rest = after;
            Some(block)
        })
    }
}

/// One block of extended diagnosis, less its header.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Block<'a> {
    /// The vendor's own octets. Under DP-V1 they start with type, slot and specifier.
    Device(&'a [u8]),
    /// A bit for each identifier that has a fault.
    Modules(&'a [u8]),
    /// A fault of one channel.
    Channel(ChannelFault),
    /// The remaining octets, header included, which form no block. Some slaves pad with zeros.
    Malformed(&'a [u8]),
}

/// A fault of one channel of a module.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ChannelFault {
    /// The identifier's place in the configuration, from 0.
    pub module: u8,
    /// The channel.
    pub channel: u8,
    /// It is an input.
    pub input: bool,
    /// It is an output.
    pub output: bool,
    /// The kind of fault. From 16 up, the GSD file names it.
    pub error: u8,
}

impl ChannelFault {
    /// The standard's meaning of the error, if it has one.
    pub fn meaning(self) -> Option<&'static str> {
        const MEANINGS: [&str; 9] = [
            "short circuit",
            "undervoltage",
            "overvoltage",
            "overload",
            "overheated",
            "wire break",
            "upper limit exceeded",
            "lower limit exceeded",
            "error",
        ];
        MEANINGS.get(usize::from(self.error).checked_sub(1)?).copied()
    }
}

/// Prints the place of the fault.
impl fmt::Display for ChannelFault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let kind = match (self.input, self.output) {
            (true, false) => "input",
            (false, true) => "output",
            _ => "channel",
        };
        write!(f, "module {} {kind} {}", self.module, self.channel)
    }
}

#[test]
fn blocks_are_split_and_a_bad_length_ends_them() {
    let data = [8, 12, 0, 1, 0x80, 0xe0, 0x03, 1, 2, 0x42, 4, 0x82, 0x43, 0x26, 0x09, 1];
    let diagnosis = Diagnosis::parse(&data).unwrap();
    let fault = ChannelFault { module: 2, channel: 3, input: true, output: false, error: 6 };
    let blocks =
        [Block::Device(&[1, 2]), Block::Modules(&[4]), Block::Channel(fault), Block::Malformed(&[9, 1])];
    assert!(diagnosis.blocks().eq(blocks));
    assert_eq!(fault.meaning(), Some("wire break"));
    assert_eq!(diagnosis.encode().as_slice(), data);
}
