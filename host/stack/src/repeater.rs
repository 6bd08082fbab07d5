//! The timing that the host gives each direction of a card's forwarder.

use ringspan_wire::{BitTimes, Forwarding, Medium, Span};

use crate::link::{CardSetup, PortSetup};

/// The unit of a [`LaneTiming`]'s delays is a bus clock divided by this.
pub const PARTS_PER_CLOCK: i64 = 16;

/// How a card relays between its two ports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Relaying {
    /// Bit by bit, between wires at one rate.
    Bits,
    /// Octet by octet: from the first port to the second, and back.
    Octets(Forwarding, [LaneTiming; 2]),
}

impl Relaying {
    /// How a card with this set-up relays, if it does.
    pub fn of(card: &CardSetup) -> Option<Self> {
        let [first, second, ..] = card.ports.as_slice() else { return None };
        Some(match (card.repeater?, first.medium) {
            (Forwarding::CutThrough, Medium::Wire(_)) if first.medium == second.medium => Self::Bits,
            (forwarding, _) => {
                Self::Octets(forwarding, [LaneTiming::new(first, second), LaneTiming::new(second, first)])
            }
        })
    }
}

/// When one direction starts a telegram: `per_octet * length + offset` after its first octet has arrived, or as
/// soon as it is whole.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct LaneTiming {
    /// In sixteenths of a bus clock; negative where the output is the slower side.
    pub per_octet: i32,
    /// In the same unit.
    pub offset: i32,
    /// The output's silence before a reply.
    pub gap_before_reply: BitTimes,
    /// The output's silence before anything else.
    pub gap: BitTimes,
}

impl LaneTiming {
    /// The least delay with which the last octet, checked, is there when the output needs it, even from a sender
    /// that is 0.3 % slow.
    fn new(input: &PortSetup, output: &PortSetup) -> Self {
        let parts = |span: Span| (span * PARTS_PER_CLOCK as u64).div_ceil(Span::CLOCK) as i64;
        let octet_in = parts(Medium::with_drift(input.medium.octet_time()));
        let octet_out =
            parts(output.medium.octet_time()) - i64::from(matches!(output.medium, Medium::Radio(_)));
        let tail_in = parts(Medium::with_drift(input.medium.tail_time()));
        let head_out = parts(output.medium.head_time());
        // A receiver hands over the CRC with a different latency than the first octet, and a transmitter takes
        // each octet a little before its first chip.
        let slack_in = if matches!(input.medium, Medium::Radio(_)) { Span::nanos(400) } else { Span::ZERO };
        let slack_out =
            if matches!(output.medium, Medium::Radio(_)) { Span::nanos(1500) } else { Span::ZERO };
        let gap = BitTimes::covering(output.medium.forwarding_gap(), output.medium.bit_time());
        Self {
            per_octet: (octet_in - octet_out) as i32,
            offset: (tail_in - octet_in + octet_out - head_out + parts(slack_in + slack_out)) as i32,
            gap_before_reply: output.bus.min_tsdr,
            gap,
        }
    }

    /// The delay for a telegram of `octets`, in whole bus clocks.
    pub fn delay_clocks(&self, octets: usize) -> i64 {
        ((i64::from(self.per_octet) * octets as i64 + i64::from(self.offset)) / PARTS_PER_CLOCK).max(0)
    }
}
