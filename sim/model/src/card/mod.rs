//! The event-level model of the card.
//!
//! It is exact to the bus clock on wires. Each constant that is added to a time here is a pipeline delay of the
//! gateware block of the same name, and the tests that hold both engines equal fail if either side changes alone.

mod bridge;
pub mod bystander;
mod frame_count;
mod gap;
mod initiator;
pub mod lane;
pub mod orders;
pub mod polled;
pub mod port;
mod reporter;
mod responder;
mod ring;
mod scheduler;
pub mod silence;
mod slots;
mod station;
