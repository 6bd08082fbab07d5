//! A logic analyser's VCD. Each one-bit signal is tried at each bit rate, in both polarities.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, BufReader, Read};
use std::sync::Arc;

use ringspan_text::Problem;
use ringspan_wire::{Baud, Telegram};
use vcd::{Command, Parser, Value};

use super::framer::{Framer, Octet};
use super::{MOST_SEGMENTS, Options, Sighting, Sink, segment_name};

/// The edges at the start, in the middle and at the end of a signal that decide its rate and polarity.
const TRIAL_EDGES: usize = 1500;
/// They are all held in memory, at eight octets each.
const MOST_EDGES: usize = 50_000_000;
/// A `$comment` that never ends would be held too.
const LONGEST_COMMAND: usize = 8 << 20;
/// The characters after which a signal that never pauses is cut into telegrams all the same.
const LONGEST_BURST: usize = 1 << 16;

/// A cause and its cure.
type Fault = (String, &'static str);

#[derive(Default)]
struct Signal {
    name: Arc<str>,
    starts_high: Option<bool>,
    /// The times at which it changes, in seconds.
    edges: Vec<f64>,
}

impl Signal {
    fn is_high(&self) -> Option<bool> {
        self.starts_high.map(|high| high ^ (self.edges.len() % 2 == 1))
    }

    fn set(&mut self, time_s: f64, value: Value) {
        // An undriven bus is biased high.
        let high = value != Value::V0;
        if *self.starts_high.get_or_insert(high) ^ (self.edges.len() % 2 == 1) != high
            && self.edges.pop_if(|last| *last == time_s).is_none()
        {
            self.edges.push(time_s);
        }
    }

    /// A receiver that starts at an even edge.
    fn uart(&self, edges: std::ops::Range<usize>, baud: Baud, inverted: bool) -> Uart<'_> {
        let next = usize::from(self.starts_high == Some(inverted));
        let framer = Framer::new(Some(self.name.clone()));
        Uart { edges: &self.edges[edges], idle_parity: next, next, bit_s: baud.bit_time().seconds(), framer }
    }

    /// The rate, and whether it is inverted, at which the most telegrams are sound.
    fn tune(&self, baud: Option<Baud>) -> Option<(Baud, bool)> {
        let total = self.edges.len();
        let score = |&(baud, inverted): &(Baud, bool)| {
            let starts = [0, total / 2, total.saturating_sub(TRIAL_EDGES)].map(|start| start & !1);
            let trials = starts
                .into_iter()
                .flat_map(|at| self.uart(at..total.min(at + TRIAL_EDGES + 1), baud, inverted));
            let sound =
                trials.filter(|sighting| !sighting.damaged && Telegram::parse(&sighting.octets).is_ok());
            sound.map(|sighting| sighting.octets.len()).sum::<usize>()
        };
        let rates = Baud::ALL.into_iter().filter(|&rate| baud.is_none_or(|baud| baud == rate));
        let scored =
            rates.flat_map(|rate| [(rate, true), (rate, false)]).map(|tuning| (score(&tuning), tuning));
        let (best, tuning) = scored.max_by_key(|(score, _)| *score)?;
        (best > 0 || baud.is_some() && total > 0).then_some(tuning)
    }
}

struct Uart<'a> {
    edges: &'a [f64],
    /// The line is idle whenever the count of edges passed has this parity.
    idle_parity: usize,
    next: usize,
    bit_s: f64,
    framer: Framer,
}

impl Uart<'_> {
    /// Receives characters up to the next pause. It is false at the end of the signal.
    fn burst(&mut self) -> bool {
        let mut characters = 0;
        while let Some(&start) = self.edges.get(self.next) {
            let mut sample = |bit: u8| {
                let at = start + (f64::from(bit) + 0.5) * self.bit_s;
                self.next += self.edges[self.next..].iter().take_while(|&&edge| edge <= at).count();
                self.next % 2 == self.idle_parity
            };
            if sample(0) {
                continue;
            }
            let bits = (1..=10).fold(0u16, |bits, bit| bits | u16::from(sample(bit)) << (bit - 1));
            let damaged = bits >> 9 == 0 || (bits & 0x1ff).count_ones() % 2 == 1;
            self.framer.push(Octet {
                value: bits as u8,
                first: characters == 0,
                damaged,
                time_s: Some(start),
                ..Octet::default()
            });
            characters += 1;
            self.next += usize::from(self.next % 2 != self.idle_parity);
            // A reply leaves at least 11 idle bits.
            let pause = self.edges.get(self.next).is_some_and(|&next| next > start + 19.0 * self.bit_s);
            if pause || characters == LONGEST_BURST {
                return true;
            }
        }
        false
    }
}

impl Iterator for Uart<'_> {
    type Item = Sighting;

    fn next(&mut self) -> Option<Sighting> {
        loop {
            if let Some(sighting) = self.framer.next(false) {
                return Some(sighting);
            }
            if !self.burst() {
                return self.framer.next(true);
            }
        }
    }
}

/// Decoded lines as bytes again, for the parser.
struct Text<I> {
    lines: I,
    line: io::Cursor<String>,
    /// The octets read since the parser last finished a command.
    in_command: usize,
}

impl<I: Iterator<Item = Result<(usize, String), Problem>>> Text<I> {
    fn of(lines: I) -> BufReader<Self> {
        BufReader::new(Self { lines, line: io::Cursor::default(), in_command: 0 })
    }
}

