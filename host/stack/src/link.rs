//! What the host and a card say to each other, whichever way the card is reached.
//!
//! The driver turns these values into registers and descriptors. The event-level model takes them as they are.

use ringspan_polling::{CellSetup, News, Order};
use ringspan_wire::idp::Key;
use ringspan_wire::{
    Address, BitTimes, BusParameters, Forwarding, Frame, Medium, Priority, Sap, Span, Telegram, Time,
};

use crate::fdl::{Membership, Offer, Request};

/// Requests of one priority that a card holds at a time.
pub const QUEUE_DEPTH: u8 = 8;
/// Entries in a card's poll list.
pub const POLL_LIST_LENGTH: usize = 128;

/// Replies that a bridge master can store. They take the place of its poll list.
pub const STORED_REPLIES: u8 = 128;

/// How a card is set up when it is enabled.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct CardSetup {
    /// Its ports: the wires first, then the radio.
    pub ports: Vec<PortSetup>,
    /// Set if it repeats between its first two ports.
    pub repeater: Option<Forwarding>,
    /// How long it carries on without a heartbeat.
    pub watchdog: Option<Span>,
}

/// One port of a card, and the station on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PortSetup {
    /// What the port is connected to.
    pub medium: Medium,
    /// Finds a wire's bit rate by listening, in place of the one in `medium`.
    pub detect_baud: bool,
    /// The segment's bus parameters.
    pub bus: BusParameters,
    /// What the station is.
    pub mode: Mode,
    /// TS.
    pub address: Address,
    /// A master's departures from the standard.
    pub ring: RingPolicy,
    /// Reports every telegram and fragment.
    pub capture: bool,
    /// The station stands in for others or keeps the token, which only a card that is built to bridge can do.
    pub bridging: bool,
    /// Set in a polling cell, which only a card that is built for polling can be in.
    pub cell: Option<CellSetup>,
    /// On a wire, a CRC follows each telegram. The card must be built for that.
    pub crc_frames: bool,
}

/// What a station is meant to be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Mode {
    /// Off the bus.
    #[default]
    Offline,
    /// A slave.
    Passive,
    /// A master.
    Active,
}

/// Willig's improvements to ring stability. The default is the standard's behaviour.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RingPolicy {
    /// A master outside the ring waits 254 slot times longer before it claims the token.
    pub state_dependent_time_out: bool,
    /// A lost successor is asked for its status ahead of the GAP sweep.
    pub fast_reinclusion: bool,
    /// How many tokens in a row may be read back wrong before the master leaves the ring.
    pub hearback_tries: u8,
    /// A GAP sweep opens with one broadcast, which waiting masters with the same setting answer.
    pub random_access: bool,
}

impl Default for RingPolicy {
    fn default() -> Self {
        Self {
            state_dependent_time_out: false,
            fast_reinclusion: false,
            hearback_tries: 2,
            random_access: false,
        }
    }
}

impl PortSetup {
    /// A port whose station is offline.
    pub fn new(medium: Medium, bus: BusParameters) -> Self {
        Self {
            medium,
            detect_baud: false,
            bus,
            mode: Mode::Offline,
            address: Address::default(),
            ring: RingPolicy::default(),
            capture: false,
            bridging: false,
            cell: None,
            crc_frames: false,
        }
    }

    /// Tto inside the ring.
    pub fn time_out(&self) -> BitTimes {
        self.bus.time_out(self.address)
    }

    /// Tto outside the ring. The extra 254 slot times put it behind every member's.
    pub fn listener_time_out(&self) -> BitTimes {
        let extra = if self.ring.state_dependent_time_out { 254 * self.bus.slot_time.0 } else { 0 };
        BitTimes(self.time_out().0 + extra)
    }

