//! What Yosys can tell about a design without placing it.

use std::fs;

use ringspan_kit::verilog::Design;
use ringspan_tools::{Toolbox, run};
use serde::de::DeserializeOwned;

use crate::report::Cells;
use crate::{Error, crossings};

/// Checks that a design has no latch, and that signals change clocks only in a `Synchronizer` or a
/// `CrossingFifo`. An input counts as asynchronous, unless `synchronous` pairs its name with its clock's.
pub fn check(design: &Design, synchronous: &[(&str, &str)]) -> Result<(), Error> {
    let script =
        "hierarchy -check -top top; proc -norom; flatten; opt_clean; check -assert; write_json result.json";
    let faults = crossings::faults(&yosys(design, script)?, synchronous)?;
    if faults.is_empty() { Ok(()) } else { Err(Error::Unsafe(faults)) }
}

/// What a module takes of an ECP5, by synthesis alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    /// LUT4s for logic.
    pub logic_luts: u32,
    /// LUT4s in carry chains and distributed memory.
    pub other_luts: u32,
    /// Flip-flops.
    pub flip_flops: u32,
    /// 18-kbit block memories.
    pub block_rams: u32,
    /// 18-bit multipliers.
    pub multipliers: u32,
}

/// Synthesises one module of a design by itself.
pub fn size(design: &Design, module: &str) -> Result<Size, Error> {
    let found: Cells = yosys(design, &format!("synth_ecp5 -top {module}; tee -q -o result.json stat -json"))?;
    let count = |cell: &str| found.starting([cell]);
    Ok(Size {
        logic_luts: count("LUT4"),
        other_luts: 2 * count("CCU2C") + 6 * count("TRELLIS_DPR16X4"),
        flip_flops: count("TRELLIS_FF"),
        block_rams: count("DP16KD") + count("PDPW16KD"),
        multipliers: count("MULT18X18D"),
    })
}

/// Runs a script that leaves `result.json`.
fn yosys<T: DeserializeOwned>(design: &Design, script: &str) -> Result<T, Error> {
    let mut yosys = Toolbox::for_user()?.yosys()?;
    let work = tempfile::tempdir().map_err(Error::file(&std::env::temp_dir()))?;
    let (source, result) = (work.path().join("design.v"), work.path().join("result.json"));
    fs::write(&source, &design.verilog).map_err(Error::file(&source))?;
    run(yosys.current_dir(work.path()).args(["-q", "-p", &format!("read_verilog design.v; {script}")]))?;
    let json = fs::read(&result).map_err(Error::file(&result))?;
    serde_json::from_slice(&json).map_err(|error| Error::Unexpected(format!("Yosys's output: {error}")))
}
