//! `ringspan trace`: tests a link, and finds the channel model that it follows.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ringspan_channel::tester::Stream;
use ringspan_channel::{Errors, Fit, Indicator, Model, Moments, Process, Trace, TwoState};
use ringspan_studies::analysis::best_code;
use ringspan_text::{Lines, Problem, Source, fold, suggest};
use ringspan_wire::{Span, Time};
use serde_json::{Value, json};

use crate::outcome::Outcome;

/// The lags at which the probability of an error after an error is given.
const LAGS: [u64; 4] = [1, 10, 100, 1000];

/// Test a link, describe its bursts of errors, and fit channel models to it
#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Print the link tester's packets, as a line of hex each
    #[command(after_help = "Example:\n  ringspan trace send --packets 20000 > sent.hex")]
    Send(Packets),
    /// Compare what arrived with the link tester's packets, and print the trace
    #[command(
        after_help = "Example:\n  ringspan radio rx hall.cs16 --sample-rate 44M --json | ringspan trace receive - --packets 20000 > hall.trace"
    )]
    Receive {
        /// A line for each packet, in hex or as JSON with a `psdu`; - is standard input
        file: PathBuf,
        #[command(flatten)]
        packets: Packets,
    },
    /// Print the trace that the link tester would get from a segment's `errors`
    #[command(
        after_help = "Example:\n  ringspan trace simulate examples/studies/polling-cell.toml > cell.trace"
    )]
    Simulate {
        /// The network file
        network: PathBuf,
        /// The segment [default: the first with errors]
        #[arg(long)]
        segment: Option<String>,
        #[command(flatten)]
        packets: Packets,
        /// From one packet to the next, which matters to a timed model
        #[arg(long, default_value = "5ms", value_parser = ringspan_plan::parse_span)]
        period: Span,
        /// Decides the errors
        #[arg(long, default_value_t = 1)]
        seed: u64,
    },
    /// Describe a trace's bursts, and what a block code could do for it
    #[command(after_help = "Example:\n  ringspan trace stats hall.trace --burst-order 100")]
    Stats(Reading),
    /// Fit each channel model to a trace, and print its `errors` key and how well it predicts the trace
    #[command(after_help = "Example:\n  ringspan trace fit hall.trace")]
    Fit {
        #[command(flatten)]
        reading: Reading,
        /// The bipartite model's classes of gaps, and of bursts
        #[arg(long, default_value_t = Fit::default().classes as u16, value_parser = clap::value_parser!(u16).range(1..=1000))]
        classes: u16,
    },
}

#[derive(clap::Args, Clone, Copy)]
struct Packets {
    /// How many packets are sent
    #[arg(long, default_value_t = 20_000, value_parser = clap::value_parser!(u32).range(1..=1_000_000))]
    packets: u32,
    /// The length of each, in chunks of 36 octets
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u8).range(1..=113))]
    chunks: u8,
}

