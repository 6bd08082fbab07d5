//! The results of Patti's thesis, computed or simulated again.

mod ethercat;

use ringspan_published::{Row, Tolerance};
use ringspan_wire::Span;

/// The rows of `ringspan reproduce scheduling`.
pub fn published() -> Vec<Row> {
    ethercat::rows()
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
