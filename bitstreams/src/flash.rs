//! From a bitstream into a board.

use std::path::Path;

use ringspan_tools::{System, run};

use crate::{Board, Error};

/// Has openFPGALoader load a bitstream: into the board's flash memory if `keep`, or else until power-off.
/// `cable` is its name for the JTAG adapter, which a board without one of its own needs.
pub fn flash(board: &Board, bitstream: &Path, keep: bool, cable: Option<&str>) -> Result<(), Error> {
    let mut programmer = System::Programmer.command()?;
    if let Some(name) = &board.programmer {
        programmer.args(["--board", &name.0]);
    }
    programmer.args(cable.map(|cable| format!("--cable={cable}")));
    if board.needs_vivado() {
        // It reaches the flash memory through a bridge of its own for this part.
        programmer.args(["--fpga-part", board.device.split('-').next().unwrap_or_default()]);
    }
    programmer.args(keep.then_some("--write-flash"));
    // An absolute path cannot be taken for an option.
    run(programmer.arg(std::path::absolute(bitstream).map_err(Error::file(bitstream))?))?;
    Ok(())
}
