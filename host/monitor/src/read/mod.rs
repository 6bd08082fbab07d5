//! Telegrams out of files.

mod framer;
mod hex;
mod pcap;
mod signal;
mod stamp;
mod vcd;

use std::collections::BTreeSet;
use std::io::{BufRead, Read};
use std::sync::Arc;

use ringspan_text::Problem;
use ringspan_wire::Baud;

/// The most segments, interfaces or one-bit signals in a file.
const MOST_SEGMENTS: usize = 1024;

/// Octets that were seen together: a telegram, or what is left of one.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sighting {
    /// The segment, interface or signal.
    pub segment: Option<Arc<str>>,
    /// When it began, by the source's own clock.
    pub start_s: Option<f64>,
    /// The line of a log on which it began.
    pub line: Option<usize>,
    /// The octets.
    pub octets: Vec<u8>,
    /// Whether a character had a wrong parity or stop bit.
    pub damaged: bool,
}

/// What cannot always be told from the file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The bit rate in a VCD. Left out, each standard rate is tried.
    pub baud: Option<Baud>,
    /// Reads only the segment, interface or signal with this name.
    pub segment: Option<String>,
}

/// Reads a hex log, pcap, pcapng or VCD, which it tells apart by their content, and returns the warnings.
///
/// Telegrams go to `each` as they are read, so all before a fault in the file are delivered.
/// A file without a single telegram is an error.
pub fn read<E: From<Problem>>(
    name: &str,
    mut input: impl BufRead,
    options: &Options,
    mut each: impl FnMut(Sighting) -> Result<(), E>,
) -> Result<Vec<Problem>, E> {
    let mut head = Vec::new();
    input.by_ref().take(4).read_to_end(&mut head).map_err(|error| Problem::unreadable(name, &error))?;
    let input = head.as_slice().chain(input);
    let (mut count, mut segments) = (0u64, BTreeSet::<Arc<str>>::new());
    let sink = &mut |sighting: Sighting| {
        if let Some(segment) = sighting.segment.as_ref().filter(|it| !segments.contains(*it)) {
            segments.insert(segment.clone());
            check_count(name, segments.len(), "segments")
                .map_err(|it| Problem { line: sighting.line, ..it })?;
        }
        if options
            .segment
            .as_deref()
            .zip(sighting.segment.as_deref())
            .is_some_and(|(wanted, it)| wanted != it)
        {
            return Ok(());
        }
        count += 1;
        each(sighting)
    };
    let mut warnings = match head[..] {
        [0x0a, 0x0d, 0x0d, 0x0a] => pcap::read_ng(name, input, sink)?,
        [0xa1, 0xb2, 0xc3, 0xd4]
        | [0xd4, 0xc3, 0xb2, 0xa1]
        | [0xa1, 0xb2, 0x3c, 0x4d]
        | [0x4d, 0x3c, 0xb2, 0xa1] => pcap::read(name, input, sink)?,
        [b'P', b'K', 3, 4] | [0x1f, 0x8b, ..] => {
            let cure = "unpack it; for a sigrok session, export a VCD";
            return Err(Problem::new(name, "this is an archive", cure).into());
        }
        _ => read_text(name, input, options, sink)?,
    };
    match (count, &options.segment) {
        (0, Some(wanted)) if !segments.is_empty() => {
            let cure = ringspan_text::suggest(wanted, segments.iter().map(|other| &**other));
            Err(Problem::new(name, format!("it has no telegram on \"{wanted}\""), cure).into())
        }
        (0, _) if !warnings.is_empty() => Err(warnings.swap_remove(0).into()),
        (0, _) => {
            Err(Problem::new(name, "it holds no telegram", "give a hex log, a pcap or pcapng file, or a VCD")
                .into())
        }
        _ => Ok(warnings),
    }
}

fn check_count(name: &str, count: usize, what: &str) -> Result<(), Problem> {
    if count <= MOST_SEGMENTS {
        return Ok(());
    }
    Err(Problem::new(
        name,
        format!("it has more than {MOST_SEGMENTS} {what}"),
        "export only those of the bus",
    ))
}

/// A name stands in every line of the output, so it is kept to one short line itself.
fn segment_name(name: &str) -> Arc<str> {
    ringspan_text::excerpt(name, 256).replace('\n', " ").into()
}

type Sink<'a, E> = &'a mut dyn FnMut(Sighting) -> Result<(), E>;

fn read_text<E: From<Problem>>(
    name: &str,
    input: impl BufRead,
    options: &Options,
    sink: Sink<E>,
) -> Result<Vec<Problem>, E> {
    const VCD_WORDS: [&str; 6] = ["$date", "$version", "$timescale", "$comment", "$scope", "$var"];
    let lines = ringspan_text::Lines::new(input).map_err(|error| Problem::unreadable(name, &error))?;
    let lines = (1..).zip(lines).map(|(number, line)| match line {
        Ok(line) if line.contains('\0') => Err(not_text(name).at(number)),
        Ok(line) => Ok((number, line)),
        Err(error) => Err(Problem::unreadable(name, &error).at(number)),
    });
    // sigrok may put a line of its own ahead of the VCD.
    let blank = |line: &str| line.trim().is_empty() || line.starts_with("META ");
    let mut lines = lines.skip_while(|line| line.as_ref().is_ok_and(|(_, line)| blank(line))).peekable();
    match lines.peek() {
        Some(Ok((_, first))) if VCD_WORDS.iter().any(|word| first.trim_start().starts_with(word)) => {
            vcd::read(name, lines, options, sink)
        }
        _ => hex::read(name, lines, sink),
    }
}

fn not_text(name: &str) -> Problem {
    Problem::new(name, "this is neither text nor a capture", "turn raw octets into a hex log with `xxd -p`")
}
