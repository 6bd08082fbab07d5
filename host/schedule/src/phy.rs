//! The times of a radio behind a time gate.

use ringspan_regs::gate::{HEAD_OCTETS, PAYLOAD_OCTETS};
use ringspan_wire::Span;
use ringspan_wire::air::{self, Radio};

use crate::spans::round_up;

/// The time that a bound allows a host, each time that a message passes through one.
pub const HOST_ALLOWANCE: Span = Span::micros(100);
/// The longest cycle of a card's table.
pub const LONGEST_CYCLE: Span = Span::millis(4000);

/// How long frames take.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phy {
    /// Our radio's settings; `None` for a system's own radio.
    pub radio: Option<Radio>,
    /// All of a frame but our head and the payload.
    pub overhead: Span,
    /// An octet.
    pub octet: Span,
    /// The gap between frames.
    pub sifs: Span,
    /// The longest payload.
    pub most_octets: usize,
}

impl Phy {
    /// RoboMAC's 915 MHz radio. The overhead is fitted to the air times that the thesis measured, and the gap is ours.
    pub const SPIRIT1: Self = Self {
        radio: None,
        overhead: Span::micros(21 * 32),
        octet: Span::micros(32),
        sifs: Span::micros(100),
        most_octets: 87 - HEAD_OCTETS,
    };

    /// Our 802.11b radio.
    pub fn of(radio: Radio) -> Self {
        let octet = radio.rate.octet_time();
        let overhead = radio.preamble.time() + octet * (air::HEAD_OCTETS + air::CRC_OCTETS) as u64;
        Self { radio: Some(radio), overhead, octet, sifs: air::FRAME_GAP, most_octets: PAYLOAD_OCTETS }
    }

    /// The air time of a frame. An acknowledgement has no payload.
    pub fn air_time(&self, payload: usize) -> Span {
        self.overhead + self.octet * (HEAD_OCTETS + payload) as u64
    }

    /// The same in whole microseconds, as it is planned for.
    pub fn frame(&self, payload: usize) -> Span {
        round_up(self.air_time(payload), Span::micros(1))
    }

    /// A frame for everybody, and the gap after it.
    pub fn broadcast(&self, payload: usize) -> Span {
        self.frame(payload) + self.sifs
    }

    /// A frame, its acknowledgement, and the gap after each.
    pub fn exchange(&self, payload: usize) -> Span {
        self.broadcast(payload) + self.broadcast(0)
    }
}
