//! Adaptive intervals: one random-access slot asks a whole range of addresses. Ranges that keep colliding are
//! split, and idle neighbours are merged.

use std::collections::VecDeque;

use ringspan_wire::polling::{Audience, Kind};
use ringspan_wire::{Address, Priority};

use super::round_robin::RoundRobin;
use crate::{Answer, Cell, Policy, Settings, Step, Thresholds, Transaction};

/// It reaches to the next one's `first`. The counters are of outcomes in a row.
#[derive(Clone, Copy, Default)]
struct Interval {
    first: Address,
    idle: u8,
    collisions: u8,
}

pub struct AdaptiveIntervals {
    audience: Audience,
    thresholds: Thresholds,
    intervals: Vec<Interval>,
    current: usize,
    /// Who is still to be polled in the current interval.
    polls: VecDeque<Address>,
    /// The last of the polls that stand in for the slot of a small interval, and whether any has been answered.
    direct: Option<(Address, bool)>,
}

impl AdaptiveIntervals {
    pub fn new(audience: Audience, settings: &Settings) -> Self {
        let intervals = vec![Interval::default()];
        Self {
            audience,
            thresholds: settings.thresholds,
            intervals,
            current: 0,
            polls: VecDeque::new(),
            direct: None,
        }
    }

    /// Whether it is in the middle of an interval.
    pub fn is_busy(&self) -> bool {
        !self.polls.is_empty()
    }

    /// How many intervals there are.
    pub fn count(&self) -> usize {
        self.intervals.len()
    }

    fn members<'c>(&self, cell: &'c Cell, index: usize) -> &'c [Address] {
        let place = |index: usize| match self.intervals.get(index) {
            Some(interval) => cell.masters.partition_point(|&master| master < interval.first),
            None => cell.masters.len(),
        };
        &cell.masters[place(index)..place(index + 1)]
    }

    /// Lets a transaction shape the intervals, without polling those who answered.
    pub fn learn(&mut self, cell: &Cell, transaction: &Transaction) {
        let (control, answer) = (transaction.control, transaction.answer);
        if control.kind == Kind::Invite && control.audience() == self.audience {
            self.adapt(cell, control.da, answer == Answer::Silence, answer == Answer::Garbled);
        } else if let Some((last, mut active)) = self.direct.take() {
            // Only requests that would have answered the slot count.
            active |= transaction.attempts.iter().any(|attempt| match (self.audience, attempt.header) {
                (Audience::High, Some((_, priority))) => priority == Priority::High,
                (Audience::Low, Some((_, priority))) => priority == Priority::Low,
                _ => true,
            });
            if control.polled() == Some(last) {
                self.adapt(cell, last, !active, false);
            } else {
                self.direct = Some((last, active));
            }
        }
    }

    /// Counts an outcome of the interval that holds `member`, and splits or merges it.
    fn adapt(&mut self, cell: &Cell, member: Address, idle: bool, collision: bool) {
        let index = self.intervals.partition_point(|interval| interval.first <= member) - 1;
        let (members, limits) = (self.members(cell, index), self.thresholds);
        let it = &mut self.intervals[index];
        it.idle = if idle { it.idle.saturating_add(1) } else { 0 };
        it.collisions = if collision { it.collisions.saturating_add(1) } else { 0 };
        if it.collisions > limits.collisions && members.len() > usize::from(limits.direct).max(1) {
            it.collisions = 0;
            self.intervals
                .insert(index + 1, Interval { first: members[members.len() / 2], ..Interval::default() });
            self.current += usize::from(self.current >= index);
        } else if index > 0 && self.intervals[index - 1..=index].iter().all(|it| it.idle > limits.idle) {
            self.intervals.remove(index);
            self.intervals[index - 1].idle = 0;
            self.current -= usize::from(self.current >= index);
        }
    }
}

impl Policy for AdaptiveIntervals {
    fn next(&mut self, cell: &Cell) -> Step {
        loop {
            if let Some(terminal) = self.polls.pop_front() {
                // An ordinary poll would let low-priority frames into the turn of the intervals for high priority.
                let kind = if self.audience == Audience::High { Kind::PollHigh } else { Kind::Poll };
                return Step::poll(kind, terminal, cell.slots);
            }
            self.current = (self.current + 1) % self.intervals.len();
            match *self.members(cell, self.current) {
                [first, ref inner @ .., last] if inner.len() + 2 > self.thresholds.direct.into() => {
                    return Step::invite(first, last, self.audience);
                }
                ref few => {
                    self.direct = few.last().map(|&last| (last, false));
                    self.polls.extend(few);
                }
            }
        }
    }

    fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        let control = transaction.control;
        match transaction.answer {
            _ if control.kind != Kind::Invite || control.audience() != self.audience => {}
            Answer::Silence => {}
            Answer::From(terminal) => self.polls.push_back(terminal),
            Answer::Garbled => {
                self.polls.extend(cell.masters.iter().filter(|it| (control.da..=control.sa).contains(it)))
            }
        }
        self.learn(cell, transaction);
    }
}

/// Intervals for high priority, one at a time, in turn with a step of something for the rest.
pub struct Interleaved {
    high: AdaptiveIntervals,
    /// Without these, the rest is served by round robin.
    low: Option<AdaptiveIntervals>,
    round: RoundRobin,
    high_was_last: bool,
}

impl Interleaved {
    pub fn with_round_robin(settings: &Settings) -> Self {
        let high = AdaptiveIntervals::new(Audience::High, settings);
        Self { high, low: None, round: RoundRobin::default(), high_was_last: false }
    }

    pub fn with_low_intervals(settings: &Settings) -> Self {
        Self {
            low: Some(AdaptiveIntervals::new(Audience::Low, settings)),
            ..Self::with_round_robin(settings)
        }
    }
}

impl Policy for Interleaved {
    fn next(&mut self, cell: &Cell) -> Step {
        let low_is_busy = self.low.as_ref().is_some_and(AdaptiveIntervals::is_busy);
        self.high_was_last = self.high.is_busy() || !(self.high_was_last || low_is_busy);
        match &mut self.low {
            _ if self.high_was_last => self.high.next(cell),
            Some(low) => low.next(cell),
            None => self.round.next(cell),
        }
    }

    fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        self.high.observe(cell, transaction);
        self.low.iter_mut().for_each(|low| low.observe(cell, transaction));
    }
}
