//! Sections 9.6 and 9.7: the example on our model, and under our planner with one thing changed at a time.

use std::path::Path;

use rand::{Rng, SeedableRng};
use rayon::prelude::*;
use ringspan_plan::{Joining, Network};
use ringspan_published::{Row, Tolerance};
use ringspan_stack::stream::Statistics;
use ringspan_wire::{BitTimes, Span};

use crate::{Error, simulate};

type Result<T> = std::result::Result<T, Error>;

const EXAMPLE: &str = include_str!("published.toml");
const M1_1: usize = 0;
const M2_1: usize = 3;

fn millis(span: Span) -> f64 {
    span.seconds() * 1e3
}

/// With slot and idle times derived, as in the thesis, for the telegrams that the streams send and no longer ones.
fn joined(text: &str, joining: Joining) -> Result<Network> {
    let parse = |text: &str| Network::parse_joined_by(text, Path::new("."), joining);
    let longest = parse(text)?.streams.iter().map(|it| it.request.max(it.reply)).max().unwrap_or(0) + 12;
    Ok(parse(&format!("longest_telegram = {longest}\n{text}"))?)
}

/// One run, with offsets and periods drawn so that the streams drift through every phase of the rounds.
fn drifting(network: &Network, seed: u64, time: Span) -> Result<Vec<Statistics>> {
    let (mut network, mut rng) = (network.clone(), rand_pcg::Pcg64::seed_from_u64(seed));
    for stream in &mut network.streams {
        stream.offset = Span::millis(20) + Span::micros(rng.random_range(0..5000));
        stream.period += Span::micros(rng.random_range(0..50));
    }
    Ok(simulate(&network, seed, time)?.streams())
}

fn simulated() -> Result<Vec<Row>> {
    let network = Network::parse(EXAMPLE, Path::new("."))?;
    let runs: Vec<_> = (0..10)
        .into_par_iter()
        .map(|seed| drifting(&network, seed, Span::millis(4000)))
        .collect::<Result<_>>()?;
    let (analysis, mut rows) = (network.analyse(), Vec::new());
    for (index, least, most, bound) in
        [(0, 0.27, 2.60, 6.10), (1, 0.64, 3.27, 6.10), (4, 2.17, 13.68, 88.49), (6, 0.38, 11.21, 78.56)]
    {
        let fared = runs.iter().map(|run| run[index]).fold(Statistics::default(), Statistics::then);
        let row = |what: &str, section: &str, published, ours: Span| {
            let name = format!("{}: {what}", network.streams[index].name);
            Row::new(
                name,
                format!("Ferreira, {section}"),
                "ms",
                published,
                millis(ours),
                Tolerance::Informative,
            )
        };
        rows.extend(fared.min_response.map(|ours| row("shortest response", "9.6", least, ours)));
        rows.push(row("longest response", "9.6", most, fared.max_response));
        rows.extend(
            analysis.streams[index].bound.map(|ours| row("its bound, and our safe one", "9.5", bound, ours)),
        );
    }
    Ok(rows)
}

/// The thesis has curves without figures here, so a row holds the direction alone: 1 for up, 0 for level.
fn trend(name: String, rises: bool, before: f64, after: f64) -> Row {
    let change = after / before - 1.0;
    let ours = if change.abs() < 0.05 { 0.0 } else { change.signum() };
    Row::new(name, "Ferreira, 9.7", "direction", f64::from(rises), ours, Tolerance::Absolute(0.0))
        .noting(format!("{before:.3} ms to {after:.3} ms; under 5 % counts as level"))
}

/// The bounds of M1.1 and M2.1 by the thesis's formulas, and the slot time in D2.
fn planned(text: &str, joining: Joining) -> Result<[f64; 3]> {
    let mut network = joined(text, joining)?;
    // Ours is as long as the traffic needs. The thesis keeps it short, and its formulas add it to every rotation.
    network.segments.iter_mut().for_each(|it| it.parameters.ttr = BitTimes(300));
    let (analysis, wire) = (network.analyse_as_published(), &network.segments[1]);
    let [local, far] = [M1_1, M2_1].map(|stream| analysis.streams[stream].bound.map_or(f64::NAN, millis));
    Ok([local, far, millis(wire.parameters.slot_time.span(wire.medium.bit_time()))])
}

