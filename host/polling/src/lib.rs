//! The host's half of a base station: polling policies and station registration.
//!
//! The card's sequencer goes round its list of terminals by itself, and keeps every time on the air. Shortly
//! before each transaction ends it tells the host, whose [`Policy`] may put a [`Step`] at the head of the list.
//! A host that is late therefore makes the cell poll in plain turns, and never makes it wait.
//!
//! A policy is a few lines:
//!
//! ```
//! use ringspan_polling::{Cell, Policy, Step};
//! use ringspan_wire::polling::Kind;
//!
//! /// Gives the lowest address every other poll.
//! struct Favourite;
//!
//! impl Policy for Favourite {
//!     fn next(&mut self, cell: &Cell) -> Step {
//!         let turn = if cell.transactions.is_multiple_of(2) { 0 } else { cell.transactions / 2 };
//!         Step::poll(Kind::Poll, cell.masters[turn as usize % cell.masters.len()], cell.slots)
//!     }
//! }
//! ```

mod base_station;
mod history;
mod policies;
mod policy;
mod registry;
mod settings;
mod transaction;

pub use base_station::{BaseStation, Order, Standing, Statistics};
pub use policy::{Cell, Policy, Step};
pub use settings::{BaseSetup, CellSetup, Repoll, Settings, Thresholds};
pub use transaction::{Answer, Attempt, News, Transaction};