    /// Tid1 after a token. The card needs 140 clocks to update its LAS, and chooses its next telegram six bit
    /// times early, so it waits at least 44 bit times at 12 Mbit/s.
    pub fn idle_after_token(&self) -> BitTimes {
        let las_update = BitTimes::covering(Span::clocks(140), self.medium.bit_time());
        let floor = if las_update.0 > 4 { las_update.0 + 9 } else { 10 };
        self.bus.idle_after_token.max(BitTimes(floor))
    }

    /// Ttr.
    pub fn ttr(&self) -> Span {
        self.bus.ttr.span(self.medium.bit_time())
    }

    /// The pause between GAP sweeps.
    pub fn gap_interval(&self) -> Span {
        self.ttr() * self.bus.gap_factor.into()
    }
}

/// A place in a station where the host leaves a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    /// The reply of a SAP; `None` is the default SAP.
    Sap(Option<Sap>),
    /// The reply to an ident request.
    Ident,
    /// The SDN that a master sends before it leaves the ring.
    Farewell,
    /// Holds nothing: it marks the confirms of GAP polls.
    Gap,
    /// A place in a queue, below [`QUEUE_DEPTH`]. The places are filled in turn, and each put queues a request.
    Queue(Priority, u8),
    /// An entry of the poll list.
    Poll(u8),
    /// What a master sends while it keeps the token and has nothing else to send.
    Void,
    /// A bridge master's stored reply, below [`STORED_REPLIES`]. A put takes the key of the last [`Command::SetKey`].
    Stored(u8),
}

/// What a slot holds.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Record {
    /// In the farewell, a queue or the poll list.
    Request(Request),
    /// In a SAP or the ident slot.
    Offer(Offer),
    /// In a bridge master's queue: a request that goes out as it is, whatever its SA and FC.
    Verbatim(Frame),
    /// In a stored reply's slot.
    Stored {
        /// A response, or the short acknowledgement.
        reply: Telegram,
        /// It answers one request, and that request's retries.
        once: bool,
    },
}

impl Record {
    /// The octets after its head.
    pub fn data_octets(&self) -> usize {
        match self {
            Self::Request(request) => request.data.len(),
            Self::Offer(offer) => offer.data.len(),
            Self::Verbatim(frame) | Self::Stored { reply: Telegram::Frame(frame), .. } => {
                frame.data_unit().count()
            }
            Self::Stored { .. } => 0,
        }
    }
}

/// Whether a mobile station takes part in its cell.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Presence {
    /// It does.
    #[default]
    Present,
    /// It only captures. A master stays a member of its ring, and does not time out.
    Paused,
    /// The same, but a master must join a ring afresh afterwards.
    Departed,
}

/// An order to one station. Orders to a card take effect in turn.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(clippy::large_enum_variant, reason = "a box would be an allocation for each telegram")]
pub enum Command {
    /// Fills a slot, or swaps its record atomically.
    Put(Slot, Record),
    /// Empties a slot.
    Remove(Slot),
    /// Takes the station on or off the bus.
    SetMode(Mode),
    /// Changes a slave's address.
    SetAddress(Address),
    /// Changes how soon it replies.
    SetMinTsdr(BitTimes),
    /// How many entries of the poll list are in use.
    SetPollCount(u8),
    /// The least time between two polls of one entry.
    SetPollInterval(Span),
    /// Tunes the radio.
    SetChannel(u8),
    /// Pauses a mobile station, or lets it go on.
    SetPresence(Presence),
    /// Which of 32 addresses a bridge master reports requests to.
    SetRoutes {
        /// 0 to 3, for the addresses from 32 times this.
        quarter: u8,
        /// A bit for each address.
        beyond: u32,
    },
    /// The request that the next stored reply answers.
    SetKey(Key),
    /// Has a bridge master keep the token for this long, from now. Zero lets it go.
    Hold(Span),
    /// Edits a base station's list.
    Sequence(Order),
}

/// How a message cycle ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The report's octets are the reply.
    Replied,
    /// An SDN went out.
    Sent,
    /// The last try got no answer.
    Silent,
    /// The last try got something that was no reply to it.
    Garbled,
}

