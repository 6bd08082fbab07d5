//! Functional repolling: a terminal whose high-priority frame failed leaves the round, and is polled again at the
//! times that a function gives.

use ringspan_wire::Address;
use ringspan_wire::polling::{BASE, Kind};

use super::round_robin::RoundRobin;
use crate::{Cell, Policy, Repoll, Settings, Step, Transaction};

/// Where the repoll function comes from.
pub trait Choice {
    fn for_link(&mut self, cell: &Cell, one: Address, other: Address) -> Repoll;
    fn observe(&mut self, _cell: &Cell, _transaction: &Transaction) {}
}

impl Choice for Repoll {
    fn for_link(&mut self, _: &Cell, _: Address, _: Address) -> Repoll {
        *self
    }
}

struct Waiting {
    terminal: Address,
    function: Repoll,
    first_failure: u64,
    retry: u8,
    due: u64,
}

pub struct Repolling<C> {
    choice: C,
    most: u8,
    round: RoundRobin,
    /// By `due`.
    waiting: Vec<Waiting>,
}

impl<C> Repolling<C> {
    pub fn new(choice: C, settings: &Settings) -> Self {
        Self { choice, most: settings.repolls, round: RoundRobin::default(), waiting: Vec::new() }
    }
}

impl<C: Choice> Policy for Repolling<C> {
    fn next(&mut self, cell: &Cell) -> Step {
        self.waiting.retain(|it| cell.masters.contains(&it.terminal));
        let due = self.waiting.first().filter(|it| it.due <= cell.transactions).map(|it| it.terminal);
        match due.or_else(|| {
            self.round.next_of(cell, |master| self.waiting.iter().all(|it| it.terminal != master))
        }) {
            Some(terminal) => Step::poll(Kind::Poll, terminal, cell.slots),
            // The invited poll: all are waiting, so one gets a single slot early.
            None => Step::poll(Kind::Poll, self.round.next_of(cell, |_| true).unwrap_or_default(), 1),
        }
    }

    fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        self.choice.observe(cell, transaction);
        let Some(terminal) = transaction.control.polled() else { return };
        let earlier = match self.waiting.iter().position(|it| it.terminal == terminal) {
            Some(place) if self.waiting[place].due >= cell.transactions => return,
            place => place.map(|place| self.waiting.remove(place)),
        };
        let Some(failure) = transaction.attempts.iter().find(|attempt| attempt.needs_repoll()) else {
            return;
        };
        let (function, first_failure, retry) = match earlier {
            Some(it) => (it.function, it.first_failure, it.retry.saturating_add(1)),
            None => (
                self.choice.for_link(cell, terminal, failure.header.map_or(BASE, |it| it.0)),
                cell.transactions,
                1,
            ),
        };
        if let Some(delay) = function.delay(retry).filter(|_| retry <= self.most) {
            let due = first_failure + delay;
            let place = self.waiting.partition_point(|it| it.due <= due);
            self.waiting.insert(place, Waiting { terminal, function, first_failure, retry, due });
        }
    }
}
