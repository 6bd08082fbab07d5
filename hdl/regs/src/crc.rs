//! The registers of a wired port that can send CRC frames.

use crate::declare::{Register, STATUS_WORDS, declare_block};

/// Where the [`CrcRegisters`] of the first or second wire sit.
pub const fn block(wire: usize) -> u16 {
    22 + wire as u16
}

/// Hands the table of [`CrcRegisters`] to another macro.
#[macro_export]
macro_rules! crc_registers {
    ($expand:ident) => {
        $expand! {
            /// A wired port's CRC frames, on a card that is built for them.
            CrcRegisters, CRC;
            status {
                /// 1 on such a card, and 0 on any other.
                0 fitted: 1,
            }
            settings {
                /// A CRC follows each telegram that is sent, and must follow each that is received.
                0 on: 1,
            }
        }
    };
}

crc_registers!(declare_block);
