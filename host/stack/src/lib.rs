//! Sans-I/O protocols and policies: time and an event in, actions and the next deadline out.
//!
//! Nothing here touches a card or a clock, so the same code runs over a real card, its Verilog and its model.

mod addresses;
pub mod bridge;
pub mod dp;
pub mod fdl;
mod host;
pub mod link;
pub mod mobility;
pub mod repeater;
mod station;
pub mod stream;

pub use host::Host;
pub use station::Station;