fn trends() -> Result<Vec<Row>> {
    let slower = EXAMPLE.replace("baud = \"500k\"", "baud = \"187.5k\"");
    let longer = EXAMPLE.replace("to = 33\nrequest = 6\nreply = 11", "to = 33\nrequest = 200\nreply = 200");
    let lines: Vec<&str> = EXAMPLE.lines().filter(|line| !line.starts_with("addresses")).collect();
    let storing =
        lines.join("\n").replace("forward = \"bridge\"", "forward = \"repeater\"\nstore_and_forward = true");
    let cases = [
        ("Bridges, D4 at 187.5k", Joining::Bridges, &slower, [false, true, false]),
        ("Bridges, longer frames in D2", Joining::Bridges, &longer, [true, true, false]),
        ("Repeaters, D4 at 187.5k", Joining::Repeaters, &slower, [true; 3]),
        ("Repeaters, longer frames in D2", Joining::Repeaters, &longer, [true; 3]),
        ("Repeaters that store and forward", Joining::Repeaters, &storing, [true; 3]),
    ];
    let mut rows = Vec::new();
    for (case, joining, text, rises) in cases {
        let (before, after) = (planned(EXAMPLE, joining)?, planned(text, joining)?);
        let row = |(index, what)| trend(format!("{case}: {what}"), rises[index], before[index], after[index]);
        rows.extend(["bound of M1.1", "bound of M2.1", "slot time"].into_iter().enumerate().map(row));
    }
    Ok(rows)
}

/// Retries are in no formula, so ten runs are averaged: D3 loses one packet in twenty, and nothing moves.
fn retries(case: &str, joining: Joining, rises: bool) -> Result<Row> {
    let fixed = |line: &&str| {
        !["moves", "[mobility]", "period = \"200ms", "manager", "overlap"]
            .iter()
            .any(|key| line.starts_with(key))
    };
    let still = EXAMPLE.lines().filter(fixed).collect::<Vec<_>>().join("\n").replace("\"5ms\"", "\"100ms\"");
    // M1.1 is released so often that it meets the worst of the others' traffic.
    let still = still.replacen("\"100ms\"", "\"1ms\"", 1);
    let lossy = still.replace("name = \"D3\"", "name = \"D3\"\nerrors = { packet_loss = 0.05 }");
    let longest = |text: &str| -> Result<f64> {
        let network = joined(text, joining)?;
        let run = |seed| Ok(millis(drifting(&network, seed, Span::millis(3000))?[M1_1].max_response) / 10.0);
        (0..10).into_par_iter().map(run).collect::<Result<Vec<f64>>>().map(|all| all.iter().sum())
    };
    let name = format!("{case}, retries in D3: longest response of M1.1");
    let (before, after) = (longest(&still)?, longest(&lossy)?);
    let Row { name, source, unit, published, ours, .. } = trend(name, rises, before, after);
    Ok(Row::new(name, source, unit, published, ours, Tolerance::Informative).noting(format!(
        "{before:.3} ms to {after:.3} ms; not judged, as the sampling alone moves this by a tenth"
    )))
}

/// The thesis's figures fit the master at address 7, and with bridges it is in D3.
fn time_out(case: &str, network: &Network, published: f64, tolerance: Tolerance) -> Row {
    let cell = &network.segments[2];
    let slot_time = millis(cell.parameters.slot_time.span(cell.medium.bit_time()));
    Row::new(
        format!("{case}: token time-out"),
        "Ferreira, 9.7",
        "ms",
        published,
        slot_time * f64::from(6 + 2 * 7),
        tolerance,
    )
}

pub fn rows() -> Result<Vec<Row>> {
    let others = vec![
        retries("Bridges", Joining::Bridges, false)?,
        retries("Repeaters", Joining::Repeaters, true)?,
        time_out("Bridges", &Network::parse(EXAMPLE, Path::new("."))?, 1.15, Tolerance::Absolute(0.02)),
        time_out("Repeaters", &joined(EXAMPLE, Joining::Repeaters)?, 29.82, Tolerance::Informative)
            .noting("the thesis's idle and slot times came from a tool that it does not describe"),
    ];
    Ok([simulated()?, trends()?, others].concat())
}
