//! Arithmetic on periods.

use ringspan_wire::Span;

/// What is left of `span` after whole `period`s.
pub fn rest(span: Span, period: Span) -> Span {
    span.saturating_sub(period * (span / period))
}

pub fn gcd(a: Span, b: Span) -> Span {
    if b == Span::ZERO { a } else { gcd(b, rest(a, b)) }
}

/// It saturates.
pub fn lcm(a: Span, b: Span) -> Span {
    a * (b / gcd(a, b))
}

pub fn round_up(span: Span, unit: Span) -> Span {
    unit * span.div_ceil(unit)
}
