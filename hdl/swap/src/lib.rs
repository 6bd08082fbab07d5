//! Priority-driven swapping for EtherCAT, as a cut-through stage on a 100 Mbit/s stream of octets.
//!
//! [`SwappingStage`] is the stage alone. A slave also needs Ethernet PHYs and an EtherCAT slave controller, which
//! serves the periodic telegrams; neither is here. `docs/scheduling.md` describes the protocol.
//!
//! ```
//! use ringspan_kit::verilog::{Design, on_big_stack};
//!
//! let design = on_big_stack(|| Design::of(&mut ringspan_swap::SwappingStage::default())).unwrap()?;
//! assert!(design.ports.iter().any(|port| port.name == "earliest_deadline"));
//! # Ok::<(), ringspan_kit::verilog::Error>(())
//! ```

mod fcs;
mod parser;
mod places;
mod stage;
mod swapper;

pub use stage::SwappingStage;

/// The stage's clock: four periods to an octet.
pub const CLOCK_HZ: u64 = 50_000_000;
/// From an octet at the input to the same octet at the output.
pub const DELAY_CLOCKS: u64 = 17;
/// How many messages a stage holds.
pub const PLACES: usize = 16;
/// The most data octets of an aperiodic telegram, and so of a message with its header.
pub const MESSAGE_OCTETS: usize = 127;
/// The command of an aperiodic telegram.
pub const COMMAND: u8 = 0x10;
