//! The kernel's time: periods of the 48 MHz bus clock, which all cards of a simulation share.

use ringspan_wire::{Span, Time};

/// A clock period, counted from the start of the run.
pub type Clock = i64;

/// Later than anything that happens, and still safe to add to.
pub const NEVER: Clock = Clock::MAX / 4;

/// The first clock that starts at or after `time`.
pub fn clock_at(time: Time) -> Clock {
    if time == Time::NEVER { NEVER } else { clocks(time.elapsed()) }
}

pub fn clocks(span: Span) -> Clock {
    span.div_ceil(Span::CLOCK) as Clock
}

pub fn time_of(clock: Clock) -> Time {
    Time::ZERO + Span::clocks(clock.max(0) as u64)
}