impl<I: Iterator<Item = Result<(usize, String), Problem>>> Read for Text<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.position() == self.line.get_ref().len() as u64 {
            let Some(line) = self.lines.next() else { return Ok(0) };
            self.line = io::Cursor::new(line.map_err(|problem| io::Error::other(problem.cause))?.1 + "\n");
            self.in_command += self.line.get_ref().len();
            if self.in_command > LONGEST_COMMAND {
                return Err(io::Error::other("a command is longer than 8 MiB"));
            }
        }
        self.line.read(buffer)
    }
}

/// The library's own reading of the header recurses into each scope, so it is taken a command at a time.
fn parse<I>(
    parser: &mut Parser<BufReader<Text<I>>>,
    signals: &mut Vec<Signal>,
    most_edges: usize,
) -> Result<(), Fault>
where
    Text<I>: Read,
{
    let unreadable = |why: &dyn Display| (format!("the VCD cannot be read on: {why}"), "export it again");
    let (mut codes, mut timescale, mut now, mut edges) = (HashMap::new(), None, 0.0, 0);
    while let Some(command) = parser.next() {
        parser.reader().get_mut().in_command = 0;
        let (code, value) = match command.map_err(|error| unreadable(&error))? {
            Command::Timescale(count, unit) => {
                timescale = Some((count, unit));
                continue;
            }
            Command::VarDef(_, 1, code, name, _) if !codes.contains_key(&code) => {
                if signals.len() == MOST_SEGMENTS {
                    let cause = format!("it has more than {MOST_SEGMENTS} signals");
                    return Err((cause, "export only those of the bus"));
                }
                codes.insert(code, signals.len());
                signals.push(Signal { name: segment_name(&name), ..Signal::default() });
                continue;
            }
            Command::Timestamp(ticks) => {
                let (count, unit) = timescale.ok_or_else(|| unreadable(&"there is no $timescale"))?;
                let then =
                    std::mem::replace(&mut now, ticks as f64 * f64::from(count) / unit.divisor() as f64);
                if now < then {
                    return Err(unreadable(&"time runs backwards"));
                }
                continue;
            }
            Command::ChangeScalar(code, value) => (code, value),
            Command::ChangeVector(code, vector) => (code, vector.iter().last().unwrap_or(Value::X)),
            _ => continue,
        };
        if let Some(signal) = codes.get(&code).map(|&index| &mut signals[index]) {
            edges -= signal.edges.len();
            signal.set(now, value);
            edges += signal.edges.len();
            if edges > most_edges {
                let cure = "export a shorter time, and only the signals of the bus";
                return Err((format!("it has more than {most_edges} edges"), cure));
            }
        }
    }
    Ok(())
}

fn without_telegrams(name: &str, signal: &Signal) -> Problem {
    let (what, cure) = match (signal.edges.len(), signal.is_high()) {
        (..=1, Some(false)) => {
            ("is stuck low", "look for a short circuit, and check that wires A and B are not swapped")
        }
        (..=1, _) => ("is idle throughout", "check the probe, and that a master is running"),
        _ => ("carries no sound telegram at any PROFIBUS rate", "sample at four times the bit rate or more"),
    };
    Problem::new(name, format!("signal \"{}\" {what}", signal.name), cure)
}

pub fn read<E: From<Problem>>(
    name: &str,
    lines: impl Iterator<Item = Result<(usize, String), Problem>>,
    options: &Options,
    sink: Sink<E>,
) -> Result<Vec<Problem>, E> {
    let mut lines = lines.peekable();
    let skipped = lines.peek().and_then(|line| line.as_ref().ok()).map_or(0, |(number, _)| number - 1);
    let mut parser = Parser::new(Text::of(lines));
    let mut signals = Vec::new();
    let fault = parse(&mut parser, &mut signals, MOST_EDGES).err();
    let fault =
        fault.map(|(cause, cure)| Problem::new(name, cause, cure).at(skipped + parser.line() as usize));
    let wanted = |signal: &Signal| Some(&*signal.name) == options.segment.as_deref();
    if signals.iter().any(wanted) {
        signals.retain(wanted);
    }
    let (mut warnings, mut unread, mut uarts) = (Vec::new(), Vec::new(), Vec::new());
    for signal in &signals {
        let Some((baud, inverted)) = signal.tune(options.baud) else {
            unread.push(signal);
            continue;
        };
        if inverted {
            let cause = format!("signal \"{}\" idles low, so it was read inverted", signal.name);
            warnings.push(Problem::new(name, cause, "wires A and B are swapped, unless the probe is on A"));
        }
        uarts.push(signal.uart(0..signal.edges.len(), baud, inverted).peekable());
    }
    if uarts.is_empty() {
        unread.sort_by_key(|signal| std::cmp::Reverse(signal.edges.len()));
        warnings.extend(unread.iter().map(|signal| without_telegrams(name, signal)));
    }
    loop {
        let heads = uarts.iter_mut().filter_map(|uart| Some((uart.peek()?.start_s?, uart)));
        let Some(sighting) = heads.min_by(|a, b| a.0.total_cmp(&b.0)).and_then(|(_, uart)| uart.next())
        else {
            break;
        };
        sink(sighting)?;
    }
    fault.map_or(Ok(warnings), |problem| Err(problem.into()))
}

#[test]
fn edges_past_the_limit_are_refused_and_a_glitch_of_no_length_is_none() {
    let text = "$timescale 1 us $end $var wire 1 ! a $end #0 1! #1 0! #2 1! 0! #3 1!";
    let outcome =
        |most| parse(&mut Parser::new(Text::of([Ok((1, text.into()))].into_iter())), &mut vec![], most);
    assert_eq!((outcome(2), outcome(1).unwrap_err().0.as_str()), (Ok(()), "it has more than 1 edges"));
}
