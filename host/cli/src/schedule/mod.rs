//! `ringspan schedule`: plans a schedule, and simulates it.

mod json;
mod picture;
mod text;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::ensure;
use ringspan_mac::{simulate, simulate_on};
use ringspan_mac_rtl::Cards;
use ringspan_schedule::{Schedule, Workload};
use ringspan_text::{printable, printable_json};
use ringspan_wire::Span;

use crate::outcome::Outcome;
use crate::sim::Engine;

/// Plan who sends when, for real-time flows on a radio or an EtherCAT chain
///
/// The file names one of schedwifi, robomac, primula, mc-lldn, lldn, tsch, dsme, rt-ble, swapping, swapping-edf,
/// can-like and polling. The exit status is 1 if the file is invalid or a flow does not fit.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ringspan schedule examples/schedules/schedwifi.toml --svg crane.svg --simulate 1s"
)]
pub struct Args {
    /// The schedule file: a system, nodes and flows
    file: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// Draw the schedule into this file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// Run the admitted flows for so long, and show what they met beside their bounds
    #[arg(long, value_name = "TIME", value_parser = ringspan_plan::parse_span)]
    simulate: Option<Span>,
    /// What runs the nodes. Only systems on our radio have gateware
    #[arg(long, value_enum, default_value_t = Engine::Model, requires = "simulate")]
    engine: Engine,
    /// Decides the flows' phases, the losses and the crystals
    #[arg(long, default_value_t = 1, requires = "simulate")]
    seed: u64,
}

/// All that the command has found out.
struct Findings<'a> {
    workload: &'a Workload,
    schedule: &'a Schedule,
    run: Option<(Engine, Span, ringspan_mac::Outcome)>,
}

impl<'a> Findings<'a> {
    fn names(&self, nodes: &[usize]) -> Vec<&'a str> {
        nodes.iter().map(|&node| self.workload.nodes[node].name.as_str()).collect()
    }

    fn flow_name(&self, flow: Option<usize>) -> Option<&'a str> {
        flow.map(|flow| self.workload.flows[flow].name.as_str())
    }
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let workload = &Workload::load(&args.file)?;
    workload.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    let schedule = &workload.plan();
    let conflicts = schedule.conflicts(workload);
    ensure!(
        conflicts.is_empty(),
        "the planner went wrong: {}\n  help: please report this, with the file",
        conflicts.join("; ")
    );
    let mut findings = Findings { workload, schedule, run: None };
    if let Some(path) = &args.svg {
        picture::write(&findings, path)?;
    }
    if let Some(time) = args.simulate {
        let outcome = match args.engine {
            Engine::Model => simulate(workload, schedule, time, args.seed),
            Engine::Rtl => {
                let mut cards = Cards::new(workload, args.seed)?;
                eprintln!(
                    "Simulating {} cards clock by clock, for their start-up and then {time}",
                    workload.nodes.len()
                );
                simulate_on(&mut cards, workload, schedule, time, args.seed, &mut ())?
            }
        };
        findings.run = Some((args.engine, time, outcome));
    }
    if args.json {
        writeln!(out, "{}", printable_json(&format!("{:#}", json::of(&findings))))?;
    } else {
        writeln!(out, "{}", printable(&text::of(&findings)))?;
    }
    Ok(if schedule.admits_all() { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}
