//! `errors`, `links` and `positions` of a `[[segment]]`.

use std::collections::BTreeMap;
use std::path::Path;

use ringspan_channel::{Errors, Fit, Model, Process, State, Trace, TwoState};
use ringspan_wire::{Address, Medium, Span};

use super::document::{Result, Table, Value};
use super::keys;
use crate::{End, Link, Network, units};

const STATE_KEYS: &[&str] = &["good", "bad", "good_cov", "bad_cov", "good_ber", "bad_ber", "edges"];
const SNR_DB: std::ops::RangeInclusive<f64> = -20.0..=100.0;
/// 20 dBm, less 40 dB for the first metre at 2.4 GHz, over the noise in 11 MHz with a noise figure of 10 dB.
const SNR_AT_ONE_METRE_DB: f64 = 74.0;
/// Usual for a factory hall.
const PATH_LOSS_EXPONENT: f64 = 3.0;

/// Needs the network's cards and stations.
pub fn add(network: &mut Network, segment: usize, table: &Table, folder: &Path) -> Result<()> {
    let given = table.optional("errors", |value| value.table(keys::ERRORS))?;
    let per_link = given.as_ref().and_then(|errors| errors.get("per_link"));
    if let Some(errors) = &given {
        network.segments[segment].errors = self::errors(errors, folder)?;
    }
    let medium = network.segments[segment].medium;
    if let Medium::Wire(_) = medium {
        let (why, cure) = ("is for a radio: on a wire all stations hear the same", "remove it");
        given.iter().try_for_each(|errors| errors.forbid(&["per_link", "steps"], why, cure))?;
        return table.forbid(&["links", "positions", "path_loss"], why, cure);
    }
    let no_levels = |table: &Table, keys| match medium {
        Medium::Abstract(_) => {
            table.forbid(keys, "needs a receiver, which an abstract radio lacks", "use `errors`")
        }
        _ => Ok(()),
    };
    no_levels(table, &["positions", "path_loss"])?;
    let mut links = from_positions(network, table)?;
    let mut named = Vec::new();
    for table in table.tables("links", 8192, keys::LINK)? {
        no_levels(&table, &["snr"])?;
        let between = table.need("between", "[1, \"mast\"]")?;
        let ends: Vec<End> =
            between.items().into_iter().map(|value| end(network, value)).collect::<Result<_>>()?;
        let ends = match ends[..] {
            [one, other] if one != other => [one.min(other), one.max(other)],
            _ => return Err(between.wrong("name two different radios, by address or by card")),
        };
        if named.contains(&ends) {
            return Err(between.place.problem("this link is given twice", "join the two entries"));
        }
        named.push(ends);
        let link = links.entry(ends).or_insert(Link { ends, snr_db: None, errors: None });
        link.snr_db = table.optional("snr", |value| value.real(SNR_DB, "db"))?.or(link.snr_db);
        if let Some(own) = table.optional("errors", |value| value.table(keys::ERRORS))? {
            own.forbid(&["per_link", "steps"], "is for a whole segment", "remove it")?;
            link.errors = Some(errors(&own, folder)?);
        }
    }
    network.segments[segment].links = match per_link {
        Some(value) if !value.flag()? && !links.is_empty() => {
            return Err(value.wrong("with `links` or `positions` each pair has its own channel; remove it"));
        }
        Some(value) if value.flag()? => Some(links.into_values().collect()),
        _ => (!links.is_empty()).then(|| links.into_values().collect()),
    };
    if let Some(value) = given.as_ref().and_then(|errors| errors.get("steps")) {
        if network.segments[segment].links.is_none() {
            return Err(value.place.problem("`steps` is for a channel for each pair", "add per_link = true"));
        }
        network.segments[segment].own_steps = value.choice(&[("all-frames", false), ("own-frames", true)])?;
    }
    Ok(())
}

/// The radio that a value names, by a station's address or a card's name.
pub fn end(network: &Network, value: Value) -> Result<End> {
    let card = value.index_in("card", network.cards.iter().map(|card| card.name.as_str()));
    let end = match value.integer(0..=126).map(Address::from_octet) {
        Ok(address) if card.is_err() => End::of(network.station(address).ok_or_else(|| {
            value.place.problem(format!("no station has address {address}"), "name a station or a card")
        })?),
        _ => End::Card(card?),
    };
    let on_air = |&segment: &usize| !matches!(network.segments[segment].medium, Medium::Wire(_));
    let has_radio = match end {
        End::Card(card) => network.cards[card].ports.iter().any(on_air),
        End::Device(address) => network.station(address).is_some_and(|station| on_air(&station.segment)),
    };
    if has_radio { Ok(end) } else { Err(value.wrong("name a station or a card that has a radio")) }
}

