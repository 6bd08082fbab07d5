//! `ringspan sweep`: a network under many settings and seeds.

use std::io::{IsTerminal, Write};
use std::num::NonZero;
use std::path::PathBuf;
use std::process::ExitCode;

use indicatif::{ProgressBar, ProgressStyle};
use ringspan_studies::sweep::{Axis, Estimate, Results, Shard, Sweep};
use ringspan_text::{Problem, printable, suggest};
use ringspan_wire::Span;
use serde_json::json;

use crate::outcome::{Outcome, wrong_call};

/// The measures that are shown and plotted unless others are asked for.
const MAIN_MEASURES: [&str; 4] = [".delay_s", ".max_response_s", ".dropouts", ".incomplete_fraction"];

/// Simulate a network for every combination of some keys' values, and for several seeds
///
/// It writes runs.csv, summary.csv with 95 % confidence intervals, and plots. Run the same command again, and it
/// goes on where it stopped. A seed gives the same result however the work is split.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ringspan sweep examples/studies/ten-masters.toml --set segment.bus.errors.ber=1e-4,3e-4,1e-3 \\
      --set 'master.*.fast_reinclusion=false,true' --seeds 1..5 --time 60s --out study
  parallel ringspan sweep plant.toml --seeds 1..40 --out study --jobs 1 --shard {}/4 ::: 1 2 3 4
  ringspan sweep --merge study")]
pub struct Args {
    /// The network file
    #[arg(required_unless_present = "merge")]
    network: Option<PathBuf>,
    /// A key and its values. Pick from a list by name, address or *. The first key is the plots' x axis
    #[arg(long, value_name = "KEY=VALUE,...")]
    set: Vec<Axis>,
    /// Numbers and ranges, such as 1..5,9
    #[arg(long, default_value = "1..5", value_parser = seeds)]
    seeds: Seeds,
    /// The plant time of each run
    #[arg(long, default_value = "10s", value_parser = ringspan_plan::parse_span)]
    time: Span,
    /// The folder for the journal and the results
    #[arg(long, default_value = "sweep", value_name = "DIR")]
    out: PathBuf,
    /// Runs at a time [default: one for each core]
    #[arg(long, value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Make only part I of N, counted from 1, and leave the results to --merge
    #[arg(long, value_name = "I/N", value_parser = shard)]
    shard: Option<Shard>,
    /// Run nothing, and write the results from the shards' journals in this folder
    #[arg(long, value_name = "DIR", conflicts_with_all = ["network", "set", "seeds", "time", "out", "jobs", "shard"])]
    merge: Option<PathBuf>,
    /// Show and plot this measure, as summary.csv names it [default: delays, dropouts and incomplete rings]
    #[arg(long, value_name = "MEASURE")]
    plot: Vec<String>,
    /// Also give the capacity: the last value of the first key up to which a load's delay keeps this deadline
    #[arg(long, value_parser = ringspan_plan::parse_span)]
    deadline: Option<Span>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Clone)]
struct Seeds(Vec<u64>);

fn seeds(text: &str) -> Result<Seeds, String> {
    let values = format!("seed={text}").parse::<Axis>()?.values;
    let seeds =
        values.iter().map(|value| value.parse().map_err(|_| format!("{value} is no whole number or range")));
    seeds.collect::<Result<_, _>>().map(Seeds)
}

