//! `ringspan reproduce`: published results beside ours.

use std::io::Write;
use std::process::ExitCode;
use std::time::Instant;

use clap::builder::PossibleValuesParser;
use ringspan_published::Row;
use serde::Serialize;

use crate::outcome::Outcome;

/// Reruns the results of one group.
type Rerun = fn() -> anyhow::Result<Vec<Row>>;

/// Each group's name, and what reruns it.
#[rustfmt::skip]
const GROUPS: &[(&str, Rerun)] = &[
    ("bridging", || Ok(ringspan_studies::bridging::published()?)),
    ("ring", || Ok(ringspan_studies::published::ring()?)),
    ("channels", || Ok(ringspan_studies::published::channels())),
    ("polling", || Ok(ringspan_studies::published::polling()?)),
    ("scheduling", || Ok(ringspan_mac::published())),
];

/// Rerun published results, and show ours beside them
///
/// Values are in the unit that the source prints. The exit status is 1 if one lies outside its tolerance.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan reproduce scheduling --json")]
pub struct Args {
    /// The group to rerun; all of them if it is left out
    #[arg(ignore_case = true, value_parser = PossibleValuesParser::new(GROUPS.iter().map(|group| group.0)))]
    group: Option<String>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
struct Grouped {
    group: &'static str,
    #[serde(flatten)]
    row: Row,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let wanted = |name: &str| args.group.as_ref().is_none_or(|group| group.eq_ignore_ascii_case(name));
    let mut all = Vec::new();
    for &(group, rerun) in GROUPS.iter().filter(|group| wanted(group.0)) {
        eprintln!("Rerunning {group}");
        let started = Instant::now();
        let rows = rerun()?;
        eprintln!("{group}: {} results in {:.1} s", rows.len(), started.elapsed().as_secs_f64());
        if !args.json {
            write_table(group, &rows, out)?;
        }
        all.extend(rows.into_iter().map(|row| Grouped { group, row }));
    }
    let count = |within| all.iter().filter(|it| it.row.within == within).count();
    let (matches, misses, informative) = (count(Some(true)), count(Some(false)), count(None));
    if args.json {
        writeln!(out, "{}", serde_json::to_string_pretty(&all)?)?;
    } else {
        writeln!(out, "{matches} within tolerance, {misses} outside, {informative} informative.")?;
    }
    Ok(if misses == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn write_table(group: &str, rows: &[Row], out: &mut dyn Write) -> std::io::Result<()> {
    let head = ["", group, "Published", "Ours", "Unit", "Tolerance", "Source"].map(String::from);
    let cells = rows.iter().map(|row| {
        let verdict = row.within.map_or("", |within| if within { "ok" } else { "MISS" });
        let (published, ours, tolerance) =
            (number(row.published), number(row.ours), row.tolerance.to_string());
        [verdict, &row.name, &published, &ours, row.unit, &tolerance, &row.source].map(String::from)
    });
    let lines: Vec<[String; 7]> = std::iter::once(head).chain(cells).collect();
    let [a, b, c, d, e, f] = std::array::from_fn(|column| {
        lines.iter().map(|line| line[column].chars().count()).max().unwrap_or_default()
    });
    let notes = std::iter::once(None).chain(rows.iter().map(|row| row.note.as_ref()));
    for ([verdict, name, published, ours, unit, tolerance, source], note) in lines.iter().zip(notes) {
        writeln!(
            out,
            "{verdict:a$}  {name:b$}  {published:>c$}  {ours:>d$}  {unit:e$}  {tolerance:f$}  {source}"
        )?;
        if let Some(note) = note {
            writeln!(out, "{:a$}    {note}", "")?;
        }
    }
    writeln!(out)
}

/// Six significant digits, without trailing zeros.
fn number(value: f64) -> String {
    let rounded: f64 = format!("{value:.5e}").parse().unwrap_or(value);
    if rounded != 0.0 && rounded.abs() < 1e-4 { format!("{rounded:e}") } else { rounded.to_string() }
}

#[test]
fn numbers_keep_six_digits() {
    assert_eq!(
        [46.33, 1.0 / 3.0, 0.0, 2.5e-7, 53700.04].map(number),
        ["46.33", "0.333333", "0", "2.5e-7", "53700"]
    );
}
