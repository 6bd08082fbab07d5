//! Instants and spans, in a unit that holds every clock of the card exactly.

use core::fmt;
use core::iter::Sum;
use core::ops::{Add, AddAssign, Div, Mul, Sub};

/// The least rate that a nanosecond, the 48 MHz bus clock and the 44 MHz radio clock all divide.
/// 64 bits of it last eight years.
const TICKS_PER_SECOND: u64 = 66_000_000_000;

/// A length of time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span(u64);

impl Span {
    /// No time at all.
    pub const ZERO: Self = Self(0);
    /// One period of the 48 MHz bus clock.
    pub const CLOCK: Self = Self(TICKS_PER_SECOND / 48_000_000);
    /// One period of the 44 MHz radio clock.
    pub const SAMPLE: Self = Self(TICKS_PER_SECOND / 44_000_000);

    /// A span of nanoseconds.
    pub const fn nanos(nanos: u64) -> Self {
        Self(nanos.saturating_mul(TICKS_PER_SECOND / 1_000_000_000))
    }

    /// A span of microseconds.
    pub const fn micros(micros: u64) -> Self {
        Self::nanos(micros.saturating_mul(1000))
    }

    /// A span of milliseconds.
    pub const fn millis(millis: u64) -> Self {
        Self::micros(millis.saturating_mul(1000))
    }

    /// A span of bus clocks.
    pub const fn clocks(clocks: u64) -> Self {
        Self(clocks.saturating_mul(Self::CLOCK.0))
    }

    /// The nearest span to `seconds`; zero for a negative number.
    pub fn from_seconds(seconds: f64) -> Self {
        Self((seconds * TICKS_PER_SECOND as f64 + 0.5) as u64)
    }

    /// This span in seconds.
    pub fn seconds(self) -> f64 {
        self.0 as f64 / TICKS_PER_SECOND as f64
    }

    /// How many `unit`s it takes to cover this span.
    pub const fn div_ceil(self, unit: Self) -> u64 {
        self.0.div_ceil(unit.0)
    }

    /// This span less `other`, or zero.
    pub const fn saturating_sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

impl Add for Span {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self(self.0.saturating_add(other.0))
    }
}

impl AddAssign for Span {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sum for Span {
    fn sum<I: Iterator<Item = Self>>(spans: I) -> Self {
        spans.fold(Self::ZERO, Add::add)
    }
}

impl Mul<u64> for Span {
    type Output = Self;
    fn mul(self, factor: u64) -> Self {
        Self(self.0.saturating_mul(factor))
    }
}

impl Div<u64> for Span {
    type Output = Self;
    fn div(self, divisor: u64) -> Self {
        Self(self.0 / divisor)
    }
}

/// How many whole times the divisor fits.
impl Div for Span {
    type Output = u64;
    fn div(self, unit: Self) -> u64 {
        self.0 / unit.0
    }
}

impl fmt::Display for Span {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.seconds() {
            s if s >= 1.0 => write!(f, "{s:.2} s"),
            s if s >= 1e-3 => write!(f, "{:.2} ms", s * 1e3),
            s => write!(f, "{:.1} µs", s * 1e6),
        }
    }
}

/// An instant, counted from the start of a run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(Span);

impl Time {
    /// The start of the run.
    pub const ZERO: Self = Self(Span::ZERO);
    /// Later than anything that happens.
    pub const NEVER: Self = Self(Span(u64::MAX));

    /// The time since the start of the run.
    pub const fn elapsed(self) -> Span {
        self.0
    }

    /// Seconds since the start of the run.
    pub fn seconds(self) -> f64 {
        self.0.seconds()
    }
}

impl Add<Span> for Time {
    type Output = Self;
    fn add(self, span: Span) -> Self {
        Self(self.0 + span)
    }
}

impl AddAssign<Span> for Time {
    fn add_assign(&mut self, span: Span) {
        self.0 += span;
    }
}

/// Stops at the start of the run.
impl Sub<Span> for Time {
    type Output = Self;
    fn sub(self, span: Span) -> Self {
        Self(self.0.saturating_sub(span))
    }
}

/// Zero if the other instant is the later one.
impl Sub for Time {
    type Output = Span;
    fn sub(self, earlier: Self) -> Span {
        self.0.saturating_sub(earlier.0)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