fn shard(text: &str) -> Result<Shard, &'static str> {
    let numbers =
        text.split_once('/').and_then(|(number, of)| Some((number.parse().ok()?, of.parse().ok()?)));
    let shard =
        numbers.map(|(number, of)| Shard { number, of }).filter(|it| (1..=it.of).contains(&it.number));
    shard.ok_or("write I/N with I from 1 to N, such as 2/8")
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let folder = args.merge.as_ref().unwrap_or(&args.out);
    if let Some(file) = &args.network {
        if let Some(axis) =
            args.set.iter().find(|axis| args.set.iter().filter(|it| it.key == axis.key).count() > 1)
        {
            let message = format!("{} is set twice; give all its values in one --set", axis.key);
            return Err(wrong_call(message));
        }
        let jobs = args
            .jobs
            .map_or_else(|| std::thread::available_parallelism().map_or(1, NonZero::get), usize::from);
        let (bar, to_log) = (ProgressBar::no_length(), !std::io::stderr().is_terminal());
        bar.set_style(ProgressStyle::with_template("{bar:30} {pos} of {len} runs, {eta} to go")?);
        let progress = |done: usize, total: usize| {
            if to_log && (bar.length().is_none() || done.is_multiple_of(total.div_ceil(20))) {
                eprintln!("{done} of {total} runs done");
            }
            bar.set_length(total as u64);
            bar.set_position(done as u64);
        };
        rayon::ThreadPoolBuilder::new().num_threads(jobs).build()?.install(|| {
            let sweep = Sweep::new(file, args.set.clone(), args.seeds.0.clone(), args.time, folder)?;
            sweep
                .run(args.shard.unwrap_or(Shard { number: 1, of: 1 }), &progress)
                .map_err(|error| anyhow::anyhow!("{error}"))
        })?;
        bar.finish_and_clear();
        if let Some(Shard { number, of }) = args.shard {
            eprintln!(
                "Shard {number} of {of} is done. When all are: ringspan sweep --merge {}",
                folder.display()
            );
            return Ok(ExitCode::SUCCESS);
        }
    }

    let results = Results::merge(folder)?;
    let measures = results.measures();
    if let Some(unknown) = args.plot.iter().find(|name| !measures.contains(name.as_str())) {
        let cure = suggest(unknown, measures.iter().copied());
        return Err(Problem::new(
            folder.display().to_string(),
            format!("no run has the measure {unknown}"),
            cure,
        )
        .into());
    }
    let main =
        MAIN_MEASURES.iter().flat_map(|end| measures.iter().copied().filter(move |name| name.ends_with(end)));
    let shown: Vec<&str> = if args.plot.is_empty() {
        main.take(8).collect()
    } else {
        args.plot.iter().map(String::as_str).collect()
    };
    let files = results.write(&shown)?;
    let capacities = args.deadline.map(|deadline| capacities(&results, deadline)).unwrap_or_default();
    if args.json {
        let points = results.points().enumerate().map(|(point, values)| {
            let estimates = measures.iter().filter_map(|&name| {
                let Estimate { runs, mean, half_width } = results.estimate(point, name)?;
                Some((name.to_owned(), json!({ "runs": runs, "mean": mean, "half_width": half_width })))
            });
            json!({ "values": values, "measures": estimates.collect::<serde_json::Map<_, _>>() })
        });
        let keys: Vec<_> = results.axes().iter().map(|axis| &axis.key).collect();
        let capacities = capacities.iter().map(
            |(measure, others, value)| json!({ "measure": measure, "values": others, "capacity": value }),
        );
        let (points, capacities) = (points.collect::<Vec<_>>(), capacities.collect::<Vec<_>>());
        writeln!(
            out,
            "{:#}",
            json!({ "format_version": 1, "keys": keys, "points": points, "capacities": capacities, "files": files })
        )?;
        return Ok(ExitCode::SUCCESS);
    }
    write_table(&results, &shown, out)?;
    for (measure, others, value) in capacities {
        writeln!(
            out,
            "{}",
            printable(&format!("Capacity by {measure} {}: {}", others.join(" "), value.unwrap_or("none")))
        )?;
    }
    writeln!(out, "The results are in {}.", folder.display())?;
    Ok(ExitCode::SUCCESS)
}

/// For each load and each combination of the other keys' values: how far the first key's values keep the deadline.
fn capacities(results: &Results, deadline: Span) -> Vec<(&str, Vec<&str>, Option<&str>)> {
    let Some(first) = results.axes().first() else { return Vec::new() };
    let (points, mut all): (Vec<_>, _) = (results.points().enumerate().collect(), Vec::new());
    for measure in results.measures().into_iter().filter(|name| name.ends_with(".delay_s")) {
        for line in points.chunks(first.values.len()) {
            let keeps =
                |point| results.estimate(point, measure).is_some_and(|it| it.mean <= deadline.seconds());
            let last = line.iter().take_while(|(point, _)| keeps(*point)).last();
            all.push((measure, line[0].1[1..].to_vec(), last.map(|(_, values)| values[0])));
        }
    }
    all
}

fn write_table(results: &Results, measures: &[&str], out: &mut dyn Write) -> std::io::Result<()> {
    let round = |value: f64, digits: usize| format!("{value:.digits$e}").parse().unwrap_or(value);
    let head = results.axes().iter().map(|axis| axis.key.as_str()).chain(measures.iter().copied());
    let mut rows: Vec<Vec<String>> = vec![head.map(String::from).collect()];
    for (point, values) in results.points().enumerate() {
        let estimates = measures.iter().map(|measure| match results.estimate(point, measure) {
            Some(Estimate { mean, half_width: Some(half), .. }) => {
                format!("{} ± {}", round(mean, 3), round(half, 1))
            }
            Some(Estimate { mean, .. }) => round(mean, 3).to_string(),
            None => "none".into(),
        });
        rows.push(values.into_iter().map(String::from).chain(estimates).collect());
    }
    let width =
        |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or_default().min(200);
    let widths: Vec<usize> = (0..rows[0].len()).map(width).collect();
    rows.iter().try_for_each(|row| {
        let cells: Vec<String> =
            row.iter().zip(&widths).map(|(cell, width)| format!("{cell:width$}")).collect();
        writeln!(out, "{}", printable(cells.join("  ").trim_end()))
    })
}
