//! From sources to a bitstream, and from there into a board.

use std::fs;
use std::path::Path;

use ringspan_tools::{System, Toolbox, run};

use crate::clocks::{BUS, RADIO};
use crate::sources::TOP;
use crate::{Board, Error, Report, Sources, netlist};

/// The stages of a build, in order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Step {
    /// Latches and clock crossings.
    Check,
    /// Yosys.
    Synthesise,
    /// nextpnr, which takes most of the time.
    PlaceAndRoute,
    /// The bitstream.
    Pack,
}

/// Writes the sources, the tools' logs and `report.json` into `out`, and `BOARD.bit` if timing is met.
/// The same sources and seed give the same bits.
pub fn build(
    sources: &Sources,
    seed: u32,
    out: &Path,
    progress: &mut dyn FnMut(Step),
) -> Result<Report, Error> {
    let (tools, board) = (Toolbox::for_user()?, &sources.board);
    let (mut yosys, mut nextpnr, mut ecppack) = (tools.yosys()?, tools.nextpnr_ecp5()?, tools.ecppack()?);
    let name = &board.name;
    let (bitstream, report_file) = (out.join(format!("{name}.bit")), out.join("report.json"));
    sources.write(out)?;
    // What an earlier build left must not pass for this one's result.
    for stale in [&bitstream, &report_file].into_iter().filter(|path| path.exists()) {
        fs::remove_file(stale).map_err(Error::file(stale))?;
    }
    // The tools run in a sandbox that sees only relative paths.
    let scratch = tempfile::Builder::new().prefix("build-").tempdir_in(out).map_err(Error::file(out))?;
    let work = scratch.path().file_name().unwrap_or_default().to_string_lossy();

    progress(Step::Check);
    netlist::check(&sources.gateway, &[("radio$samples_in", "radio$clock")])?;

    progress(Step::Synthesise);
    let script =
        format!("read_verilog {name}.v; {} -top {TOP} -json {work}/netlist.json", netlist::SYNTHESIS);
    run(yosys.current_dir(out).args(["-q", "-l", "yosys.log", "-p", &script]))?;

    progress(Step::PlaceAndRoute);
    let (device, package, speed) = (&board.device, board.package.0.to_uppercase(), board.speed);
    let arguments = format!(
        "--{device} --package {package} --speed {speed} --seed {seed} --json {work}/netlist.json --lpf {name}.lpf \
         --textcfg {work}/routed.txt --report {work}/timing.json --timing-allow-fail --quiet --log nextpnr.log"
    );
    run(nextpnr.current_dir(out).args(arguments.split_whitespace()))?;
    let timing = scratch.path().join("timing.json");
    let clocks = if board.radio.is_some() { &[BUS, RADIO][..] } else { &[BUS] };
    let report =
        Report::read(&fs::read_to_string(&timing).map_err(Error::file(&timing))?, name, seed, clocks)?;

    if report.timing_met {
        progress(Step::Pack);
        run(ecppack.current_dir(scratch.path()).args(["--compress", "routed.txt", "packed.bit"]))?;
        fs::rename(scratch.path().join("packed.bit"), &bitstream).map_err(Error::file(&bitstream))?;
    }
    let json = serde_json::to_string_pretty(&report).map_err(|error| Error::Unexpected(error.to_string()))?;
    fs::write(&report_file, json + "\n").map_err(Error::file(&report_file))?;
    Ok(report)
}

/// Has openFPGALoader load a bitstream: into the board's flash memory if `keep`, or else until power-off.
pub fn flash(board: &Board, bitstream: &Path, keep: bool) -> Result<(), Error> {
    let mut programmer = System::Programmer.command()?;
    if let Some(name) = &board.programmer {
        programmer.args(["--board", &name.0]);
    }
    programmer.args(keep.then_some("--write-flash"));
    // An absolute path cannot be taken for an option.
    run(programmer.arg(std::path::absolute(bitstream).map_err(Error::file(bitstream))?))?;
    Ok(())
}
