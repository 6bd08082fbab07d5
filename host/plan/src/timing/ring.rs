//! How long the token takes to go round one ring, and how long a request waits for it.
//!
//! If a master always has the holding time for all its work, each request goes out by the next token visit. If
//! not, only the timed token's own promise is left: one high-priority cycle on each visit.

use ringspan_wire::{Address, Priority, Span};

/// Work that still grows after this many rounds of a fixed-point search counts as endless.
const ROUNDS: usize = 200;
pub const FOR_EVER: Span = Span::millis(1 << 32);

/// How often a job can come up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Arrivals {
    /// Once in a visit, and again only after this long, give or take one.
    Once(Span),
    /// A release each period, unless the last is still waiting.
    Released(Span),
    /// The far end of a transaction. The next is released a period after the repeat that collects this one, and that
    /// repeat at most `delay` before it is sent.
    Executed { period: Span, delay: Span },
    /// One for each release, however many are waiting, and at most this long after it.
    Relayed { period: Span, delay: Span },
}

/// A message cycle that a master has to make again and again.
#[derive(Clone, Copy, Debug)]
pub struct Job {
    pub cycle: Span,
    pub priority: Priority,
    pub arrivals: Arrivals,
    /// It cannot come up between phases 1 and 4 of a mobility round.
    pub drained: bool,
}

/// What one master may do with the token.
#[derive(Clone)]
pub struct Visit {
    pub master: Address,
    pub jobs: Vec<Job>,
    /// A poll round and a GAP poll, and the longest cycle among them.
    pub low: Span,
    pub longest_low: Span,
    pub token: Span,
    /// For its host to hand a request to its card, and to learn of the reply.
    pub latency: Span,
    pub ttr: Span,
}

#[derive(Clone, Default)]
pub struct Ring {
    pub visits: Vec<Visit>,
    /// The longest that masters who come and go stop the token, and that a mobility round does. Each happens at most
    /// once in a wait.
    pub upset: Span,
    pub hold: Span,
}

/// The longest times of a ring.
pub struct Load {
    pub rotation: Span,
    /// For each master, all its work in one visit. `None` if the holding time may cut that short.
    pub work: Vec<Option<Span>>,
    /// For each master and priority: from a release to the end of its cycle, less the ring's `hold`.
    pub waits: Vec<[Option<Span>; 2]>,
}

impl Ring {
    pub fn pause(&self) -> Span {
        self.upset + self.hold
    }

    /// The timed token's bound on a rotation without a pause: every master overruns by one cycle.
    pub fn late_rotation(&self) -> Span {
        let ttr = self.visits.iter().map(|visit| visit.ttr).max().unwrap_or_default();
        ttr + self.visits.iter().map(|visit| visit.longest_cycle() + visit.token).sum()
    }

    /// A rotation in which every job is done once.
    pub fn once(&self) -> Span {
        self.visits
            .iter()
            .map(|it| it.jobs.iter().map(|job| job.cycle).sum::<Span>() + it.low + it.token)
            .sum()
    }

    pub fn load(&self) -> Load {
        let late = self.late_rotation();
        let mut longest: Vec<Option<Span>> = vec![None; self.visits.len()];
        let (mut rotation, mut work) = (Span::ZERO, vec![Some(Span::ZERO); self.visits.len()]);
        let mut held = vec![Span::ZERO; self.visits.len()];
        for round in 0.. {
            let grown = |(visit, work): (&Visit, &Option<Span>)| {
                let grown = visit.work(rotation, (*work)?);
                // The pause may fall in this very visit, after a rotation that had it too.
                (rotation + grown + self.pause() <= visit.ttr && (round < ROUNDS || Some(grown) == *work))
                    .then_some(grown)
            };
            let grown: Vec<_> = self.visits.iter().zip(&work).map(grown).collect();
            for (index, visit) in self.visits.iter().enumerate() {
                held[index] = grown[index]
                    .unwrap_or_else(|| *longest[index].get_or_insert_with(|| visit.longest_hold()));
            }
            let tokens: Span = self.visits.iter().map(|visit| visit.token).sum();
            let next = (tokens + held.iter().copied().sum()).min(late) + self.pause();
            if next == rotation && grown == work {
                break;
            }
            (rotation, work) = (next, grown);
        }
        let whole: Span = self.visits.iter().zip(&held).map(|(visit, &held)| held + visit.token).sum();
        let waits = |((visit, work), &held): ((&Visit, &Option<Span>), &Span)| {
            let away = whole.saturating_sub(held).min(late).max(visit.longest_cycle()) + self.upset;
            let (low, high) = match *work {
                Some(hold) => {
                    (Some(away + hold), visit.queue(|job, count| job.cycle * count, away, self.hold))
                }
                None => {
                    let turn = rotation.saturating_sub(self.pause());
                    (
                        None,
                        visit.queue(|_, count| turn * count, self.upset + visit.longest_cycle(), self.hold),
                    )
                }
            };
            [low, high].map(|wait| wait.map(|wait| wait + visit.latency).filter(|&wait| wait < FOR_EVER))
        };
        let waits = self.visits.iter().zip(&work).zip(&held).map(waits).collect();
        Load { rotation, work, waits }
    }

