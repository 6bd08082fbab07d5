//! The wires' levels as a value change dump.

use std::io::{self, Write};

use ringspan_plan::Segment;
use ringspan_wire::{Medium, Span, Time};
use vcd::{IdCode, TimescaleUnit, Writer};

pub struct Vcd<W: Write> {
    out: W,
    /// By segment; a radio has no signal.
    signals: Vec<Option<IdCode>>,
    last_nanos: u64,
}

/// A name as one word of printable characters that is no keyword.
fn signal_name(segment: &str) -> String {
    segment.replace(|letter: char| letter.is_whitespace() || letter.is_control() || letter == '$', "_")
}

impl<W: Write> Vcd<W> {
    pub fn new(mut out: W, segments: &[Segment]) -> io::Result<Self> {
        let mut writer = Writer::new(&mut out);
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
        Ok(Self { out, signals, last_nanos: 0 })
    }

    fn advance(&mut self, to: Time) -> io::Result<()> {
        let nanos = to.elapsed() / Span::nanos(1);
        if std::mem::replace(&mut self.last_nanos, nanos) == nanos {
            Ok(())
        } else {
            Writer::new(&mut self.out).timestamp(nanos)
        }
    }

    pub fn change(&mut self, segment: usize, at: Time, high: bool) -> io::Result<()> {
        self.advance(at)?;
        self.signals[segment].map_or(Ok(()), |signal| Writer::new(&mut self.out).change_scalar(signal, high))
    }

    pub fn finish(mut self, end: Time) -> io::Result<W> {
        self.advance(end)?;
        Ok(self.out)
    }
}

#[test]
fn a_name_stays_one_word_and_no_keyword() {
    let text = "segment = [{ name = 'a $end $var b', baud = '12M' }]";
    let network = ringspan_plan::Network::parse(text, ".".as_ref()).unwrap();
    let dump = Vcd::new(Vec::new(), &network.segments).unwrap().finish(Time::ZERO).unwrap();
    let header = vcd::Parser::new(&dump[..]).parse_header().unwrap();
    assert!(header.find_var(&["lines", "a__end__var_b"]).is_some());
}
