//! The distribution of some times, in bounded memory.

use hdrhistogram::Histogram;
use ringspan_wire::Span;

/// Times, each kept to three digits.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Spans {
    /// In bus clocks. `None` until there is one.
    histogram: Option<Histogram<u64>>,
    sum: Span,
    max: Span,
}

impl Spans {
    pub(crate) fn record(&mut self, span: Span) {
        (self.sum, self.max) = (self.sum + span, self.max.max(span));
        if self.histogram.is_none() {
            self.histogram = Histogram::new(3).ok();
        }
        if let Some(histogram) = &mut self.histogram {
            // It grows to take any time that a run can reach.
            _ = histogram.record(span / Span::CLOCK);
        }
    }

    /// How many there are.
    pub fn count(&self) -> u64 {
        self.histogram.as_ref().map_or(0, Histogram::len)
    }

    /// Their mean.
    pub fn mean(&self) -> Option<Span> {
        self.histogram.as_ref().map(|histogram| self.sum / histogram.len().max(1))
    }

    /// The least time that this share of them does not exceed. A share of 1 gives the longest.
    pub fn quantile(&self, share: f64) -> Option<Span> {
        Some(Span::clocks(self.histogram.as_ref()?.value_at_quantile(share)).min(self.max))
    }

    /// The share that does not exceed this time.
    pub fn share_within(&self, span: Span) -> Option<f64> {
        Some(self.histogram.as_ref()?.quantile_below(span / Span::CLOCK))
    }
}
