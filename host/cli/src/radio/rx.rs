//! `ringspan radio rx`: a recording through the gateware receiver.

use std::f64::consts::TAU;
use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use ringspan_air::{Complex32, Event, Frame, Iq, Modem, SAMPLE_RATE};
use ringspan_iq::{Format, Resampler};
use ringspan_text::Problem;

use super::radiotap::Capture;
use super::recording::Recording;
use super::{between, sample_rate, wrong_call};
use crate::outcome::Outcome;

/// Where a file's largest value goes in the converter's range. Above it the gateware would ask the
/// front end for less gain.
const PEAK: f32 = 1100.0;
/// Silence after the end, in which the receiver finishes or gives up a frame: 20 µs.
const RUN_OUT: usize = 880;

/// Decode the 802.11b frames in an I/Q recording with the gateware receiver
///
/// Each PSDU is a line. Refused headers and frames that were cut off are reported on standard error.
/// The exit status is 1 only if the recording cannot be read.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ringspan radio rx hall.cs8 --sample-rate 20M --pcap hall.pcap
  ringspan radio rx hall.sigmf-meta --json")]
pub struct Args {
    /// A .cs8, .cs16, .cf32 or SigMF file, or - for standard input
    file: PathBuf,
    /// Samples a second, from 20M up; SigMF has its own
    #[arg(long, value_name = "HZ", value_parser = sample_rate)]
    sample_rate: Option<f64>,
    /// The sample format, if the file's name does not tell it: cs8, cs16, cf32, cu8 and others
    #[arg(long, value_parser = Format::parse)]
    format: Option<Format>,
    /// How far the channel's centre lies above the recording's
    #[arg(long, value_name = "HZ", default_value_t = 0.0, allow_hyphen_values = true, value_parser = between(-1e9, 1e9))]
    offset: f64,
    /// Gain before the 12-bit converter. Without it a file's peak is brought into range, and a pipe's
    /// full scale is the converter's
    #[arg(long, value_name = "DB", allow_hyphen_values = true, value_parser = between(-200.0, 200.0))]
    gain: Option<f64>,
    /// Also write the frames to this pcap file, for Wireshark
    #[arg(long, value_name = "FILE")]
    pcap: Option<PathBuf>,
    /// A JSON line for each PSDU
    #[arg(long)]
    json: bool,
}

#[derive(serde::Serialize)]
struct Line {
    start_s: f64,
    rate_mbps: f64,
    preamble: String,
    octets: usize,
    fcs_good: bool,
    strength_db: f64,
    quality_db: f64,
    psdu: String,
}

struct Receiver<'a> {
    modem: Modem,
    /// From the recording's full scale to the converter's counts.
    scale: f32,
    json: bool,
    capture: Option<Capture>,
    out: &'a mut dyn Write,
    ticks: u64,
    frames: u64,
    faults: u64,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let recording = Recording::open(&args.file, args.format, args.sample_rate)?;
    if args.offset.abs() > recording.sample_rate / 2.0 {
        return Err(wrong_call(
            "--offset lies outside the recording: it can be at most half the sample rate",
        ));
    }
    if args.pcap.as_ref().is_some_and(|path| recording.is_at(path) || *path == args.file) {
        return Err(wrong_call("--pcap would overwrite the recording: name another file"));
    }
    let scale = match args.gain {
        Some(db) => 2048.0 * 10f32.powf(db as f32 / 20.0),
        None => recording.peak()?.filter(|peak| *peak > 1e-30).map_or(2048.0, |peak| PEAK / peak),
    };
    let modem = Modem::new()?;
    let capture = args.pcap.as_deref().map(Capture::create).transpose()?;
    let mut receiver =
        Receiver { modem, scale, json: args.json, capture, out, ticks: 0, frames: 0, faults: 0 };

    let mut resampler = Resampler::new(recording.sample_rate, SAMPLE_RATE);
    let (mut count, spin) = (0u64, -args.offset / recording.sample_rate);
    let spare_octets = recording.read(|mut samples| {
        if spin != 0.0 {
            for (n, sample) in (count..).zip(&mut samples) {
                *sample *= Complex32::cis((TAU * (spin * n as f64).fract()) as f32);
            }
        }
        count += samples.len() as u64;
        receiver.feed(&resampler.push(samples))
    })?;
    anyhow::ensure!(count > 0, Problem::new(&recording.name, "it holds no samples", "check the recording"));
    receiver.feed(&resampler.finish())?;
    receiver.feed(&[Complex32::ZERO; RUN_OUT])?;

    if spare_octets > 0 {
        eprintln!("warning: {} ends within a sample: is it cut short, or of another format?", recording.name);
    }
    let (frames, millis) = (receiver.frames, count as f64 / recording.sample_rate * 1e3);
    eprintln!("{frames} frame{} in {millis:.3} ms", if frames == 1 { "" } else { "s" });
    if frames + receiver.faults == 0 {
        eprintln!(
            "  help: check --sample-rate, --format and --offset; OFDM (802.11g and later) is not received"
        );
    }
    Ok(ExitCode::SUCCESS)
}

impl Receiver<'_> {
    fn feed(&mut self, samples: &[Complex32]) -> anyhow::Result<()> {
        for sample in samples {
            let gain = self.scale * self.modem.front_gain();
            self.modem.tick(Iq::convert(sample * gain));
            self.ticks += 1;
            while let Some(event) = self.modem.event() {
                match event {
                    Event::Frame(frame) => self.report(&frame)?,
                    Event::Rejected(reason) => self.fault(&format!("no PSDU: {reason}")),
                    Event::Header(_) | Event::Octet(_) => {}
                }
            }
        }
        Ok(())
    }

    fn fault(&mut self, what: &str) {
        self.faults += 1;
        eprintln!("at {:.6} s: {what}", self.ticks as f64 / SAMPLE_RATE);
    }

    fn report(&mut self, frame: &Frame) -> anyhow::Result<()> {
        let header = &frame.header;
        let start_s = (header.start_tick() as f64 / SAMPLE_RATE * 1e8).round() / 1e8;
        if let Some(capture) = &mut self.capture {
            capture.write(start_s, frame).context("cannot write the pcap file")?;
        }
        if frame.cut_off {
            self.fault(&format!(
                "a frame was cut off after {} of {} octets",
                frame.psdu.len(),
                header.octets
            ));
            return Ok(());
        }
        self.frames += 1;
        let tenths = |db: f64| (db * 10.0).round() / 10.0;
        let crc = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
        let line = Line {
            start_s,
            rate_mbps: header.rate.mbps(),
            preamble: header.preamble.to_string(),
            octets: header.octets,
            fcs_good: frame
                .psdu
                .split_last_chunk()
                .is_some_and(|(data, fcs)| crc.checksum(data).to_le_bytes() == *fcs),
            strength_db: tenths(header.strength_db - 20.0 * f64::from(self.scale / 2048.0).log10()),
            quality_db: tenths(header.quality_db),
            psdu: hex::encode(&frame.psdu),
        };
        if self.json {
            writeln!(self.out, "{}", serde_json::to_string(&line)?)?;
        } else {
            let Line { preamble, octets, strength_db, quality_db, psdu, .. } = &line;
            let (rate, fcs) = (header.rate, if line.fcs_good { "good" } else { "bad" });
            writeln!(
                self.out,
                "{start_s:.6} s  {rate}, {preamble} preamble, {octets} octets, FCS {fcs}, \
                 level {strength_db:.0} dBFS, quality {quality_db:.0} dB  {psdu}"
            )?;
        }
        Ok(())
    }
}
