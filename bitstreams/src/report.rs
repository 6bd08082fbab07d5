//! What place and route achieved.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use crate::Error;

/// The content of `report.json`.
#[derive(Clone, Debug, Serialize)]
pub struct Report {
    /// The version of this format.
    pub format: u32,
    /// The board's name.
    pub board: String,
    /// The placer's seed.
    pub seed: u32,
    /// LUTs used, those in carry chains and distributed memory included.
    pub luts: u32,
    /// LUTs in the device, or 0 if it was not placed.
    pub luts_available: u32,
    /// Flip-flops used.
    pub flip_flops: u32,
    /// Block memories used: of 18 kbit, or of 4 on an iCE40.
    pub block_rams: u32,
    /// 18-bit multipliers used.
    pub multipliers: u32,
    /// Each clock of the gateware.
    pub clocks: Vec<ClockTiming>,
    /// False if the figures are from synthesis alone. There are then no clocks, and no bitstream.
    pub placed_and_routed: bool,
    /// Whether every clock reaches its rate.
    pub timing_met: bool,
}

/// The timing of one clock.
#[derive(Clone, Debug, Serialize)]
pub struct ClockTiming {
    /// `bus_clock` or `radio_clock`.
    pub name: String,
    /// The rate that nextpnr derived through the PLLs.
    pub required_mhz: f64,
    /// The highest rate that its slowest path allows.
    pub achieved_mhz: f64,
    /// The cells at which that path starts and ends.
    pub critical_path: Option<[String; 2]>,
}

/// The parts of nextpnr's report that we read.
#[derive(Deserialize)]
struct Nextpnr {
    utilization: HashMap<String, Use>,
    fmax: HashMap<String, Fmax>,
    #[serde(default)]
    critical_paths: Vec<CriticalPath>,
}

#[derive(Deserialize)]
struct Use {
    used: u32,
    available: u32,
}

#[derive(Deserialize)]
struct Fmax {
    achieved: f64,
    constraint: f64,
}

#[derive(Deserialize)]
struct CriticalPath {
    from: String,
    to: String,
    path: Vec<Hop>,
}

#[derive(Deserialize)]
struct Hop {
    to: End,
}

#[derive(Deserialize)]
struct End {
    cell: String,
}

/// What Yosys's `stat -json` says of a netlist.
#[derive(Deserialize)]
pub(crate) struct Cells {
    design: Totals,
}

#[derive(Deserialize)]
struct Totals {
    num_cells_by_type: HashMap<String, u32>,
}

impl Cells {
    /// How many cells have a type that starts with one of these.
    pub fn starting<const N: usize>(&self, prefixes: [&str; N]) -> u32 {
        let cells = self.design.num_cells_by_type.iter();
        cells.filter(|(kind, _)| prefixes.iter().any(|prefix| kind.starts_with(prefix))).map(|(_, n)| n).sum()
    }
}

impl Report {
    /// The report on a 7-series netlist that has not been placed.
    pub(crate) fn unplaced(board: &str, seed: u32, cells: &Cells) -> Self {
        Self {
            format: 1,
            board: board.to_owned(),
            seed,
            luts: cells.starting(["LUT", "INV", "SRL"])
                + 4 * cells.starting(["RAM32M", "RAM64M", "RAM128", "RAM256"]),
            luts_available: 0,
            flip_flops: cells.starting(["FD"]),
            block_rams: cells.starting(["RAMB18"]) + 2 * cells.starting(["RAMB36"]),
            multipliers: cells.starting(["DSP48"]),
            clocks: Vec::new(),
            placed_and_routed: false,
            timing_met: false,
        }
    }

    /// Reads nextpnr's report. It is an error if any of `clocks` was not held to its rate, because nextpnr
    /// would otherwise pass it at a default of 12 MHz.
    pub(crate) fn read(
        json: &str,
        board: &str,
        seed: u32,
        clocks: &[(&str, f64)],
        cells_made: &Cells,
    ) -> Result<Self, Error> {
        let found: Nextpnr = serde_json::from_str(json)
            .map_err(|error| Error::Unexpected(format!("nextpnr's report: {error}")))?;
        let timing = |&(name, required_mhz): &(&str, f64)| {
            // Synthesis may name a clock after any port that it reaches, so it is known by its rate.
            let held = |(_, fmax): &(&String, &Fmax)| (fmax.constraint / required_mhz - 1.0).abs() < 1e-3;
            let (net, fmax) = (found.fmax.iter().find(held)).ok_or_else(|| {
                Error::Unexpected(format!("nextpnr did not hold {name} to {required_mhz} MHz"))
            })?;
            let path =
                found.critical_paths.iter().find(|path| path.from.ends_with(net) && path.to.ends_with(net));
            let ends = |path: &CriticalPath| {
                Some([path.path.first()?, path.path.last()?].map(|hop| hop.to.cell.clone()))
            };
            let achieved_mhz = (fmax.achieved * 100.0).floor() / 100.0;
            Ok(ClockTiming {
                name: name.to_owned(),
                required_mhz,
                achieved_mhz,
                critical_path: path.and_then(ends),
            })
        };
        let clocks = clocks.iter().map(timing).collect::<Result<Vec<_>, Error>>()?;
        if found.fmax.len() != clocks.len() {
            let nets: Vec<&str> = found.fmax.keys().map(String::as_str).collect();
            return Err(Error::Unexpected(format!("nextpnr found other clocks too: {}", nets.join(", "))));
        }
        let cells = |kinds: [&str; 2]| kinds.into_iter().find_map(|kind| found.utilization.get(kind));
        let (luts, block_rams) = (cells(["TRELLIS_COMB", "ICESTORM_LC"]), cells(["DP16KD", "ICESTORM_RAM"]));
        let used = |kind: &str| found.utilization.get(kind).map_or(0, |cells| cells.used);
        Ok(Self {
            format: 1,
            board: board.to_owned(),
            seed,
            luts: luts.map_or(0, |cells| cells.used),
            luts_available: luts.map_or(0, |cells| cells.available),
            flip_flops: cells_made.starting(["TRELLIS_FF", "SB_DFF"]),
            block_rams: block_rams.map_or(0, |cells| cells.used),
            multipliers: used("MULT18X18D"),
            placed_and_routed: true,
            timing_met: clocks.iter().all(|clock| clock.achieved_mhz >= clock.required_mhz),
            clocks,
        })
    }
}
