//! The results of Patti's thesis, computed or simulated again.
//!
//! Each set-up is a schedule file, which is read, planned and simulated as a user's would be. Results whose set-up the
//! thesis does not give in full, such as those that depend on node positions or on hardware, have no row.

mod ethercat;
mod lldn;
mod mesh;
mod radios;

use ringspan_published::{Row, Tolerance};
use ringspan_schedule::{Figure, Schedule, Workload};
use ringspan_wire::Span;

/// The rows of `ringspan reproduce scheduling`.
pub fn published() -> Vec<Row> {
    [ethercat::rows(), mesh::rows(), lldn::rows(), radios::rows()].concat()
}

/// Nodes are named by number. Each gets the keys that `node` gives it, and `flows` are the keys of each flow.
fn set_up(
    head: &str,
    nodes: usize,
    node: impl Fn(usize) -> String,
    flows: impl IntoIterator<Item = String>,
) -> (Workload, Schedule) {
    let nodes = (0..nodes).map(|index| format!("[[node]]\nname = '{index}'\n{}\n", node(index)));
    let flows: Vec<_> = flows.into_iter().map(|flow| format!("{{ {flow} }}")).collect();
    let text = format!("flow = [{}]\n{head}\n{}", flows.join(", "), nodes.collect::<String>());
    let workload = Workload::parse(&text, ".".as_ref()).expect("the thesis's set-ups are valid files");
    let schedule = workload.plan();
    (workload, schedule)
}

fn plain(_node: usize) -> String {
    String::new()
}

/// The thesis simulates loads that no analysis admits. So we plan for a light load on the same nodes, with frames of the
/// same size, and then raise it.
fn overload(workload: &mut Workload, periods: impl Fn(usize) -> (Span, Span)) {
    for (index, flow) in workload.flows.iter_mut().enumerate() {
        (flow.period, flow.deadline) = periods(index);
    }
}

/// A row whose value must round to the `decimals` that the thesis prints.
fn printed(
    name: impl Into<String>,
    place: &str,
    unit: &'static str,
    value: f64,
    decimals: i32,
    ours: f64,
) -> Row {
    row(name, place, unit, value, ours, Tolerance::Absolute(5.0 / 10_f64.powi(decimals + 1)))
}

fn exact(name: impl Into<String>, place: &str, unit: &'static str, value: f64, ours: f64) -> Row {
    row(name, place, unit, value, ours, Tolerance::Absolute(0.0))
}

/// A row where the thesis is wrong, and ours must be the `right` value.
fn erratum(
    name: &str,
    place: &str,
    unit: &'static str,
    [value, right]: [f64; 2],
    ours: f64,
    why: &str,
) -> Row {
    let ours = (ours * 100.0).round() / 100.0;
    row(name, place, unit, value, ours, Tolerance::Between(right, right)).noting(format!("Erratum: {why}"))
}

fn row(
    name: impl Into<String>,
    place: &str,
    unit: &'static str,
    value: f64,
    ours: f64,
    check: Tolerance,
) -> Row {
    Row::new(name, format!("Patti, {place}"), unit, value, ours, check)
}

fn micros(span: Span) -> f64 {
    (span.seconds() * 1e9).round() / 1e3
}

fn millis(span: Span) -> f64 {
    (span.seconds() * 1e9).round() / 1e6
}

/// A figure of a schedule: a time in milliseconds, or a number.
fn figure(schedule: &Schedule, name: &str) -> f64 {
    match schedule.figure(name) {
        Some(Figure::Time(span)) => millis(span),
        Some(Figure::Count(count)) => count as f64,
        None => f64::NAN,
    }
}
