//! The register map. Status registers are read-only; settings are write-only and zero at power-up.

pub use crate::declare::{BLOCK_WORDS, STATUS_WORDS};
use crate::declare::{Register, declare_block};

/// What [`CardRegisters::identity`] reads: "RSPN".
pub const IDENTITY: u32 = 0x5253_504e;
/// The version of this map and of the descriptors.
pub const VERSION: u32 = 1;

/// Where each block sits. Ports are numbered wires first, then the radio.
pub mod block {
    /// The card as a whole.
    pub const CARD: u16 = 0;
    /// The forwarder, on a card with more than one port.
    pub const FORWARDER: u16 = 1;

    /// One direction of the forwarder: 0 from its first port to its second, 1 back.
    pub const fn lane(direction: usize) -> u16 {
        2 + direction as u16
    }

    /// The FDL station of a port.
    pub const fn station(port: usize) -> u16 {
        4 + 2 * port as u16
    }

    /// The wire or radio block of a port.
    pub const fn phy(port: usize) -> u16 {
        station(port) + 1
    }
}

/// Values of [`StationRegisters::mode`].
pub mod mode {
    /// Leave the bus. A master first sends its farewell and passes the token on.
    pub const OFFLINE: u32 = 0;
    /// Answer requests.
    pub const PASSIVE: u32 = 1;
    /// Answer requests and join the ring.
    pub const ACTIVE: u32 = 2;
}

/// Values of [`ForwarderRegisters::mode`].
pub mod forward {
    /// Forward nothing.
    pub const OFF: u32 = 0;
    /// Repeat bit by bit. Both ports must be wires at one rate.
    pub const BITS: u32 = 1;
    /// Start each telegram as early as an output without gaps allows.
    pub const CUT_THROUGH: u32 = 2;
    /// Start each telegram once it has arrived whole.
    pub const STORE_AND_FORWARD: u32 = 3;
}

/// Fractional bits in [`LaneRegisters::delay_per_octet`] and [`LaneRegisters::delay_offset`].
pub const DELAY_FRACTION_BITS: u32 = 4;

/// Hands the table of [`CardRegisters`] to another macro.
#[macro_export]
macro_rules! card_registers {
    ($expand:ident) => {
        $expand! {
            /// The card as a whole: identity, time, watchdog and descriptor rings.
            CardRegisters, CARD;
            status {
                /// Always 0x5253504e.
                0 identity: 32,
                /// The version of this map.
                1 version: 8,
                /// How many wired ports the card has.
                2 wires: 2,
                /// Whether a radio port follows them.
                3 radio: 1,
                /// Bus clocks since `enable` was set.
                4 time: 32,
                /// Commands carried out, modulo 65,536.
                5 command_head: 16,
                /// Commands skipped for an unknown operation or port.
                6 bad_commands: 16,
                /// The watchdog has expired and taken every station off the bus. Clearing `enable` clears it.
                7 host_dead: 1,
            }
            settings {
                /// While 0, stations are off the bus, rings and time stand at zero, and 256 clocks empty every slot.
                0 enable: 1,
                /// Bus clocks that may pass without a heartbeat; 0 turns the watchdog off.
                1 watchdog: 32,
                /// Each change is a heartbeat.
                2 heartbeat: 1,
                /// Descriptors in each ring, less one. The count is a power of two.
                3 ring_mask: 12,
                /// The upper half of both rings' bus addresses.
                4 ring_address_high: 32,
                /// The lower half of the command ring's bus address, a multiple of 512.
                5 command_ring: 32,
                /// The lower half of the report ring's bus address, a multiple of 512.
                6 report_ring: 32,
                /// The doorbell: commands written, modulo 65,536.
                7 command_tail: 16,
                /// Reports that the host has read, modulo 65,536.
                8 report_tail: 16,
            }
        }
    };
}

