//! The registers of a port that can be a bridge master.

use crate::declare::{Register, STATUS_WORDS, declare_block};

/// Where a port's block sits.
pub const fn block(port: usize) -> u16 {
    25 + port as u16
}

/// Hands the table of [`BridgeRegisters`] to another macro.
#[macro_export]
macro_rules! bridge_registers {
    ($expand:ident) => {
        $expand! {
            /// Address matching, stored replies and token holding, on a card that is built to bridge.
            BridgeRegisters, BRIDGE;
            status {
                /// 1 on such a card, and 0 on any other.
                0 fitted: 1,
            }
            settings {
                /// A bit for each of the addresses 0 to 31. Requests to those that are set go to the host.
                0 routes_0: 32,
                /// The same for 32 to 63.
                1 routes_32: 32,
                /// The same for 64 to 95.
                2 routes_64: 32,
                /// The same for 96 to 127.
                3 routes_96: 32,
                /// The request that the next record put in a slot from 128 on answers.
                4 key: 32,
                /// Each write has the station keep the token for so many bus clocks from now.
                5 hold: 32,
            }
        }
    };
}

bridge_registers!(declare_block);
