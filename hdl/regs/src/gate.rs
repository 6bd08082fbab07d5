//! The gated radio: its registers, and the fields of those that hold several.
//!
//! While it is switched on, the radio port's reports are its own. Their octets are a word of [`Outcomes`], a word
//! with the steerable clock's time at the first octet of a frame, and that frame, if there is one.

use crate::declare::{Field, Register, STATUS_WORDS, declare_block, declare_words};

/// Where the block sits in the map.
pub const BLOCK: u16 = 24;
/// How many frames the card holds for sending.
pub const PLACES: usize = 16;
/// Entries in a table of the time gate.
pub const TABLE_ENTRIES: usize = 2048;
/// Lanes 0 to 2 contend for the medium, the most urgent first.
pub const CATEGORIES: usize = 3;
/// Octets of a frame before its payload: kind, receiver, sender, and the sender's time at the launch.
pub const HEAD_OCTETS: usize = 7;
/// The most octets of payload.
pub const PAYLOAD_OCTETS: usize = 240;
/// The first octet of a frame with a payload.
pub const DATA: u8 = 0xa0;
/// The first octet of an acknowledgement.
pub const ACK: u8 = 0xa1;
/// The receiver of a frame that is for all, and that nobody acknowledges.
pub const EVERYBODY: u8 = 0xff;
/// Fractional bits in [`GateRegisters::clock_rate`].
pub const RATE_BITS: u32 = 24;

/// Hands the table of [`GateRegisters`] to another macro.
#[macro_export]
macro_rules! gate_registers {
    ($expand:ident) => {
        $expand! {
            /// The gated radio. Times are bus clocks, and counters wrap.
            GateRegisters, GATE;
            status {
                /// Bit 0: the priority queue is built in; 1: the time gate; 2: the steerable clock.
                0 blocks: 3,
                /// The time that the gate and the stamps go by.
                1 time: 32,
                /// A table waits for its start.
                2 swap_pending: 1,
                /// Frames that were held back because they would have overrun their entry.
                3 shaped: 16,
                /// Frames that were not acknowledged.
                4 unanswered: 16,
            }
            settings {
                /// Takes the radio from its FDL station. Write it after `enable`; clearing that ends it.
                0 on: 1,
                /// This node's address.
                1 address: 8,
                /// The air time of a frame without payload.
                2 frame_time: 16,
                /// The air time of an octet.
                3 octet_time: 9,
                /// From the end of a frame to the end of its acknowledgement.
                4 ack_time: 16,
                /// From a frame's check to the launch of its acknowledgement.
                5 ack_delay: 12,
                /// SIFS, for contention.
                6 sifs: 12,
                /// The length of a contention slot.
                7 slot_time: 12,
                /// How often a contending frame is sent again.
                8 retries: 4,
                /// The `Category` of lane 0.
                9 category_0: 24,
                /// The `Category` of lane 1.
                10 category_1: 24,
                /// The `Category` of lane 2.
                11 category_2: 24,
                /// Begins a frame in this place, which must be free.
                12 place: 4,
                /// The next four octets of its payload.
                13 payload: 32,
                /// Its priority or deadline. The lower one goes first, compared modulo 2^32.
                14 key: 32,
                /// A `Submission`, which queues the frame.
                15 submit: 24,
                /// Takes the frame in this place out of the queue, unless it is being sent.
                16 withdraw: 4,
                /// Added to `time` once.
                17 clock_step: 32,
                /// Bits 0 to 23: what `time` gains with each clock, in 2^-24. With bit 24, it loses that.
                18 clock_rate: 25,
                /// Begins a new table, in place of any that waits. A 1 also stops the one in use.
                19 table_begin: 1,
                /// The length of the next entry, at least 16.
                20 entry_length: 32,
                /// Its `Action`, which adds it to the new table.
                21 entry_action: 25,
                /// The new table takes over at the first end of a cycle from this `time` on; or then, if none runs.
                22 table_start: 32,
            }
        }
    };
}

gate_registers!(declare_block);

declare_words! {
    /// How a lane contends: EDCA's parameters.
    Category {
        /// Slots of silence after SIFS before it counts down.
        aifsn: 4,
        /// The first contention window, a power of two less one.
        cw_min: 10,
        /// The last one.
        cw_max: 10,
    }
    /// A frame for the queue.
    Submission {
        /// The length of its payload.
        octets: 8,
        /// Its receiver if it contends. An entry of the table names its own.
        receiver: 8,
        /// Its lane.
        lane: 8,
    }
    /// What a node does during an entry of the table. With no flag it only listens and acknowledges.
    Action {
        /// The lane to send from.
        lane: 8,
        /// To whom.
        receiver: 8,
        /// The channel to tune to, or 0 to stay.
        channel: 4,
        /// Lanes 0 to 2 contend.
        contend: 1,
        /// At its start, send the first frame of the lane.
        send: 1,
        /// At its start, send the frame that was caught, or that is still unacknowledged.
        resend: 1,
        /// Catch a frame for this node in order to pass it on, and do not report it.
        catch: 1,
        /// At its end, give up the frame that is still held.
        last: 1,
    }
    /// The places that have become free. One with both bits was withdrawn.
    Outcomes {
        /// A bit for each place whose frame was acknowledged, or sent to everybody.
        sent: 16,
        /// A bit for each place whose frame was given up.
        failed: 16,
    }
}
