//! Streams a run's telegrams and line levels to files, and keeps what its page shows.

use std::io::{self, Write};

use ringspan_model::{Observer, Seen};
use ringspan_monitor::CaptureWriter;
use ringspan_plan::Network;
use ringspan_report::{Attendance, Timeline};
use ringspan_stack::fdl::{Event, Membership};
use ringspan_text::Draft;
use ringspan_wire::{Address, Time};
use serde::Serialize;

use super::folder::Folder;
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
    pub attendance: Attendance,
    segments: Vec<String>,
    capture: Option<(Draft, CaptureWriter<Draft>)>,
    vcd: Option<Vcd<Draft>>,
    /// The first failure to write.
    failure: io::Result<()>,
}

impl Recorder {
    pub fn new(network: &Network, folder: &Folder, capture: bool, vcd: bool) -> anyhow::Result<Self> {
        let segments: Vec<String> = network.segments.iter().map(|segment| segment.name.clone()).collect();
        let open = |name: &str, wanted: bool| wanted.then(|| folder.create(name)).transpose();
        let packets =
            open("capture.pcapng", capture)?.map(|file| CaptureWriter::new(file, &segments)).transpose()?;
        Ok(Self {
            capture: open("telegrams.jsonl", capture)?.zip(packets),
            vcd: open("lines.vcd", vcd)?.map(|file| Vcd::new(file, &network.segments)).transpose()?,
            segments,
            timeline: Timeline::new(network, Time::ZERO),
            attendance: Attendance::with_outages(network),
            failure: Ok(()),
        })
    }

    pub fn check(&mut self) -> io::Result<()> {
        std::mem::replace(&mut self.failure, Ok(()))
    }

    /// The files, written to their ends.
    pub fn finish(self, end: Time) -> io::Result<Vec<Draft>> {
        let mut drafts = Vec::new();
        if let Some((lines, packets)) = self.capture {
            drafts.extend([lines, packets.finish()?]);
        }
        drafts.extend(self.vcd.map(|vcd| vcd.finish(end)).transpose()?);
        drafts.iter_mut().try_for_each(Draft::flush)?;
        Ok(drafts)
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
        self.timeline.see(seen.segment, seen.start..seen.end, seen.octets, seen.telegram);
        if self.failure.is_ok() {
            self.failure = self.write(seen);
        }
    }

    fn event(&mut self, station: Address, at: Time, event: &Event) {
        if let Event::Membership(membership) = event {
            self.attendance.set(station, at, *membership == Membership::InRing);
        }
    }

    fn edge(&mut self, segment: usize, at: Time, high: bool) {
        if let (Ok(()), Some(vcd)) = (&self.failure, &mut self.vcd) {
            self.failure = vcd.change(segment, at, high);
        }
    }
}
