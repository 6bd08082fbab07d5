//! Gateware for scheduled radio traffic: a priority queue, a time gate and a steerable clock.
//!
//! ```text
//! registers - Store ------------------------ Sender ---- octets to the radio
//!           - PriorityQueue - Dispatcher ----'
//!           - SteerableClock - TimeGate -' '- Contention
//! reports  <- Reporter <-------------------- Intake <--- octets from the radio
//! ```
//!
//! [`GatedRadio`] joins them on the bus clock. It knows no protocol: SchedWiFi, RoboMAC and PriMuLA differ only in
//! the tables and frames that the host gives it. `docs/scheduling.md` describes them.

mod backoff;
mod clock;
mod contention;
mod dispatcher;
mod gated_radio;
mod intake;
mod queue;
mod registers;
mod reporter;
mod sender;
mod store;
mod time_gate;

pub use gated_radio::{Blocks, GatedRadio};
pub use queue::PriorityQueue;
