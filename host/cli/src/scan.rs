//! `ringspan scan`: who is on the bus.

use std::collections::BTreeMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::{Context, bail};
use ringspan_model::{Observer, Options, Simulation};
use ringspan_monitor::Station;
use ringspan_plan::{Network, Node};
use ringspan_service::Attachment;
use ringspan_stack::Host;
use ringspan_stack::dp::{Found, Scanner};
use ringspan_stack::fdl::Event;
use ringspan_stack::link::Mode;
use ringspan_text::printable;
use ringspan_wire::dp::Config;
use ringspan_wire::{Address, Span, StationType, Time};
use serde_json::{Value, json};

use crate::device::{Hardware, watch};
use crate::outcome::{Outcome, wrong_call};
use crate::sim::Engine;

/// List the stations of a network, with their ident numbers and modules, by asking every address
///
/// With --device a real card asks, and otherwise the network is simulated. The scanning master runs none of its own slaves meanwhile. The exit status is 1 if it cannot send.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ringspan scan examples/hoist/hoist.toml\n  ringspan scan plant.toml --device /dev/ttyUSB0"
)]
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
    #[command(flatten)]
    hardware: Hardware,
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
    let card = args.hardware.card.as_ref().map(|_| args.hardware.find_card(&network)).transpose()?;
    let mut masters = network.masters.iter().map(|master| &master.station).filter(|station| match card {
        None => station.card.is_some() || args.hardware.device.is_none(),
        Some(_) => station.card == card,
    });
    let master = match args.master {
        None => masters.next().context(
            "there is no master to scan with; add a [[master]], and with --device give it a `card`",
        )?,
        Some(number) => masters.find(|station| station.address.get() == number).ok_or_else(|| {
            wrong_call(format!("master {number} is not there to scan with; leave --master out"))
        })?,
    };
    // It may have to sit out the longest time-out, and then wait for a GAP sweep to find it.
    let (own, card, segment) = (master.address, master.card, &network.segments[master.segment]);
    let (bus, bit_time) = (segment.parameters, segment.medium.bit_time());
    let patience = bus.time_out(Address::BROADCAST).span(bit_time) * 3
        + bus.ttr.span(bit_time) * (130 + u64::from(bus.gap_factor));
    network.streams.retain(|stream| stream.from != own);
    for dp in network.slaves.iter_mut().filter_map(|slave| slave.dp.as_mut()) {
        dp.master.take_if(|master| *master == own);
    }
    let found = match (args.hardware.attachment()?, card) {
        (Some(attachment), Some(card)) => {
            scan_on_card(&attachment, network.nodes().swap_remove(card), own, patience)?
        }
        _ => {
            let mut simulation =
                args.engine.start(&network, Options { seed: args.seed, ..Options::default() })?;
            scan(&mut simulation, own, patience)?
        }
    };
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

/// Only the scanning master goes on the bus. A repeater carries on repeating.
fn scan_on_card(
    attachment: &Attachment,
    mut node: Node,
    own: Address,
    patience: Span,
) -> anyhow::Result<BTreeMap<Address, Found>> {
    let ports = &mut node.setup.ports;
    let scans = ports.iter().position(|port| port.mode == Mode::Active && port.address == own).unwrap_or(0);
    (0..ports.len()).filter(|&port| port != scans).for_each(|port| ports[port].mode = Mode::Offline);
    ports.iter_mut().for_each(|port| port.bridging = false);
    let mut stations: Vec<_> = ports.iter().copied().map(ringspan_stack::Station::new).collect();
    stations[scans].add(Box::new(Scanner::new(own)));
    let (mut progress, mut found) = (Time::ZERO, None);
    watch(attachment, &node.setup, Host::new(stations), |session| {
        session.turn(
            &mut |_, report| progress = report.confirm.map_or(progress, |_| report.at),
            &mut |_, _, _| {},
        )?;
        if session.now() - progress > patience {
            bail!("master {own} could not send for {patience}; `ringspan monitor` shows what the ring does");
        }
        let mut scanners = session.host().stations()[scans].applications::<Scanner>();
        found = scanners.find(|scanner| scanner.is_done()).map(|scanner| scanner.found().clone());
        Ok(found.is_none())
    })?;
    found.context("the scan was interrupted")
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
