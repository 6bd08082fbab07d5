//! Wires and radio cells, as the stations on them perceive them.

pub mod cell;
mod decoder;
pub mod line;
pub mod links;
mod usage;
mod waveform;

use ringspan_wire::delimiter::SD4;
use ringspan_wire::{Address, Telegram};

use self::cell::Cell;
use self::line::Line;
use self::links::Reception;
use crate::clock::Clock;

/// Tells the senders on a medium apart.
pub type Sender = usize;

/// What a receiver notices, in the first clock in which its gateware would show it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sensed {
    /// A burst has begun.
    Start,
    /// A bit has been sampled. Only a wire with a bit repeater reports these.
    Sample {
        space: bool,
    },
    /// The burst has a new last octet.
    Octet,
    /// The radio CRC is right.
    Checked,
    /// The burst is longer than any telegram.
    Overlong,
    End,
}

/// A stretch of activity, as far as it has been received.
#[derive(Clone, Debug, Default)]
pub struct Burst {
    /// At most 256.
    pub octets: Vec<u8>,
    /// A parity, stop bit or CRC was wrong.
    pub error: bool,
    /// The start of its first bit, and the end of its last.
    pub start: Clock,
    pub end: Clock,
    /// When its first octet showed.
    pub first_octet: Clock,
    /// The longest pause between two of its characters.
    pub longest_pause: Clock,
    /// Set at its end.
    pub telegram: Option<Telegram>,
}

impl Burst {
    /// All that a receiver gets of a frame that it cannot read.
    pub const UNREADABLE: &Self = &Self {
        octets: Vec::new(),
        error: true,
        start: 0,
        end: 0,
        first_octet: 0,
        longest_pause: 0,
        telegram: None,
    };

    pub fn begin(&mut self, start: Clock) {
        self.octets.clear();
        (self.error, self.start, self.end, self.longest_pause) = (false, start, start, 0);
        self.telegram = None;
    }

    pub fn push(&mut self, at: Clock, octet: u8) {
        if self.octets.is_empty() {
            self.first_octet = at;
        }
        if !self.is_overlong() {
            self.octets.push(octet);
        }
    }

    pub fn is_overlong(&self) -> bool {
        self.octets.len() > 255
    }

    pub fn finish(&mut self) {
        // A frame has room for the longest data, so it pays not to move one that is not there.
        match *self.octets {
            _ if self.error => self.telegram = None,
            [SD4, da @ ..128, sa @ ..128] => {
                self.telegram =
                    Some(Telegram::Token { da: Address::from_octet(da), sa: Address::from_octet(sa) });
            }
            _ => self.telegram = Telegram::parse(&self.octets).ok(),
        }
    }
}

pub enum Medium {
    Wire(Line),
    Air(Cell),
}

impl Medium {
    /// Puts out a telegram that a station releases in this clock. Returns the first clock in which its PHY is
    /// no longer sending.
    pub fn send(&mut self, sender: Sender, now: Clock, octets: &[u8]) -> Clock {
        match self {
            Self::Wire(line) => line.send(sender, now + line::TO_LINE, octets),
            Self::Air(cell) => cell.send(sender, now, octets.len(), octets),
        }
    }

    /// Cuts a sender off.
    pub fn release(&mut self, sender: Sender, now: Clock) {
        match self {
            Self::Wire(line) => line.release(sender, now),
            Self::Air(cell) => cell.spoil(sender),
        }
    }

    /// When [`Medium::next`] may next have something to tell.
    pub fn due(&self) -> Clock {
        match self {
            Self::Wire(line) => line.due(),
            Self::Air(cell) => cell.due(),
        }
    }

    /// The next thing that has been sensed up to `now`, and when.
    pub fn next(&mut self, now: Clock) -> Option<(Clock, Sensed)> {
        match self {
            Self::Wire(line) => line.next(now),
            Self::Air(cell) => cell.next(now),
        }
    }

    pub fn burst(&self) -> &Burst {
        match self {
            Self::Wire(line) => line.burst(),
            Self::Air(cell) => &cell.burst,
        }
    }

    /// What this receiver's own link does to that burst.
    #[inline]
    pub fn reception(&mut self, receiver: Sender) -> Reception {
        match self {
            Self::Wire(_) => Reception::Whole,
            Self::Air(cell) => cell.reception(receiver),
        }
    }

    /// The burst as this receiver has it.
    #[inline]
    pub fn burst_at(&mut self, receiver: Sender) -> &Burst {
        if self.reception(receiver) == Reception::Whole { self.burst() } else { Burst::UNREADABLE }
    }

    /// Nobody sends, and no burst is being received.
    pub fn is_silent(&self) -> bool {
        match self {
            Self::Wire(line) => line.is_silent(),
            Self::Air(cell) => cell.is_silent(),
        }
    }

    /// How often a sender has started while another was sending.
    pub fn overlaps(&self) -> u64 {
        match self {
            Self::Wire(line) => line.overlaps(),
            Self::Air(cell) => cell.overlaps,
        }
    }
}
