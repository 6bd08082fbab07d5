//! The frames of the serial host link. `docs/boards.md` describes the protocol.
//!
//! A frame is little-endian words and their CRC-32 between two flags. A request is a [`RequestHead`] and any
//! number of writes, each a [`WriteHead`] and its words. Its reply is a [`ReplyHead`], the register's value
//! and any number of bursts, each a [`BurstHead`] and its words.

use crate::declare::{Field, declare_words};

/// The line's rate in bit/s, with eight data bits, no parity and one stop bit.
pub const BAUD: u32 = 3_000_000;
/// Starts and ends a frame.
pub const FLAG: u8 = 0x7e;
/// Inside a frame, stands before a flag or escape that has been XORed with [`ESCAPED`].
pub const ESCAPE: u8 = 0x7d;
/// See [`ESCAPE`].
pub const ESCAPED: u8 = 0x20;
/// The most words in a request, without its CRC.
pub const REQUEST_WORDS: usize = 500;
/// The card's copy of host memory holds this many words. Addresses wrap around in it.
pub const WINDOW_WORDS: usize = 2048;
/// The card's queue of bursts holds this many words. Positions in it wrap around.
pub const OUTBOX_WORDS: usize = 512;

/// Hands the layout of every head to another macro.
#[macro_export]
macro_rules! serial_words {
    ($expand:ident) => {
        $expand! {
            /// Word 0 of a request.
            RequestHead {
                /// The writes are carried out unless the last request had the same number.
                sequence: 8,
                /// Discards the bursts that are waiting.
                restart: 1,
                /// The position up to which the host has the bursts.
                acknowledged: 9,
                /// The word address of the register to read, after the writes.
                register: 10,
            }
            /// Starts a write.
            WriteHead {
                /// How many words follow, for consecutive addresses.
                words: 8,
                /// The word address of the first.
                address: 11,
                /// They are for the copy of host memory, not for registers.
                memory: 1,
            }
            /// Word 0 of a reply.
            ReplyHead {
                /// That of the request.
                sequence: 8,
                /// The position of the first burst.
                position: 9,
            }
            /// Starts a write of the card to host memory.
            BurstHead {
                /// How many words follow.
                words: 7,
                /// The word address of the first.
                address: 25,
            }
        }
    };
}

serial_words!(declare_words);

/// The name, purpose and fields of every head.
pub const HEADS: &[(&str, &str, &[Field])] = WORDS;
