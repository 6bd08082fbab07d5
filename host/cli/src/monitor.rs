//! `ringspan monitor`: a network's traffic in plain words, as it runs.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;
use std::sync::Arc;

use clap::error::ErrorKind;
use ringspan_model::{Observer, Options, Seen};
use ringspan_monitor::Sighting;
use ringspan_text::{fold, printable, suggest};
use ringspan_wire::{Span, Telegram, Time};

use crate::outcome::Outcome;
use crate::sim::Engine;
use crate::transcript::{Style, Transcript};

/// Output is flushed after each step of this much plant time.
const STEP: Span = Span::millis(10);

/// Watch the telegrams of a simulated network in plain words, and list who is alive
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan monitor examples/hoist/hoist.toml --segment crane --brief")]
pub struct Args {
    /// The network file
    network: PathBuf,
    /// Watch only this segment
    #[arg(long, value_name = "NAME")]
    segment: Option<String>,
    /// What runs the cards
    #[arg(long, value_enum, default_value_t = Engine::Model)]
    engine: Engine,
    /// How much plant time to watch
    #[arg(long, default_value = "100ms", value_parser = ringspan_plan::parse_span)]
    time: Span,
    /// Decides the noise and the radios' crystals
    #[arg(long, default_value_t = 1)]
    seed: u64,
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
    let network = crate::plan::load(&args.network)?;
    let names = || network.segments.iter().map(|segment| segment.name.as_str());
    let watched = |name: &str| args.segment.as_ref().is_none_or(|wanted| fold(wanted) == fold(name));
    if let Some(wanted) = args.segment.as_ref().filter(|_| !names().any(watched)) {
        let message = format!("there is no segment \"{wanted}\": {}", suggest(wanted, names()));
        return Err(clap::Error::raw(ErrorKind::InvalidValue, printable(&message)).into());
    }
    let mut tap = Tap {
        segments: names().map(|name| watched(name).then(|| name.into())).collect(),
        sightings: Vec::new(),
    };
    let files = network.slaves.iter().filter_map(|slave| Some(Arc::clone(&slave.dp.as_ref()?.gsd)));
    let mut transcript = Transcript::new(args.style, files);
    let mut simulation = args.engine.start(&network, Options { seed: args.seed, ..Options::default() })?;
    let out = &mut BufWriter::new(out);
    let end = Time::ZERO + args.time;
    while simulation.now() < end {
        simulation.run_until(end.min(simulation.now() + STEP), &mut tap)?;
        tap.sightings.drain(..).try_for_each(|sighting| transcript.write(&sighting, out))?;
        out.flush()?;
    }
    if transcript.is_empty() {
        writeln!(
            io::stderr(),
            "No telegram in {}. A master first listens for a while: try a longer --time.",
            args.time
        )?;
    }
    transcript.finish(out)?;
    out.flush()?;
    Ok(ExitCode::SUCCESS)
}
