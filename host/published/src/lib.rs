//! Published results beside ours, as the rows of `ringspan reproduce`.
//!
//! ```
//! use ringspan_published::{Row, Tolerance};
//!
//! let row = Row::new("Cycle time", "Table 2.3", "µs", 46.33, 41.28 + 5.05, Tolerance::Absolute(0.005));
//! assert_eq!(row.within, Some(true));
//! ```

use std::fmt;

use serde::{Serialize, Serializer};

/// How far our value may be from the published one.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Tolerance {
    /// Either way, in the row's unit.
    Absolute(f64),
    /// Either way, as a share of the published value.
    Relative(f64),
    /// So many times larger or smaller.
    Factor(f64),
    /// Ours must lie from the first to the second.
    Between(f64, f64),
    /// Ours must be this or more.
    AtLeast(f64),
    /// Ours must be this or less.
    AtMost(f64),
    /// The row is shown, and not judged.
    Informative,
}

impl Tolerance {
    fn admits(self, published: f64, ours: f64) -> Option<bool> {
        // Decimal fractions are not exact in binary, which must not decide a value that lies on the limit.
        let near = |limit: f64| (ours - published).abs() <= limit + 1e-12 * published.abs();
        Some(match self {
            Self::Absolute(limit) => near(limit),
            Self::Relative(share) => near(share * published.abs()),
            Self::Factor(factor) => (1.0 / factor..=factor).contains(&(ours / published)),
            Self::Between(low, high) => (low..=high).contains(&ours),
            Self::AtLeast(low) => ours >= low,
            Self::AtMost(high) => ours <= high,
            Self::Informative => return None,
        })
    }
}

impl fmt::Display for Tolerance {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Absolute(0.0) => out.pad("exact"),
            Self::Absolute(limit) => out.pad(&format!("±{limit}")),
            Self::Relative(share) => out.pad(&format!("±{} %", (share * 1e6).round() / 1e4)),
            Self::Factor(factor) => out.pad(&format!("factor {factor}")),
            Self::Between(low, high) => out.pad(&format!("{low} to {high}")),
            Self::AtLeast(low) => out.pad(&format!("at least {low}")),
            Self::AtMost(high) => out.pad(&format!("at most {high}")),
            Self::Informative => out.pad("informative"),
        }
    }
}

impl Serialize for Tolerance {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// One published result, and what we get for it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Row {
    /// What is measured, and in which set-up.
    pub name: String,
    /// The document, and the place in it.
    pub source: String,
    /// In `unit`.
    pub published: f64,
    /// In `unit`.
    pub ours: f64,
    /// The unit that the document prints.
    pub unit: &'static str,
    /// What counts as a match.
    pub tolerance: Tolerance,
    /// `None` if the row is informative.
    pub within: Option<bool>,
    /// An erratum, an inferred input, or what is known about a miss.
    pub note: Option<String>,
}

impl Row {
    /// Judges `ours` by the tolerance.
    pub fn new(
        name: impl Into<String>,
        source: impl Into<String>,
        unit: &'static str,
        published: f64,
        ours: f64,
        tolerance: Tolerance,
    ) -> Self {
        let within = tolerance.admits(published, ours);
        Self {
            name: name.into(),
            source: source.into(),
            published,
            ours,
            unit,
            tolerance,
            within,
            note: None,
        }
    }

    /// Adds a note.
    #[must_use]
    pub fn noting(self, note: impl Into<String>) -> Self {
        Self { note: Some(note.into()), ..self }
    }
}

#[test]
fn each_tolerance_takes_its_limit_and_refuses_what_lies_beyond() {
    use Tolerance::*;
    for (tolerance, inside, outside) in [
        (Absolute(0.02), 10.02, 9.97),
        (Relative(0.1), 9.0, 11.1),
        (Factor(2.0), 5.0, 20.1),
        (Between(3.0, 4.0), 4.0, 10.0),
        (AtLeast(4.0), 4.0, 3.9),
        (AtMost(4.0), 4.0, 4.1),
    ] {
        assert_eq!(tolerance.admits(10.0, inside), Some(true), "{tolerance}");
        assert_eq!(tolerance.admits(10.0, outside), Some(false), "{tolerance}");
        assert_eq!(tolerance.admits(10.0, f64::NAN), Some(false), "{tolerance}");
    }
    assert_eq!(Informative.admits(10.0, 0.0), None);
}
