//! `ringspan build`: a bitstream.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, Instant};

use ringspan_bitstreams::{Report, Sources, Step};

use crate::outcome::Outcome;

const SIGN_OF_LIFE: Duration = Duration::from_secs(30);

/// Build a board's bitstream with Yosys and nextpnr
///
/// It takes some minutes. If timing is missed there is a report but no bitstream, and the exit status is 1.
/// An Artix-7 board is only checked and synthesised: its script for Vivado does the rest.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan build ulx3s-45f --out out")]
pub struct Args {
    #[command(flatten)]
    board: crate::board::Choice,
    /// The folder for BOARD.bit, report.json, the sources and the logs
    #[arg(long, value_name = "DIR", default_value = "out")]
    out: PathBuf,
    /// The placer's first seed; the same seed gives the same bits
    #[arg(long, default_value_t = 1, value_parser = clap::value_parser!(u32).range(1..1 << 31))]
    seed: u32,
    /// Print the report as JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let sources = Sources::of(&args.board.find()?)?;
    let report = std::thread::scope(|scope| {
        let (steps, receiver) = mpsc::channel();
        scope.spawn(|| show_progress(receiver));
        ringspan_bitstreams::build(&sources, args.seed, &args.out, &mut move |step| _ = steps.send(step))
    })?;
    if args.json {
        writeln!(out, "{}", serde_json::to_string_pretty(&report)?)?;
    } else {
        describe(&report, &args.out, out)?;
    }
    Ok(if report.timing_met || !report.placed_and_routed { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn show_progress(steps: Receiver<Step>) {
    let start = Instant::now();
    loop {
        let text = match steps.recv_timeout(SIGN_OF_LIFE) {
            Ok(Step::Check) => "1/4 Checking for latches and clock crossings",
            Ok(Step::Synthesise) => "2/4 Synthesising (yosys.log)",
            Ok(Step::PlaceAndRoute) => "3/4 Placing and routing (nextpnr.log)",
            Ok(Step::Pack) => "4/4 Packing the bitstream",
            Err(RecvTimeoutError::Timeout) => "    still at work",
            Err(RecvTimeoutError::Disconnected) => return,
        };
        let seconds = start.elapsed().as_secs();
        eprintln!("[{}:{:02}] {text}", seconds / 60, seconds % 60);
    }
}

fn describe(report: &Report, folder: &Path, out: &mut dyn Write) -> std::io::Result<()> {
    let Report { board, luts, luts_available, flip_flops, block_rams, multipliers, .. } = report;
    let rest = format!("{flip_flops} flip-flops, {block_rams} block RAMs, {multipliers} multipliers");
    if !report.placed_and_routed {
        writeln!(out, "{board}: {luts} LUTs, {rest}, by synthesis alone")?;
        writeln!(
            out,
            "It is NOT placed or routed, so there is no bitstream. For one, run in {}:",
            folder.display()
        )?;
        return writeln!(out, "  vivado -mode batch -source {board}.tcl");
    }
    writeln!(out, "{board}: {luts} of {luts_available} LUT4s, {rest}")?;
    for clock in &report.clocks {
        writeln!(
            out,
            "{} needs {} MHz and reaches {:.2}",
            clock.name, clock.required_mhz, clock.achieved_mhz
        )?;
        if let Some([from, to]) =
            clock.critical_path.as_ref().filter(|_| clock.achieved_mhz < clock.required_mhz)
        {
            writeln!(out, "  its slowest path runs from {from}\n  to {to}")?;
        }
    }
    if report.timing_met {
        writeln!(out, "Wrote {}", folder.join(format!("{board}.bit")).display())
    } else {
        let log = folder.join("nextpnr.log");
        writeln!(
            out,
            "Timing is missed, so there is no bitstream. Shorten the path in {}, or try another --seed.",
            log.display()
        )
    }
}
