//! Willig's bipartite model: a Markov chain whose states are classes of gaps and of bursts, in turn.

use rand::Rng;
use rand::seq::IndexedRandom;
use rand_distr::{Beta, Distribution};

use crate::chain::Stretch;
use crate::{Bursts, Moments};

/// A bipartite model, as [`Errors::fit`](crate::Errors::fit) makes it.
#[derive(Clone, Debug, PartialEq)]
pub struct Bipartite {
    classes: Vec<Class>,
    rate: f64,
}

#[derive(Clone, Debug, PartialEq)]
struct Class {
    lengths: Moments,
    /// Where between the least and the greatest a length lies. `None` if all lie at those two.
    shape: Option<Beta<f64>>,
    /// For a class of bursts: the probability of an error between a burst's two ends.
    inner_rate: Option<f64>,
    /// The class that followed each member in the trace.
    successors: Vec<u16>,
}

/// A gap, or a burst with its errors.
type Piece = (u64, Option<u64>);

impl Class {
    fn of(members: &[Piece], successors: Vec<u16>) -> Option<Self> {
        let lengths = Moments::of(members.iter().map(|&(length, _)| length))?;
        let width = (lengths.max - lengths.min) as f64;
        let mean = (lengths.mean - lengths.min as f64) / width;
        let weight = mean * (1.0 - mean) / (lengths.cov * lengths.mean / width).powi(2) - 1.0;
        let shape = Beta::new(mean * weight, (1.0 - mean) * weight).ok().filter(|_| weight > 1e-6);
        // The ends are errors anyway. Counting them again would raise the rate above the trace's.
        let inner = |count: u64| count.saturating_sub(2) as f64;
        let errors: Option<f64> = members.iter().map(|&(_, errors)| errors.map(inner)).sum();
        let steps: f64 = members.iter().map(|&(length, _)| inner(length)).sum();
        Some(Self { lengths, shape, inner_rate: errors.map(|errors| errors / steps.max(1.0)), successors })
    }
}

impl Bipartite {
    /// `bursts` has a gap and a burst. Equal lengths share a class, so there may be fewer than asked for.
    pub(crate) fn fit(bursts: &Bursts, classes: usize) -> Self {
        let all = bursts.0.iter().flat_map(|burst| [(burst.gap, None), (burst.length, Some(burst.errors))]);
        let mut pieces: Vec<Piece> = all.filter(|&(length, _)| length > 0).collect();
        // The trace is taken as a loop, so that every class has a successor.
        if let [first, .., last] = pieces.as_mut_slice()
            && first.1.is_some() == last.1.is_some()
        {
            *first = (first.0 + last.0, first.1.zip(last.1).map(|(one, other)| one + other));
            pieces.pop();
        }
        let key = |&(length, errors): &Piece| (errors.is_some(), length);
        let mut sorted: Vec<_> = pieces.iter().map(key).collect();
        sorted.sort_unstable();
        let count = 2 * classes.clamp(1, 1000);
        let mut floors: Vec<_> = (0..count).map(|class| sorted[class * sorted.len() / count]).collect();
        floors.dedup();
        let class_of = |piece| floors.partition_point(|&floor| floor <= key(piece)) - 1;
        let mut members = vec![(Vec::new(), Vec::new()); floors.len()];
        for (piece, next) in pieces.iter().zip(pieces.iter().cycle().skip(1)) {
            let (own, successors) = &mut members[class_of(piece)];
            own.push(*piece);
            successors.push(class_of(next) as u16);
        }
        let errors: u64 = pieces.iter().filter_map(|&(_, errors)| errors).sum();
        Self {
            classes: members
                .into_iter()
                .filter_map(|(own, successors)| Class::of(&own, successors))
                .collect(),
            rate: errors as f64 / pieces.iter().map(|&(length, _)| length as f64).sum::<f64>(),
        }
    }

    /// How many classes of gaps and of bursts it has.
    pub fn classes(&self) -> (usize, usize) {
        let bursts = self.classes.iter().filter(|class| class.inner_rate.is_some()).count();
        (self.classes.len() - bursts, bursts)
    }

    pub(crate) fn rate(&self) -> f64 {
        self.rate
    }

    /// The class that a random step lies in.
    pub(crate) fn random_class(&self, rng: &mut impl Rng) -> usize {
        let mut place = rng.random::<f64>() * self.classes.iter().map(|class| class.lengths.sum).sum::<f64>();
        let found = self.classes.iter().position(|class| {
            place -= class.lengths.sum;
            place < 0.0
        });
        found.unwrap_or(0)
    }

    /// Draws a stretch of this class, and moves on to the next class.
    pub(crate) fn draw(&self, class: &mut usize, rng: &mut impl Rng) -> Stretch {
        let Class { lengths, shape, inner_rate, successors } = &self.classes[*class];
        let width = (lengths.max - lengths.min) as f64;
        let above = match shape {
            Some(shape) => shape.sample(rng) * width,
            None if rng.random::<f64>() * width < lengths.mean - lengths.min as f64 => width,
            None => 0.0,
        };
        *class = successors.choose(rng).map_or(0, |&next| next.into());
        // Rounding at random keeps the mean.
        let length = lengths.min + (above + rng.random::<f64>()) as u64;
        Stretch::new(length, inner_rate.unwrap_or(0.0), inner_rate.is_some())
    }
}
