//! Lists the stations on the bus. It only reads, so it disturbs no slave that another master runs.

use std::collections::BTreeMap;

use ringspan_wire::dp::{Diagnosis, sap};
use ringspan_wire::{Address, Data, Service, StationType, Time};

use super::{accepted, request};
use crate::fdl::{Action, Application, Event, Outcome, Request};

/// The card repeats neither a status request nor a first contact, and noise must not hide a station.
const TRIES: u8 = 3;

/// What a scan learnt of one address.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Found {
    /// What the station says it is; `None` if its answer was garbled, as when two share the address.
    pub kind: Option<StationType>,
    /// A DP slave's diagnosis, which holds its ident number and its master.
    pub diagnosis: Option<Diagnosis>,
    /// What it reports to Get_Cfg.
    pub config: Option<Data>,
}

#[derive(Clone, Copy, PartialEq)]
enum Question {
    Status,
    Diagnosis,
    Config,
}

/// One pass over addresses 0 to 126, a request at a time.
pub struct Scanner {
    own: Address,
    address: u8,
    question: Question,
    under_way: bool,
    failed_tries: u8,
    found: BTreeMap<Address, Found>,
}

impl Scanner {
    /// A scanner for the master with this address.
    pub fn new(own: Address) -> Self {
        let address = u8::from(own.get() == 0);
        Self {
            own,
            address,
            question: Question::Status,
            under_way: false,
            failed_tries: 0,
            found: BTreeMap::new(),
        }
    }

    /// Whether every address has been asked.
    pub fn is_done(&self) -> bool {
        self.address >= Address::BROADCAST.get()
    }

    /// The stations that have answered so far.
    pub fn found(&self) -> &BTreeMap<Address, Found> {
        &self.found
    }

    /// Notes an answer, and gives the next question for the same station.
    fn note(&mut self, outcome: &Outcome) -> Option<Question> {
        if *outcome == Outcome::Silent {
            return None;
        }
        let found = self.found.entry(Address::from_octet(self.address)).or_default();
        match (self.question, outcome) {
            (Question::Status, Outcome::Reply(frame)) => {
                found.kind = Some(frame.fc.station_type());
                (found.kind == Some(StationType::Slave)).then_some(Question::Diagnosis)
            }
            (Question::Status, _) => None,
            (_, Outcome::Garbled) => {
                found.kind = None;
                None
            }
            (Question::Diagnosis, _) => {
                found.diagnosis = Some(Diagnosis::parse(accepted(outcome).ok()?)?);
                Some(Question::Config)
            }
            (Question::Config, _) => {
                found.config = Some(super::data(accepted(outcome).ok()?.iter().copied()));
                None
            }
        }
    }
}

impl Application for Scanner {
    fn handle(&mut self, _: Time, event: &Event, _: &mut Vec<Action>) {
        let Event::Confirm { outcome, .. } = event else { return };
        self.under_way = false;
        if outcome.status().is_none() && self.failed_tries + 1 < TRIES {
            self.failed_tries += 1;
            return;
        }
        self.failed_tries = 0;
        self.question = self.note(outcome).unwrap_or(Question::Status);
        if self.question == Question::Status {
            self.address += if self.address + 1 == self.own.get() { 2 } else { 1 };
        }
    }

    fn poll(&mut self, _: Time, actions: &mut Vec<Action>) {
        if self.is_done() || std::mem::replace(&mut self.under_way, true) {
            return;
        }
        let da = Address::from_octet(self.address);
        let request = match self.question {
            Question::Status => Request::new(da, Service::Status),
            Question::Diagnosis => {
                Request { first_contact: true, ..request(da, sap::SLAVE_DIAG, Data::new()) }
            }
            Question::Config => request(da, sap::GET_CFG, Data::new()),
        };
        actions.push(Action::Send { tag: 0, request });
    }

    fn deadline(&self) -> Time {
        Time::NEVER
    }
}
