//! The five forms of FDL telegram, between octets and values.

use arrayvec::ArrayVec;

use crate::{Address, FunctionCode, Sap};

/// The octets that open and close a telegram.
pub mod delimiter {
    /// Starts a frame without data.
    pub const SD1: u8 = 0x10;
    /// Starts a frame of variable length.
    pub const SD2: u8 = 0x68;
    /// Starts a frame with eight data octets.
    pub const SD3: u8 = 0xa2;
    /// Starts a token.
    pub const SD4: u8 = 0xdc;
    /// The short acknowledgement.
    pub const SC: u8 = 0xe5;
    /// Ends a frame.
    pub const ED: u8 = 0x16;
}
use delimiter::*;

/// The octets of one telegram.
pub type Octets = ArrayVec<u8, 255>;
/// The user data of one frame: 246 octets, less one for each SAP.
pub type Data = ArrayVec<u8, 246>;

const EXTENSION: u8 = 0x80;

/// Why some octets are not a telegram.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum TelegramError {
    #[error("{0:02x} is no start delimiter")]
    StartDelimiter(u8),
    #[error("the length octet is {0}, outside 3 to 249")]
    LengthRange(u8),
    #[error("the length octet or the start delimiter is not repeated")]
    Header,
    #[error("it ends after {found} of {expected} octets")]
    Truncated { expected: usize, found: usize },
    #[error("{0} more octets follow its end")]
    Trailing(usize),
    #[error("its checksum is {found:02x}, but its octets add up to {expected:02x}")]
    Checksum { expected: u8, found: u8 },
    #[error("it ends in {0:02x}, not the end delimiter 16")]
    EndDelimiter(u8),
    #[error("an address announces a SAP that is missing")]
    MissingSap,
    #[error("extension octet {0:02x} is a segment address, which DP does not use")]
    SegmentAddress(u8),
    #[error("a token's address has its extension bit set")]
    TokenAddress,
}

/// A request or a response: an SD1, SD2 or SD3 telegram.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    /// Destination address.
    pub da: Address,
    /// Source address.
    pub sa: Address,
    /// Function code.
    pub fc: FunctionCode,
    /// Destination SAP; `None` is the default SAP.
    pub dsap: Option<Sap>,
    /// Source SAP; `None` is the default SAP.
    pub ssap: Option<Sap>,
    /// The data after the SAPs.
    pub data: Data,
}

/// Anything that a station sends.
#[derive(Clone, Debug, PartialEq, Eq)]
#[allow(clippy::large_enum_variant, reason = "there is no allocator to box a frame with")]
pub enum Telegram {
    /// The short acknowledgement, SC.
    ShortAck,
    /// The token, SD4.
    Token {
        /// Who gets the token.
        da: Address,
        /// Who passes it.
        sa: Address,
    },
    /// A request or a response.
    Frame(Frame),
}

impl Telegram {
    /// The length of the telegram that starts with `head`, or `None` until enough of it is there to tell.
    pub fn length(head: &[u8]) -> Result<Option<usize>, TelegramError> {
        match *head {
            [] | [SD2] => Ok(None),
            [SC, ..] => Ok(Some(1)),
            [SD4, ..] => Ok(Some(3)),
            [SD1, ..] => Ok(Some(6)),
            [SD3, ..] => Ok(Some(14)),
            [SD2, le @ 3..=249, ..] => Ok(Some(usize::from(le) + 6)),
            [SD2, le, ..] => Err(TelegramError::LengthRange(le)),
            [other, ..] => Err(TelegramError::StartDelimiter(other)),
        }
    }

    /// The length of a frame with this many octets of SAPs and data, as [`Self::encode`] writes it.
    pub const fn frame_length(data_unit_octets: usize) -> usize {
        match data_unit_octets {
            0 => 6,
            8 => 14,
            octets => octets + 9,
        }
    }

    /// Reads exactly one telegram.
    pub fn parse(octets: &[u8]) -> Result<Self, TelegramError> {
        let found = octets.len();
        let expected = Self::length(octets)?.unwrap_or(found + 1);
        if found < expected {
            return Err(TelegramError::Truncated { expected, found });
        }
        if found > expected {
            return Err(TelegramError::Trailing(found - expected));
        }
        match *octets {
            [SC] => Ok(Self::ShortAck),
            [SD4, da, sa] if (da | sa) & EXTENSION != 0 => Err(TelegramError::TokenAddress),
            [SD4, da, sa] => Ok(Self::Token { da: Address::from_octet(da), sa: Address::from_octet(sa) }),
            [SD2, le, ler, SD2, ..] if le == ler => Frame::parse(&octets[4..]).map(Self::Frame),
            [SD2, ..] => Err(TelegramError::Header),
            _ => Frame::parse(&octets[1..]).map(Self::Frame),
        }
    }

    /// The octets on the wire. Eight octets of SAPs and data go as SD3.
    pub fn encode(&self) -> Octets {
        match self {
            Self::ShortAck => [SC].into_iter().collect(),
            Self::Token { da, sa } => [SD4, da.get(), sa.get()].into_iter().collect(),
            Self::Frame(frame) => frame.encode(),
        }
    }
}

