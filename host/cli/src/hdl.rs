//! `ringspan hdl`: a board's Verilog and constraints.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use ringspan_bitstreams::Sources;

use crate::outcome::Outcome;

/// Write a board's Verilog and pin constraints, which needs no other tool
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan hdl ulx3s-45f --out out")]
pub struct Args {
    #[command(flatten)]
    board: crate::board::Choice,
    /// The folder for BOARD.v, the constraints and any Vivado script
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    for path in Sources::of(&args.board.find()?)?.write(&args.out)? {
        writeln!(out, "{}", path.display())?;
    }
    Ok(ExitCode::SUCCESS)
}
