//! What a card says of itself.

use ringspan_regs::link::{BUILD, BUILD_BLOCK, PCIE, PCIE_BLOCK, TRANSCEIVER, TRANSCEIVER_BLOCK};
use ringspan_regs::{CARD, IDENTITY, Register, VERSION, block};

use crate::{Error, Transport};

/// A card's ports, and how it was built.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fittings {
    /// Its wired ports.
    pub wires: usize,
    /// Whether a radio port follows them.
    pub radio: bool,
    /// It has a quarter of the usual record memory.
    pub compact: bool,
    /// It can write telegrams to host memory while they arrive.
    pub streaming: bool,
    /// Its link is PCIe, so it can interrupt.
    pub on_pcie: bool,
    /// Its radio goes through an AD9361, which the host must set up.
    pub transceiver: bool,
}

impl Fittings {
    /// Checks that the device is a card of this release, and asks it. Nothing is written.
    pub fn read(transport: &mut impl Transport) -> Result<Self, Error> {
        let mut read = |block, register: Register| transport.read_register(register.offset(block));
        match (read(block::CARD, CARD.identity)?, read(block::CARD, CARD.version)?) {
            (IDENTITY, VERSION) => {}
            (u32::MAX, _) | (IDENTITY, u32::MAX) => return Err(Error::Gone),
            (IDENTITY, version) => return Err(Error::Version(version)),
            (other, _) => return Err(Error::Identity(other)),
        }
        let fittings = Self {
            wires: read(block::CARD, CARD.wires)?.min(2) as usize,
            radio: read(block::CARD, CARD.radio)? == 1,
            compact: read(BUILD_BLOCK, BUILD.compact)? == 1,
            streaming: read(BUILD_BLOCK, BUILD.streaming)? == 1,
            on_pcie: read(PCIE_BLOCK, PCIE.present)? == 1,
            transceiver: read(TRANSCEIVER_BLOCK, TRANSCEIVER.present)? == 1,
        };
        if read(block::CARD, CARD.identity)? == IDENTITY { Ok(fittings) } else { Err(Error::Gone) }
    }
}
