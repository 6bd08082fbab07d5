//! Chapter 9 of Ferreira (2005), beside what we get for it.
//!
//! Its tables do not follow from the parameters that it states. So each is worked out from the published values
//! upstream of it, and a cell that contradicts the thesis's own formulas is shown but not judged.

mod response;
mod rounds;
mod runs;

use ringspan_published::{Row, Tolerance};

/// The delay in a bridge, φ. Like all times here, it is in milliseconds.
const BRIDGE_DELAY: f64 = 0.03;

/// Every stream's period, T.
const PERIOD: f64 = 5.0;

/// The rows of `ringspan reproduce bridging`.
pub fn published() -> Result<Vec<Row>, crate::Error> {
    Ok([response::rows(), rounds::rows(), runs::rows()?].concat())
}

/// One of the thesis's tables.
#[derive(Clone, Copy)]
struct Table(&'static str);

impl Table {
    /// The thesis rounds to 0.01 at each step.
    fn cell(self, name: impl Into<String>, published: f64, ours: f64) -> Row {
        Row::new(
            name,
            format!("Ferreira, Table {}", self.0),
            "ms",
            published,
            ours,
            Tolerance::Absolute(0.02),
        )
    }

    /// A cell that is judged unless there is an `erratum` for it.
    fn unless(self, erratum: Option<&str>, name: impl Into<String>, published: f64, ours: f64) -> Row {
        let row = self.cell(name, published, ours);
        match erratum {
            Some(erratum) => {
                Row::new(row.name, row.source, "ms", published, ours, Tolerance::Informative).noting(erratum)
            }
            None => row,
        }
    }
}

#[test]
fn every_judged_value_matches() {
    let rows = published().unwrap();
    let misses: Vec<&Row> = rows.iter().filter(|row| row.within == Some(false)).collect();
    assert!(misses.is_empty(), "{misses:#?}");
    assert!(rows.iter().filter(|row| row.within.is_some()).count() > 140);
    // An erratum must not excuse a cell that would match.
    for row in rows.iter().filter(|row| row.within.is_none() && row.source.contains("Table")) {
        assert!((row.ours - row.published).abs() > 0.02, "{row:?}");
    }
}
