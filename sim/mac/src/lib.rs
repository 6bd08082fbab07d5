//! MAC-level models of the scheduling policies, and their published results.
//!
//! All share one event kernel, one source of traffic and one form of result. Systems with a time gate run their real
//! host policy, on a model of the card or on any other [`Radios`].
//!
//! ```
//! use ringspan_wire::Span;
//!
//! let text = r#"
//!     system = "tsch"
//!     node = [{ name = "gateway" }, { name = "valve" }]
//!     flow = [{ from = "valve", octets = 20, period = "100ms" }]
//! "#;
//! let workload = ringspan_schedule::Workload::parse(text, ".".as_ref())?;
//! let schedule = workload.plan();
//! let outcome = ringspan_mac::simulate(&workload, &schedule, Span::millis(10_000), 1);
//! assert_eq!(outcome.flows[0].delivered, 100);
//! assert!(outcome.flows[0].longest <= schedule.flows[0].bound);
//! # Ok::<(), ringspan_schedule::Problem>(())
//! ```

mod chain;
mod gated;
mod kernel;
mod published;
mod slotted;
mod traffic;

pub use chain::SwappingChain;
pub use gated::{Collisions, Model, Radios, Watcher, crystals, simulate_on};
pub use published::published;
use ringspan_schedule::{Schedule, System, Workload};
use ringspan_wire::Span;
pub use traffic::{Outcome, Tally};

/// Releases the admitted flows' messages for so much `time`, and then waits for those still under way.
pub fn simulate(workload: &Workload, schedule: &Schedule, time: Span, seed: u64) -> Outcome {
    let traffic = traffic::Traffic::new(workload, schedule, time, seed);
    match (&workload.system, workload.system.gated_phy()) {
        _ if schedule.cells.is_empty() => traffic.finish(),
        (System::EtherCat(settings), _) => chain::run(traffic, settings.access),
        (_, None) => slotted::run(traffic),
        (_, Some(phy)) => {
            let Ok(outcome) =
                simulate_on(&mut Model::new(workload, phy, seed), workload, schedule, time, seed, &mut ());
            outcome
        }
    }
}
