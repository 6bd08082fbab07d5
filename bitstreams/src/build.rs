//! From sources to a bitstream.

use std::fs;
use std::path::Path;
use std::process::Command;

use ringspan_text::Draft;
use ringspan_tools::{Toolbox, run};

use crate::board::Family;
use crate::clocks::{BUS, RADIO};
use crate::report::Cells;
use crate::sources::{TOP, xilinx};
use crate::{Error, Report, Sources};

/// The luck of a placement moves a clock's limit by about a tenth. So a miss that keeps this share of the rate is
/// placed again with the next seed.
const NEAR_MISS: f64 = 0.85;
const SEEDS_TRIED: u32 = 4;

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
/// The same sources and seed give the same bits. A board that [needs Vivado](crate::Board::needs_vivado) is only
/// synthesised.
pub fn build(
    sources: &Sources,
    seed: u32,
    out: &Path,
    progress: &mut dyn FnMut(Step),
) -> Result<Report, Error> {
    let (tools, board) = (Toolbox::for_user()?, &sources.board);
    let (mut yosys, name) = (tools.yosys()?, &board.name);
    let (bitstream, report_file) = (out.join(format!("{name}.bit")), out.join("report.json"));
    let mentions = |word| move |old: &[u8]| String::from_utf8_lossy(old).contains(word);
    let is_report = mentions("\"timing_met\"");
    Draft::check(&report_file, is_report)?;
    Draft::check(&out.join("yosys.log"), mentions("Yosys"))?;
    Draft::check(&out.join("nextpnr.log"), mentions("Info: "))?;
    // A bitstream does not say who made it, but ours has a report beside it. Vivado's is never ours.
    let own_bitstream = (!board.needs_vivado()).then_some(&bitstream);
    own_bitstream.map_or(Ok(()), |path| Draft::check(path, |_| report_file.exists()))?;
    sources.write(out)?;
    // What an earlier build left must not pass for this one's result.
    for stale in own_bitstream.into_iter().chain([&report_file]).filter(|path| path.exists()) {
        fs::remove_file(stale).map_err(Error::file(stale))?;
    }
    // The tools run in a sandbox that sees only relative paths.
    let scratch = tempfile::Builder::new().prefix("build-").tempdir_in(out).map_err(Error::file(out))?;
    let work = scratch.path().file_name().unwrap_or_default().to_string_lossy();
    let read =
        |file: &str| fs::read_to_string(scratch.path().join(file)).map_err(Error::file(scratch.path()));

    progress(Step::Check);
    sources.check()?;

    progress(Step::Synthesise);
    let synthesis = match board.family {
        Family::Ecp5(_) => format!("synth_ecp5 -top {TOP} -json {work}/netlist.json"),
        Family::Ice40(_) => format!("synth_ice40 -top {TOP} -json {work}/netlist.json"),
        Family::Artix7(_) => {
            let stub = scratch.path().join("hard_block.v");
            fs::write(&stub, xilinx::black_box(&sources.gateway)).map_err(Error::file(&stub))?;
            format!("read_verilog {work}/hard_block.v; synth_xilinx -flatten -top {TOP}; check -assert")
        }
    };
    let script = format!("read_verilog {name}.v; {synthesis}; tee -q -o {work}/cells.json stat -json");
    run(yosys.current_dir(out).args(["-q", "-l", "yosys.log", "-p", &script]))?;
    let cells: Cells = serde_json::from_str(&read("cells.json")?)
        .map_err(|error| Error::Unexpected(format!("Yosys's output: {error}")))?;

    let (device, package, speed) = (&board.device, &board.package, board.speed);
    let flow = match board.family {
        Family::Ecp5(_) => {
            let package = package.to_uppercase();
            let arguments = format!("--package {package} --speed {speed} --lpf {name}.lpf --textcfg");
            let mut packer = tools.ecppack()?;
            packer.arg("--compress");
            Some((tools.nextpnr_ecp5()?, arguments, packer))
        }
        Family::Ice40(_) => {
            let arguments = format!("--package {} --pcf {name}.pcf --asc", package.to_lowercase());
            Some((tools.nextpnr_ice40()?, arguments, tools.icepack()?))
        }
        Family::Artix7(_) => None,
    };
    let mut report = Report::unplaced(name, seed, &cells);
    if let Some((nextpnr, arguments, mut packer)) = flow {
        let clocks = if board.radio.is_some() { &[BUS, RADIO][..] } else { &[BUS] };
        for seed in (0..SEEDS_TRIED).map(|more| seed.saturating_add(more)) {
            progress(Step::PlaceAndRoute);
            let arguments = format!(
                "--{device} {arguments} {work}/routed.txt --seed {seed} --json {work}/netlist.json \
                 --report {work}/timing.json --timing-allow-fail --quiet --log nextpnr.log"
            );
            run(Command::new(nextpnr.get_program()).current_dir(out).args(arguments.split_whitespace()))?;
            report = Report::read(&read("timing.json")?, name, seed, clocks, &cells)?;
            if report.timing_met
                || report.clocks.iter().any(|it| it.achieved_mhz < NEAR_MISS * it.required_mhz)
            {
                break;
            }
        }
        if report.timing_met {
            progress(Step::Pack);
            run(packer.current_dir(scratch.path()).args(["routed.txt", "packed.bit"]))?;
            fs::rename(scratch.path().join("packed.bit"), &bitstream).map_err(Error::file(&bitstream))?;
        }
    }
    let json = serde_json::to_string_pretty(&report).map_err(|error| Error::Unexpected(error.to_string()))?;
    Draft::save(&report_file, (json + "\n").as_bytes(), is_report)?;
    Ok(report)
}
