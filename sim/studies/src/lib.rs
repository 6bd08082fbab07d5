//! Ring and error analysis, parameter sweeps, and Willig's experiments.
//!
//! ```
//! use ringspan_studies::analysis::Ring;
//!
//! let ring = Ring { masters: 10, bit_rate: 500e3, slot_time_s: 200e-6, gap_interval_s: 0.12, ber: 1e-3 };
//! assert!((ring.membership().mean_members - 8.8).abs() < 0.01);
//! ```

pub mod analysis;
pub mod bridging;
mod measures;
pub mod published;
pub mod sweep;

use ringspan_model::{Observer, Options, Simulation};
use ringspan_plan::{Network, Problem};
use ringspan_wire::{Span, Time};

pub use measures::measures;

/// Why a study cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A file or a setting is at fault.
    #[error(transparent)]
    Problem(#[from] Problem),
    /// A run failed.
    #[error(transparent)]
    Model(#[from] ringspan_model::Error),
}

/// Runs a network on the `model` engine.
fn simulate(network: &Network, seed: u64, time: Span) -> Result<Simulation, Error> {
    observe(network, seed, time, &mut ())
}

/// The same, with somebody watching.
fn observe(
    network: &Network,
    seed: u64,
    time: Span,
    observer: &mut dyn Observer,
) -> Result<Simulation, Error> {
    let mut simulation = Simulation::new(network, Options { seed, ..Options::default() })?;
    simulation.run_until(Time::ZERO + time, observer)?;
    Ok(simulation)
}
