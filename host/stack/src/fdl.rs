//! The FDL services that a station offers to the applications on it.
//!
//! The card keeps every bus deadline by itself. An application therefore never answers a request: it prepares
//! the reply beforehand ([`Action::Serve`]) and learns afterwards that it was fetched. A master's cyclic
//! requests are prepared in the same way ([`Action::Poll`]), and go on for as long as the host is late.

use std::any::Any;

use ringspan_wire::{
    Address, BitTimes, Data, Frame, Priority, Sap, Service, Span, StationType, Status, Time,
};

/// A request, less what the card fills in: source address, frame count bit and checksum.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Request {
    /// The responder.
    pub da: Address,
    /// What is asked for, and at which priority.
    pub service: Service,
    /// The responder's SAP.
    pub dsap: Option<Sap>,
    /// Our SAP.
    pub ssap: Option<Sap>,
    /// The data after the SAPs.
    pub data: Data,
    /// Treats the responder as new: FCV = 0 and FCB = 1, with no retry.
    pub first_contact: bool,
}

impl Request {
    /// A request without data to the default SAP.
    pub fn new(da: Address, service: Service) -> Self {
        Self { da, service, dsap: None, ssap: None, data: Data::new(), first_contact: false }
    }
}

/// How the card answers requests to one SAP. A SAP that is not served answers RS.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Offer {
    /// The only initiator that is served; any other gets RS.
    pub initiator: Option<Address>,
    /// The reply to an SRD. With no data, and not `urgent`, the reply is the short acknowledgement.
    pub data: Data,
    /// Replies with DH in place of DL.
    pub urgent: bool,
    /// Gives the reply once, and the short acknowledgement from then on.
    pub once: bool,
}

/// What an application asks of its station. Actions take effect in order, some microseconds later.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Action {
    /// Queues a request. Exactly one [`Event::Confirm`] with the same tag follows, to this application alone.
    Send {
        /// Chosen by the application.
        tag: u32,
        /// What to send.
        request: Request,
    },
    /// Queues a status request at a priority of choice; as an [`Action::Send`] it would wait for holding time.
    AskStatus {
        /// Chosen by the application.
        tag: u32,
        /// Whom to ask.
        da: Address,
        /// The queue to wait in.
        priority: Priority,
    },
    /// Puts a request on the poll list (CSRD), or swaps the one there for the same responder.
    /// Each cycle gives an [`Event::Polled`], unless the host is too far behind to take it.
    Poll(Request),
    /// Takes a responder off the poll list. Cycles that were under way are still reported.
    StopPolling(Address),
    /// The least time between two polls of one responder.
    SetPollInterval(Span),
    /// The SDN that the card sends before it leaves the ring, which it does by itself if the host dies.
    SetFarewell(Option<Request>),
    /// Opens a SAP, or swaps its reply. A repeated request still gets the reply that it first got.
    Serve {
        /// `None` is the default SAP.
        sap: Option<Sap>,
        /// How to answer.
        offer: Offer,
    },
    /// Closes a SAP.
    Close(Option<Sap>),
    /// The reply to an ident request.
    SetIdent(Data),
    /// Changes how soon the station replies.
    SetMinTsdr(BitTimes),
    /// Changes the station's address.
    SetAddress(Address),
}

/// How a message cycle ended.
#[derive(Clone, Debug, PartialEq, Eq)]
#[expect(clippy::large_enum_variant, reason = "a box would be an allocation for each telegram")]
pub enum Outcome {
    /// An SDN went out.
    Sent,
    /// The responder sent the short acknowledgement.
    ShortAck,
    /// The responder sent a frame.
    Reply(Frame),
    /// The last try got no answer.
    Silent,
    /// The last try got something that was no reply to it.
    Garbled,
}

impl Outcome {
    /// The reply's status; the short acknowledgement counts as OK.
    pub fn status(&self) -> Option<Status> {
        match self {
            Self::ShortAck => Some(Status::Ok),
            Self::Reply(frame) => frame.fc.status(),
            Self::Sent | Self::Silent | Self::Garbled => None,
        }
    }
}

/// Where a station stands towards the token ring.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Membership {
    /// Off the bus.
    #[default]
    Offline,
    /// A slave, which only answers.
    Passive,
    /// A master that is learning the ring.
    Listening,
    /// A master that waits to be admitted.
    Ready,
    /// A master in the ring.
    InRing,
    /// A master that went off the bus because another has its address.
    DuplicateAddress,
}

/// What a station tells its applications. All but [`Event::Confirm`] go to each of them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A queued request is done.
    Confirm {
        /// The tag of the [`Action::Send`].
        tag: u32,
        /// How it ended.
        outcome: Outcome,
    },
    /// One cycle of the poll list is done.
    Polled {
        /// The responder.
        da: Address,
        /// How it ended.
        outcome: Outcome,
    },
    /// An SDA, SDN or SRD reached an open SAP, and has been answered. Repeats are not reported.
    Indication {
        /// The request.
        request: Frame,
        /// Whether the reply carried the SAP's prepared data.
        fetched: bool,
    },
    /// This station's place in the ring changed.
    Membership(Membership),
    /// The medium has been busy for longer than any telegram, or no longer is. On a wire that means a line stuck
    /// low, or one with A and B swapped.
    Jammed(bool),
    /// A station joined the live list, or changed its type.
    StationUp(Address, StationType),
    /// A station left the live list.
    StationDown(Address),
}

/// A protocol that runs on a station. Its first call is [`Application::poll`].
pub trait Application: Any {
    /// Takes an event. `at` is when it happened on the bus, which is a little before the present.
    fn handle(&mut self, at: Time, event: &Event, actions: &mut Vec<Action>);

    /// Does what is due. It is called after events, after the application was changed from outside, and at
    /// its deadline; a call at any other time does no harm.
    fn poll(&mut self, now: Time, actions: &mut Vec<Action>);

    /// When [`Application::poll`] must next be called, or [`Time::NEVER`].
    fn deadline(&self) -> Time;
}
