//! Prints telegrams and the live list, wherever the telegrams come from.

use std::io::{self, Write};
use std::sync::Arc;

use ringspan_gsd::Gsd;
use ringspan_monitor::{Decoded, Monitor, Sighting, Station};
use ringspan_text::{printable, printable_json};
use ringspan_wire::{Sap, Telegram};
use serde_json::{Value, json};

/// What is printed, and how.
#[derive(clap::Args)]
pub struct Style {
    /// Leave out tokens, GAP polls, Operate and undisturbed data exchange
    #[arg(long)]
    brief: bool,
    /// Print a line of JSON for each telegram, and no live list
    #[arg(long)]
    json: bool,
}

pub struct Transcript {
    style: Style,
    monitor: Monitor,
    telegrams: u64,
    invalid: u64,
}

impl Transcript {
    pub fn new(style: Style, files: impl IntoIterator<Item = Arc<Gsd>>) -> Self {
        let mut monitor = Monitor::default();
        files.into_iter().for_each(|gsd| monitor.add_gsd(gsd));
        Self { style, monitor, telegrams: 0, invalid: 0 }
    }

    pub fn write(&mut self, sighting: &Sighting, out: &mut dyn Write) -> io::Result<()> {
        let decoded = self.monitor.observe(sighting);
        self.telegrams += 1;
        self.invalid += u64::from(decoded.telegram.is_none());
        if self.style.brief && decoded.routine {
            return Ok(());
        }
        if self.style.json {
            return writeln!(out, "{}", printable_json(&to_json(sighting, &decoded).to_string()));
        }
        let time = sighting.start_s.map(|seconds| format!("{seconds:>11.6} s"));
        let place = time.or(sighting.line.map(|line| format!("line {line:>4}")));
        let octets = decoded.telegram.is_none().then(|| format!("({})", hex::encode(&sighting.octets)));
        let columns =
            [place.as_deref(), sighting.segment.as_deref(), Some(&decoded.summary), octets.as_deref()];
        writeln!(out, "{}", printable(&columns.into_iter().flatten().collect::<Vec<_>>().join("  ")))
    }

    pub fn is_empty(&self) -> bool {
        self.telegrams == 0
    }

    pub fn finish(self, out: &mut dyn Write) -> io::Result<()> {
        if self.style.json || self.telegrams < 2 {
            return Ok(());
        }
        writeln!(out, "\n{} telegrams, {} of them invalid. Live list:", self.telegrams, self.invalid)?;
        for (address, station) in self.monitor.live_list() {
            let kind = if station.master { "master" } else { "slave" };
            let identity = identity(station);
            let missed = match station.unanswered + station.garbled {
                0 => String::new(),
                missed => format!(" (requests without a sound reply: {missed})"),
            };
            writeln!(
                out,
                "{}",
                printable(&format!("  {kind} {address}{identity}: {}{missed}", station.condition()))
            )?;
        }
        Ok(())
    }
}

/// What follows a station's address in a list: its ident number and model, as far as they are known.
pub fn identity(station: &Station) -> String {
    let ident = station.ident().map(|ident| format!(", ident 0x{ident:04x}"));
    ident.into_iter().chain(station.gsd.as_ref().map(|gsd| format!(", {}", gsd.model))).collect()
}

fn to_json(sighting: &Sighting, decoded: &Decoded) -> Value {
    let (addresses, frame) = match &decoded.telegram {
        Some(Telegram::Frame(frame)) => (Some((frame.da, frame.sa)), Some(frame)),
        Some(Telegram::Token { da, sa }) => (Some((*da, *sa)), None),
        Some(Telegram::ShortAck) | None => (None, None),
    };
    json!({
        "valid": decoded.telegram.is_some(),
        "da": addresses.map(|(da, _)| da.get()),
        "sa": addresses.map(|(_, sa)| sa.get()),
        "fc": frame.map(|frame| frame.fc.0),
        "dsap": frame.and_then(|frame| frame.dsap).map(Sap::get),
        "ssap": frame.and_then(|frame| frame.ssap).map(Sap::get),
        "data": frame.map(|frame| hex::encode(&frame.data)).unwrap_or_default(),
        "service": decoded.service,
        "summary": decoded.summary,
        "hex": hex::encode(&sighting.octets),
        "segment": sighting.segment.as_deref(),
        "start_s": sighting.start_s,
        "line": sighting.line,
    })
}
