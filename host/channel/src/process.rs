//! How errors fall.

use std::sync::Arc;

use crate::{Bipartite, Indicator, Moments, Trace};

/// The errors of one link. Packet loss is drawn first, and bit errors independently of it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Errors {
    /// Which bits are flipped.
    pub bits: Process,
    /// Which packets are missed altogether.
    pub losses: Process,
}

/// Marks some of a sequence of steps, which are bits or packets, as errors.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Process {
    /// Each step, with this probability.
    Independent(f64),
    /// Gilbert-Elliott, or semi-Markov.
    TwoState(TwoState),
    /// Willig's chain of classes of gaps and bursts.
    Bipartite(Arc<Bipartite>),
    /// A recorded sequence, over and over.
    Replay(Arc<Indicator>),
}

/// A good and a bad state in turn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TwoState {
    /// The gaps.
    pub good: State,
    /// The bursts.
    pub bad: State,
    /// The means are seconds, and the states change whether or not anything is sent.
    pub timed: bool,
    /// The first and last step of each burst are errors, which raises the error rate.
    pub edges: bool,
}

/// One state of a [`TwoState`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    /// How long it lasts on average.
    pub mean: f64,
    /// The coefficient of variation of a lognormal length. `None` is the memoryless length of Gilbert-Elliott.
    pub cov: Option<f64>,
    /// The probability of an error in each step.
    pub rate: f64,
}

/// The kinds of [`Process`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs)]
pub enum Model {
    Independent,
    GilbertElliott,
    SemiMarkov,
    Bipartite,
    Replay,
}

impl Model {
    /// Each, under its name in a network file.
    pub const NAMED: [(&str, Self); 5] = [
        ("independent", Self::Independent),
        ("gilbert-elliott", Self::GilbertElliott),
        ("semi-markov", Self::SemiMarkov),
        ("bipartite", Self::Bipartite),
        ("replay", Self::Replay),
    ];
}

/// How a model is fitted to a trace. The defaults are those of Willig's thesis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fit {
    /// So many good bits in a row end a burst of bit errors. One good packet ends a burst of losses.
    pub burst_order: u64,
    /// The bipartite model's classes of each kind, for bit errors. Losses get a fifth as many.
    pub classes: usize,
}

impl Default for Fit {
    fn default() -> Self {
        Self { burst_order: 150, classes: 25 }
    }
}

impl Default for Process {
    fn default() -> Self {
        Self::Independent(0.0)
    }
}

impl Errors {
    /// Independent bit errors and packet losses at these rates.
    pub fn independent(ber: f64, packet_loss: f64) -> Self {
        Self { bits: Process::Independent(ber), losses: Process::Independent(packet_loss) }
    }

    /// The model that has the trace's statistics.
    pub fn fit(model: Model, trace: &Trace, fit: Fit) -> Self {
        Self {
            bits: Process::fit(model, trace.bit_errors(), fit.burst_order, fit.classes),
            losses: Process::fit(model, trace.losses(), 1, fit.classes.div_ceil(5)),
        }
    }

    /// Whether nothing ever goes wrong.
    pub fn are_none(&self) -> bool {
        self.bits.rate() == 0.0 && self.losses.rate() == 0.0
    }
}

impl Process {
    /// A sequence without both a gap and a burst gives an independent process.
    fn fit(model: Model, sequence: &Indicator, burst_order: u64, classes: usize) -> Self {
        let bursts = sequence.bursts(burst_order);
        let (Some(gaps), Some(lengths)) = (bursts.gaps(), bursts.lengths()) else {
            return Self::Independent(sequence.rate());
        };
        let state = |moments: Moments, rate| State {
            mean: moments.mean,
            cov: (model == Model::SemiMarkov).then_some(moments.cov),
            rate,
        };
        match model {
            Model::Independent => Self::Independent(sequence.rate()),
            Model::GilbertElliott | Model::SemiMarkov => Self::TwoState(TwoState {
                // A trace ends in a gap more often than not, so it has one more gap than bursts.
                good: State { mean: (gaps.sum / lengths.count as f64).max(1.0), ..state(gaps, 0.0) },
                bad: state(lengths, bursts.density()),
                timed: false,
                edges: false,
            }),
            Model::Bipartite => Self::Bipartite(Arc::new(Bipartite::fit(&bursts, classes))),
            Model::Replay => Self::Replay(Arc::new(sequence.clone())),
        }
    }

    /// The share of errors in the long run. For a [`TwoState`], forced edges and rounded lengths are left out.
    pub fn rate(&self) -> f64 {
        match self {
            Self::Independent(rate) => *rate,
            Self::TwoState(TwoState { good, bad, .. }) => {
                (good.mean * good.rate + bad.mean * bad.rate) / (good.mean + bad.mean)
            }
            Self::Bipartite(model) => model.rate(),
            Self::Replay(sequence) => sequence.rate(),
        }
    }
}