/// The log-distance law, from one metre on.
fn from_positions(network: &Network, table: &Table) -> Result<BTreeMap<[End; 2], Link>> {
    let (mut snr_at_1m, mut exponent) = (SNR_AT_ONE_METRE_DB, PATH_LOSS_EXPONENT);
    if let Some(law) = table.optional("path_loss", |value| value.table(keys::PATH_LOSS))? {
        table.need("positions", "[{ of = 1, at = [0, 0] }, { of = 2, at = [30, 5] }]")?;
        snr_at_1m = law.optional("snr_at_1m", |value| value.real(0.0..=150.0, "db"))?.unwrap_or(snr_at_1m);
        exponent = law.optional("exponent", |value| value.real(1.0..=8.0, ""))?.unwrap_or(exponent);
    }
    let (mut places, mut links) = (Vec::<(End, [f64; 3])>::new(), BTreeMap::new());
    for table in table.tables("positions", 128, keys::POSITION)? {
        let (of, at) = (table.need("of", "1")?, table.need("at", "[30, 5]")?);
        let metres = at.items().into_iter().map(|value| value.real(-1e5..=1e5, "m"));
        let place = match metres.collect::<Result<Vec<_>>>()?[..] {
            [x, y] => [x, y, 0.0],
            [x, y, z] => [x, y, z],
            _ => return Err(at.wrong("write [x, y] or [x, y, z], in metres")),
        };
        let own = end(network, of)?;
        for &(other, there) in &places {
            if other == own {
                return Err(of.place.problem("this radio has two positions", "remove one"));
            }
            let distance =
                place.iter().zip(there).map(|(here, there)| (here - there).powi(2)).sum::<f64>().sqrt();
            let snr_db = (snr_at_1m - 10.0 * exponent * distance.max(1.0).log10()).min(*SNR_DB.end());
            let ends = [own.min(other), own.max(other)];
            links.insert(ends, Link { ends, snr_db: Some(snr_db), errors: None });
        }
        places.push((own, place));
    }
    Ok(links)
}

fn errors(table: &Table, folder: &Path) -> Result<Errors> {
    let model = table.optional("model", |value| value.choice(&Model::NAMED))?.unwrap_or(Model::Independent);
    if table.get("trace").is_some() || matches!(model, Model::Bipartite | Model::Replay) {
        return fitted(table, model, folder);
    }
    table.forbid(&["burst_order", "classes"], "is for a model that is fitted to a trace", "add `trace`")?;
    let cure = "write model = \"gilbert-elliott\" or \"semi-markov\"";
    let bits = if model == Model::Independent {
        table.forbid(STATE_KEYS, "is for a model with bursts", cure)?;
        Process::Independent(probability(table, "ber")?.unwrap_or_default())
    } else if STATE_KEYS.iter().any(|key| table.get(key).is_some()) || table.get("packet_loss").is_none() {
        table.forbid(&["ber"], "is for independent bit errors", "write `bad_ber` and `good_ber`")?;
        table.need("bad_ber", "0.01")?;
        two_state(table, model, ["good_ber", "bad_ber"])?
    } else {
        Process::Independent(probability(table, "ber")?.unwrap_or_default())
    };
    let losses = match table.get("packet_loss") {
        Some(value) if value.entries().is_ok() && model == Model::Independent => {
            return Err(value.wrong(cure));
        }
        Some(value) if value.entries().is_ok() => {
            two_state(&value.table(keys::LOSSES)?, model, ["good_loss", "bad_loss"])?
        }
        _ => Process::Independent(probability(table, "packet_loss")?.unwrap_or_default()),
    };
    Ok(Errors { bits, losses })
}

fn probability(table: &Table, key: &str) -> Result<Option<f64>> {
    table.optional(key, |value| value.real(0.0..=1.0, ""))
}

fn two_state(table: &Table, model: Model, [good_rate, bad_rate]: [&str; 2]) -> Result<Process> {
    let is_time = |value: Value| units::quantity(&value.scalar()).is_ok_and(|(_, unit)| !unit.is_empty());
    let timed = is_time(table.need("good", "\"60ms\", or a number of bits or packets")?);
    let state = |key: &str, rate: f64| {
        let value = table.need(key, if timed { "\"5ms\"" } else { "3" })?;
        let mean = match (timed, is_time(value)) {
            (true, true) => value.span_within(Span::micros(1)..=Span::millis(86_400_000))?.seconds(),
            (false, false) => value.real(1.0..=1e15, "")?,
            _ => return Err(value.wrong("give `good` and `bad` both as times, or both as numbers")),
        };
        let cov_key = format!("{key}_cov");
        if model == Model::GilbertElliott {
            table.forbid(&[&cov_key], "is for the semi-Markov model", "write model = \"semi-markov\"")?;
            return Ok(State { mean, cov: None, rate });
        }
        Ok(State { mean, cov: Some(table.need(&cov_key, "2.5")?.real(0.0..=1000.0, "")?), rate })
    };
    Ok(Process::TwoState(TwoState {
        good: state("good", probability(table, good_rate)?.unwrap_or(0.0))?,
        bad: state("bad", probability(table, bad_rate)?.unwrap_or(1.0))?,
        timed,
        edges: table.optional("edges", Value::flag)?.unwrap_or_default(),
    }))
}

fn fitted(table: &Table, model: Model, folder: &Path) -> Result<Errors> {
    let value = table.need("trace", "\"hall.trace\"")?;
    for keys in [STATE_KEYS, &["ber", "packet_loss"]] {
        table.forbid(keys, "comes from the trace", "remove it or `trace`")?;
    }
    if model != Model::Bipartite {
        table.forbid(&["classes"], "is for the bipartite model", "remove it")?;
    }
    let trace = Trace::load(&folder.join(value.text()?.replace('\\', "/"))).map_err(|problem| {
        let line = problem.line.map(|line| format!(", line {line}")).unwrap_or_default();
        value.place.problem(format!("trace {}{line}: {}", problem.file, problem.cause), problem.cure)
    })?;
    let Fit { burst_order, classes } = Fit::default();
    let fit = Fit {
        burst_order: table
            .optional("burst_order", |value| value.integer(1..=1_000_000))?
            .unwrap_or(burst_order),
        classes: table.optional("classes", |value| value.integer(1..=1000))?.unwrap_or(classes),
    };
    Ok(Errors::fit(model, &trace, fit))
}
