//! Plans conflict-free schedules for real-time flows, and bounds their response times.
//!
//! A [`Workload`] is nodes, flows and a [`System`] from Patti's thesis. Its [`Schedule`] says who sends when, and
//! gives each flow a bound or the reason why it does not fit. `docs/schedule-file.md` describes the file.
//!
//! ```
//! let text = r#"
//!     system = "lldn"
//!     node = [{ name = "gateway" }, { name = "press" }]
//!     flow = [{ from = "press", octets = 18, period = "100ms" }]
//! "#;
//! let workload = ringspan_schedule::Workload::parse(text, ".".as_ref())?;
//! let schedule = workload.plan();
//! assert!(schedule.flows[0].bound.unwrap() < workload.flows[0].deadline);
//! assert!(schedule.conflicts(&workload).is_empty());
//! # Ok::<(), ringspan_schedule::Problem>(())
//! ```

mod admission;
pub mod ble;
mod check;
pub mod ethercat;
pub mod lldn;
pub mod mesh;
mod phy;
mod queueing;
mod read;
pub mod robomac;
mod routes;
mod schedule;
pub mod schedwifi;
mod spans;
mod supply;
mod workload;

pub use phy::{HOST_ALLOWANCE, Phy};
pub use ringspan_plan::Problem;
pub use schedule::{Cell, Detail, Figure, Purpose, Schedule, Verdict};
pub use workload::{Class, Conditions, Flow, Jam, Leg, Move, Node, System, Workload};
