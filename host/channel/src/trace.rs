//! What became of each packet on a link, and its file.

use std::fmt;
use std::path::Path;

use ringspan_text::{Problem, Source};
use ringspan_wire::{Span, Time};

use crate::{Channel, Errors, Indicator};

const HEAD: &str = "ringspan-trace";
const VERSION: &str = "1";
const LONGEST_PACKET: u64 = 1_000_000;
const MOST_PACKETS: u64 = 10_000_000;

/// What became of each packet on a link. It prints as its file.
///
/// ```text
/// ringspan-trace 1
/// bits 864         # the length of the packets that follow
/// ok 120           # so many arrived without an error
/// errors 5 6 700   # one arrived with these bits flipped, counted from 0
/// lost 3           # so many never arrived
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Trace {
    losses: Indicator,
    bit_errors: Indicator,
    /// Each length of received packet, with the step of `losses` from which it holds.
    lengths: Vec<(u64, u64)>,
}

impl Trace {
    /// Sends packets of `bits` over a modelled link, one every `period`.
    pub fn draw(errors: &Errors, seed: u64, packets: u64, bits: u64, bit_time: Span, period: Span) -> Self {
        let (mut trace, mut channel) = (Self::default(), Channel::new(bit_time));
        let link = channel.add_link(errors, seed);
        for number in 0..packets {
            let packet = channel.begin(Time::ZERO + period * number);
            if channel.loses(link, packet) {
                trace.lose(1);
            } else {
                trace.receive(1, bits, channel.flips(link, packet, bits));
                channel.end(packet, bits);
            }
        }
        trace
    }

    pub(crate) fn lose(&mut self, packets: u64) {
        self.losses.append(packets, 0..packets);
    }

    pub(crate) fn receive(&mut self, packets: u64, bits: u64, flips: impl IntoIterator<Item = u64>) {
        if self.lengths.last().is_none_or(|&(length, _)| length != bits) {
            self.lengths.push((bits, self.losses.steps()));
        }
        self.losses.append(packets, None);
        self.bit_errors.append(packets * bits, flips);
    }

    /// A step for each packet.
    pub fn losses(&self) -> &Indicator {
        &self.losses
    }

    /// A step for each bit of the packets that arrived.
    pub fn bit_errors(&self) -> &Indicator {
        &self.bit_errors
    }

    /// Reads a trace file of at most 32 MiB and ten million packets.
    pub fn load(path: &Path) -> Result<Self, Problem> {
        Self::parse(&Source::read(path)?)
    }

    /// Reads the text of a trace file.
    pub fn parse(source: &Source) -> Result<Self, Problem> {
        let lines = (1..).zip(source.text.lines().map(words));
        let mut lines =
            lines.filter_map(|(line, mut words)| Some((line, words.next()?.to_lowercase(), words)));
        match lines.next() {
            Some((line, word, rest)) if word == HEAD => {
                if !rest.eq([VERSION]) {
                    let cure = format!("this Ringspan reads version {VERSION}; a later one needs an update");
                    return Err(source.problem(line, "this trace has another version", cure));
                }
            }
            other => {
                let cure =
                    format!("start it with `{HEAD} {VERSION}`, or make it with `ringspan trace receive`");
                return Err(source.problem(other.map_or(1, |(line, ..)| line), "this is no trace", cure));
            }
        }
        let (mut trace, mut bits) = (Self::default(), None);
        for (line, word, rest) in lines {
            trace.take(&word, rest, &mut bits).map_err(|(cause, cure)| source.problem(line, cause, cure))?;
        }
        if trace.losses.steps() == 0 {
            return Err(Problem::new(
                &source.name,
                "this trace has no packets",
                "add `ok`, `errors` or `lost` lines",
            ));
        }
        Ok(trace)
    }

    fn take<'a>(
        &mut self,
        word: &str,
        rest: impl Iterator<Item = &'a str>,
        bits: &mut Option<u64>,
    ) -> Result<(), (String, String)> {
        let fault = |cause: &str, cure: &str| (cause.to_owned(), cure.to_owned());
        let number =
            |word: &str| word.parse().map_err(|_| fault(&format!("`{word}` is no count"), "write digits"));
        let mut numbers = rest.map(number).collect::<Result<Vec<u64>, _>>()?;
        let length =
            || bits.ok_or(fault("the packets' length is not known", "put `bits N` before this line"));
        let room = MOST_PACKETS - self.losses.steps();
        let count = match (word, numbers.as_slice()) {
            ("ok" | "lost", &[count]) => count,
            ("bits", _) => 0,
            _ => 1,
        };
        if count > room {
            return Err(fault("the trace has more than ten million packets", "split it"));
        }
        match (word, numbers.as_slice()) {
            ("bits", &[length @ 1..=LONGEST_PACKET]) => *bits = Some(length),
            ("bits", _) => return Err(fault("this is no length", "write `bits` and 1 to 1000000")),
            ("ok", [] | [_]) => self.receive(count, length()?, None),
            ("lost", [] | [_]) => self.lose(count),
            ("ok" | "lost", _) => return Err(fault("this line has several counts", "give one")),
            ("errors", _) => {
                let length = length()?;
                numbers.sort_unstable();
                numbers.dedup();
                if let Some(last) = numbers.last().filter(|&&last| last >= length) {
                    return Err(fault(
                        &format!("a packet of {length} bits has no bit {last}"),
                        "count from 0",
                    ));
                }
                self.receive(1, length, numbers);
            }
            (other, _) => {
                let known = ["bits", "ok", "errors", "lost"].into_iter();
                return Err((format!("unknown word `{other}`"), ringspan_text::suggest(other, known)));
            }
        }
        Ok(())
    }
}

/// The words ahead of a line's remark.
fn words(line: &str) -> impl Iterator<Item = &str> {
    let code = line.split('#').next().unwrap_or_default();
    code.split(|c: char| c.is_whitespace() || c == ',' || c == ';').filter(|word| !word.is_empty())
}

impl fmt::Display for Trace {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(out, "{HEAD} {VERSION}")?;
        let (mut losses, mut flips, mut lengths) =
            (self.losses.errors(), self.bit_errors.errors(), self.lengths.as_slice());
        let (mut packet, mut bit, mut length) = (0, 0, 1);
        while packet < self.losses.steps() {
            while let [(bits, from), rest @ ..] = lengths
                && *from <= packet
            {
                writeln!(out, "bits {bits}")?;
                (length, lengths) = (*bits, rest);
            }
            let lost = losses.iter().zip(packet..).take_while(|(lost, packet)| *lost == packet).count();
            let limits = [losses.first().copied(), lengths.first().map(|&(_, from)| from)];
            let arrived = limits.into_iter().flatten().fold(self.losses.steps(), u64::min) - packet;
            let clean = flips.first().map_or(arrived, |flip| arrived.min((flip - bit) / length));
            if lost > 0 {
                writeln!(out, "lost {lost}")?;
                (packet, losses) = (packet + lost as u64, &losses[lost..]);
            } else if clean > 0 {
                writeln!(out, "ok {clean}")?;
                (packet, bit) = (packet + clean, bit + clean * length);
            } else {
                let (own, rest) = flips.split_at(flips.partition_point(|&flip| flip < bit + length));
                write!(out, "errors")?;
                own.iter().try_for_each(|flip| write!(out, " {}", flip - bit))?;
                writeln!(out)?;
                (packet, bit, flips) = (packet + 1, bit + length, rest);
            }
        }
        Ok(())
    }
}
