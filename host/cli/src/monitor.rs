//! `ringspan monitor`: a network's traffic in plain words, as it runs.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use ringspan_model::{Observer, Options, Seen};
use ringspan_monitor::Sighting;
use ringspan_service::Attachment;
use ringspan_stack::link::{CardSetup, Mode, PortSetup};
use ringspan_stack::{Host, Station};
use ringspan_text::{fold, suggest};
use ringspan_wire::{Baud, BusParameters, Medium, Span, Telegram, Time};

use crate::device::{Hardware, watch};
use crate::outcome::{Outcome, wrong_call};
use crate::sim::Engine;
use crate::transcript::{Style, Transcript};

/// Output is flushed after each step of this much plant time.
const STEP: Span = Span::millis(10);

/// Watch the telegrams of a network in plain words, and list who is alive
///
/// With --device a real card listens, and sends nothing of its own. Otherwise the network is simulated.
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ringspan monitor examples/hoist/hoist.toml --segment crane --brief\n  ringspan monitor --device /dev/ttyUSB0"
)]
pub struct Args {
    /// The network file. A card without one listens on its first wire, and finds the bit rate
    #[arg(required_unless_present = "device")]
    network: Option<PathBuf>,
    /// Watch only this segment
    #[arg(long, value_name = "NAME")]
    segment: Option<String>,
    /// What runs the cards
    #[arg(long, value_enum, default_value_t = Engine::Model)]
    engine: Engine,
    /// How much plant time to watch [default: 100ms, or on a card until Ctrl-C]
    #[arg(long, value_parser = ringspan_plan::parse_span)]
    time: Option<Span>,
    /// Decides the noise and the radios' crystals
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    hardware: Hardware,
    #[command(flatten)]
    style: Style,
}

/// Turns what a simulation shows into sightings. Any other source of telegrams needs only its own such tap.
struct Tap {
    /// The name of each segment that is watched.
    segments: Vec<Option<Arc<str>>>,
    sightings: Vec<Sighting>,
}

impl Observer for Tap {
    fn seen(&mut self, seen: &Seen<'_>) {
        let Some(name) = &self.segments[seen.segment] else { return };
        self.sightings.push(Sighting {
            segment: Some(Arc::clone(name)),
            start_s: Some(seen.start.seconds()),
            line: None,
            octets: seen.octets.to_vec(),
            damaged: seen.telegram.is_none() && Telegram::parse(seen.octets).is_ok(),
        });
    }
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let network = args.network.as_deref().map(crate::plan::load).transpose()?;
    let names = || network.iter().flat_map(|it| &it.segments).map(|segment| segment.name.as_str());
    let watched = |name: &str| args.segment.as_ref().is_none_or(|wanted| fold(wanted) == fold(name));
    if let Some(wanted) = args.segment.as_ref().filter(|_| !names().any(watched)) {
        let message = format!("there is no segment \"{wanted}\": {}", suggest(wanted, names()));
        return Err(wrong_call(message));
    }
    let segments: Vec<Option<Arc<str>>> = names().map(|name| watched(name).then(|| name.into())).collect();
    let slaves = network.iter().flat_map(|network| &network.slaves);
    let files = slaves.filter_map(|slave| Some(Arc::clone(&slave.dp.as_ref()?.gsd)));
    let mut transcript = Transcript::new(args.style, files);
    let out = &mut BufWriter::new(out);
    let mut show = |sightings: &mut Vec<Sighting>| {
        sightings.drain(..).try_for_each(|sighting| transcript.write(&sighting, out))?;
        out.flush()
    };
    match (args.hardware.attachment()?, &network) {
        (Some(attachment), Some(network)) => {
            let node = network.nodes().swap_remove(args.hardware.find_card(network)?);
            let names: Vec<_> = node.ports.iter().map(|&(segment, _)| segments[segment].clone()).collect();
            if names.iter().all(Option::is_none) {
                return Err(wrong_call("the card has no port on that segment"));
            }
            listen(&attachment, node.setup, &names, args.time, &mut show)?;
        }
        (Some(attachment), None) => {
            let port = PortSetup::new(Medium::Wire(Baud::M12), BusParameters::standard(Baud::M12));
            let setup = CardSetup {
                ports: vec![PortSetup { detect_baud: true, ..port }],
                repeater: None,
                watchdog: None,
            };
            listen(&attachment, setup, &[Some("wire".into())], args.time, &mut show)?;
        }
        (None, network) => {
            let network = network.as_ref().ok_or_else(|| wrong_call("give a network file, or --device"))?;
            let mut tap = Tap { segments, sightings: Vec::new() };
            let mut simulation =
                args.engine.start(network, Options { seed: args.seed, ..Options::default() })?;
            let end = Time::ZERO + args.time.unwrap_or(Span::millis(100));
            while simulation.now() < end {
                simulation.run_until(end.min(simulation.now() + STEP), &mut tap)?;
                show(&mut tap.sightings)?;
            }
        }
    }
    if transcript.is_empty() {
        writeln!(
            io::stderr(),
            "No telegram was heard. A master first listens for a while: try a longer --time."
        )?;
    }
    transcript.finish(out)?;
    out.flush()?;
    Ok(ExitCode::SUCCESS)
}

/// Captures on the ports that have a name. The card's stations stay off the bus, but a repeater repeats.
fn listen(
    attachment: &Attachment,
    mut setup: CardSetup,
    names: &[Option<Arc<str>>],
    time: Option<Span>,
    show: &mut dyn FnMut(&mut Vec<Sighting>) -> io::Result<()>,
) -> anyhow::Result<()> {
    // Whoever reads the output may hold this process up, which harms nothing.
    setup.watchdog = None;
    for (port, name) in setup.ports.iter_mut().zip(names) {
        (port.mode, port.bridging, port.capture) = (Mode::Offline, false, name.is_some());
    }
    let (host, mut sightings) =
        (Host::new(setup.ports.iter().copied().map(Station::new).collect()), Vec::new());
    let end = time.map_or(Time::NEVER, |time| Time::ZERO + time);
    let lost = watch(attachment, &setup, host, |session| {
        let mut heard = |port: usize, report: &ringspan_stack::link::Report| {
            let Some(capture) = report.capture.filter(|_| report.at <= end) else { return };
            // A port that finds the rate by itself does not know how long a character takes.
            let PortSetup { medium, detect_baud, .. } = setup.ports[port];
            let start = if detect_baud { capture.first_octet } else { capture.start(medium) };
            sightings.push(Sighting {
                segment: names[port].clone(),
                start_s: Some(start.seconds()),
                line: None,
                octets: report.octets.clone(),
                damaged: !capture.good && Telegram::parse(&report.octets).is_ok(),
            });
        };
        session.turn(&mut heard, &mut |_, _, _| {})?;
        show(&mut sightings)?;
        Ok(session.now() < end)
    })?;
    if lost {
        writeln!(
            io::stderr(),
            "warning: telegrams are missing, because the bus was faster than the link or the output"
        )?;
    }
    Ok(())
}
