//! The schedule for people.

use ringspan_schedule::{Cell, Purpose};
use ringspan_wire::Span;

use super::Findings;
use crate::sim::Engine;

pub fn of(findings: &Findings) -> String {
    let Findings { workload, schedule, .. } = findings;
    let mut parts = vec![format!("{}: {}", workload.name, workload.system.title())];
    if !schedule.cells.is_empty() {
        let figures: Vec<_> =
            schedule.figures.iter().map(|(name, figure)| format!("{name} {figure}")).collect();
        parts[0] += &format!("\nIt repeats every {}: {}", schedule.cycle, figures.join(", "));
        parts.push(cells(findings));
    }
    parts.push(flows(findings));
    parts.extend(simulation(findings));
    parts.extend(schedule.notes.iter().cloned());
    let refusals = workload.flows.iter().zip(&schedule.flows);
    let refusals: Vec<_> = refusals
        .filter_map(|(flow, it)| Some(format!("\"{}\" does not fit: {}.", flow.name, it.refusal.as_ref()?)))
        .collect();
    parts.push(match (refusals.len(), workload.flows.len()) {
        (0, _) => "Every flow fits. The bounds hold as long as no frame is lost.".into(),
        (refused, all) => format!(
            "{}\n{} of {all} flows fit. The schedule and the bounds are for those alone.",
            refusals.join("\n"),
            all - refused
        ),
    });
    parts.join("\n\n")
}

/// Who sends to whom in a cell.
pub fn parties(findings: &Findings, cell: &Cell) -> [String; 2] {
    [&cell.senders, &cell.receivers].map(|nodes| match nodes.len() {
        ..=3 => findings.names(nodes).join(", "),
        many => format!("{many} nodes"),
    })
}

fn cells(findings: &Findings) -> String {
    // Starts differ by little, so they keep all their digits.
    let start = |span: Span| format!("{:.2} µs", span.seconds() * 1e6);
    let row = |cell: &Cell| {
        let [from, to] = parties(findings, cell);
        let purpose = match (findings.flow_name(cell.flow), cell.messages) {
            (Some(flow), _) => format!("{}: {flow}", cell.purpose),
            (_, messages @ 2..) => format!("{}: {messages} messages", cell.purpose),
            _ => cell.purpose.to_string(),
        };
        vec![
            start(cell.start),
            cell.length.to_string(),
            cell.period.to_string(),
            cell.channel.to_string(),
            from,
            to,
            purpose,
        ]
    };
    let shown = findings.schedule.cells.iter().filter(|cell| cell.purpose != Purpose::Guard);
    table(&[">Start", ">Length", ">Every", ">Channel", "From", "To", "For"], shown.map(row))
}

fn flows(findings: &Findings) -> String {
    let row = |(flow, verdict): (&ringspan_schedule::Flow, &ringspan_schedule::Verdict)| {
        let bound = match (verdict.bound, &verdict.refusal) {
            (_, Some(_)) => "DOES NOT FIT".into(),
            (Some(bound), _) => bound.to_string(),
            _ => "contends".into(),
        };
        let route = findings.names(&verdict.route).join(" > ");
        vec![flow.name.clone(), flow.period.to_string(), flow.deadline.to_string(), bound, route]
    };
    table(
        &["Flow", ">Period", ">Deadline", ">Bound", "Route"],
        findings.workload.flows.iter().zip(&findings.schedule.flows).map(row),
    )
}

fn simulation(findings: &Findings) -> Option<String> {
    let (engine, time, outcome) = findings.run.as_ref()?;
    let engine = if *engine == Engine::Rtl { "simulated gateware" } else { "the model" };
    let mut head = format!("{time} on {engine}");
    match outcome.start_up {
        Some(Span::ZERO) => {}
        Some(start_up) => {
            head += &format!(
                ", after {start_up} of start-up; {} collisions in slots or windows",
                outcome.collisions
            )
        }
        None => head += ", though some nodes never found the network",
    }
    for outage in &outcome.reconfigurations {
        head += &format!("\nA network left a bad channel, which took {outage}");
    }
    let time = |span: Option<Span>| span.map_or(String::new(), |span| span.to_string());
    let rows = findings.workload.flows.iter().zip(&outcome.flows).map(|(flow, it)| {
        vec![
            flow.name.clone(),
            it.released.to_string(),
            it.delivered.to_string(),
            it.late.to_string(),
            time(it.shortest),
            time(it.longest),
        ]
    });
    Some(head + "\n" + &table(&["Flow", ">Sent", ">Arrived", ">Late", ">Shortest", ">Longest"], rows))
}

/// A column whose head begins with `>` is set to the right.
fn table(heads: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let first = heads.iter().map(|head| head.trim_start_matches('>').to_owned()).collect();
    let rows: Vec<Vec<String>> = std::iter::once(first).chain(rows).collect();
    // One very long name must not push every line apart.
    let width = |column: usize| rows.iter().map(|row| row[column].chars().count()).max().unwrap_or(0).min(60);
    let widths: Vec<_> = (0..heads.len()).map(width).collect();
    let line = |row: &Vec<String>| {
        let pad = |((text, &width), head): ((&String, &usize), &&str)| {
            if head.starts_with('>') { format!("  {text:>width$}") } else { format!("  {text:width$}") }
        };
        row.iter().zip(&widths).zip(heads).map(pad).collect::<String>().trim_end().to_owned()
    };
    rows.iter().map(line).collect::<Vec<_>>().join("\n")
}
