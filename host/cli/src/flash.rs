//! `ringspan flash`: a bitstream into a board.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::outcome::Outcome;

/// Load a built bitstream into a board, with openFPGALoader
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan flash ulx3s-45f --out out --keep")]
pub struct Args {
    #[command(flatten)]
    board: crate::board::Choice,
    /// The folder that `ringspan build` wrote
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// Write the board's flash memory, so that the bitstream outlasts a power cut
    #[arg(long)]
    keep: bool,
    /// openFPGALoader's name for the JTAG adapter, for a board without one of its own
    #[arg(long, value_name = "NAME")]
    cable: Option<String>,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let board = args.board.find()?;
    let bitstream = args.out.join(format!("{}.bit", board.name()));
    anyhow::ensure!(
        bitstream.is_file(),
        "there is no {}\n  help: {}",
        bitstream.display(),
        match board.needs_vivado() {
            true => "run the script from `ringspan hdl` in Vivado first, in that folder",
            false => "run `ringspan build` first, with the same --out",
        }
    );
    eprintln!("Loading {}", bitstream.display());
    ringspan_bitstreams::flash(&board, &bitstream, args.keep, args.cable.as_deref())?;
    writeln!(
        out,
        "Loaded{}.",
        if args.keep { " into flash memory" } else { ", until the board is switched off" }
    )?;
    Ok(ExitCode::SUCCESS)
}
