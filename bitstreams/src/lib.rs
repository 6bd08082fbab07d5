//! Boards, and the flow from gateware to a bitstream.
//!
//! A [`Board`] is one small TOML file. [`Sources`] are the Verilog and constraints for it, which need no
//! outside tool. [`build`] checks them, runs Yosys and nextpnr, and writes a bitstream only if timing is met.
//! An Artix-7 board is only synthesised, and comes with a script for Vivado.
//!
//! ```
//! let board = ringspan_bitstreams::Board::find("ulx3s-45f")?;
//! assert_eq!((board.description().wires, board.description().radio), (2, true));
//! # Ok::<(), ringspan_text::Problem>(())
//! ```

mod board;
mod build;
mod clocks;
mod crossings;
mod flash;
mod gateway;
mod netlist;
mod pcie_gateway;
mod report;
mod sample_bus;
mod sources;

pub use board::Board;
pub use build::{Step, build};
pub use flash::flash;
pub use gateway::Gateway;
pub use netlist::{Size, check, size};
pub use report::{ClockTiming, Report};
pub use sources::Sources;

/// Why there is no bitstream.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// A tool is missing or failed.
    #[error(transparent)]
    Tool(#[from] ringspan_tools::Error),
    /// The gateware has no Verilog.
    #[error(transparent)]
    Verilog(#[from] ringspan_kit::verilog::Error),
    /// The netlist has a latch or an unguarded clock crossing.
    #[error("the netlist is unsafe:\n  {}", .0.join("\n  "))]
    Unsafe(Vec<String>),
    /// A tool's output is not what it should be.
    #[error("{0}\n  help: run `ringspan setup --fresh` to get the pinned tools")]
    Unexpected(String),
    /// A file is in the way, or cannot be written or read back.
    #[error(transparent)]
    File(#[from] ringspan_text::Problem),
}

impl Error {
    fn file(path: &std::path::Path) -> impl FnOnce(std::io::Error) -> Self + use<> {
        let path = path.to_owned();
        move |cause| ringspan_text::Problem::unwritable(&path, &cause).into()
    }
}
