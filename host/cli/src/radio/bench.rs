//! `ringspan radio bench`: the gateware's error curves beside theory.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use ringspan_air::{MAX_OCTETS, Modem, SendError, Trial, coherent_ebn0_db, coherent_error_rate};
use ringspan_text::Draft;
use ringspan_wire::air::{Preamble, Rate};

use super::{between, chart, preamble, rate, wrong_call};
use crate::outcome::Outcome;

/// Measure frame errors against Eb/N0, from the gateware transmitter to the gateware receiver
///
/// Each frame has a random start, phase and level. Theory is a receiver that knows timing and carrier
/// perfectly, in white noise. The defaults take about two minutes, most of it at 1 Mbit/s.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ringspan radio bench --svg curves.svg
  ringspan radio bench --rate 11 --octets 64 --delay-spread 50 --ebn0 15,20,25")]
pub struct Args {
    /// Mbit/s
    #[arg(long, value_delimiter = ',', default_value = "1,2,5.5,11", value_parser = rate)]
    rate: Vec<Rate>,
    /// long or short [default: the shortest that the rate has]
    #[arg(long, value_parser = preamble)]
    preamble: Option<Preamble>,
    /// The points to measure [default: four, around the knee of each curve]
    #[arg(long, value_name = "DB", value_delimiter = ',', allow_hyphen_values = true, value_parser = between(-20.0, 80.0))]
    ebn0: Vec<f64>,
    /// The PSDU's length
    #[arg(long, default_value_t = 1024, value_parser = clap::value_parser!(u16).range(1..=MAX_OCTETS as i64))]
    octets: u16,
    /// Frames at each point
    #[arg(long, default_value_t = 100, value_parser = clap::value_parser!(u32).range(1..))]
    frames: u32,
    /// How far carrier and chip clock are off, in either direction
    #[arg(long, default_value_t = 50.0, value_parser = between(0.0, 500.0))]
    ppm: f64,
    /// Send each frame over a new Rayleigh channel with this delay spread
    #[arg(long, value_name = "NS", default_value_t = 0.0, value_parser = between(0.0, 2000.0))]
    delay_spread: f64,
    /// The same seed gives the same counts
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Draw the curves into this SVG file
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,
    /// A JSON line for each point
    #[arg(long)]
    json: bool,
}

/// One measured point.
#[derive(serde::Serialize)]
pub struct Point {
    #[serde(skip)]
    pub rate: Rate,
    rate_mbps: f64,
    pub ebn0_db: f64,
    pub frames: u32,
    /// Frames whose header was not received, and those with wrong or missing octets.
    missed: u32,
    damaged: u32,
    pub error_rate: f64,
    theory: f64,
    /// How much less Eb/N0 theory needs for the same error rate, unless none or all were lost.
    loss_db: Option<f64>,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    if args.preamble == Some(Preamble::Short) && args.rate.contains(&Rate::M1) {
        return Err(wrong_call(SendError::ShortAt1M));
    }
    // Minutes of measuring must not end at a file that cannot be written.
    let create = |path: &PathBuf| Draft::create(path, |old| old.starts_with(chart::MARK.as_bytes()));
    let mut modem = Modem::new()?;
    let svg = args.svg.as_ref().map(create).transpose()?;
    let octets = usize::from(args.octets);
    let channel = match args.delay_spread {
        0.0 => "white noise".to_owned(),
        spread => format!("Rayleigh channels of {spread} ns"),
    };
    let title = format!("{octets} octets, {} ppm, {channel}, {} frames a point (rtl)", args.ppm, args.frames);
    if !args.json {
        writeln!(out, "{title}\nMbit/s  Eb/N0 dB  missed  damaged    lost   theory  loss dB")?;
    }
    let mut points = Vec::new();
    for &rate in &args.rate {
        for ebn0_db in if args.ebn0.is_empty() { knee(rate, &args) } else { args.ebn0.clone() } {
            let standard = Trial::new(rate, ebn0_db);
            let preamble = args.preamble.unwrap_or(standard.preamble);
            let trial =
                Trial { preamble, octets, ppm: args.ppm, delay_spread_ns: args.delay_spread, ..standard };
            let tally = trial.run(&mut modem, args.frames, args.seed.wrapping_add(points.len() as u64))?;
            let error_rate = tally.error_rate();
            let telling = error_rate > 0.0 && error_rate < 1.0;
            let point = Point {
                rate,
                rate_mbps: rate.mbps(),
                ebn0_db,
                frames: tally.frames,
                missed: tally.missed,
                damaged: tally.damaged,
                error_rate,
                theory: coherent_error_rate(rate, ebn0_db, octets),
                loss_db: telling.then(|| ebn0_db - coherent_ebn0_db(rate, error_rate, octets)),
            };
            writeln!(out, "{}", if args.json { serde_json::to_string(&point)? } else { row(&point) })?;
            points.push(point);
        }
    }
    if let Some(file) = svg {
        file.finish_with(chart::draw(&title, octets, &points).as_bytes())?;
    }
    Ok(ExitCode::SUCCESS)
}

/// Four points from where most frames are lost to where few are.
fn knee(rate: Rate, args: &Args) -> Vec<f64> {
    let first = (2.0 * coherent_ebn0_db(rate, 0.25, args.octets.into())).round() / 2.0;
    let step = if args.delay_spread > 0.0 { 4.0 } else { 0.5 };
    (0..4).map(|n| first + step * f64::from(n)).collect()
}

fn row(point: &Point) -> String {
    let Point { rate_mbps, ebn0_db, missed, damaged, .. } = point;
    let (lost, theory) = (100.0 * point.error_rate, 100.0 * point.theory);
    let loss = point.loss_db.map_or("-".to_owned(), |db| format!("{db:.1}"));
    format!(
        "{rate_mbps:>6}  {ebn0_db:>8.1}  {missed:>6}  {damaged:>7}  {lost:>4.1} %  {theory:>5.2} %  {loss:>7}"
    )
}
