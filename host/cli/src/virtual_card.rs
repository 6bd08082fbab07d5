//! `ringspan virtual-card`: a simulated plant for a real host.

use std::collections::HashMap;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use ringspan_model::Simulation;
use ringspan_service::Signals;
use ringspan_stack::dp::DpSlave;
use ringspan_virtual::{Link, VirtualCard};
use ringspan_wire::{Address, Span, Time};
use serde_json::json;

use crate::outcome::Outcome;

/// Simulate a plant, and offer one of its cards to `run`, `status`, `scan`, `monitor` or QEMU
///
/// The card is the generated Verilog with its host link, and is slower than the wall clock. The plant's DP slaves
/// give their outputs back as inputs, and each change of theirs is printed. SIGUSR1 resets the PCIe link, and
/// SIGUSR2 cuts the card's power for a moment. DMA outside the host's mappings ends the run with exit status 1.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan virtual-card examples/desk/desk.toml --socket card.sock")]
pub struct Args {
    /// The network file
    network: PathBuf,
    /// The card to offer [default: the only one]
    #[arg(long, value_name = "NAME")]
    card: Option<String>,
    /// Offer a PCIe card on a vfio-user socket at this path
    #[arg(long, value_name = "PATH", required_unless_present = "pty", conflicts_with = "pty")]
    socket: Option<PathBuf>,
    /// Offer a serial card on a pty, with a symbolic link at this path
    #[arg(long, value_name = "PATH")]
    pty: Option<PathBuf>,
    /// The share of the serial line's octets to damage, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value_t = 0.0, conflicts_with = "socket", value_parser = share)]
    damage: f64,
    /// How much plant time to run [default: until Ctrl-C]
    #[arg(long, value_parser = ringspan_plan::parse_span)]
    time: Option<Span>,
    /// Decides the noise, the damage and the radios' crystals
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Print lines of JSON
    #[arg(long)]
    json: bool,
}

fn share(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|share| (0.0..=1.0).contains(share)).ok_or("write a number from 0 to 1")
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let network = crate::plan::load(&args.network)?;
    let card = crate::device::find_card(&network, args.card.as_deref())?;
    let link = if args.socket.is_some() { Link::Pcie } else { Link::Serial { damage: args.damage } };
    let path = args.socket.or(args.pty).unwrap_or_default();
    eprintln!("Starting the plant. The first time, its gateware takes a minute to compile.");
    let signals = Signals::catch()?;
    let mut plant = VirtualCard::new(&network, card, link, &path, args.seed)?;
    eprintln!("Ready: give --device {}", path.display());

    let slaves =
        network.slaves.iter().map(|slave| &slave.station).filter(|station| station.card != Some(card));
    let (addresses, mut known): (Vec<Address>, _) = (slaves.map(|it| it.address).collect(), HashMap::new());
    while !signals.stop() && args.time.is_none_or(|time| plant.simulation().now() < Time::ZERO + time) {
        plant.run(&mut ())?;
        match signals.take_user() {
            [_, true] => plant.power_cycle(),
            [true, _] => plant.reset_link(),
            _ => {}
        }
        let simulation = plant.simulation();
        for &address in &addresses {
            let Some(slave) = simulation.application::<DpSlave>(address) else { continue };
            let (exchanging, outputs) = (slave.is_exchanging(), slave.outputs().to_vec());
            if known.insert(address, (exchanging, outputs.clone())) == Some((exchanging, outputs.clone())) {
                continue;
            }
            echo(simulation, address, &outputs)?;
            let (time_s, outputs) = (simulation.now().seconds(), hex::encode(outputs));
            let state = if exchanging { "data-exchange" } else { "waiting" };
            if args.json {
                writeln!(
                    out,
                    "{}",
                    json!({ "time_s": time_s, "slave": address.get(), "state": state, "outputs": outputs })
                )?;
            } else {
                writeln!(out, "{time_s:>10.4} s  slave {address}: {state}, outputs [{outputs}]")?;
            }
        }
    }
    for (stream, fared) in network.streams.iter().zip(plant.simulation().streams()) {
        let (name, completed, failed) = (&stream.name, fared.completed, fared.failed);
        // The real host counts the streams that start on its card.
        if network.masters.iter().any(|it| it.station.address == stream.from && it.station.card == Some(card))
        {
            continue;
        } else if args.json {
            writeln!(out, "{}", json!({ "stream": name, "completed": completed, "failed": failed }))?;
        } else {
            writeln!(
                out,
                "Stream {}: {completed} completed, {failed} failed",
                ringspan_text::printable(name)
            )?;
        }
    }
    for (segment, traffic) in network.segments.iter().zip(plant.simulation().traffic()) {
        let (name, telegrams, fragments, violations) =
            (&segment.name, traffic.telegrams, traffic.fragments, traffic.violation_count);
        if args.json {
            writeln!(
                out,
                "{}",
                json!({ "segment": name, "telegrams": telegrams, "fragments": fragments, "violations": violations })
            )?;
        } else {
            let name = ringspan_text::printable(name);
            writeln!(
                out,
                "Segment {name}: {telegrams} telegrams, {fragments} fragments, {violations} violations"
            )?;
        }
    }
    Ok(ExitCode::SUCCESS)
}

/// Gives a slave's outputs back as its inputs, cut or filled with zeros to their length.
fn echo(simulation: &mut Simulation, address: Address, outputs: &[u8]) -> anyhow::Result<()> {
    if let Some(slave) = simulation.application_mut::<DpSlave>(address) {
        let mut inputs = outputs.to_vec();
        inputs.resize(slave.setup().sizes.inputs, 0);
        slave.set_inputs(&inputs)?;
    }
    Ok(())
}
