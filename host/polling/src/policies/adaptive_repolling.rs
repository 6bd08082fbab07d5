//! Adaptive functional repolling: each link gets the function whose retries would have met its best times.

use std::collections::BTreeMap;

use ringspan_wire::Address;

use super::repolling::Choice;
use crate::history::History;
use crate::{Cell, Repoll, Settings, Transaction};

const FUNCTIONS: [Repoll; 5] =
    [Repoll::Immediate, Repoll::Bounded, Repoll::Linear, Repoll::Slow, Repoll::Quadratic];
/// Transactions for which a choice stands.
const UPDATE: u64 = 100;
/// Transactions over which the history is averaged.
const WINDOW: u64 = 40;

pub struct Adaptive {
    history: History,
    most: u8,
    /// With the number of the update that made it.
    chosen: BTreeMap<(Address, Address), (u64, Repoll)>,
}

impl Adaptive {
    pub fn new(settings: &Settings) -> Self {
        Self { history: History::default(), most: settings.repolls, chosen: BTreeMap::new() }
    }

    /// Lays the function's retries over the recent past, so that the last falls on the present.
    fn score(&self, function: Repoll, outcomes: &[(u64, f64)]) -> f64 {
        let delays = || (1..=self.most).map_while(|retry| function.delay(retry));
        let span = delays().max().unwrap_or(0);
        let ages = delays().filter(|&delay| delay > 0).map(|delay| span - delay);
        ages.map(|age| {
            let window = outcomes.iter().filter(|(at, _)| (age..=age + WINDOW).contains(at));
            window.map(|(_, outcome)| outcome).sum::<f64>() / WINDOW as f64 * (-(age as f64) / 20.0).exp()
        })
        .sum()
    }
}

impl Choice for Adaptive {
    fn for_link(&mut self, cell: &Cell, one: Address, other: Address) -> Repoll {
        let (link, update) = ((one.min(other), one.max(other)), cell.transactions / UPDATE);
        if let Some(&(_, function)) = self.chosen.get(&link).filter(|&&(made, _)| made == update) {
            return function;
        }
        let outcomes: Vec<_> = self.history.outcomes(cell, one, other).collect();
        // Of equal scores, the first function's wins.
        let scores = FUNCTIONS.into_iter().rev().map(|function| (self.score(function, &outcomes), function));
        let best = scores
            .max_by(|one, other| one.0.total_cmp(&other.0))
            .map_or(FUNCTIONS[0], |(_, function)| function);
        self.chosen.insert(link, (update, best));
        best
    }

    fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        self.history.observe(cell, transaction);
    }
}
