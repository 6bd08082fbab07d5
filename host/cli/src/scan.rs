//! `ringspan scan`: who is on the bus.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use clap::error::ErrorKind;
use ringspan_model::{Observer, Options, Simulation};
use ringspan_monitor::Station;
use ringspan_plan::Network;
use ringspan_stack::dp::{Found, Scanner};
use ringspan_stack::fdl::Event;
use ringspan_text::printable;
use ringspan_wire::dp::Config;
use ringspan_wire::{Address, Span, StationType, Time};
use serde_json::{Value, json};

use crate::outcome::Outcome;
use crate::sim::Engine;

/// List the stations of a simulated network, with their ident numbers and modules, by asking every address
///
/// The scanning master runs none of its own slaves meanwhile. The exit status is 1 if it cannot send.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan scan examples/hoist/hoist.toml")]
pub struct Args {
    /// The network file
    network: PathBuf,
    /// The master that asks [default: the first in the file]
    #[arg(long, value_name = "ADDRESS")]
    master: Option<u8>,
    /// What runs the cards
    #[arg(long, value_enum, default_value_t = Engine::Model)]
    engine: Engine,
    /// Decides the noise and the radios' crystals
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

/// When a master last finished a request.
struct Progress(Address, Time);

impl Observer for Progress {
    fn event(&mut self, station: Address, at: Time, event: &Event) {
        if station == self.0 && matches!(event, Event::Confirm { .. }) {
            self.1 = at;
        }
    }
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let mut network = crate::plan::load(&args.network)?;
    let mut masters = network.masters.iter().map(|master| &master.station);
    let master = match args.master {
        None => masters.next().context("the network has no master to scan with; add a [[master]]")?,
        Some(number) => masters.find(|station| station.address.get() == number).ok_or_else(|| {
            clap::Error::raw(
                ErrorKind::InvalidValue,
                format!("the network has no master {number}; leave --master out"),
            )
        })?,
    };
    // It may have to sit out the longest time-out, and then wait for a GAP sweep to find it.
    let (own, segment) = (master.address, &network.segments[master.segment]);
    let (bus, bit_time) = (segment.parameters, segment.medium.bit_time());
    let patience = bus.time_out(Address::BROADCAST).span(bit_time) * 3
        + bus.ttr.span(bit_time) * (130 + u64::from(bus.gap_factor));
    network.streams.retain(|stream| stream.from != own);
    for dp in network.slaves.iter_mut().filter_map(|slave| slave.dp.as_mut()) {
        dp.master.take_if(|master| *master == own);
    }
    let mut simulation = args.engine.start(&network, Options { seed: args.seed, ..Options::default() })?;
    let found = scan(&mut simulation, own, patience)?;
    let rows = found.into_iter().map(|(address, found)| row(&network, address, found));
    if args.json {
        let stations: Value = rows.map(|(json, _)| json).collect();
        writeln!(out, "{:#}", json!({ "format": 1, "master": own.get(), "stations": stations }))?;
    } else {
        let lines: Vec<String> = rows.map(|(_, line)| printable(&line) + "\n").collect();
        write!(out, "Master {own} asked every address, and {} answered.\n{}", lines.len(), lines.concat())?;
    }
    Ok(ExitCode::SUCCESS)
}

fn scan(
    simulation: &mut Simulation,
    own: Address,
    patience: Span,
) -> anyhow::Result<BTreeMap<Address, Found>> {
    let off = || format!("master {own} is switched off during the scan; choose another with --master");
    simulation.station_mut(own).with_context(off)?.add(Box::new(Scanner::new(own)));
    let mut progress = Progress(own, Time::ZERO);
    loop {
        let scanner = simulation.application::<Scanner>(own).with_context(off)?;
        if scanner.is_done() {
            return Ok(scanner.found().clone());
        }
        if simulation.now() - progress.1 > patience {
            bail!("master {own} could not send for {patience}; `ringspan monitor` shows what the ring does");
        }
        simulation.run_until(simulation.now() + Span::millis(1), &mut progress)?;
    }
}

/// A station as JSON and as text. Only the GSD files come from the network file; the rest is what was answered.
fn row(network: &Network, address: Address, found: Found) -> (Value, String) {
    let mut station =
        Station { diagnosis: found.diagnosis, reported_config: found.config, ..Station::default() };
    let mut files = network.slaves.iter().filter_map(|slave| Some(&slave.dp.as_ref()?.gsd));
    station.gsd = files.find(|gsd| Some(gsd.ident) == station.ident()).cloned();
    let (kind, condition) = match found.kind {
        None => ("garbled", "look for a duplicate address, and check the termination".into()),
        Some(StationType::Slave) if station.diagnosis.is_none() => {
            ("slave", "answers, but not as a DP slave".into())
        }
        Some(StationType::Slave) => ("slave", station.condition()),
        Some(StationType::MasterInRing) => ("master", "in the ring".into()),
        Some(StationType::MasterReady | StationType::MasterNotReady) => ("master", "not in the ring".into()),
    };
    let modules: Vec<&str> = station.modules().into_iter().map(|module| module.name.as_str()).collect();
    let mut line = format!("  {kind} {address}{}: {condition}", crate::transcript::identity(&station));
    if let Some(config) = &station.reported_config {
        line += &format!("\n    configuration {}", Config(config));
    }
    if !modules.is_empty() {
        line += &format!("\n    which fits the modules \"{}\"", modules.join("\", \""));
    }
    let json = json!({
        "address": address.get(),
        "kind": kind,
        "ident": station.ident(),
        "model": station.gsd.as_ref().map(|gsd| &gsd.model),
        "owner": station.diagnosis.as_ref().and_then(|diagnosis| diagnosis.master).map(Address::get),
        "config": station.reported_config.as_ref().map(hex::encode),
        "modules": modules,
        "condition": condition,
    });
    (json, line)
}
