//! What bridges say to each other, in plain words: inter-domain frames (IDP) and mobility messages (IDMP).

use ringspan_wire::idmp::{self, Message, Signal};
use ringspan_wire::idp::{Answer, Idf, Question, Response};
use ringspan_wire::{Address, Frame, Sap};

use crate::monitor::Told;
use crate::{Station, words};

/// A network file's default, and Ferreira's.
const MOBILITY_SAPS: [Sap; 2] = [Sap::from_octet(40), Sap::from_octet(55)];

/// Explains the frame, if it is one of these.
pub fn tell(frame: &Frame) -> Option<Told> {
    if *frame == idmp::void(frame.sa) {
        return Some(("IDMP", format!("master {} keeps the token (Void)", frame.sa), true));
    }
    Idf::decode(frame).map(|idf| inter_domain(&idf)).or_else(|| Some(message(frame, mobility(frame)?)))
}

/// The mobility message that the frame is. On any other SAP one cannot be told from a user's data.
pub fn mobility(frame: &Frame) -> Option<Message> {
    MOBILITY_SAPS.into_iter().find_map(|sap| Message::decode(sap, frame))
}

fn inter_domain(idf: &Idf) -> Told {
    let (summary, routine) = match idf {
        Idf::Question(Question { id, cell, repeated, request }) => {
            let cell = if *cell == 0 { String::new() } else { format!(", for cell {cell}") };
            let again = if *repeated { ", repeated" } else { "" };
            let carried = words::request(request, &Station::default());
            let routine = !repeated && words::service(request) == "Data_Exchange";
            (format!("inter-domain request {}{cell}{again}: {carried}", id.get()), routine)
        }
        Idf::Response(Response { id, responder, answer, .. }) => {
            let (carried, routine) = match answer {
                Answer::Reply(reply) => {
                    let service = words::service_of_reply(reply);
                    (words::reply(reply, service, &Station::default()), service == "Data_Exchange")
                }
                Answer::ShortAck => (format!("short acknowledgement by station {responder}"), true),
                Answer::NotDelivered => {
                    (format!("the request was not delivered to station {responder}"), false)
                }
                Answer::Unknown => {
                    (format!("station {responder} may or may not have taken the request"), false)
                }
            };
            (format!("inter-domain response {}: {carried}", id.get()), routine)
        }
    };
    ("IDP", summary, routine)
}

/// A message counts the mobile stations in the order of their addresses, which it does not give.
fn mobiles(bits: u32) -> String {
    let places: Vec<String> =
        (1..=32).filter(|n| bits >> (n - 1) & 1 != 0).map(|n| format!("no. {n}")).collect();
    if places.is_empty() { "none".into() } else { places.join(", ") }
}

fn message(frame: &Frame, Message { round, signal }: Message) -> Told {
    let doubt = |bits| {
        if bits == 0 { String::new() } else { format!("; mobile stations in doubt: {}", mobiles(bits)) }
    };
    let what = match signal {
        Signal::Start => "open no more transactions with mobile stations (SMP)".into(),
        Signal::ReadyToStart { in_doubt } => format!("ready to start (RSMP){}", doubt(in_doubt)),
        Signal::Prepare { in_doubt } => format!("keep the token (PBT){}", doubt(in_doubt)),
        Signal::ReadyForBeacons => "ready for beacons (RBT)".into(),
        Signal::StartBeacons => "send the beacons (SBT)".into(),
        Signal::RouteUpdate { present } => {
            format!("route update (RU); mobile stations here: {}", mobiles(present))
        }
        Signal::Inquiry { in_doubt } => format!("inquiry{}", doubt(in_doubt)),
        Signal::Beacon { elapsed } => format!("beacon, {elapsed} after the first"),
        Signal::Abort => "the round is given up".into(),
    };
    let to = if frame.da == Address::BROADCAST { "all".into() } else { format!("master {}", frame.da) };
    let summary = format!("mobility round {round}, from master {} to {to}: {what}", frame.sa);
    ("IDMP", summary, matches!(signal, Signal::Beacon { .. } | Signal::Inquiry { .. }))
}
