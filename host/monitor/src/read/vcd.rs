//! A logic analyser's VCD. Each one-bit signal is tried at each bit rate, in both polarities.

use std::collections::HashMap;
use std::io::{self, BufReader, Read};

use ringspan_text::Problem;
use ringspan_wire::{Baud, Telegram};
use vcd::{Command, IdCode, Parser, ScopeItem, Value};

use super::framer::{Framer, Octet};
use super::{Options, Sighting, Sink};

/// The edges at the start, in the middle and at the end of a signal that decide its rate and polarity.
const TRIAL_EDGES: usize = 1500;

#[derive(Default)]
struct Signal {
    name: String,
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
        let framer = Framer::new(Some(self.name.as_str().into()));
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
        let mut first = true;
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
                first,
                damaged,
                time_s: Some(start),
                ..Octet::default()
            });
            first = false;
            self.next += usize::from(self.next % 2 != self.idle_parity);
            // A reply leaves at least 11 idle bits.
            if self.edges.get(self.next).is_some_and(|&next| next > start + 19.0 * self.bit_s) {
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
}

impl<I: Iterator<Item = Result<(usize, String), Problem>>> Read for Text<I> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.line.position() == self.line.get_ref().len() as u64 {
            let Some(line) = self.lines.next() else { return Ok(0) };
            self.line = io::Cursor::new(line.map_err(|problem| io::Error::other(problem.cause))?.1 + "\n");
        }
        self.line.read(buffer)
    }
}

fn declare(items: &[ScopeItem], signals: &mut Vec<Signal>, codes: &mut HashMap<IdCode, usize>) {
    let mut scopes = std::collections::VecDeque::from([items]);
    while let Some(items) = scopes.pop_front() {
        for item in items {
            match item {
                ScopeItem::Scope(scope) => scopes.push_back(&scope.items),
                ScopeItem::Var(var) if var.size == 1 && !codes.contains_key(&var.code) => {
                    codes.insert(var.code, signals.len());
                    signals.push(Signal { name: var.reference.clone(), ..Signal::default() });
                }
                _ => {}
            }
        }
    }
}

fn parse(parser: &mut Parser<impl io::BufRead>, signals: &mut Vec<Signal>) -> io::Result<()> {
    let header = parser.parse_header()?;
    let (count, unit) = header.timescale.ok_or_else(|| io::Error::other("there is no $timescale"))?;
    let mut codes = HashMap::new();
    declare(&header.items, signals, &mut codes);
    let mut now = 0.0;
    for command in parser {
        let (code, value) = match command? {
            Command::Timestamp(ticks) => {
                let then =
                    std::mem::replace(&mut now, ticks as f64 * f64::from(count) / unit.divisor() as f64);
                if now < then {
                    return Err(io::Error::other("time runs backwards"));
                }
                continue;
            }
            Command::ChangeScalar(code, value) => (code, value),
            Command::ChangeVector(code, vector) => (code, vector.iter().last().unwrap_or(Value::X)),
            _ => continue,
        };
        if let Some(&index) = codes.get(&code) {
            signals[index].set(now, value);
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
    let mut parser = Parser::new(BufReader::new(Text { lines, line: io::Cursor::default() }));
    let mut signals = Vec::new();
    let fault = parse(&mut parser, &mut signals).err().map(|error| {
        let problem = Problem::new(name, format!("the VCD cannot be read on: {error}"), "export it again");
        problem.at(skipped + parser.line() as usize)
    });
    if options.segment.as_ref().is_some_and(|wanted| signals.iter().any(|signal| signal.name == *wanted)) {
        signals.retain(|signal| Some(&signal.name) == options.segment.as_ref());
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
