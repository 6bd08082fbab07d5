//! The last outcomes on each link, as far as the base station can tell them.

use std::collections::{BTreeMap, VecDeque};

use ringspan_wire::Address;
use ringspan_wire::polling::BASE;

use crate::{Answer, Cell, Transaction};

const DEPTH: usize = 20;

/// Each link's outcomes, with the transactions in which they were seen. A link is the same both ways.
#[derive(Default)]
pub struct History(BTreeMap<(Address, Address), VecDeque<(u64, bool)>>);

impl History {
    pub fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        let mut note = |one: Address, other: Address, good| {
            let outcomes = self.0.entry((one.min(other), one.max(other))).or_default();
            if outcomes.len() == DEPTH {
                outcomes.pop_front();
            }
            outcomes.push_back((cell.transactions, good));
        };
        transaction.heard.iter().for_each(|&sender| note(sender, BASE, true));
        let Some(polled) = transaction.control.polled().filter(|_| transaction.answer != Answer::Silence)
        else {
            return;
        };
        for attempt in &transaction.attempts {
            match attempt.header {
                Some((to, _)) if to != Address::BROADCAST => note(polled, to, attempt.acknowledged),
                Some(_) => {}
                None => note(polled, BASE, false),
            }
        }
    }

    /// The age of each outcome in transactions, and +1 or -1.
    pub fn outcomes(&self, cell: &Cell, one: Address, other: Address) -> impl Iterator<Item = (u64, f64)> {
        let (now, outcomes) = (cell.transactions, self.0.get(&(one.min(other), one.max(other))));
        outcomes.into_iter().flatten().map(move |&(at, good)| (now - at, if good { 1.0 } else { -1.0 }))
    }

    /// Q, with the thesis's memory-loss function.
    fn quality(&self, cell: &Cell, one: Address, other: Address) -> f64 {
        let recent = self.outcomes(cell, one, other).filter(|&(age, _)| age <= 1000);
        recent.map(|(age, outcome)| outcome * (-(age as f64) / 100.0).exp()).sum()
    }

    /// The master, of those not `tried`, whose worse link on the way to `target` is best.
    pub fn best_relay(&self, cell: &Cell, target: Address, tried: &[Address]) -> Option<Address> {
        let candidates =
            cell.masters.iter().copied().filter(|relay| *relay != target && !tried.contains(relay));
        let rated = candidates
            .map(|relay| (self.quality(cell, BASE, relay).min(self.quality(cell, relay, target)), relay));
        rated.max_by(|one, other| one.0.total_cmp(&other.0)).map(|(_, relay)| relay)
    }
}