impl Frame {
    /// A frame with neither SAPs nor data.
    #[inline]
    pub fn bare(da: Address, sa: Address, fc: FunctionCode) -> Self {
        Self { da, sa, fc, dsap: None, ssap: None, data: Data::new() }
    }

    /// Reads from DA to the end delimiter.
    fn parse(octets: &[u8]) -> Result<Self, TelegramError> {
        let &[da, sa, fc, ref unit @ .., fcs, end] = octets else {
            return Err(TelegramError::Header);
        };
        let expected = checksum(&octets[..octets.len() - 2]);
        if fcs != expected {
            return Err(TelegramError::Checksum { expected, found: fcs });
        }
        if end != ED {
            return Err(TelegramError::EndDelimiter(end));
        }
        let mut unit = unit.iter();
        let mut sap = |address: u8| match (address & EXTENSION != 0).then(|| unit.next()) {
            None => Ok(None),
            Some(None) => Err(TelegramError::MissingSap),
            Some(Some(&octet)) => Sap::new(octet).map(Some).ok_or(TelegramError::SegmentAddress(octet)),
        };
        let (dsap, ssap) = (sap(da)?, sap(sa)?);
        let (da, sa) = (Address::from_octet(da), Address::from_octet(sa));
        let data = Data::try_from(unit.as_slice()).map_err(|_| TelegramError::Header)?;
        Ok(Self { da, sa, fc: FunctionCode(fc), dsap, ssap, data })
    }

    /// The octets on the wire, in the shortest form. Data that does not fit beside the SAPs is left off.
    pub fn encode(&self) -> Octets {
        match self.data_unit_length() {
            0 => self.encode_after(&[SD1]),
            8 => self.encode_after(&[SD3]),
            _ => self.encode_variable(),
        }
    }

    /// The octets on the wire as SD2 whatever the length, as real slaves send eight data octets.
    pub fn encode_variable(&self) -> Octets {
        let le = self.data_unit_length() as u8 + 3;
        self.encode_after(&[SD2, le, le, SD2])
    }

    /// DA, SA and FC as they are on the wire.
    pub fn header(&self) -> [u8; 3] {
        let flagged = |address: Address, sap: Option<Sap>| address.get() | sap.map_or(0, |_| EXTENSION);
        [flagged(self.da, self.dsap), flagged(self.sa, self.ssap), self.fc.0]
    }

    /// The SAPs, and then as much of the data as fits beside them.
    pub fn data_unit(&self) -> impl Iterator<Item = u8> {
        self.saps().chain(self.data.iter().copied()).take(self.data.capacity())
    }

    fn saps(&self) -> impl Iterator<Item = u8> {
        self.dsap.into_iter().chain(self.ssap).map(Sap::get)
    }

    fn data_unit_length(&self) -> usize {
        (self.saps().count() + self.data.len()).min(self.data.capacity())
    }

    fn encode_after(&self, head: &[u8]) -> Octets {
        let mut octets: Octets = head.iter().copied().collect();
        octets.extend(self.header());
        octets.extend(self.saps());
        let data = &self.data[..self.data_unit_length() - self.saps().count()];
        // The longest header, data unit and end fill the octets exactly.
        _ = octets.try_extend_from_slice(data);
        octets.extend([checksum(&octets[head.len()..]), ED]);
        octets
    }
}

/// The FCS of the octets from DA to the end of the data.
pub fn checksum(octets: &[u8]) -> u8 {
    octets.iter().fold(0, |sum, &octet| sum.wrapping_add(octet))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn saps_are_split_from_the_data() {
        let octets = [0x68, 6, 6, 0x68, 0x85, 0x83, 0x7d, 62, 61, 0x21, 0x21, 0x16];
        let Ok(Telegram::Frame(frame)) = Telegram::parse(&octets) else { panic!("not a frame") };
        assert_eq!((frame.da.get(), frame.sa.get()), (5, 3));
        assert_eq!((frame.dsap, frame.ssap), (Sap::new(62), Sap::new(61)));
        assert_eq!(frame.data.as_slice(), [0x21]);
        assert_eq!(frame.encode().as_slice(), octets);
    }

    #[test]
    fn each_fault_is_named() {
        use TelegramError::*;
        let cases: [(&[u8], _); 10] = [
            (&[], Truncated { expected: 1, found: 0 }),
            (&[0x11], StartDelimiter(0x11)),
            (&[0x68, 250], LengthRange(250)),
            (&[0x68, 3, 4, 0x68, 1, 2, 3, 6, 0x16], Header),
            (&[0xe5, 0xe5], Trailing(1)),
            (&[0x10, 1, 2, 3, 7, 0x16], Checksum { expected: 6, found: 7 }),
            (&[0x10, 1, 2, 3, 6, 0x17], EndDelimiter(0x17)),
            (&[0x10, 0x81, 2, 3, 0x86, 0x16], MissingSap),
            (&[0x68, 4, 4, 0x68, 0x81, 2, 3, 0x41, 0xc7, 0x16], SegmentAddress(0x41)),
            (&[0xdc, 0x81, 2], TokenAddress),
        ];
        for (octets, fault) in cases {
            assert_eq!(Telegram::parse(octets), Err(fault));
        }
    }
}
