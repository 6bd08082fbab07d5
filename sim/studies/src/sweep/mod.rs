//! Runs a network for every combination of some keys' values, and for several seeds.
//!
//! Each run depends on its values and its seed alone. Finished runs are added to a journal, from which a sweep
//! resumes, and from which the tables are made however the work was split.

mod edit;
mod journal;
mod plot;
mod table;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Mutex;

use rayon::prelude::*;
use ringspan_plan::{Network, Problem};
use ringspan_text::Source;
use ringspan_wire::Span;
use serde::{Deserialize, Serialize};

pub use self::edit::Axis;
use self::journal::Journal;
pub use self::table::{Estimate, Results};
use crate::{Error, measures, simulate};

/// The most runs in one sweep.
pub const MOST_RUNS: usize = 1_000_000;

/// All that decides a sweep's results.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
struct Plan {
    /// The text of the network file.
    network: String,
    axes: Vec<Axis>,
    seeds: Vec<u64>,
    time_ns: u64,
}

/// A sweep, and the folder that its results go to.
pub struct Sweep {
    plan: Plan,
    file: PathBuf,
    out: PathBuf,
}

/// One of several equal parts of a sweep.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    /// From 1 to `of`.
    pub number: usize,
    /// How many there are.
    pub of: usize,
}

impl Plan {
    fn points(&self) -> usize {
        self.axes.iter().fold(1, |count: usize, axis| count.saturating_mul(axis.values.len()))
    }

    fn runs(&self) -> usize {
        self.points().saturating_mul(self.seeds.len())
    }

    /// The value of each axis at a point. The first axis changes fastest.
    fn values(&self, mut point: usize) -> Vec<&str> {
        let values = self.axes.iter().map(|axis| {
            let value = &axis.values[point % axis.values.len()];
            point /= axis.values.len();
            value.as_str()
        });
        values.collect()
    }
}

impl Sweep {
    /// Reads the network file, and checks that it loads with every combination of the values.
    pub fn new(
        file: &Path,
        axes: Vec<Axis>,
        seeds: Vec<u64>,
        time: Span,
        out: &Path,
    ) -> Result<Self, Problem> {
        Network::load(file)?;
        let plan =
            Plan { network: Source::read_toml(file)?.text, axes, seeds, time_ns: time / Span::nanos(1) };
        if !(1..=MOST_RUNS).contains(&plan.runs()) {
            let cure = "give at least one seed, and a million runs at most";
            return Err(Problem::new(
                file.display().to_string(),
                format!("this sweep has {} runs", plan.runs()),
                cure,
            ));
        }
        let sweep = Self { plan, file: file.into(), out: out.into() };
        let fault =
            (0..sweep.plan.points()).into_par_iter().find_map_first(|point| sweep.network(point).err());
        fault.map_or(Ok(sweep), Err)
    }

    fn network(&self, point: usize) -> Result<Network, Problem> {
        let settings: Vec<_> =
            self.plan.axes.iter().map(|axis| axis.key.as_str()).zip(self.plan.values(point)).collect();
        let shown: Vec<String> = settings.iter().map(|(key, value)| format!("{key}={value}")).collect();
        let fault = |cause, cure| {
            Problem::new(self.file.display().to_string(), format!("with {}: {cause}", shown.join(", ")), cure)
        };
        let text = edit::apply(&self.plan.network, &settings).map_err(|(cause, cure)| fault(cause, cure))?;
        Network::parse(&text, self.file.parent().unwrap_or(&self.file))
            .map_err(|problem| fault(problem.cause, problem.cure))
    }

    /// Makes those runs of the shard that no journal in the folder has, on rayon's threads. `progress` is told how
    /// many of how many are done, at the start and after each.
    pub fn run(&self, shard: Shard, progress: &(dyn Fn(usize, usize) + Sync)) -> Result<(), Error> {
        let journal = Journal::open(&self.out, &self.plan, shard)?;
        let done = journal::read(&self.out)?.1;
        let own = || (0..self.plan.runs()).skip(shard.number.saturating_sub(1)).step_by(shard.of.max(1));
        let open: Vec<usize> = own().filter(|run| !done.contains_key(run)).collect();
        let total = own().len();
        let state = Mutex::new((journal, total - open.len()));
        progress(total - open.len(), total);
        open.into_iter().par_bridge().try_for_each(|run| {
            let (point, seed) = (run / self.plan.seeds.len(), self.plan.seeds[run % self.plan.seeds.len()]);
            let network = self.network(point)?;
            let results = measures(&network, &simulate(&network, seed, Span::nanos(self.plan.time_ns))?);
            let (journal, done) = &mut *state.lock().unwrap_or_else(std::sync::PoisonError::into_inner);
            journal.add(run, results)?;
            *done += 1;
            progress(*done, total);
            Ok(())
        })
    }
}

/// By name.
type Measures = BTreeMap<String, f64>;
