//! The gateway card's gateware: ports, FDL stations, forwarder and DMA.
//!
//! ```text
//! host link - HostInterface - Port (Station) - WirePhy  - RS-485
//!                           |    Forwarder
//!                           - Port (Station) - RadioPhy - I/Q
//! ```
//!
//! Everything runs on the 48 MHz bus clock but the radio's baseband and framing. `docs/gateware.md` describes
//! the blocks, and `docs/registers.md` the host's view of them.
//!
//! ```
//! use ringspan_card::{Card, Description};
//! use ringspan_kit::verilog::Design;
//!
//! let design = Design::of(&mut Card::new(Description::new(1, false)))?;
//! assert!(design.verilog.contains("module top"));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod bridge;
mod buses;
mod card;
mod codes;
mod description;
mod forwarder;
mod gateway;
mod host;
mod polling;
mod port;
mod radio;
mod registers;
mod station;
#[cfg(test)]
mod stimulus;
mod wire;

pub use card::Card;
pub use description::Description;
pub use host::port::{HostLink, HostPort};
pub use radio::FrontEnd;
pub use registers::outside;
