//! The messages of the Inter-Domain Mobility Procedure.
//!
//! Each goes from the mobility SAP to the same SAP, as its code (MC), the number of the round, and four octets.
//! Codes 1 to 7 are Ferreira's.

use crate::{Address, Data, Frame, FunctionCode, Priority, Sap, Service, Span};

/// The octets of every message on the bus: an SD3 frame.
pub const TELEGRAM_OCTETS: usize = 14;
/// A message names mobile stations by a bit each, in the order of their addresses.
pub const MOST_MOBILES: usize = 32;

/// What a message says.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Signal {
    /// SMP: open no more transactions with mobile stations.
    Start,
    /// RSMP: none is open at this bridge. The masters `in_doubt` may not have had their last reply.
    ReadyToStart {
        /// A bit for each mobile station.
        in_doubt: u32,
    },
    /// PBT: keep the token.
    Prepare {
        /// What all bridges together have reported.
        in_doubt: u32,
    },
    /// RBT: the tokens are held, in this domain and all beyond it.
    ReadyForBeacons,
    /// SBT: send the beacons, and then resume.
    StartBeacons,
    /// RU: these stations are in the sender's domain.
    RouteUpdate {
        /// A bit for each mobile station.
        present: u32,
    },
    /// Asks a bridge for its RBT. It repeats PBT, for a bridge that missed it.
    Inquiry {
        /// As in PBT.
        in_doubt: u32,
    },
    /// For mobile stations to rate the channel by.
    Beacon {
        /// Since the first beacon of this round. It travels in microseconds.
        elapsed: Span,
    },
    /// The round is given up: resume with the old routes.
    Abort,
}

/// One message.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Message {
    /// Counts the rounds, and wraps.
    pub round: u8,
    /// What it says.
    pub signal: Signal,
}

impl Message {
    /// Its data, after the SAPs.
    pub fn data(self) -> Data {
        let (code, value) = match self.signal {
            Signal::Start => (1, 0),
            Signal::ReadyToStart { in_doubt } => (2, in_doubt),
            Signal::Prepare { in_doubt } => (3, in_doubt),
            Signal::ReadyForBeacons => (4, 0),
            Signal::StartBeacons => (5, 0),
            Signal::RouteUpdate { present } => (6, present),
            Signal::Inquiry { in_doubt } => (7, in_doubt),
            Signal::Beacon { elapsed } => (8, u32::try_from(elapsed / Span::micros(1)).unwrap_or(u32::MAX)),
            Signal::Abort => (9, 0),
        };
        [code, self.round].into_iter().chain(value.to_be_bytes()).collect()
    }

    /// It as a frame: an SDN of high priority, or for an inquiry an SRD.
    pub fn encode(self, sap: Sap, da: Address, sa: Address) -> Frame {
        let service = match self.signal {
            Signal::Inquiry { .. } => Service::Srd(Priority::High),
            _ => Service::Sdn(Priority::High),
        };
        let fc = FunctionCode::request(service, service.is_counted(), false);
        Frame { da, sa, fc, dsap: Some(sap), ssap: Some(sap), data: self.data() }
    }

    /// Reads a request or a reply, if it is a message on this SAP.
    pub fn decode(sap: Sap, frame: &Frame) -> Option<Self> {
        let (&[code, round, a, b, c, d], true) =
            (frame.data.as_slice(), [frame.dsap, frame.ssap] == [Some(sap); 2])
        else {
            return None;
        };
        let value = u32::from_be_bytes([a, b, c, d]);
        let signal = match code {
            1 => Signal::Start,
            2 => Signal::ReadyToStart { in_doubt: value },
            3 => Signal::Prepare { in_doubt: value },
            4 => Signal::ReadyForBeacons,
            5 => Signal::StartBeacons,
            6 => Signal::RouteUpdate { present: value },
            7 => Signal::Inquiry { in_doubt: value },
            8 => Signal::Beacon { elapsed: Span::micros(value.into()) },
            9 => Signal::Abort,
            _ => return None,
        };
        (frame.fc != crate::idp::FRAME).then_some(Self { round, signal })
    }
}

/// Void: what a master sends to itself, so that nobody times out while it keeps the token.
pub fn void(own: Address) -> Frame {
    let fc = FunctionCode::request(Service::Sdn(Priority::High), false, false);
    Frame::bare(own, own, fc)
}

#[test]
fn messages_have_the_codes_and_the_form_of_table_6_2() {
    use Signal::*;
    let (sap, in_doubt) = (Sap::from_octet(55), 0x8000_0001);
    let signals = [
        Start,
        ReadyToStart { in_doubt },
        Prepare { in_doubt },
        ReadyForBeacons,
        StartBeacons,
        RouteUpdate { present: 6 },
        Inquiry { in_doubt },
        Beacon { elapsed: Span::micros(464) },
        Abort,
    ];
    for (code, signal) in (1..).zip(signals) {
        let message = Message { round: 200, signal };
        let frame = message.encode(sap, Address::BROADCAST, Address::from_octet(6));
        let octets = frame.encode();
        assert_eq!((octets[0], octets.len()), (crate::delimiter::SD3, TELEGRAM_OCTETS));
        assert_eq!(
            [octets[3] & 0x0f, octets[4], octets[5], octets[6]],
            [if code == 7 { 13 } else { 6 }, 55, 55, code]
        );
        assert_eq!(Message::decode(sap, &frame), Some(message));
        assert_eq!(Message::decode(Sap::from_octet(40), &frame), None);
    }
}
