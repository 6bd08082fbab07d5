//! How a telegram travels on an 802.11b radio.
//!
//! The PSDU is one network octet, the telegram's octets, and the 802.11 CRC-32 of both, low octet first.

use core::fmt;

use arrayvec::ArrayVec;

use crate::Span;

/// Octets before the telegram in a PSDU.
pub const HEAD_OCTETS: usize = 1;
/// Octets after the telegram in a PSDU.
pub const CRC_OCTETS: usize = 4;
/// The silence that a card leaves on the air before it sends: 802.11's SIFS.
pub const FRAME_GAP: Span = Span::micros(10);

pub(crate) const CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);

/// A telegram as it is on the air.
pub type Psdu = ArrayVec<u8, { HEAD_OCTETS + 255 + CRC_OCTETS }>;

/// The rate of a PSDU. The discriminant is the baseband's code for it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Rate {
    /// 1 Mbit/s, DBPSK.
    M1 = 0,
    /// 2 Mbit/s, DQPSK.
    M2 = 1,
    /// 5.5 Mbit/s, CCK.
    M5_5 = 2,
    /// 11 Mbit/s, CCK.
    M11 = 3,
}

impl Rate {
    /// Every rate, slowest first.
    pub const ALL: [Self; 4] = [Self::M1, Self::M2, Self::M5_5, Self::M11];

    /// The rate in Mbit/s.
    pub const fn mbps(self) -> f64 {
        [1.0, 2.0, 5.5, 11.0][self as usize]
    }

    /// The air time of one octet.
    pub fn octet_time(self) -> Span {
        Span::SAMPLE * [352, 176, 64, 32][self as usize]
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} Mbit/s", self.mbps())
    }
}

/// The PLCP preamble and header in front of a PSDU.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Preamble {
    /// 192 µs, for any rate.
    Long,
    /// 96 µs, for 2 Mbit/s and up.
    Short,
}

impl Preamble {
    /// The air time of preamble and header.
    pub const fn time(self) -> Span {
        match self {
            Self::Long => Span::micros(192),
            Self::Short => Span::micros(96),
        }
    }
}

impl fmt::Display for Preamble {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Long => "long",
            Self::Short => "short",
        })
    }
}

/// Tells neighbouring plants on one channel apart: 0 to 63.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct NetworkId(u8);

impl NetworkId {
    /// The identifier with this number, if it is at most 63.
    pub const fn new(number: u8) -> Option<Self> {
        if number <= 63 { Some(Self(number)) } else { None }
    }

    /// The identifier as a number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// The PSDU's first octet. Its low bits are 802.11's reserved protocol version 3, so Wi-Fi
    /// stations discard our frames and none of theirs passes for one of ours.
    pub const fn octet(self) -> u8 {
        self.0 << 2 | 3
    }
}

/// The settings that the stations of one radio segment share.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Radio {
    /// The rate of every PSDU.
    pub rate: Rate,
    /// The preamble of every frame.
    pub preamble: Preamble,
    /// The 2.4 GHz channel, 1 to 14.
    pub channel: u8,
    /// The identifier that every frame carries.
    pub network: NetworkId,
}

/// A radio as the papers model it: a head, the telegram's characters, and a tail. Every error is detected.
/// Only the `model` engine has it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AbstractRadio {
    /// The length of a bit: a whole number of bus clocks, and at least four.
    pub bit_time: Span,
    /// The bits before the telegram. They take time, and are never flipped.
    pub head_bits: u16,
    /// The bits of each of the telegram's octets.
    pub character_bits: u8,
    /// The bits after the telegram.
    pub tail_bits: u16,
}

/// Wraps a telegram, of which at most 255 octets count.
pub fn wrap(network: NetworkId, telegram: &[u8]) -> Psdu {
    let mut psdu: Psdu = [network.octet()].into_iter().chain(telegram.iter().copied().take(255)).collect();
    psdu.extend(CRC.checksum(&psdu).to_le_bytes());
    psdu
}

/// The telegram in a PSDU, if the network is ours and the CRC holds.
pub fn unwrap(network: NetworkId, psdu: &[u8]) -> Option<&[u8]> {
    let (covered, crc) = psdu.split_last_chunk::<CRC_OCTETS>()?;
    let (&head, telegram) = covered.split_first()?;
    (head == network.octet() && CRC.checksum(covered).to_le_bytes() == *crc).then_some(telegram)
}
