//! CRC frames: on a wire that has only Ringspan cards, a CRC may follow each telegram.
//!
//! The sizes are those of Willig's report (1999), section 6.2, which names no polynomials. The telegram itself is
//! unchanged, and a short acknowledgement has no trailer.

use crc::{CRC_8_ROHC, CRC_16_MCRF4XX, CRC_32_JAMCRC, Crc};

use crate::delimiter::{SD1, SD2, SD3, SD4};

const TOKEN: Crc<u8> = Crc::<u8>::new(&CRC_8_ROHC);
const FIXED: Crc<u16> = Crc::<u16>::new(&CRC_16_MCRF4XX);
const VARIABLE: Crc<u32> = Crc::<u32>::new(&CRC_32_JAMCRC);

/// How many characters follow a telegram with this start delimiter.
pub const fn length(delimiter: u8) -> usize {
    match delimiter {
        SD4 => 1,
        SD1 | SD3 => 2,
        SD2 => 4,
        _ => 0,
    }
}

/// The characters that follow this telegram: its CRC, lowest octet first.
pub fn of(telegram: &[u8]) -> impl Iterator<Item = u8> + use<> {
    let length = telegram.first().map_or(0, |&delimiter| length(delimiter));
    let crc = match length {
        1 => TOKEN.checksum(telegram).into(),
        2 => FIXED.checksum(telegram).into(),
        _ => VARIABLE.checksum(telegram),
    };
    crc.to_le_bytes().into_iter().take(length)
}
