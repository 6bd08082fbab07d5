//! Streams a run's telegrams and line levels to files.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::Path;

use ringspan_model::{Observer, Seen};
use ringspan_monitor::CaptureWriter;
use ringspan_plan::Network;
use ringspan_wire::Time;
use serde::Serialize;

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
    segments: Vec<String>,
    capture: Option<(BufWriter<File>, CaptureWriter<BufWriter<File>>)>,
    vcd: Option<Vcd<BufWriter<File>>>,
    /// The first failure to write.
    failure: io::Result<()>,
}

impl Recorder {
    pub fn new(network: &Network, folder: &Path, capture: bool, vcd: bool) -> io::Result<Self> {
        let segments: Vec<String> = network.segments.iter().map(|segment| segment.name.clone()).collect();
        // A file that an earlier run left would pass for this run's.
        let open = |name: &str, wanted: bool| match wanted {
            true => File::create(folder.join(name)).map(|file| Some(BufWriter::new(file))),
            false => match fs::remove_file(folder.join(name)) {
                Err(error) if error.kind() != io::ErrorKind::NotFound => Err(error),
                _ => Ok(None),
            },
        };
        let packets =
            open("capture.pcapng", capture)?.map(|file| CaptureWriter::new(file, &segments)).transpose()?;
        Ok(Self {
            capture: open("telegrams.jsonl", capture)?.zip(packets),
            vcd: open("lines.vcd", vcd)?.map(|file| Vcd::new(file, &network.segments)).transpose()?,
            segments,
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
