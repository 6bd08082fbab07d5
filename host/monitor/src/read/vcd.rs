//! A logic analyser's VCD. Each one-bit signal is tried at each bit rate, in both polarities.

use std::collections::HashMap;
use std::fmt::Display;
use std::io::{self, BufReader, Read};

use ringspan_text::Problem;
use vcd::{Command, Parser, Value};

use super::signal::Signal;
use super::{MOST_SEGMENTS, Options, Sink, segment_name};

/// They are all held in memory, at eight octets each.
const MOST_EDGES: usize = 50_000_000;
/// A `$comment` that never ends would be held too.
const LONGEST_COMMAND: usize = 8 << 20;

/// A cause and its cure.
type Fault = (String, &'static str);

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
                signals.push(Signal::new(segment_name(&name)));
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
            // An undriven bus is biased high.
            signal.set(now, value != Value::V0);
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
