//! A terminal's message cycle with a wired station.

use std::collections::BTreeMap;

use ringspan_wire::polling::{ACKNOWLEDGEMENT, Control, Kind};
use ringspan_wire::{Address, FunctionCode, Octets, Priority, Telegram};

use super::{Header, Translator};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Errand {
    Nothing,
    Forwarding,
    Awaiting,
    Returning,
    Answering,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Outcome {
    Failed,
    Acknowledged,
    Stored,
}

/// A terminal and a priority.
type Client = (Address, Priority);

pub struct Uplink {
    translator: Translator,
    /// The last counted request of each, and what came of it.
    served: BTreeMap<Client, (Header, Outcome)>,
    /// By the low four bits of the address, and the priority: whose it is, and the reply.
    store: BTreeMap<(u8, Priority), (Client, Octets)>,
    errand: Errand,
    /// The request of the errand, as it came and as it went.
    came: Header,
    went: Header,
    request: Vec<u8>,
    outcome: Outcome,
    tries: u8,
    noise: bool,
}

impl Default for Uplink {
    fn default() -> Self {
        let nothing = Header { da: Address::default(), sa: Address::default(), fc: FunctionCode(0) };
        Self {
            translator: Translator { by_priority: false, next: BTreeMap::new() },
            served: BTreeMap::new(),
            store: BTreeMap::new(),
            errand: Errand::Nothing,
            came: nothing,
            went: nothing,
            request: Vec::new(),
            outcome: Outcome::Failed,
            tries: 0,
            noise: false,
        }
    }
}

fn page((terminal, priority): Client) -> (u8, Priority) {
    (terminal.get() % 16, priority)
}

impl Uplink {
    /// What is known to have come of the request, if it is a repeat.
    fn earlier(&self, request: Header) -> Option<Outcome> {
        let client = (request.sa, request.class().filter(|_| request.fc.fcv())?);
        let Some(&(last, outcome)) = self.served.get(&client) else { return Some(Outcome::Failed) };
        let displaced =
            outcome == Outcome::Stored && self.store.get(&page(client)).is_none_or(|it| it.0 != client);
        ((last.da, last.fc.fcb()) == (request.da, request.fc.fcb())).then_some(if displaced {
            Outcome::Failed
        } else {
            outcome
        })
    }

    pub fn judge_request(&self, request: Header) -> Option<FunctionCode> {
        (!self.is_busy() && self.earlier(request).is_none()).then(|| self.translator.translate(request))
    }

    pub fn begin(&mut self, request: Header, octets: &[u8]) {
        (self.came, self.went, self.tries, self.noise) = (request, self.translator.begin(request), 0, false);
        octets.clone_into(&mut self.request);
        self.settle(Outcome::Failed, &[]);
        self.errand = if request.fc.awaits_reply() { Errand::Forwarding } else { Errand::Nothing };
    }

    fn settle(&mut self, outcome: Outcome, reply: &[u8]) {
        self.outcome = outcome;
        if let Some(client) = self.came.class().map(|priority| (self.came.sa, priority)) {
            self.served.insert(client, (self.came, outcome));
            self.store.insert(page(client), (client, reply.iter().copied().collect()));
        }
        if outcome != Outcome::Failed {
            self.translator.answered(self.went);
        }
    }

    /// The air has had a request for the wire that did not go on.
    pub fn repeat(&mut self, request: Header) {
        if let Some(outcome) = self.earlier(request).filter(|_| !self.is_busy()) {
            (self.came, self.outcome, self.noise, self.errand) = (request, outcome, true, Errand::Answering);
        }
    }

    pub fn passes_reply(&self, reply: Header) -> bool {
        self.awaits_reply() && reply.answers(self.went)
    }

    pub fn take_reply(&mut self, octets: &[u8]) {
        self.settle(Outcome::Stored, octets);
        self.errand = Errand::Returning;
    }

    pub fn hear_wire(&mut self, telegram: Option<&Telegram>) {
        match telegram {
            _ if !self.awaits_reply() => {}
            Some(Telegram::ShortAck) => {
                self.settle(Outcome::Acknowledged, &[]);
                self.errand = Errand::Answering;
            }
            Some(Telegram::Frame(frame)) if frame.fc.is_request() => {}
            _ => self.noise = true,
        }
    }

    pub fn follow(&mut self, wire_free: bool, air_free: bool) {
        match self.errand {
            Errand::Forwarding if !wire_free => self.errand = Errand::Awaiting,
            Errand::Returning if !air_free => self.errand = Errand::Nothing,
            _ => {}
        }
    }

    /// The slot time has passed. Returns the request if it is to be sent again.
    pub fn time_out(&mut self, retries: u8) -> Option<&[u8]> {
        if !self.went.fc.fcv() || self.tries >= retries {
            self.errand = Errand::Answering;
            return None;
        }
        self.tries += 1;
        Some(&self.request)
    }

    pub fn answer(&mut self, rested: bool) -> Option<Octets> {
        if !(rested && self.has_answer()) {
            return None;
        }
        self.errand = Errand::Nothing;
        let (da, sa) = (self.came.sa, self.came.da);
        Some(match self.outcome {
            Outcome::Stored => self.store.get(&page((da, self.came.class()?)))?.1.clone(),
            Outcome::Acknowledged => Header { da, sa, fc: ACKNOWLEDGEMENT }.encode(),
            Outcome::Failed => {
                Control { kind: Kind::Failed, argument: self.noise.into(), da, sa }.frame().encode()
            }
        })
    }

    pub fn is_busy(&self) -> bool {
        self.errand != Errand::Nothing
    }

    pub fn awaits_reply(&self) -> bool {
        self.errand == Errand::Awaiting
    }

    pub fn has_answer(&self) -> bool {
        self.errand == Errand::Answering
    }
}