    /// The longest that so many rotations take, in which no visit is cut short.
    pub fn rotations(&self, load: &Load, count: u64) -> Option<Span> {
        load.work.iter().all(Option::is_some).then_some(())?;
        let bare =
            self.visits.iter().map(|visit| visit.low + visit.token).sum::<Span>() * count + self.pause();
        let jobs = || self.visits.iter().flat_map(|visit| &visit.jobs);
        // It shrinks from the plain product, so that every step is a bound.
        let mut window = load.rotation * count;
        for _ in 0..ROUNDS {
            let turns = |job: &Job| match job.arrivals {
                Arrivals::Once(Span::ZERO) => count,
                Arrivals::Once(period) | Arrivals::Released(period) | Arrivals::Executed { period, .. } => {
                    1 + window.div_ceil(period)
                }
                Arrivals::Relayed { period, delay } => (window + delay + load.rotation * 2).div_ceil(period),
            };
            match bare + jobs().map(|job| job.cycle * turns(job)).sum() {
                shorter if shorter < window => window = shorter,
                _ => break,
            }
        }
        Some(window)
    }
}

impl Visit {
    fn longest_cycle(&self) -> Span {
        self.jobs.iter().map(|job| job.cycle).fold(self.longest_low, Span::max)
    }

    /// The work in a visit of length `hold`, if every request goes out by the visit after its release.
    fn work(&self, rotation: Span, hold: Span) -> Span {
        let window = self.latency + rotation + hold + hold;
        let turns = |job: &Job| match job.arrivals {
            Arrivals::Once(_) => 1,
            Arrivals::Released(period) => window.div_ceil(period).min(1 + hold.div_ceil(period)),
            Arrivals::Executed { period, delay } => 1 + ((hold + delay) / period).min(hold.div_ceil(period)),
            Arrivals::Relayed { period, delay } => (window + delay).div_ceil(period),
        };
        self.jobs.iter().map(|job| job.cycle * turns(job)).sum::<Span>() + self.low
    }

    /// `start`, and then the `cost` of all that can be in the high-priority queue at once. It is served in turn.
    fn queue(&self, cost: impl Fn(&Job, u64) -> Span, start: Span, held: Span) -> Option<Span> {
        let mut wait = start;
        for _ in 0..ROUNDS {
            let waiting = |job: &Job| match job.arrivals {
                Arrivals::Relayed { period, delay } => (wait + held + self.latency + delay).div_ceil(period),
                _ => 1,
            };
            let high = self.jobs.iter().filter(|job| job.priority == Priority::High);
            match start + high.map(|job| cost(job, waiting(job))).sum() {
                grown if grown == wait => return Some(wait),
                grown => wait = grown,
            }
        }
        None
    }

    /// The longest visit, however late its requests are.
    fn longest_hold(&self) -> Span {
        let limit = self.ttr + self.longest_cycle();
        let mut hold = Span::ZERO;
        for _ in 0..ROUNDS {
            match self.work(FOR_EVER, hold) {
                grown if grown == hold => return hold,
                grown if grown < limit => hold = grown,
                _ => break,
            }
        }
        limit
    }
}