/// The end of a message cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Confirm {
    /// Where the request was.
    pub slot: Slot,
    /// Its responder.
    pub da: Address,
    /// How it ended.
    pub ending: Ending,
}

/// A report's octets are a request that a SAP took.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Indication {
    /// The reply carried the SAP's data.
    pub fetched: bool,
}

/// A report's octets are captured from the medium.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capture {
    /// When the first of them had arrived.
    pub first_octet: Time,
    /// They are a telegram, with no error in any character.
    pub good: bool,
    /// The station itself sent them.
    pub own: bool,
    /// On the radio, their level in steps of 1.5 dB. It is zero on a wire.
    pub strength: u8,
}

impl Capture {
    /// When the burst began.
    pub fn start(&self, medium: Medium) -> Time {
        Time::ZERO + self.first_octet.elapsed().saturating_sub(medium.head_time() + medium.octet_time())
    }
}

/// A report's octets are a request for a station beyond the bridge.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Routed {
    /// It got its stored reply.
    pub answered: bool,
}

/// A token pass.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Pass {
    /// Who passed the token.
    pub sa: Address,
    /// Who was to get it.
    pub da: Address,
}

impl Pass {
    /// The list of active stations, a bit for each address, after this pass.
    pub fn apply(self, las: u128) -> u128 {
        let (sa, da) = (u32::from(self.sa.get()), u32::from(self.da.get()));
        let skipped_count = (da + 127 - sa) % 128;
        let skipped = ((1u128 << skipped_count) - 1).rotate_left(sa + 1);
        las & !skipped | 1 << sa | 1 << da
    }
}

/// What a station tells the host. Several things may share one report.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Report {
    /// When the burst ended, or the timer ran out.
    pub at: Time,
    /// What was heard, if the report needs it.
    pub octets: Vec<u8>,
    /// A message cycle has ended.
    pub confirm: Option<Confirm>,
    /// A request has been taken.
    pub indication: Option<Indication>,
    /// A burst has been captured.
    pub capture: Option<Capture>,
    /// A bridge master has heard a request that it may have to pass on.
    pub routed: Option<Routed>,
    /// Where the station stands now.
    pub membership: Membership,
    /// The medium has been busy for longer than any telegram.
    pub jammed: bool,
    /// A token has changed the LAS.
    pub las_change: Option<Pass>,
    /// What a base station's sequencer has to say.
    pub news: Option<News>,
}

/// A station's counters. On a card they wrap: `telegrams` at 32 bits and the rest at 16.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct StationCounters {
    /// Good telegrams heard, its own included.
    pub telegrams: u32,
    /// Bursts that were no good telegram.
    pub fragments: u32,
    /// Requests sent again.
    pub retries: u32,
    /// Its tokens that came back changed.
    pub hearback_errors: u32,
    /// Reports dropped because the host was too far behind.
    pub lost_reports: u32,
}

/// The counters of one direction of a forwarder.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LaneCounters {
    /// Telegrams whose output began.
    pub forwarded: u32,
    /// Of those, the ones found bad too late, and made unreadable.
    pub spoiled: u32,
    /// Bursts not forwarded.
    pub dropped: u32,
}

/// All counters of a card.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counters {
    /// By port.
    pub stations: Vec<StationCounters>,
    /// From the first port to the second, and back. Empty unless the card repeats.
    pub lanes: Vec<LaneCounters>,
    /// The watchdog has taken the stations off the bus.
    pub host_dead: bool,
}

#[test]
fn a_pass_strikes_off_exactly_the_addresses_between_its_ends() {
    let address = Address::from_octet;
    for (sa, da) in [(3, 9), (9, 3), (5, 5), (126, 0), (0, 1), (127, 127), (4, 3)] {
        let las = Pass { sa: address(sa), da: address(da) }.apply(u128::MAX);
        for other in 0..128 {
            assert_eq!(
                las >> other & 1 == 0,
                address(other).is_between(address(sa), address(da)),
                "{sa} {da} {other}"
            );
        }
    }
}
