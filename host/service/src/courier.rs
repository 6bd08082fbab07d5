//! Clients' FDL requests.

use std::collections::HashMap;

use ringspan_stack::fdl::{Action, Application, Event, Outcome, Request};
use ringspan_wire::{Sap, Time};
use serde_json::{Value, json};

use crate::orders::Reply;

/// Clients come and go, so without a limit their requests could pile up in the station's queue.
const MOST_OPEN: usize = 64;

/// The application that sends them, and answers each client when its message cycle has ended.
#[derive(Default)]
pub struct Courier {
    unsent: Vec<Action>,
    open: HashMap<u32, Reply>,
    last_tag: u32,
}

impl Courier {
    pub fn send(&mut self, request: Request, reply: Reply) {
        if self.open.len() >= MOST_OPEN {
            return reply.give(Err(format!("{MOST_OPEN} requests are waiting for the bus already")));
        }
        self.last_tag = self.last_tag.wrapping_add(1);
        self.open.insert(self.last_tag, reply);
        self.unsent.push(Action::Send { tag: self.last_tag, request });
    }
}

impl Application for Courier {
    fn handle(&mut self, _at: Time, event: &Event, _actions: &mut Vec<Action>) {
        if let Event::Confirm { tag, outcome } = event
            && let Some(reply) = self.open.remove(tag)
        {
            reply.give(Ok(describe(outcome)));
        }
    }

    fn poll(&mut self, _now: Time, actions: &mut Vec<Action>) {
        actions.append(&mut self.unsent);
    }

    fn deadline(&self) -> Time {
        Time::NEVER
    }
}

fn describe(outcome: &Outcome) -> Value {
    match outcome {
        Outcome::Sent => json!({ "outcome": "sent" }),
        Outcome::ShortAck => json!({ "outcome": "acknowledged" }),
        Outcome::Silent => json!({ "outcome": "silent" }),
        Outcome::Garbled => json!({ "outcome": "garbled" }),
        Outcome::Reply(frame) => json!({
            "outcome": "reply",
            "fc": frame.fc.0,
            "status": outcome.status().map(|status| format!("{status:?}").to_lowercase()),
            "dsap": frame.dsap.map(Sap::get),
            "ssap": frame.ssap.map(Sap::get),
            "data": hex::encode(&frame.data),
        }),
    }
}
