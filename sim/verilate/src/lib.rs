//! Runs generated Verilog under Verilator, inside this process.
//!
//! [`Library::build`] compiles a design once and keeps it in the user's cache folder by the hash of its
//! content. An [`Instance`] is one copy of the design, whose ports are read and written in place.
//! [`lockstep!`] compares a block's Rust with its Verilog, cycle by cycle.
//!
//! ```no_run
//! use ringspan_kit::{prelude::*, verilog::Design};
//! use ringspan_verilate::{Effort, Library};
//!
//! let library = Library::build(&Design::of(&mut DFF::<Bits<8>>::default())?, Effort::Quick)?;
//! let (clock, d, q) = (library.port("clock")?, library.port("d")?, library.port("q")?);
//! let mut register = library.instantiate();
//! register.set(d, 42);
//! register.tick(clock);
//! assert_eq!(register.get(q), 42);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod compile;
#[allow(unsafe_code, reason = "it calls the compiled model")]
mod library;
mod lockstep;
mod ports;
mod shim;
mod stimulus;

pub use compile::Effort;
pub use library::{Instance, Library, Port};
pub use lockstep::{Disagreement, compare};
pub use stimulus::{Input, Random, Stimulus};

/// Why a design cannot be simulated.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// Verilator or the compiler is missing, or refused the design.
    #[error(transparent)]
    Tool(#[from] ringspan_tools::Error),
    /// The compiled model cannot be loaded.
    #[error("cannot load {}: {cause}\n  help: delete that file, and it will be compiled again", path.display())]
    Load {
        /// The file in the cache.
        path: std::path::PathBuf,
        /// What the loader said.
        cause: libloading::Error,
    },
    /// The design has no such port.
    #[error("the design has no port `{name}`; it has {known}")]
    NoPort {
        /// The name asked for.
        name: String,
        /// The names that it has.
        known: String,
    },
}
