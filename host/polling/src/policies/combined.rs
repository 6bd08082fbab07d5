//! The default policy: adaptive intervals, relaying and repolling, all spent on high priority alone.
//!
//! After each ordinary poll, every interval is asked for high-priority requests. Whoever has one is polled for
//! nothing else, so no low-priority frame stands between two urgent ones. A frame that fails is relayed, and then
//! repolled; a terminal that misses its polls is reached through another.

use std::collections::VecDeque;

use ringspan_wire::Address;
use ringspan_wire::polling::{Audience, Control, Kind};

use super::adaptive_intervals::AdaptiveIntervals;
use super::round_robin::RoundRobin;
use crate::history::History;
use crate::{Answer, Cell, Policy, Settings, Step, Transaction};

/// Polls in a row for one request. After that it waits for the next random-access slot.
const MOST_POLLS: u8 = 4;

pub struct Combined {
    intervals: AdaptiveIntervals,
    round: RoundRobin,
    history: History,
    /// Intervals that have been asked since the last ordinary poll.
    asked: usize,
    urgent: VecDeque<Step>,
    /// By address: how many urgent polls it has had in a row, if it is known to have a request.
    chased: [u8; 128],
    /// Slots that halve a collision, and that the intervals do not count.
    searches: Vec<Control>,
}

impl Combined {
    pub fn new(settings: &Settings) -> Self {
        Self {
            intervals: AdaptiveIntervals::new(Audience::High, settings),
            round: RoundRobin::default(),
            history: History::default(),
            asked: 0,
            urgent: VecDeque::new(),
            chased: [0; 128],
            searches: Vec::new(),
        }
    }

    /// Polls a terminal that is known to have an urgent request. `missed` is set if it was deaf to the last poll.
    fn chase(&mut self, cell: &Cell, terminal: Address, missed: bool) {
        let polls = &mut self.chased[usize::from(terminal.get())];
        *polls = (*polls + 1) % (MOST_POLLS + 1);
        let mut step = Step::poll(Kind::PollHigh, terminal, cell.slots);
        match *polls {
            0 => return,
            MOST_POLLS if missed => {
                if let Some(relay) = self.history.best_relay(cell, terminal, &[]) {
                    step.control = Control { kind: Kind::Execute, argument: 0, da: relay, sa: terminal };
                }
            }
            _ => {}
        }
        self.urgent.push_back(step);
    }

    fn search(&mut self, terminals: &[Address]) {
        match *terminals {
            [first, _, .., last] => {
                let step = Step::invite(first, last, Audience::High);
                self.searches.push(step.control);
                self.urgent.push_back(step);
            }
            ref few => self.urgent.extend(few.iter().map(|&it| Step::poll(Kind::PollHigh, it, 2))),
        }
    }
}

impl Policy for Combined {
    fn next(&mut self, cell: &Cell) -> Step {
        let step = self.urgent.pop_front().unwrap_or_else(|| {
            if !self.intervals.is_busy() && self.asked >= self.intervals.count() {
                self.asked = 0;
                return self.round.next(cell);
            }
            self.asked += usize::from(!self.intervals.is_busy());
            self.intervals.next(cell)
        });
        Step { relay: step.control.kind != Kind::Execute, brisk: true, ..step }
    }

    fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        self.history.observe(cell, transaction);
        let (control, answer) = (transaction.control, transaction.answer);
        if self.searches.extract_if(.., |search| *search == control).count() == 0 {
            self.intervals.learn(cell, transaction);
        }
        if let Some(terminal) = control.polled() {
            let missed = answer == Answer::Silence && self.chased[usize::from(terminal.get())] > 0;
            if missed || transaction.attempts.last().is_some_and(|attempt| attempt.needs_repoll()) {
                return self.chase(cell, terminal, missed);
            }
            self.chased[usize::from(terminal.get())] = 0;
        } else if control.audience() == Audience::High {
            let place = |bound: u8| cell.masters.partition_point(|master| master.get() < bound);
            let asked = &cell.masters[place(control.da.get())..place(control.sa.get() + 1)];
            match answer {
                Answer::Silence => {}
                Answer::From(terminal) => self.chase(cell, terminal, false),
                Answer::Garbled => {
                    asked.chunks(asked.len().div_ceil(2).max(1)).for_each(|half| self.search(half))
                }
            }
        }
    }
}
