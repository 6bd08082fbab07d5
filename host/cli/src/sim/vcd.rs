//! The wires' levels as a value change dump.

use std::io::{self, Write};

use ringspan_plan::Segment;
use ringspan_wire::{Medium, Span, Time};
use vcd::{IdCode, TimescaleUnit, Writer};

pub struct Vcd<W: Write> {
    writer: Writer<W>,
    /// By segment; a radio has no signal.
    signals: Vec<Option<IdCode>>,
    last_nanos: u64,
}

/// A name as one word of printable characters that is no keyword.
fn signal_name(segment: &str) -> String {
    segment.replace(|letter: char| letter.is_whitespace() || letter.is_control() || letter == '$', "_")
}

impl<W: Write> Vcd<W> {
    pub fn new(out: W, segments: &[Segment]) -> io::Result<Self> {
        let mut writer = Writer::new(out);
        writer.timescale(1, TimescaleUnit::NS)?;
        writer.add_module("lines")?;
        let wires =
            segments.iter().map(|segment| matches!(segment.medium, Medium::Wire(_)).then_some(&segment.name));
        let signals = wires.map(|name| name.map(|name| writer.add_wire(1, &signal_name(name))).transpose());
        let signals: Vec<_> = signals.collect::<io::Result<_>>()?;
        writer.upscope()?;
        writer.enddefinitions()?;
        writer.timestamp(0)?;
        signals.iter().flatten().try_for_each(|&signal| writer.change_scalar(signal, true))?;
        Ok(Self { writer, signals, last_nanos: 0 })
    }

    fn advance(&mut self, to: Time) -> io::Result<()> {
        let nanos = to.elapsed() / Span::nanos(1);
        if std::mem::replace(&mut self.last_nanos, nanos) == nanos {
            Ok(())
        } else {
            self.writer.timestamp(nanos)
        }
    }

    pub fn change(&mut self, segment: usize, at: Time, high: bool) -> io::Result<()> {
        self.advance(at)?;
        self.signals[segment].map_or(Ok(()), |signal| self.writer.change_scalar(signal, high))
    }

    pub fn finish(mut self, end: Time) -> io::Result<()> {
        self.advance(end)?;
        self.writer.flush()
    }
}
