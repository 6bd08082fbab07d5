//! `ringspan sim`: runs a network, and writes down what happened.

mod findings;
mod folder;
mod page;
mod recorder;
mod vcd;

use std::io::{IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use ringspan_model::{Hardware, Options, Simulation};
use ringspan_plan::Network;
use ringspan_rtl::Rtl;
use ringspan_text::printable;
use ringspan_wire::{Span, Time};

use self::findings::Findings;
use self::folder::{Folder, SUMMARY};
use self::recorder::Recorder;
use crate::outcome::Outcome;

/// Simulate a network, and report what happened on it
///
/// The exit status is 0 when the run completes, whatever the network did.
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ringspan sim examples/hoist/hoist.toml --engine rtl --time 100ms --out out --vcd"
)]
pub struct Args {
    /// The network file
    network: PathBuf,
    /// What runs the cards
    #[arg(long, value_enum, default_value_t = Engine::Model)]
    engine: Engine,
    /// How much plant time to simulate
    #[arg(long, default_value = "100ms", value_parser = ringspan_plan::parse_span)]
    time: Span,
    /// Decides the noise and the radios' crystals
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// The folder for summary.json, report.html, telegrams.jsonl and capture.pcapng
    #[arg(long, default_value = "out", value_name = "DIR")]
    out: PathBuf,
    /// Also write each wire's level to lines.vcd
    #[arg(long)]
    vcd: bool,
    /// Leave out telegrams.jsonl and capture.pcapng
    #[arg(long)]
    no_capture: bool,
    /// Print summary.json in place of text
    #[arg(long)]
    json: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Engine {
    /// An event-level model, fast enough for hours of plant time
    Model,
    /// The generated Verilog under Verilator, clock by clock
    Rtl,
}

impl Engine {
    /// A simulation of the network on this engine.
    pub fn start(self, network: &Network, mut options: Options) -> anyhow::Result<Simulation> {
        if self == Self::Rtl {
            options.hardware = Some(Box::new(Rtl::new(network, options.seed)?) as Box<dyn Hardware>);
        }
        Ok(Simulation::new(network, options)?)
    }
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let network = crate::plan::load(&args.network)?;
    let mut simulation =
        args.engine.start(&network, Options { seed: args.seed, trace: args.vcd, ..Options::default() })?;
    let cannot_write = || format!("cannot write to {}; choose another folder with --out", args.out.display());
    let folder = Folder::open(&args.out)?;
    let mut recorder = Recorder::new(&network, &folder, !args.no_capture, args.vcd)?;

    let progress = std::io::stderr().is_terminal();
    for percent in 1..=100 {
        let until = if percent == 100 { args.time } else { args.time / 100 * percent };
        simulation.run_until(Time::ZERO + until, &mut recorder)?;
        recorder.check().with_context(cannot_write)?;
        if progress {
            eprint!("\r{}", if percent < 100 { format!("{percent:2} %") } else { "    \r".into() });
        }
    }

    let findings = Findings::gather(&network, &mut simulation, args.engine, args.seed)?;
    let summary = serde_json::to_string_pretty(&findings)? + "\n";
    let page = page::render(&findings, &network, &simulation, &recorder);
    let mut drafts = Vec::new();
    for (name, text) in [(SUMMARY, &summary), ("report.html", &page)] {
        let mut draft = folder.create(name)?;
        draft.write_all(text.as_bytes()).and_then(|()| draft.flush()).with_context(cannot_write)?;
        drafts.push(draft);
    }
    drafts.extend(recorder.finish(simulation.now()).with_context(cannot_write)?);
    folder.finish(drafts)?;
    if args.json {
        write!(out, "{summary}")?;
    } else {
        let sections =
            findings.sections().into_iter().flat_map(|(_, lines)| lines).map(|line| format!("  {line}\n"));
        let text = format!("{}\n{}{}", findings.heading(), sections.collect::<String>(), findings.verdict());
        writeln!(out, "{}\nThe results are in {}.", printable(&text), args.out.display())?;
    }
    Ok(ExitCode::SUCCESS)
}
