//! The `rtl` engine: generated Verilog under Verilator, behind the real driver.
//!
//! Cards meet each other and the rest of a simulation only through line levels, I/Q samples and their host ports.
//!
//! ```no_run
//! use ringspan_model::{Options, Simulation};
//! use ringspan_rtl::Rtl;
//!
//! let network = ringspan_plan::Network::load("plant.toml".as_ref())?;
//! let hardware = Box::new(Rtl::new(&network, 1)?);
//! let simulation = Simulation::new(&network, Options { seed: 1, hardware: Some(hardware), ..Options::default() })?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod board;
mod cell;
mod chip;
mod engine;
mod gateware;
mod rover;
mod visitor;

pub use board::Board;
pub use chip::Chip;
pub use engine::Rtl;
pub use gateware::Gateware;
pub use visitor::Visitor;
