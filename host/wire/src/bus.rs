//! The bus parameters that every station on a segment works to.

use core::fmt;

use crate::{Address, Baud, Span};

/// A time on the bus, counted in bits. On an 802.11b radio the unit is one microsecond.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct BitTimes(pub u32);

impl BitTimes {
    /// Tsyn: the idle time that a receiver needs before a request or token.
    pub const SYN: Self = Self(33);

    /// The least number of bits, each `bit_time` long, that covers `span`.
    pub fn covering(span: Span, bit_time: Span) -> Self {
        Self(span.div_ceil(bit_time).try_into().unwrap_or(u32::MAX))
    }

    /// This time at the given length of a bit.
    pub fn span(self, bit_time: Span) -> Span {
        bit_time * self.0.into()
    }
}

impl fmt::Display for BitTimes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// The timing and ring settings of one segment.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusParameters {
    /// Tsl: how long a master waits for a reply, or for life after passing the token. At most 65,000.
    pub slot_time: BitTimes,
    /// min Tsdr: the soonest that a reply may start. 11 to 255.
    pub min_tsdr: BitTimes,
    /// max Tsdr: the latest that a reply starts at the responder.
    pub max_tsdr: BitTimes,
    /// Tid1 after a reply. 33 to 65,000, like the other two idle times.
    pub idle_after_reply: BitTimes,
    /// Tid1 after a token. It is longer than after a reply where a repeater needs time to relay the token.
    pub idle_after_token: BitTimes,
    /// Tid2: the pause after a request that gets no reply.
    pub idle_after_sdn: BitTimes,
    /// Ttr: the target rotation time. At most 89 s.
    pub ttr: BitTimes,
    /// G: a sweep of the GAP starts this many Ttr after the last one ended.
    pub gap_factor: u8,
    /// HSA: the highest address that a GAP sweep polls.
    pub hsa: Address,
    /// How often an unanswered request is repeated. At most 15.
    pub retries: u8,
}

impl BusParameters {
    /// The PROFIBUS DP defaults for a single wire, with a Ttr of 32 slot times.
    pub fn standard(baud: Baud) -> Self {
        let (slot_time, max_tsdr, tset, tqui, retries) = match baud {
            Baud::K9_6 | Baud::K19_2 | Baud::K93_75 | Baud::K187_5 => (100, 60, 1, 0, 1),
            Baud::K45_45 => (640, 400, 95, 0, 1),
            Baud::K500 => (200, 100, 1, 0, 1),
            Baud::M1_5 => (300, 150, 1, 0, 1),
            Baud::M3 => (400, 250, 4, 3, 2),
            Baud::M6 => (600, 450, 8, 6, 3),
            Baud::M12 => (1000, 800, 16, 9, 4),
        };
        let safety_margin = 2 + 2 * tset + tqui;
        let tid1 = BitTimes(BitTimes::SYN.0 + safety_margin);
        Self {
            slot_time: BitTimes(slot_time),
            min_tsdr: BitTimes(11),
            max_tsdr: BitTimes(max_tsdr),
            idle_after_reply: tid1,
            idle_after_token: tid1,
            idle_after_sdn: tid1.max(BitTimes(max_tsdr)),
            ttr: BitTimes(32 * slot_time),
            gap_factor: 10,
            hsa: Address::from_octet(126),
            retries,
        }
    }

    /// Tto: the silence after which the master at `address` claims the token.
    pub fn time_out(&self, address: Address) -> BitTimes {
        BitTimes((6 + 2 * u32::from(address.get())) * self.slot_time.0)
    }
}

#[test]
fn idle_times_equal_the_published_defaults() {
    let tid1 = Baud::ALL.map(|baud| BusParameters::standard(baud).idle_after_reply.0);
    assert_eq!(tid1, [37, 37, 225, 37, 37, 37, 37, 46, 57, 76]);
}
