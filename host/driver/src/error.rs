//! What can go wrong between the host and a card.

use std::io;

/// A fault of the link, the card or the set-up.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The transport failed.
    #[error("the link to the card failed: {0}")]
    Link(io::Error),
    /// Every register reads as ones.
    #[error("the card does not answer; check its power and link, and that its bitstream is loaded")]
    Gone,
    /// Some other device answers.
    #[error("the device is no Ringspan card (its identity is {0:08x}); load a Ringspan bitstream")]
    Identity(u32),
    /// The gateware is of another release.
    #[error("the card's register map has version {0}, and this program's has {expected}; build both from one release", expected = ringspan_regs::VERSION)]
    Version(u32),
    /// The card lacks ports that the set-up uses.
    #[error("the card has {wires} wired ports and {} radio, which is not enough for this network; build one with more", if *radio { "a" } else { "no" })]
    Ports {
        /// The card's wired ports.
        wires: usize,
        /// Whether it has a radio.
        radio: bool,
    },
    /// The set-up needs a block that the card was built without.
    #[error(
        "this card was not built to bridge or to lead handoffs; load a bitstream whose board file has `bridge`"
    )]
    NoBridge,
    /// The set-up has a polling cell, and the card lacks that block.
    #[error("this card was not built for polling cells; load a bitstream whose board file has `polling`")]
    NoPolling,
    /// The set-up has CRC frames, and the card lacks that block.
    #[error("this card was not built for CRC frames; load a bitstream whose board file has `crc_frames`")]
    NoCrcFrames,
    /// The set-up has a port on an abstract radio.
    #[error("no card has an abstract radio; write `radio` in place of `abstract_radio`")]
    AbstractRadio,
    /// A value is too large for its register.
    #[error("{name} would be {value}, but the card takes at most {max}; choose a smaller value")]
    Range {
        /// The register.
        name: &'static str,
        /// What it should hold.
        value: u64,
        /// What it can hold.
        max: u32,
    },
    /// A station's record memory is used up.
    #[error("port {0} has no room for more prepared telegrams; poll fewer or shorter ones from this port")]
    RecordMemory(usize),
    /// The card is no longer as the driver set it up, and must be opened again.
    #[error("the card has stopped: {0}")]
    Stopped(&'static str),
    /// The card wrote a report that cannot be.
    #[error("the card wrote an impossible report ({0}); reset it")]
    Report(&'static str),
}

/// The message holds the cause already, so it is not given as a source too.
impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        Self::Link(error)
    }
}
