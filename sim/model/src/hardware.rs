//! The seam at which clock-by-clock cards join a simulation.

use ringspan_stack::link::{CardSetup, Command, Counters, Report};
use ringspan_wire::{Address, Span, Time};

use crate::Error;

/// How long a simulated card waits for the data of a DMA read: 1 µs.
pub const DMA_LATENCY: Span = Span::clocks(48);

/// What an RS-485 driver does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Drive {
    /// It is disabled.
    Off,
    /// It drives the line high.
    Mark,
    /// It drives the line low.
    Space,
}

/// What the hardware tells the kernel after a clock. Cards and segments are numbered as in the network.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Signal {
    /// A card's driver changes from the next clock.
    Drive {
        /// The card.
        card: usize,
        /// Its port.
        port: usize,
        /// What it does now.
        drive: Drive,
    },
    /// A card has written a report into its host's memory.
    Reported {
        /// The card.
        card: usize,
    },
    /// A modem has begun to send, or to sense a frame.
    ModemBusy {
        /// The number that it was added with.
        modem: usize,
    },
    /// A modem has fallen idle.
    ModemIdle {
        /// The number that it was added with.
        modem: usize,
        /// The telegram that it has received or sent, if there was a sound one.
        telegram: Option<Vec<u8>>,
        /// The level of the last frame that it has received, in steps of 1.5 dB.
        strength: u8,
    },
    /// A radio cell has fallen silent.
    Aired {
        /// The cell.
        segment: usize,
        /// When the first transmitter was switched on.
        start: Time,
        /// When the last was switched off.
        end: Time,
        /// The telegram's octets, as a receiver in the cell got them.
        octets: Vec<u8>,
        /// The CRC was right.
        sound: bool,
        /// More than one transmitter was on.
        overlap: bool,
    },
}

/// All cards of a network and the air between them, run one bus clock at a time.
///
/// The kernel keeps the wires, the hosts and the stations that have no card.
pub trait Hardware {
    /// Switches a card on, sets it up and enables it, all before the clock that starts at `now`.
    fn switch_on(&mut self, card: usize, setup: &CardSetup, now: Time) -> Result<(), Error>;

    /// Switches a card off. It forgets everything.
    fn switch_off(&mut self, card: usize);

    /// Exchanges A and B at a card's wired port.
    fn swap_wires(&mut self, card: usize, port: usize);

    /// Hands a command to a card's driver, which may be unable to take it yet.
    fn submit(&mut self, card: usize, port: usize, command: &Command) -> Result<bool, Error>;

    /// Rings a card's doorbell, and then gives its watchdog a heartbeat if asked to.
    fn ring(&mut self, card: usize, heartbeat: bool) -> Result<(), Error>;

    /// The next report from a card's driver, with its port.
    fn receive(&mut self, card: usize, now: Time) -> Result<Option<(usize, Report)>, Error>;

    /// Reads a card's counters.
    fn counters(&mut self, card: usize) -> Result<Counters, Error>;

    /// Gives a station without a card a radio in this cell, under a number of the kernel's choice.
    fn add_modem(&mut self, segment: usize, modem: usize, station: Address) -> Result<(), Error>;

    /// Tunes the modem of a mobile station.
    fn tune(&mut self, modem: usize, channel: u8);

    /// Has a modem send a telegram.
    fn transmit(&mut self, modem: usize, telegram: &[u8]);

    /// Runs the clock that starts at `now`. `high` has the level of each wired segment.
    fn tick(&mut self, now: Time, high: &[bool], signals: &mut Vec<Signal>);
}
