//! `ringspan decode`: a log or a capture in plain words.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use ringspan_monitor::{DISSECTOR, Options, read};
use ringspan_text::Problem;
use ringspan_wire::Baud;

use crate::outcome::Outcome;
use crate::transcript::{Style, Transcript};

/// Explain the telegrams in a hex log, a pcap or pcapng capture, or a logic analyser's VCD
///
/// A damaged telegram is reported, and is no error. The exit status is 1 if the file cannot be read or
/// holds no telegram.
#[derive(clap::Args)]
#[command(after_help = "Examples:
  echo 68 05 05 68 88 81 6d 3c 3e f0 16 | ringspan decode -
  ringspan decode out/capture.pcapng --gsd examples/hoist/hoist.gsd --brief")]
pub struct Args {
    /// The file, or - for standard input
    #[arg(required_unless_present = "dissector")]
    file: Option<PathBuf>,
    /// A GSD file, whose names and texts are used for slaves with its ident number; may be repeated
    #[arg(long, value_name = "FILE")]
    gsd: Vec<PathBuf>,
    /// Read only this segment, interface or signal
    #[arg(long, value_name = "NAME")]
    segment: Option<String>,
    /// The bit rate in a VCD, if it is not found by itself
    #[arg(long, value_name = "RATE", value_parser = baud)]
    baud: Option<Baud>,
    #[command(flatten)]
    style: Style,
    /// Print the Wireshark dissector, to be saved as profibus.lua
    #[arg(long, exclusive = true)]
    dissector: bool,
}

fn baud(text: &str) -> Result<Baud, String> {
    ringspan_plan::baud(text).ok_or(format!("choose from {}", Baud::ALL.map(Baud::name).join(", ")))
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let Some(path) = args.file else {
        out.write_all(DISSECTOR.as_bytes())?;
        return Ok(ExitCode::SUCCESS);
    };
    let files = args.gsd.iter().map(|path| crate::gsd::load(path).map(Into::into));
    let mut transcript = Transcript::new(args.style, files.collect::<Result<Vec<_>, _>>()?);
    let options = Options { baud: args.baud, segment: args.segment };
    let warnings = if path.as_os_str() == "-" {
        // Standard input may be live, so nothing is held back.
        read("standard input", io::stdin().lock(), &options, |it| anyhow::Ok(transcript.write(&it, out)?))?
    } else {
        let name = path.display().to_string();
        let file = File::open(&path).map_err(|error| Problem::unreadable(&name, &error))?;
        let out = &mut BufWriter::new(&mut *out);
        let warnings =
            read(&name, BufReader::new(file), &options, |it| anyhow::Ok(transcript.write(&it, out)?));
        out.flush()?;
        warnings?
    };
    transcript.finish(out)?;
    warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(ExitCode::SUCCESS)
}
