//! Draws the errors of a process, from one to the next, without visiting the steps between.

use std::ops::Range;
use std::sync::Arc;

use rand::{Rng, SeedableRng};
use rand_distr::{Exp1, StandardNormal};
use rand_pcg::Pcg64Mcg;

use crate::{Bipartite, Indicator, Process, State};

/// Beyond any run, and safe to add to.
const FAR: u64 = 1 << 61;

/// Steps with one error rate.
#[derive(Clone, Copy, Debug)]
pub struct Stretch {
    length: u64,
    /// The scale of the good steps before an error.
    spacing: f64,
    edges: bool,
}

/// Rounded down, an exponential variable of this scale counts the failures before a success.
fn scale(probability: f64) -> f64 {
    if probability <= 0.0 { f64::INFINITY } else { -1.0 / (-probability.min(1.0)).ln_1p() }
}

fn failures(scale: f64, rng: &mut Pcg64Mcg) -> u64 {
    match scale {
        0.0 => 0,
        f64::INFINITY => FAR,
        _ => ((rng.sample::<f64, _>(Exp1) * scale) as u64).min(FAR),
    }
}

impl Stretch {
    pub fn new(length: u64, rate: f64, edges: bool) -> Self {
        Self { length: length.clamp(1, FAR), spacing: scale(rate), edges }
    }
}

#[derive(Clone, Copy, Debug)]
enum Length {
    Geometric { scale: f64 },
    Lognormal { mu: f64, sigma: f64 },
}

impl Length {
    fn of(state: State, steps_per_unit: f64) -> Self {
        let mean = (state.mean * steps_per_unit).max(1.0);
        match state.cov.map(|cov| (cov * cov).ln_1p()) {
            None => Self::Geometric { scale: scale(1.0 / mean) },
            Some(variance) => Self::Lognormal { mu: mean.ln() - variance / 2.0, sigma: variance.sqrt() },
        }
    }

    fn draw(self, rng: &mut Pcg64Mcg) -> u64 {
        match self {
            Self::Geometric { scale } => 1 + failures(scale, rng),
            Self::Lognormal { mu, sigma } => {
                (((mu + sigma * rng.sample::<f64, _>(StandardNormal)).exp() + 0.5) as u64).clamp(1, FAR)
            }
        }
    }

    /// What is left of the stretch that a random step lies in. Long stretches are met more often than they
    /// are drawn, and a short run that began at a fresh one would have far too many errors.
    fn draw_rest(self, rng: &mut Pcg64Mcg) -> u64 {
        match self {
            Self::Geometric { .. } => self.draw(rng),
            Self::Lognormal { mu, sigma } => {
                let whole = Self::Lognormal { mu: mu + sigma * sigma, sigma }.draw(rng);
                rng.random_range(1..=whole)
            }
        }
    }
}

#[derive(Clone, Debug)]
enum Source {
    Constant,
    /// The state that is next, and the other.
    Alternating([(Length, Stretch); 2]),
    /// With the class that is next.
    Classes(Arc<Bipartite>, usize),
    /// With the place in the recording of step zero.
    Recording(Arc<Indicator>, u64),
}

#[derive(Clone, Debug)]
pub struct Chain {
    /// No error lies between the steps last asked about and this one.
    frontier: u64,
    /// The step at the frontier is an error.
    found: bool,
    stretch: Stretch,
    stretch_end: u64,
    source: Source,
    rng: Pcg64Mcg,
}

impl Chain {
    /// A timed process has `steps_per_second`. Only a `fresh` replay starts at the recording's beginning.
    pub fn new(process: &Process, steps_per_second: f64, seed: u64, fresh: bool) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let (source, stretch) = match process {
            Process::TwoState(model) => {
                let unit = if model.timed { steps_per_second } else { 1.0 };
                let state =
                    |state: State, edges| (Length::of(state, unit), Stretch::new(1, state.rate, edges));
                let mut states = [state(model.bad, model.edges), state(model.good, false)];
                if rng.random::<f64>() * (model.good.mean + model.bad.mean) < model.bad.mean {
                    states.reverse();
                }
                (
                    Source::Alternating(states),
                    Stretch { length: states[1].0.draw_rest(&mut rng), ..states[1].1 },
                )
            }
            Process::Bipartite(model) => {
                let mut class = model.random_class(&mut rng);
                let whole = model.draw(&mut class, &mut rng);
                let rest = Stretch { length: rng.random_range(1..=whole.length), ..whole };
                (Source::Classes(model.clone(), class), rest)
            }
            Process::Replay(sequence) if !sequence.errors().is_empty() => {
                let offset = if fresh { 0 } else { rng.random_range(0..sequence.steps()) };
                (Source::Recording(sequence.clone(), offset), Stretch::new(FAR, 0.0, false))
            }
            _ => (Source::Constant, Stretch::new(FAR, process.rate(), false)),
        };
        Self { frontier: 0, found: false, stretch, stretch_end: stretch.length, source, rng }
    }

    /// The first error among these steps. Errors before an earlier call's steps are forgotten.
    #[inline]
    pub fn first_error(&mut self, steps: Range<u64>) -> Option<u64> {
        if self.frontier >= steps.end { None } else { self.search(steps) }
    }

    fn search(&mut self, steps: Range<u64>) -> Option<u64> {
        if self.frontier < steps.start {
            (self.frontier, self.found) = (steps.start, false);
        }
        while !self.found && self.frontier < steps.end {
            self.advance();
        }
        (self.frontier < steps.end).then_some(self.frontier)
    }

    /// Moves the frontier to the next error, or to the end of its stretch.
    fn advance(&mut self) {
        if let Source::Recording(sequence, offset) = &self.source {
            let (place, errors) = ((self.frontier + offset) % sequence.steps(), sequence.errors());
            let next = errors.get(errors.partition_point(|&error| error < place));
            self.frontier += next.copied().unwrap_or(sequence.steps() + errors[0]) - place;
            self.found = true;
            return;
        }
        while self.stretch_end <= self.frontier {
            self.stretch = match &mut self.source {
                Source::Alternating(states) => {
                    states.swap(0, 1);
                    Stretch { length: states[1].0.draw(&mut self.rng), ..states[1].1 }
                }
                Source::Classes(model, class) => model.draw(class, &mut self.rng),
                Source::Constant | Source::Recording(..) => self.stretch,
            };
            self.stretch_end += self.stretch.length;
        }
        let Stretch { length, spacing, edges } = self.stretch;
        if !(edges && self.frontier == self.stretch_end - length) {
            let limit = self.stretch_end - u64::from(edges);
            self.frontier = (self.frontier + failures(spacing, &mut self.rng)).min(limit);
        }
        self.found = self.frontier < self.stretch_end;
    }
}
