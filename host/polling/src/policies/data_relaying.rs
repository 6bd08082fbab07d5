//! Simple data relaying: the base station repeats a high-priority frame that got no acknowledgement, and then
//! gives the sender the rest of its slots.

use ringspan_wire::polling::Kind;

use crate::{Cell, Policy, Step, Transaction};

pub struct DataRelaying<P> {
    inner: P,
    rest: Option<Step>,
}

impl<P> DataRelaying<P> {
    pub fn new(inner: P) -> Self {
        Self { inner, rest: None }
    }
}

impl<P: Policy> Policy for DataRelaying<P> {
    fn next(&mut self, cell: &Cell) -> Step {
        let step = self.rest.take().unwrap_or_else(|| self.inner.next(cell));
        // During a relayed poll the relay watches the silences, and would take a repeat for the terminal's.
        Step { relay: step.control.kind != Kind::Execute, ..step }
    }

    fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        self.inner.observe(cell, transaction);
        let left = usize::from(transaction.control.slots()).saturating_sub(transaction.attempts.len());
        if left > 0 && transaction.attempts.last().is_some_and(|attempt| attempt.relayed.is_some()) {
            self.rest = Some(Step::poll(Kind::Poll, transaction.control.da, left as u8));
        }
    }
}
