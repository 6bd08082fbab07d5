//! `[simulation]`.

use ringspan_plan::document::{Result, Value};

use super::{names, node};
use crate::{Conditions, Jam, Move, System, Workload};

/// As far as 802.11b allows a crystal to be off.
const USUAL_DRIFT_PPM: f64 = 25.0;

pub fn read(workload: &Workload, value: Option<Value>) -> Result<Conditions> {
    let mut conditions = Conditions { drift_ppm: USUAL_DRIFT_PPM, ..Conditions::default() };
    let Some(value) = value else { return Ok(conditions) };
    let table = value.table(&["loss", "drift", "jam", "moves"])?;
    let unused: &[&str] = match workload.system {
        System::EtherCat(_) => &["loss", "drift", "jam", "moves"],
        System::RtBle(_) => &["drift", "jam", "moves"],
        _ if workload.system.gated_phy().is_none() => &["drift", "moves"],
        _ => &[],
    };
    table.forbid(unused, &format!("is not simulated for {}", workload.system.title()), "remove it")?;
    let share = |value: Value| value.real(0.0..=1.0, "");
    conditions.loss = table.optional("loss", share)?.unwrap_or(0.0);
    conditions.drift_ppm =
        table.optional("drift", |value| value.real(0.0..=50.0, "ppm"))?.unwrap_or(USUAL_DRIFT_PPM);
    conditions.jam = table.optional("jam", |value| {
        let jam = value.table(&["channel", "from", "loss"])?;
        Ok(Jam {
            channel: jam.need("channel", "11")?.integer(1..=26)?,
            from: jam.optional("from", Value::span)?.unwrap_or_default(),
            loss: jam.optional("loss", share)?.unwrap_or(1.0),
        })
    })?;
    for table in table.tables("moves", 1000, &["at", "node", "neighbours"])? {
        let neighbours = table
            .need("neighbours", "[\"dock\"]")?
            .items()
            .into_iter()
            .map(|item| node(item, names(workload)));
        conditions.moves.push(Move {
            at: table.need("at", "\"2s\"")?.span()?,
            node: node(table.need("node", "\"rover\"")?, names(workload))?,
            neighbours: neighbours.collect::<Result<_>>()?,
        });
    }
    conditions.moves.sort_by_key(|it| it.at);
    Ok(conditions)
}
