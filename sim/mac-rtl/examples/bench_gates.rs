//! Places and routes the swapping stage and the gated radio, each by itself on the slowest ECP5. It fails if one misses
//! its clock.

use std::error::Error;

use ringspan_gate::{Blocks, GatedRadio};
use ringspan_kit::verilog::{Design, on_big_stack};
use ringspan_swap::SwappingStage;
use ringspan_tools::{Toolbox, run};
use serde_json::Value;

fn main() -> Result<(), Box<dyn Error>> {
    let blocks = Blocks { priority_queue: true, time_gate: true, steerable_clock: true };
    let designs = on_big_stack(|| {
        [Design::of(&mut SwappingStage::default()), Design::of(&mut GatedRadio::new(blocks))]
    });
    let designs = designs.map_err(|_| "the gateware gave no Verilog")?;
    let mut met = true;
    let tools = Toolbox::for_user()?;
    let needs = [("swapping stage", ringspan_swap::CLOCK_HZ / 1_000_000), ("gated radio", 48)];
    println!(
        "{:16} {:>6} {:>11} {:>10} {:>12} {:>13}",
        "", "LUT4", "flip-flops", "block RAM", "needed, MHz", "reached, MHz"
    );
    for ((name, needed), design) in needs.into_iter().zip(designs) {
        // The tools run in a sandbox that sees only relative paths.
        let folder = tempfile::tempdir()?;
        std::fs::write(folder.path().join("top.v"), design?.verilog)?;
        run(tools.yosys()?.current_dir(&folder).args([
            "-q",
            "-p",
            "read_verilog top.v; synth_ecp5 -top top -json top.json",
        ]))?;
        let arguments = format!(
            "--45k --package CABGA554 --speed 6 --freq {needed} --seed 1 --json top.json --report report.json \
             --timing-allow-fail --quiet"
        );
        run(tools.nextpnr_ecp5()?.current_dir(&folder).args(arguments.split_whitespace()))?;
        let report: Value = serde_json::from_slice(&std::fs::read(folder.path().join("report.json"))?)?;
        let clocks = report["fmax"].as_object().into_iter().flatten();
        let reached = clocks
            .filter_map(|clock| clock.1["achieved"].as_f64())
            .reduce(f64::min)
            .ok_or("no clock was timed")?;
        let [luts, flip_flops, rams] =
            ["TRELLIS_COMB", "TRELLIS_FF", "DP16KD"].map(|it| report["utilization"][it]["used"].to_string());
        println!("{name:16} {luts:>6} {flip_flops:>11} {rams:>10} {needed:12} {reached:13.1}");
        met &= reached >= needed as f64;
    }
    if met { Ok(()) } else { Err("a block misses its clock".into()) }
}
