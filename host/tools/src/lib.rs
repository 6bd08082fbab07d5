//! Finds, installs and runs the outside tools that simulation and synthesis need.
//!
//! The pinned tools come from PyPI and live in a Python environment in the user's cache folder, so
//! that nothing is installed system-wide. Every error says how to cure it.
//!
//! ```no_run
//! use ringspan_tools::{Package, Toolbox, run};
//!
//! let tools = Toolbox::for_user()?;
//! tools.install(Package::Synthesis)?;
//! println!("{}", run(tools.yosys()?.arg("-V"))?);
//! # Ok::<(), ringspan_tools::Error>(())
//! ```

mod error;
mod package;
mod process;
mod toolbox;
mod verilator;

pub use error::Error;
pub use package::Package;
pub use process::{System, run};
pub use toolbox::{Toolbox, lock};
pub use verilator::Verilator;