#[derive(clap::Args)]
struct Reading {
    /// The trace; - is standard input
    file: PathBuf,
    /// So many good bits in a row end a burst of bit errors
    #[arg(long, default_value_t = Fit::default().burst_order, value_parser = clap::value_parser!(u64).range(1..=1_000_000))]
    burst_order: u64,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

impl From<Packets> for Stream {
    fn from(Packets { packets, chunks }: Packets) -> Self {
        Self { packets, chunks }
    }
}

fn open(path: &Path) -> Result<Box<dyn BufRead>, Problem> {
    if path.as_os_str() == "-" {
        return Ok(Box::new(io::stdin().lock()));
    }
    let file = File::open(path).map_err(|error| Problem::unreadable(path.display().to_string(), &error))?;
    Ok(Box::new(BufReader::new(file)))
}

impl Reading {
    fn trace(&self) -> Result<Trace, Problem> {
        if self.file.as_os_str() != "-" {
            return Trace::load(&self.file);
        }
        Trace::parse(&Source::from_reader("standard input", io::stdin())?)
    }
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let out = &mut io::BufWriter::new(out);
    match args.command {
        Command::Send(packets) => {
            (0..packets.packets).try_for_each(|number| {
                writeln!(out, "{}", hex::encode(Stream::from(packets).packet(number)))
            })?;
        }
        Command::Receive { file, packets } => write!(out, "{}", receive(&file, packets.into())?)?,
        Command::Simulate { network: file, segment, packets, period, seed } => {
            let segments = crate::plan::load(&file)?.segments;
            let found = match &segment {
                Some(name) => segments.iter().find(|it| fold(&it.name) == fold(name)),
                None => segments.iter().find(|it| !it.errors.are_none()).or(segments.first()),
            };
            let segment = found.ok_or_else(|| {
                let name = segment.unwrap_or_default();
                let cure = suggest(&name, segments.iter().map(|it| it.name.as_str()));
                clap::Error::raw(
                    clap::error::ErrorKind::InvalidValue,
                    format!("there is no segment \"{name}\"; {cure}"),
                )
            })?;
            let (bits, bit_time) =
                (8 * Stream::from(packets).packet(0).len() as u64, segment.medium.data_bit_time());
            let (packets, period) = (u64::from(packets.packets), period.max(bit_time * bits));
            let too_long = Time::ZERO + period * packets > Time::ZERO + Span::millis(86_400_000);
            if too_long || (packets * bits) as f64 * segment.errors.bits.rate() > 4e6 {
                let cure = "ask for fewer or shorter packets";
                return Err(Problem::new(
                    file.display().to_string(),
                    "this trace would pass a day, or four million errors",
                    cure,
                )
                .into());
            }
            write!(out, "{}", Trace::draw(&segment.errors, seed, packets, bits, bit_time, period))?;
        }
        Command::Stats(reading) => stats(&reading, out)?,
        Command::Fit { reading, classes } => {
            fit(&reading, Fit { burst_order: reading.burst_order, classes: classes.into() }, out)?
        }
    }
    out.flush()?;
    Ok(ExitCode::SUCCESS)
}

fn receive(file: &Path, stream: Stream) -> Result<Trace, Problem> {
    let name = file.display().to_string();
    let packet = |(number, line): (usize, io::Result<String>)| {
        let line = line.map_err(|error| Problem::unreadable(&name, &error))?;
        let json = serde_json::from_str::<Value>(&line).ok().filter(Value::is_object);
        let digits = json.as_ref().map_or(line.split('#').next(), |json| json["psdu"].as_str());
        let octets =
            digits.and_then(|digits| hex::decode(digits.split_whitespace().collect::<String>()).ok());
        octets.ok_or_else(|| {
            Problem::new(&name, "this is no packet", "write its octets in hex, or JSON with a `psdu`")
                .at(number)
        })
    };
    let (lines, mut fault) =
        (Lines::new(open(file)?).map_err(|error| Problem::unreadable(&name, &error))?, None);
    let packets =
        (1..).zip(lines).map(packet).map_while(|packet| packet.map_err(|problem| fault = Some(problem)).ok());
    let (trace, strangers) = stream.evaluate(packets.filter(|octets| !octets.is_empty()));
    if strangers > 0 {
        eprintln!(
            "warning: {strangers} packets were shifted, repeated, of another length or not the tester's; are --packets and --chunks the sender's?"
        );
    }
    fault.map_or(Ok(trace), Err)
}

fn round(value: f64) -> f64 {
    format!("{value:.4e}").parse().unwrap_or(value)
}

fn stats(reading: &Reading, out: &mut dyn Write) -> anyhow::Result<()> {
    let trace = reading.trace()?;
    let (mut json, mut text) = (json!({ "format_version": 1 }), String::new());
    for (key, unit, sequence, order) in [
        ("losses", "packets", trace.losses(), 1),
        ("bit_errors", "bits", trace.bit_errors(), reading.burst_order),
    ] {
        let (bursts, errors, after) =
            (sequence.bursts(order), sequence.errors().len(), LAGS.map(|lag| sequence.conditional_rate(lag)));
        let moments =
            |it: Moments| json!({ "count": it.count, "mean": it.mean, "cov": it.cov, "max": it.max });
        json[key] = json!({
            "steps": sequence.steps(), "errors": errors, "rate": sequence.rate(), "burst_order": order,
            "gaps": bursts.gaps().map(moments), "bursts": bursts.lengths().map(moments), "density": bursts.density(),
            "lags": LAGS, "conditional_rates": after,
        });
        text += &format!(
            "{errors} {} in {} {unit}: a rate of {}\n",
            key.replace('_', " "),
            sequence.steps(),
            round(sequence.rate())
        );
        for (name, it) in [("gaps", bursts.gaps()), ("bursts", bursts.lengths())]
            .into_iter()
            .filter_map(|(name, it)| Some((name, it?)))
        {
            text += &format!(
                "  {} {name}: mean {}, coefficient of variation {}, longest {}\n",
                it.count,
                round(it.mean),
                round(it.cov),
                it.max
            );
        }
        if errors > 0 {
            text += &format!(
                "  rate within bursts {}; at {LAGS:?} {unit} after an error {:?}\n",
                round(bursts.density()),
                after.map(round)
            );
        }
    }
    let codes = [1, 2].into_iter().filter_map(|errors| Some((errors, best_code(32, errors)?)));
    let codes = codes.map(|(errors, code)| {
        let blocks = trace.bit_errors().errors().chunk_by(|one, other| one / u64::from(code.length) == other / u64::from(code.length));
        let (hit, beyond) = (blocks.clone().count(), blocks.filter(|block| block.len() > errors as usize).count());
        if hit > 0 {
            let (n, k, share) = (code.length, code.data_bits, 100.0 * (hit - beyond) as f64 / hit as f64);
            text += &format!("A ({n}, {k}) code with t = {errors}, the best that the Hamming bound allows, would mend {share:.1} % of the damaged blocks\n");
        }
        json!({ "n": code.length, "k": code.data_bits, "t": errors, "damaged_blocks": hit, "uncorrectable_blocks": beyond })
    });
    json["codes"] = codes.collect();
    Ok(if reading.json { writeln!(out, "{json:#}") } else { write!(out, "{text}") }?)
}

/// The keys for a process. Those of packet loss have other names.
fn keys(process: &Process, of_bits: bool) -> String {
    let Process::TwoState(TwoState { good, bad, .. }) = process else {
        return format!("{} = {:e}", if of_bits { "ber" } else { "packet_loss" }, round(process.rate()));
    };
    let state = |name, it: &ringspan_channel::State| {
        format!(
            "{name} = {:?}{}",
            round(it.mean),
            it.cov.map(|cov| format!(", {name}_cov = {:?}", round(cov))).unwrap_or_default()
        )
    };
    let states = format!("{}, {}", state("good", good), state("bad", bad));
    if of_bits {
        format!("{states}, bad_ber = {:e}", round(bad.rate))
    } else {
        format!("packet_loss = {{ {states} }}")
    }
}

fn fit(reading: &Reading, fit: Fit, out: &mut dyn Write) -> anyhow::Result<()> {
    let trace = reading.trace()?;
    // What a protocol feels: how many blocks are hit, and how many losses follow each other.
    let hit = |bits: &Indicator| {
        bits.errors().chunk_by(|one, other| one / 1000 == other / 1000).count() as f64
            / (bits.steps() as f64 / 1000.0).max(1.0)
    };
    let figures = |trace: &Trace| {
        [
            trace.bit_errors().rate(),
            hit(trace.bit_errors()),
            trace.losses().rate(),
            trace.losses().conditional_rate(1),
        ]
    };
    let packets = (200_000.0f64).min(4e3 / trace.bit_errors().rate()) as u64;
    let mut rows = vec![("trace", None, figures(&trace))];
    for (name, model) in Model::NAMED {
        let (errors, file) = (Errors::fit(model, &trace, fit), Value::from(reading.file.to_string_lossy()));
        let keys = match model {
            Model::Bipartite => {
                format!("trace = {file}, burst_order = {}, classes = {}", fit.burst_order, fit.classes)
            }
            Model::Replay => format!("trace = {file}"),
            _ => format!("{}, {}", keys(&errors.bits, true), keys(&errors.losses, false)),
        };
        let drawn = Trace::draw(&errors, 1, packets, 1000, Span::micros(1), Span::millis(1));
        rows.push((name, Some(format!("errors = {{ model = \"{name}\", {keys} }}")), figures(&drawn)));
    }
    if reading.json {
        let rows = rows.iter().map(|(model, key, [ber, blocks, loss, again])| {
            json!({ "model": model, "key": key, "ber": ber, "block_error_rate": blocks, "packet_loss": loss, "loss_after_loss": again })
        });
        return Ok(writeln!(out, "{:#}", rows.collect::<Value>())?);
    }
    writeln!(
        out,
        "{:16}{:>12}{:>22}{:>13}{:>17}",
        "", "BER", "1000-bit blocks hit", "Packet loss", "Loss after loss"
    )?;
    for (name, _, [ber, blocks, loss, again]) in &rows {
        writeln!(out, "{name:16}{ber:>12.3e}{blocks:>22.4}{loss:>13.4}{again:>17.4}")?;
    }
    writeln!(out, "\nEach model's figures are from {packets} packets drawn from it. For a [[segment]]:")?;
    Ok(rows.iter().filter_map(|row| row.1.as_ref()).try_for_each(|key| writeln!(out, "{key}"))?)
}
