//! How long a telegram occupies a medium, and how soon a forwarder can start it on another.

use crate::air::{self, AbstractRadio, Radio};
use crate::{Baud, Span};

/// What a segment is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Medium {
    /// RS-485.
    Wire(Baud),
    /// 802.11b DSSS or CCK.
    Radio(Radio),
    /// A radio that only the `model` engine has.
    Abstract(AbstractRadio),
}

/// When a forwarder starts its output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Forwarding {
    /// As early as an output without gaps allows.
    #[default]
    CutThrough,
    /// Once the whole telegram has arrived and been checked.
    StoreAndForward,
}

impl Medium {
    /// The unit of this medium's bus parameters.
    pub const fn bit_time(self) -> Span {
        match self {
            Self::Wire(baud) => baud.bit_time(),
            Self::Radio(_) => Span::micros(1),
            Self::Abstract(radio) => radio.bit_time,
        }
    }

    /// The time of one bit of a telegram.
    pub fn data_bit_time(self) -> Span {
        match self {
            Self::Radio(radio) => radio.rate.octet_time() / 8,
            _ => self.bit_time(),
        }
    }

    /// The time of one character or octet.
    pub fn octet_time(self) -> Span {
        match self {
            Self::Wire(baud) => baud.bit_time() * 11,
            Self::Radio(radio) => radio.rate.octet_time(),
            Self::Abstract(radio) => radio.bit_time * radio.character_bits.into(),
        }
    }

    /// The time before a telegram's first octet.
    pub fn head_time(self) -> Span {
        match self {
            Self::Wire(_) => Span::ZERO,
            Self::Radio(radio) => radio.preamble.time() + self.octet_time() * air::HEAD_OCTETS as u64,
            Self::Abstract(radio) => radio.bit_time * radio.head_bits.into(),
        }
    }

    /// The time after a telegram's last octet.
    pub fn tail_time(self) -> Span {
        match self {
            Self::Wire(_) => Span::ZERO,
            Self::Radio(_) => self.octet_time() * air::CRC_OCTETS as u64,
            Self::Abstract(radio) => radio.bit_time * radio.tail_bits.into(),
        }
    }

    /// How long a telegram of `octets` occupies the medium.
    pub fn telegram_time(self, octets: usize) -> Span {
        self.head_time() + self.octet_time() * octets as u64 + self.tail_time()
    }

    /// `span` as a sender at the slow end of PROFIBUS's 0.3 % tolerance stretches it.
    pub fn with_drift(span: Span) -> Span {
        span + span * 3 / 1000
    }

    /// The gap-free bound: the least time from a telegram's start on this medium to its start on `output`,
    /// for a forwarder that works in whole octets.
    ///
    /// The forwarder must know the length, and must have the last octet, checked, by the time it is due out.
    pub fn gap_free_bound(self, output: Self, octets: usize) -> Span {
        let revealing_length = if matches!(octets, 1 | 3 | 6) { 1 } else { 2 };
        let length_known = self.head_time() + self.octet_time() * revealing_length;
        let all_in =
            self.head_time() + Self::with_drift(self.octet_time() * octets as u64 + self.tail_time());
        let last_due = output.head_time() + output.octet_time() * octets.saturating_sub(1) as u64;
        length_known.max(all_in.saturating_sub(last_due))
    }

    /// The longest that a card takes from a telegram's start on this medium to its start on an idle `output`.
    pub fn forwarding_delay(self, output: Self, octets: usize, forwarding: Forwarding) -> Span {
        let margin = match (self, output) {
            (Self::Wire(_), Self::Wire(_)) => Span::micros(1),
            _ => Span::micros(5),
        };
        match (forwarding, self) {
            (Forwarding::StoreAndForward, _) => self.telegram_time(octets) + margin,
            (Forwarding::CutThrough, Self::Wire(baud)) if self == output => baud.bit_time() * 3 / 2,
            (Forwarding::CutThrough, _) => self.gap_free_bound(output, octets) + margin,
        }
    }

    /// The silence that a forwarder leaves on this medium before anything but a reply.
    pub fn forwarding_gap(self) -> Span {
        match self {
            Self::Wire(_) | Self::Abstract(_) => self.bit_time() * 35,
            // A card's timers run a bit time early, to make up for its receiver's delay. Its own frames end without
            // that delay.
            Self::Radio(_) => air::FRAME_GAP + self.bit_time(),
        }
    }
}

impl core::fmt::Display for Medium {
    fn fmt(&self, f: &mut core::fmt::Formatter<'_>) -> core::fmt::Result {
        match self {
            Self::Wire(baud) => write!(f, "wire, {baud}"),
            Self::Radio(it) => {
                write!(f, "radio, {}, {} preamble, channel {}", it.rate, it.preamble, it.channel)
            }
            Self::Abstract(it) => write!(f, "abstract radio, {:.0} bit/s", 1.0 / it.bit_time.seconds()),
        }
    }
}
