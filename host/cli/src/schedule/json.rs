//! The schedule for programs.

use ringspan_schedule::Figure;
use ringspan_wire::Span;
use serde_json::{Map, Value, json};

use super::Findings;

pub fn of(findings: &Findings) -> Value {
    let Findings { workload, schedule, run } = findings;
    let seconds = |span: Option<Span>| span.map(Span::seconds);
    let flows = workload.flows.iter().zip(&schedule.flows).enumerate().map(|(index, (flow, verdict))| {
        let simulated = run.as_ref().map(|run| &run.2.flows[index]).map(|tally| {
            json!({
                "released": tally.released,
                "delivered": tally.delivered,
                "late": tally.late,
                "min_response_s": seconds(tally.shortest),
                "max_response_s": seconds(tally.longest),
            })
        });
        json!({
            "name": flow.name,
            "from": workload.nodes[flow.from].name,
            "to": workload.nodes[flow.to].name,
            "route": findings.names(&verdict.route),
            "priority": flow.priority,
            "period_s": flow.period.seconds(),
            "deadline_s": flow.deadline.seconds(),
            "bound_s": seconds(verdict.bound),
            "admitted": verdict.refusal.is_none(),
            "reason": verdict.refusal,
            "simulated": simulated,
        })
    });
    let cells = schedule.cells.iter().map(|cell| {
        json!({
            "start_s": cell.start.seconds(),
            "length_s": cell.length.seconds(),
            "period_s": cell.period.seconds(),
            "channel": cell.channel,
            "purpose": cell.purpose.to_string(),
            "senders": findings.names(&cell.senders),
            "receivers": findings.names(&cell.receivers),
            "flow": findings.flow_name(cell.flow),
            "messages": cell.messages,
        })
    });
    let figures = schedule.figures.iter().map(|(name, figure)| match figure {
        Figure::Time(span) => (name.replace(' ', "_") + "_s", span.seconds().into()),
        Figure::Count(count) => (name.replace(' ', "_"), Value::from(*count)),
    });
    let simulation = run.as_ref().map(|(engine, time, outcome)| {
        json!({
            "engine": engine,
            "simulated_s": time.seconds(),
            "start_up_s": seconds(outcome.start_up),
            "collisions": outcome.collisions,
            "reconfigurations_s": outcome.reconfigurations.iter().map(|span| span.seconds()).collect::<Value>(),
        })
    });
    json!({
        "format": 1,
        "name": workload.name,
        "system": workload.system.title(),
        "cycle_s": schedule.cycle.seconds(),
        "figures": figures.collect::<Map<_, _>>(),
        "notes": schedule.notes,
        "flows": flows.collect::<Value>(),
        "cells": cells.collect::<Value>(),
        "simulation": simulation,
    })
}
