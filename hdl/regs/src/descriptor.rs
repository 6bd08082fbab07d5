//! The descriptors in the two rings in host memory, and the slots that commands fill.
//!
//! Words are little-endian. A command is a [`CommandHead`], a value word, and the octets of a record. A report
//! is a [`ReportHead`], a [`ReportDetail`], a [`ReportRing`], the times at which its first octet arrived and
//! at which it was made, and the octets heard. The card writes a report's head last.

use crate::declare::{Field, declare_words};

/// Octets from one descriptor to the next, in both rings. No descriptor crosses a 4 KiB boundary.
pub const STRIDE_OCTETS: usize = 512;
/// Words of a command before its octets.
pub const COMMAND_WORDS: usize = 2;
/// Words of a report before its octets.
pub const REPORT_WORDS: usize = 5;

/// Octets of record memory in each station.
pub const RECORD_MEMORY_OCTETS: usize = 16384;
/// A record starts at a multiple of this many octets.
pub const RECORD_GRANULE_OCTETS: usize = 16;
/// Octets of a record before its data: length, address, [`RecordFlags`], DSAP and SSAP.
pub const RECORD_HEAD_OCTETS: usize = 5;

/// Values of [`CommandHead::operation`].
pub mod operation {
    /// Store the record that follows, and point a slot at it.
    pub const PUT: u32 = 1;
    /// Empty a slot.
    pub const REMOVE: u32 = 2;
    /// Write the value word to a register, in order with the other commands.
    pub const WRITE: u32 = 3;
}

/// A station's slots. Slots 0 to 63 hold the replies of the SAPs with those numbers.
pub mod slot {
    /// The reply of the default SAP.
    pub const DEFAULT_SAP: u8 = 64;
    /// The reply to an ident request.
    pub const IDENT: u8 = 65;
    /// The SDN that a master sends before it leaves the ring.
    pub const FAREWELL: u8 = 66;
    /// Holds nothing: it marks the confirms of GAP polls.
    pub const GAP: u8 = 67;
    /// The SDN that a master sends while it keeps the token and has nothing else to send.
    pub const VOID: u8 = 68;
    /// The first slot of the low-priority queue. Putting a record in a queue's next slot queues it.
    pub const LOW_QUEUE: u8 = 80;
    /// The first slot of the high-priority queue.
    pub const HIGH_QUEUE: u8 = 88;
    /// Slots in each queue.
    pub const QUEUE_DEPTH: u8 = 8;
    /// The first slot of the poll list, which runs to 255. A bridge master keeps its stored replies there.
    pub const POLL_LIST: u8 = 128;
}

/// Values of [`ReportDetail::outcome`].
pub mod outcome {
    /// The report's octets are the reply.
    pub const REPLIED: u32 = 0;
    /// An SDN went out.
    pub const SENT: u32 = 1;
    /// The last try got no answer.
    pub const SILENT: u32 = 2;
    /// The last try got something that was no reply to it.
    pub const GARBLED: u32 = 3;
}

/// Values of [`ReportRing::sequencer`], but zero.
pub mod news {
    /// A burst has ended, which began within half a unit of the one before.
    pub const PROMPT: u32 = 1;
    /// A burst has ended, which began later.
    pub const LATE: u32 = 2;
    /// The transaction is over, and the next starts in half a unit.
    pub const OVER: u32 = 3;
}

/// Hands the layout of every descriptor word to another macro.
#[macro_export]
macro_rules! descriptor_words {
    ($expand:ident) => {
        $expand! {
            /// Word 0 of a command.
            CommandHead {
                /// The length of the record.
                octets: 8,
                /// The slot to put or remove.
                slot: 8,
                /// Where the record goes, in units of 16 octets; or the word address of the register.
                target: 10,
                /// Whose slot it is.
                port: 2,
                /// 1 put, 2 remove, 3 write.
                operation: 2,
            }
            /// Octet 2 of a record.
            RecordFlags {
                /// A request's service code. In a reply, bit 0 asks for DH and bit 1 gives the data only once.
                service: 4,
                /// Send the request with FCV = 0.
                first_contact: 1,
                /// The request has a DSAP.
                has_dsap: 1,
                /// The request has an SSAP.
                has_ssap: 1,
                /// On a bridge, the address, DSAP and SSAP octets are the frame's DA, SA and FC. In a reply, bit 0 of `service` then asks for SC.
                verbatim: 1,
            }
            /// Word 0 of a report.
            ReportHead {
                /// How many octets follow the report's words.
                octets: 8,
                /// The port that reports.
                port: 7,
                /// The octets are in the port's next place in the octet ring, and do not follow.
                streamed: 1,
                /// Reports written so far, this one included, modulo 65,536.
                sequence: 16,
            }
            /// Word 1 of a report.
            ReportDetail {
                /// The slot of the confirmed request.
                slot: 8,
                /// The responder of the confirmed request.
                da: 7,
                /// A message cycle has ended.
                confirm: 1,
                /// 0 replied, 1 sent, 2 silent, 3 garbled.
                outcome: 2,
                /// The octets are a request that an open SAP accepted.
                indication: 1,
                /// Its reply carried the SAP's data.
                fetched: 1,
                /// The octets are captured.
                captured: 1,
                /// They are a good telegram.
                good: 1,
                /// This station sent them.
                own: 1,
                /// The octets are a request for a station beyond the bridge. With `fetched`, it got its stored reply.
                routed: 1,
                /// On the radio, the level of a captured frame's preamble, in steps of 1.5 dB.
                strength: 8,
            }
            /// Word 2 of a report.
            ReportRing {
                /// As in the station's register.
                membership: 3,
                /// The medium has been busy for longer than any telegram.
                jammed: 1,
                /// A token has changed the LAS.
                las_changed: 1,
                /// That token's source address.
                sa: 7,
                /// That token's destination address.
                da: 7,
                /// From a base station: 1 the burst began promptly, 2 it began late, 3 the transaction is over.
                sequencer: 2,
            }
            /// Points at a port's newest telegram in the octet ring, as soon as its last character has been checked.
            Arrival {
                /// Its length, or 0 if it is withdrawn.
                octets: 8,
                /// The port's `streamed` reports before it, modulo 8,192.
                place: 13,
                /// Counts the port's arrivals.
                sequence: 11,
            }
        }
    };
}

descriptor_words!(declare_words);
