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
    /// LUT4s used, those in carry chains and distributed memory included.
    pub luts: u32,
    /// LUT4s in the device.
    pub luts_available: u32,
    /// Flip-flops used.
    pub flip_flops: u32,
    /// 18-kbit block memories used.
    pub block_rams: u32,
    /// 18-bit multipliers used.
    pub multipliers: u32,
    /// Each clock of the gateware.
    pub clocks: Vec<ClockTiming>,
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

impl Report {
    /// Reads nextpnr's report. It is an error if any of `clocks` was not held to its rate, because nextpnr
    /// would otherwise pass it at a default of 12 MHz.
    pub(crate) fn read(json: &str, board: &str, seed: u32, clocks: &[(&str, f64)]) -> Result<Self, Error> {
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
        let used = |kind: &str| found.utilization.get(kind).map_or(0, |cells| cells.used);
        Ok(Self {
            format: 1,
            board: board.to_owned(),
            seed,
            luts: used("TRELLIS_COMB"),
            luts_available: found.utilization.get("TRELLIS_COMB").map_or(0, |cells| cells.available),
            flip_flops: used("TRELLIS_FF"),
            block_rams: used("DP16KD"),
            multipliers: used("MULT18X18D"),
            timing_met: clocks.iter().all(|clock| clock.achieved_mhz >= clock.required_mhz),
            clocks,
        })
    }
}
