//! Station registration: who is in the cell.

use std::collections::BTreeMap;

use ringspan_wire::polling::{Audience, Kind};
use ringspan_wire::{Address, Span, Time};

use crate::{Answer, Standing, Step, Transaction};

/// A terminal that has answered no poll for so many intervals is asked explicitly, once in each.
const INTERVALS_TO_DOUBT: u64 = 5;
pub const INTERVALS_TO_OUTAGE: u64 = 20;

/// Opens a random-access slot for newcomers in every interval, and halves its addresses after a collision.
pub struct Registry {
    interval: Option<Span>,
    pub next_round: Time,
    /// Whether each is a master, and when it last answered a poll.
    terminals: BTreeMap<Address, (bool, Time)>,
    /// What is left of this round, the next last.
    steps: Vec<Step>,
    pub changes: Vec<(Address, Standing)>,
}

impl Registry {
    pub fn new(interval: Option<Span>, terminals: impl IntoIterator<Item = (Address, bool)>) -> Self {
        let mut registry = Self {
            interval,
            next_round: Time::NEVER,
            terminals: BTreeMap::new(),
            steps: Vec::new(),
            changes: Vec::new(),
        };
        terminals.into_iter().for_each(|(address, master)| registry.admit(address, master, Time::ZERO));
        registry
    }

    pub fn start(&mut self, now: Time) {
        self.terminals.values_mut().for_each(|(_, answered)| *answered = now);
        self.next_round = self.interval.map_or(Time::NEVER, |interval| now + interval);
    }

    pub fn terminals(&self) -> impl Iterator<Item = (Address, Standing)> {
        self.terminals.iter().map(|(&address, &(master, _))| (address, standing(master)))
    }

    fn admit(&mut self, address: Address, master: bool, now: Time) {
        if self.terminals.insert(address, (master, now)).is_none_or(|(was_master, _)| was_master != master) {
            self.changes.push((address, standing(master)));
        }
    }

    /// A step of its own, if one is due.
    pub fn next(&mut self, now: Time) -> Option<Step> {
        if let Some(interval) = self.interval.filter(|_| now >= self.next_round) {
            self.next_round = now + interval;
            let gone = self.terminals.extract_if(.., |_, (_, at)| now - *at > interval * INTERVALS_TO_OUTAGE);
            self.changes.extend(gone.map(|(address, _)| (address, Standing::Absent)));
            if self.steps.is_empty() {
                let doubtful =
                    self.terminals.iter().filter(|(_, (_, at))| now - *at > interval * INTERVALS_TO_DOUBT);
                self.steps.extend(doubtful.map(|(&address, _)| Step::poll(Kind::Explicit, address, 1)));
                self.invite(0, 126);
            }
        }
        self.steps.pop()
    }

    fn invite(&mut self, first: u8, last: u8) {
        self.steps.push(Step::invite(
            Address::from_octet(first),
            Address::from_octet(last),
            Audience::Unregistered,
        ));
    }

    pub fn observe(&mut self, now: Time, transaction: &Transaction) {
        let control = transaction.control;
        if self.interval.is_none() {
            return;
        }
        if let Some((address, master)) = transaction.introduction {
            self.admit(address, master, now);
        }
        let registration = control.kind == Kind::Invite && control.audience() == Audience::Unregistered;
        match transaction.answer {
            // Being polled tells it that it is in.
            Answer::From(address) if registration => self.steps.push(Step::poll(Kind::Explicit, address, 1)),
            Answer::Garbled if registration && control.da < control.sa => {
                let middle = control.da.get().midpoint(control.sa.get());
                self.invite(middle + 1, control.sa.get());
                self.invite(control.da.get(), middle);
            }
            Answer::From(address) if control.polled() == Some(address) => {
                self.terminals.entry(address).and_modify(|(_, answered)| *answered = now);
            }
            _ => {}
        }
    }
}

fn standing(master: bool) -> Standing {
    if master { Standing::Master } else { Standing::Slave }
}
