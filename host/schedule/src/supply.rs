//! One queue that periodic cells serve, and the longest wait in it.

use ringspan_wire::Span;

use crate::Cell;
use crate::spans::lcm;

/// A wait or a busy period beyond these counts as endless.
const LONGEST_WAIT: Span = Span::millis(36_000_000);
const MOST_ARRIVALS: usize = 20_000;

/// The chances that one queue has to send.
#[derive(Clone, Debug)]
pub struct Supply {
    cycle: Span,
    /// The start and end of each chance in a cycle. A cell for several messages is there as often.
    pub chances: Vec<(Span, Span)>,
    /// The longest wait for the first, second, ... of them.
    waits: Vec<Span>,
}

impl Supply {
    /// # Panics
    ///
    /// If there is no chance.
    pub fn new(cycle: Span, mut chances: Vec<(Span, Span)>) -> Self {
        chances.sort();
        let count = chances.len();
        assert!(count > 0, "a queue needs a cell");
        let start = |index: usize| chances[index % count].0 + cycle * (index / count) as u64;
        let wait = |ahead| (0..count).map(|missed| start(missed + ahead).saturating_sub(start(missed))).max();
        let waits = (1..=count).filter_map(wait).collect();
        Self { cycle, chances, waits }
    }

    pub fn of<'a>(cycle: Span, cells: impl IntoIterator<Item = &'a Cell>) -> Self {
        let chances = |cell: &'a Cell| {
            cell.starts(cycle)
                .flat_map(|start| std::iter::repeat_n((start, start + cell.length), cell.messages))
        };
        Self::new(cycle, cells.into_iter().flat_map(chances).collect())
    }

    /// w(X). A message that is there as a cell starts goes with it, so a wait is always shorter than this.
    pub fn wait(&self, messages: u64) -> Span {
        let (before, count) = (messages - 1, self.waits.len() as u64);
        self.waits[(before % count) as usize] + self.cycle * (before / count)
    }

    /// The end of the last chance that starts before `limit`, which is at least w(1).
    pub fn end_before(&self, limit: Span) -> Span {
        let turn = limit / self.cycle;
        match self.chances.partition_point(|chance| self.cycle * turn + chance.0 < limit) {
            0 => self.cycle * turn.saturating_sub(1) + self.chances[self.chances.len() - 1].1,
            after => self.cycle * turn + self.chances[after - 1].1,
        }
    }
}

/// Messages that come at most once a period, each up to `jitter` late.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Arrivals {
    pub period: Span,
    pub jitter: Span,
}

/// A queue's priority levels so far, the most urgent first.
pub struct Backlog<'a> {
    supply: &'a Supply,
    /// Each kind of arrivals, with the number of its flows.
    urgent: Vec<(Arrivals, u64)>,
    /// Their messages in a cycle.
    load: f64,
    /// The wait of the last level's first messages, which the next level's cannot be shorter than.
    least_wait: Span,
    /// Even a busy period that never ends repeats itself after this.
    horizon: Span,
}

impl<'a> Backlog<'a> {
    pub fn new(supply: &'a Supply) -> Self {
        Self { supply, urgent: Vec::new(), load: 0.0, least_wait: Span::ZERO, horizon: supply.cycle }
    }

    /// Adds the next level, and returns the longest wait of any of its messages: behind those that came before it, and all
    /// that are more urgent.
    pub fn add_level(&mut self, mut flows: Vec<Arrivals>) -> Option<Span> {
        flows.sort_unstable();
        let level: Vec<_> = flows.chunk_by(PartialEq::eq).map(|same| (same[0], same.len() as u64)).collect();
        for (kind, flows) in &level {
            self.load += *flows as f64 * self.supply.cycle.seconds() / kind.period.seconds();
            if self.horizon <= LONGEST_WAIT {
                self.horizon = lcm(self.horizon, kind.period);
            }
        }
        if self.load > self.supply.chances.len() as f64 * (1.0 + 1e-9) {
            return None;
        }
        let (mut arrival, mut served, mut worst) = (Span::ZERO, self.least_wait, Span::ZERO);
        for _ in 0..MOST_ARRIVALS {
            let come = |kind: &Arrivals| (arrival + kind.jitter) / kind.period + 1;
            served = self.serve(level.iter().map(|(kind, flows)| come(kind) * flows).sum(), served)?;
            if arrival == Span::ZERO {
                self.least_wait = served;
            }
            worst = worst.max(served.saturating_sub(arrival));
            arrival =
                level.iter().map(|(kind, _)| (kind.period * come(kind)).saturating_sub(kind.jitter)).min()?;
            if served <= arrival || arrival >= self.horizon {
                self.urgent.extend(level);
                return Some(worst);
            }
        }
        None
    }

    /// The wait for so many messages and the urgent ones that come meanwhile, which is known to be at least `wait`.
    fn serve(&self, messages: u64, mut wait: Span) -> Option<Span> {
        loop {
            let ahead =
                self.urgent.iter().map(|(kind, flows)| (wait + kind.jitter).div_ceil(kind.period) * flows);
            match self.supply.wait(messages + ahead.sum::<u64>()) {
                longer if longer > LONGEST_WAIT => return None,
                longer if longer > wait => wait = longer,
                _ => return Some(wait),
            }
        }
    }
}
