//! Streams a run's telegrams and line levels to files.

use std::fs::File;
use std::io::{self, BufWriter, Write};

use ringspan_model::{Observer, Seen};
use ringspan_monitor::CaptureWriter;
use ringspan_plan::Network;
use ringspan_wire::{Span, Time};
use serde::Serialize;

use super::folder::Folder;
use super::page::Timeline;
use super::vcd::Vcd;

/// A line of `telegrams.jsonl`.
#[derive(Serialize)]
struct Line<'a> {
    segment: &'a str,
    start_s: f64,
    end_s: f64,
    hex: String,
    valid: bool,
}

pub struct Recorder {
    pub timeline: Timeline,
    segments: Vec<String>,
    capture: Option<(BufWriter<File>, CaptureWriter<BufWriter<File>>)>,
    vcd: Option<Vcd<BufWriter<File>>>,
    /// The first failure to write.
    failure: io::Result<()>,
}

impl Recorder {
    pub fn new(
        network: &Network,
        folder: &Folder,
        length: Span,
        capture: bool,
        vcd: bool,
    ) -> io::Result<Self> {
        let segments: Vec<String> = network.segments.iter().map(|segment| segment.name.clone()).collect();
        let open = |name: &str, wanted: bool| wanted.then(|| folder.create(name)).transpose();
        let packets =
            open("capture.pcapng", capture)?.map(|file| CaptureWriter::new(file, &segments)).transpose()?;
        Ok(Self {
            capture: open("telegrams.jsonl", capture)?.zip(packets),
            vcd: open("lines.vcd", vcd)?.map(|file| Vcd::new(file, &network.segments)).transpose()?,
            segments,
            timeline: Timeline::new(network, length),
            failure: Ok(()),
        })
    }

    pub fn check(&mut self) -> io::Result<()> {
        std::mem::replace(&mut self.failure, Ok(()))
    }

    pub fn finish(self, end: Time) -> io::Result<()> {
        if let Some((mut lines, packets)) = self.capture {
            lines.flush()?;
            packets.finish()?.flush()?;
        }
        self.vcd.map_or(Ok(()), |vcd| vcd.finish(end))
    }

    fn write(&mut self, seen: &Seen<'_>) -> io::Result<()> {
        let Some((lines, packets)) = &mut self.capture else { return Ok(()) };
        let line = Line {
            segment: &self.segments[seen.segment],
            start_s: seen.start.seconds(),
            end_s: seen.end.seconds(),
            hex: hex::encode(seen.octets),
            valid: seen.telegram.is_some(),
        };
        serde_json::to_writer(&mut *lines, &line)?;
        writeln!(lines)?;
        packets.write(seen.segment, seen.start, seen.octets)
    }
}

impl Observer for Recorder {
    fn seen(&mut self, seen: &Seen<'_>) {
        self.timeline.see(seen);
        if self.failure.is_ok() {
            self.failure = self.write(seen);
        }
    }

    fn edge(&mut self, segment: usize, at: Time, high: bool) {
        if let (Ok(()), Some(vcd)) = (&self.failure, &mut self.vcd) {
            self.failure = vcd.change(segment, at, high);
        }
    }
}
