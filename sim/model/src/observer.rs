//! Watching a run.

use ringspan_stack::fdl::Event;
use ringspan_stack::link::Report;
use ringspan_wire::{Address, Span, Telegram, Time};

/// A telegram or fragment on a segment, as a receiver there got it.
#[derive(Clone, Copy, Debug)]
pub struct Seen<'a> {
    /// An index into the network's segments.
    pub segment: usize,
    /// The start of its first bit or chip.
    pub start: Time,
    /// The end of its last.
    pub end: Time,
    /// Without the radio's own octets. A fragment is cut off after 256.
    pub octets: &'a [u8],
    /// `None` for a fragment, and if any parity bit, stop bit or CRC was wrong.
    pub telegram: Option<&'a Telegram>,
    /// The longest pause between two of its characters.
    pub longest_pause: Span,
}

/// Is shown what happens. Each method does nothing by default.
pub trait Observer {
    /// A telegram or fragment has ended.
    fn seen(&mut self, _seen: &Seen<'_>) {}

    /// A wire changes its level, if [`Options::trace`](crate::Options::trace) is set. Edges come in order.
    fn edge(&mut self, _segment: usize, _at: Time, _high: bool) {}

    /// A station's host has got a report from its card.
    fn report(&mut self, _station: Address, _report: &Report) {}

    /// A station tells its applications something.
    fn event(&mut self, _station: Address, _at: Time, _event: &Event) {}
}

/// Watches nothing.
impl Observer for () {}