/// Hands the table of [`StationRegisters`] to another macro.
#[macro_export]
macro_rules! station_registers {
    ($expand:ident) => {
        $expand! {
            /// The FDL station of a port. Times are bit times unless they say otherwise; counters wrap.
            StationRegisters, STATION;
            status {
                /// 0 offline, 1 passive, 2 listening, 3 ready, 4 in the ring, 5 duplicate address.
                0 membership: 3,
                /// NS, the master that gets the token next.
                1 next_station: 7,
                /// Good telegrams heard, our own included.
                2 telegrams: 32,
                /// Stretches of activity that were no good telegram.
                3 fragments: 16,
                /// Requests sent again for want of a reply.
                4 retries_sent: 16,
                /// Tokens of ours that came back from the line changed.
                5 hearback_errors: 16,
                /// Reports that found the queue to the host full.
                6 lost_reports: 16,
            }
            settings {
                /// 0 offline, 1 passive, 2 active.
                0 mode: 2,
                /// TS, this station's address.
                1 address: 7,
                /// HSA, the highest address that a GAP sweep polls.
                2 hsa: 7,
                /// Tsl.
                3 slot_time: 16,
                /// min Tsdr, at least 11.
                4 min_tsdr: 8,
                /// Tid1 after a reply.
                5 idle_after_reply: 16,
                /// Tid1 after a token.
                6 idle_after_token: 16,
                /// Tid2.
                7 idle_after_sdn: 16,
                /// Tto while in the ring.
                8 time_out: 25,
                /// Tto while outside the ring.
                9 listener_time_out: 25,
                /// Ttr, in bus clocks.
                10 ttr: 32,
                /// Bus clocks from the end of one GAP sweep to the start of the next.
                11 gap_interval: 32,
                /// How often an unanswered request is repeated.
                12 retries: 4,
                /// How many changed tokens in a row make the station leave the ring.
                13 hearback_tries: 4,
                /// Ask the whole GAP with one broadcast status request before a sweep, and answer such requests.
                14 solicit: 1,
                /// How many slots of the poll list are in use, at most 128.
                15 poll_count: 8,
                /// The least bus clocks between two polls of one slot.
                16 poll_interval: 32,
                /// Report every telegram and fragment.
                17 capture: 1,
                /// 0 present; 1 paused: deaf and silent, but still a member; 2 paused, and out of the ring.
                18 presence: 2,
            }
        }
    };
}

/// Hands the table of [`WireRegisters`] to another macro.
#[macro_export]
macro_rules! wire_registers {
    ($expand:ident) => {
        $expand! {
            /// The RS-485 side of a wired port. Rates are numbered from 0 (9.6 kbit/s) to 9 (12 Mbit/s).
            WireRegisters, WIRE;
            status {
                /// The rate in use.
                0 baud_in_use: 4,
                /// The search has found a rate with good telegrams.
                1 baud_found: 1,
            }
            settings {
                /// The rate, unless it is searched for.
                0 baud: 4,
                /// Search for the rate.
                1 detect_baud: 1,
            }
        }
    };
}

/// Hands the table of [`RadioRegisters`] to another macro.
#[macro_export]
macro_rules! radio_registers {
    ($expand:ident) => {
        $expand! {
            /// The air side of the radio port. Change the settings only while nothing is being sent.
            RadioRegisters, RADIO;
            status {
                /// Frames of our network whose CRC failed.
                0 crc_errors: 16,
            }
            settings {
                /// 0 to 3 for 1, 2, 5.5 and 11 Mbit/s.
                0 rate: 2,
                /// Send the short preamble.
                1 short_preamble: 1,
                /// The first octet of every PSDU of our network.
                2 network_octet: 8,
                /// The channel number on the front-end port.
                3 channel: 4,
            }
        }
    };
}

/// Hands the table of [`ForwarderRegisters`] to another macro.
#[macro_export]
macro_rules! forwarder_registers {
    ($expand:ident) => {
        $expand! {
            /// The forwarder, which joins two of the card's ports.
            ForwarderRegisters, FORWARDER;
            status {}
            settings {
                /// 0 off, 1 bit by bit, 2 cut-through, 3 store and forward.
                0 mode: 2,
                /// One port.
                1 first_port: 2,
                /// The other port.
                2 second_port: 2,
            }
        }
    };
}

/// Hands the table of [`LaneRegisters`] to another macro.
#[macro_export]
macro_rules! lane_registers {
    ($expand:ident) => {
        $expand! {
            /// One direction of the forwarder. Counters wrap.
            LaneRegisters, LANE;
            status {
                /// Telegrams whose output began.
                0 forwarded: 32,
                /// Of those, the ones found bad too late, and made unreadable.
                1 spoiled: 16,
                /// Telegrams and fragments not forwarded: bad in time, no room, or a busy output when repeating bits.
                2 dropped: 16,
            }
            settings {
                /// Added to the delay for each octet of the telegram: signed, in sixteenths of a bus clock.
                0 delay_per_octet: 32,
                /// The rest of the delay from the first octet's arrival to the output's start, in the same unit.
                1 delay_offset: 32,
                /// The output's silence before a reply, in its bit times.
                2 gap_before_reply: 8,
                /// The output's silence before anything else.
                3 gap: 8,
            }
        }
    };
}

card_registers!(declare_block);
station_registers!(declare_block);
wire_registers!(declare_block);
radio_registers!(declare_block);
forwarder_registers!(declare_block);
lane_registers!(declare_block);
