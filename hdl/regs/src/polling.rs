//! The registers of a radio port that can be in a polling cell.

use crate::declare::{Register, STATUS_WORDS, declare_block};

/// Where [`PollingRegisters`] sits.
pub const POLLING_BLOCK: u16 = 20;
/// Where [`GatewayRegisters`] sits.
pub const GATEWAY_BLOCK: u16 = 21;

/// Hands the table of [`PollingRegisters`] to another macro.
#[macro_export]
macro_rules! polling_registers {
    ($expand:ident) => {
        $expand! {
            /// The radio port as a terminal and as a base station, on a card that is built for polling.
            PollingRegisters, POLLING;
            status {
                /// 1 on such a card, and 0 on any other.
                0 fitted: 1,
            }
            settings {
                /// The station sends when it is polled, and knows no token.
                0 polled: 1,
                /// The sequencer runs.
                1 base: 1,
                /// The cell has a gateway, so a reply may take up to 65,535 bit times.
                2 wired: 1,
                /// Half of the unit u, in bit times. Whatever answers a frame starts within it.
                3 half_unit: 12,
                /// How often a low-priority request is repeated.
                4 retries_low: 7,
                /// How often a high-priority request is repeated.
                5 retries_high: 7,
                /// Bus clocks without a poll after which the station has left the cell; 0 is never.
                6 outage: 32,
                /// The slots that a poll from the list grants, less one.
                7 routine: 3,
                /// Each write puts a step before the list: DA (7 bits), SA (7), the low bits of FC (6), relay and brisk.
                8 step: 22,
                /// Each write edits the list: an address (7 bits), whether it is a terminal, and whether it is polled.
                9 terminal: 9,
            }
        }
    };
}

/// Hands the table of [`GatewayRegisters`] to another macro.
#[macro_export]
macro_rules! gateway_registers {
    ($expand:ident) => {
        $expand! {
            /// The gateway between the first wire and a polling cell. Times are bit times of the wire.
            GatewayRegisters, GATEWAY;
            status {}
            settings {
                /// The forwarder passes only what the gateway lets through.
                0 on: 1,
                /// Bus clocks from the token's arrival in which transactions may start.
                1 hold_time: 32,
                /// The address of the wire's station.
                2 address: 7,
                /// Tsl.
                3 slot_time: 16,
                /// Tid1 after a token.
                4 idle_time: 16,
                /// min Tsdr.
                5 wire_tsdr: 8,
                /// min Tsdr in the cell, in its bit times.
                6 air_tsdr: 8,
                /// How often a terminal's request is repeated on the wire.
                7 retries: 4,
            }
        }
    };
}

polling_registers!(declare_block);
gateway_registers!(declare_block);
