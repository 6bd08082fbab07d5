//! What a modem's receiver reports.

use std::fmt;

use ringspan_baseband::RX_OCTET_CLOCKS;
use ringspan_wire::Span;
use ringspan_wire::air::{Preamble, Rate};

/// The scale of the baseband's `rx_strength`.
pub(crate) const DB_PER_STEP: f64 = 1.5;
pub(crate) const STEPS_AT_0_DB: f64 = 55.0;

/// What a good header says, and how it arrived.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Header {
    /// The PSDU's rate.
    pub rate: Rate,
    /// The preamble before it.
    pub preamble: Preamble,
    /// The PSDU's length.
    pub octets: usize,
    /// The preamble's level in dB, against full scale at the front end's full gain.
    pub strength_db: f64,
    /// How far the mean error of an equalised chip lies below the chip, in dB.
    pub quality_db: f64,
    /// The modem's tick, from 0, at whose end the header was accepted.
    pub tick: u64,
}

impl Header {
    /// The level as a card reports it, in steps of 1.5 dB.
    pub fn strength_steps(&self) -> u8 {
        (self.strength_db / DB_PER_STEP + STEPS_AT_0_DB).round() as u8
    }

    /// The tick at which the frame's first chip arrived, or 0 if that was before power-up.
    pub fn start_tick(&self) -> u64 {
        self.tick.saturating_sub(self.preamble.time() / Span::SAMPLE + RX_OCTET_CLOCKS[0])
    }
}

/// A received frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    /// Its header.
    pub header: Header,
    /// Its octets. The baseband does not check them: that is the job of their own CRC.
    pub psdu: Vec<u8>,
    /// The signal was lost, and `psdu` is shorter than the header says.
    pub cut_off: bool,
}

/// Why a header gave no PSDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reject {
    /// Its CRC is wrong.
    Crc,
    /// SIGNAL names no rate, or 1 Mbit/s after a short preamble.
    Signal,
    /// SERVICE asks for PBCC.
    Pbcc,
    /// LENGTH comes to no octets, or to more than 4095.
    Length,
}

impl fmt::Display for Reject {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Crc => "bad header CRC",
            Self::Signal => "unknown SIGNAL",
            Self::Pbcc => "PBCC modulation",
            Self::Length => "impossible LENGTH",
        })
    }
}

/// What the receiver reports.
#[derive(Clone, Debug, PartialEq)]
pub enum Event {
    /// A frame has begun. Its octets follow, and then the whole of it.
    Header(Header),
    /// The next octet.
    Octet(u8),
    /// The frame has ended.
    Frame(Frame),
    /// A header was refused.
    Rejected(Reject),
}
