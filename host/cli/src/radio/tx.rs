//! `ringspan radio tx`: a PSDU through the gateware transmitter.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use ringspan_air::{MAX_OCTETS, Modem, SAMPLE_RATE, SendError};
use ringspan_iq::{Format, Resampler, sigmf};
use ringspan_text::{Draft, Problem};
use ringspan_wire::air::{Preamble, Rate};

use super::{preamble, rate, sample_rate, wrong_call};
use crate::outcome::Outcome;

/// Well within the first field of either preamble, at any sample rate and in any format.
const OPENING_OCTETS: usize = 512;

/// Write the samples that the gateware transmitter sends for one PSDU
///
/// The gateware's twelve bits fill the top of each value.
#[derive(clap::Args)]
#[command(after_help = "Example:
  ringspan radio tx --rate 11 --preamble short --psdu frame.bin --out frame.cs16")]
pub struct Args {
    /// Mbit/s: 1, 2, 5.5 or 11
    #[arg(long, value_parser = rate)]
    rate: Rate,
    /// long, or from 2 Mbit/s up short
    #[arg(long, default_value = "long", value_parser = preamble)]
    preamble: Preamble,
    /// A file of 1 to 4095 octets, which are sent as they are, or - for standard input
    #[arg(long, value_name = "FILE")]
    psdu: PathBuf,
    /// A .cs8, .cs16, .cf32 or .sigmf-data file, or - for standard output
    #[arg(long, value_name = "FILE")]
    out: PathBuf,
    /// Samples a second, from 20M up
    #[arg(long, value_name = "HZ", default_value = "44M", value_parser = sample_rate)]
    sample_rate: f64,
    /// The sample format, if the file's name does not tell it
    #[arg(long, value_parser = Format::parse)]
    format: Option<Format>,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    if (args.rate, args.preamble) == (Rate::M1, Preamble::Short) {
        return Err(wrong_call(SendError::ShortAt1M));
    }
    let (piped, is_sigmf) = (args.out.as_os_str() == "-", sigmf::is_pair(&args.out));
    let format = args.format.or(Format::of(&args.out)).or((piped || is_sigmf).then_some(Format::CS16));
    let format = format.ok_or_else(|| {
        let cure = "end the name in .cs8, .cs16, .cf32 or .sigmf-data, or add --format";
        wrong_call(Problem::new(args.out.display().to_string(), "its sample format is not known", cure))
    })?;
    if args.out.canonicalize().is_ok_and(|out| args.psdu.canonicalize().is_ok_and(|psdu| psdu == out)) {
        return Err(wrong_call("--out would overwrite the PSDU: name another file"));
    }
    let psdu = read_psdu(&args.psdu)?;

    let mut modem = Modem::new()?;
    let mut record = |rate, preamble, psdu: &[u8]| {
        let sent = modem.modulate(rate, preamble, psdu)?;
        let (mut resampler, mut octets) = (Resampler::new(SAMPLE_RATE, args.sample_rate), Vec::new());
        for part in sent.chunks(1 << 12) {
            let samples = resampler.push(part.iter().map(|sample| sample.value() / 2048.0));
            samples.into_iter().for_each(|sample| format.encode(sample, &mut octets));
        }
        resampler.finish().into_iter().for_each(|sample| format.encode(sample, &mut octets));
        anyhow::Ok(octets)
    };
    let octets = record(args.rate, args.preamble, &psdu)?;
    // Samples have no room for a mark, but every frame of ours opens with one of two preambles.
    let is_ours = |old: &[u8]| {
        [Preamble::Long, Preamble::Short].into_iter().any(|preamble| {
            record(Rate::M2, preamble, &[0]).is_ok_and(|ours| old.starts_with(&ours[..OPENING_OCTETS]))
        })
    };

    let samples = octets.len() / format.sample_octets();
    let label = format!("{} octets at {}, {} preamble", psdu.len(), args.rate, args.preamble);
    if piped {
        out.write_all(&octets)?;
        out.flush()?;
    } else if is_sigmf {
        let [data, meta] = sigmf::pair(&args.out);
        let description = Draft::create(&meta, |old| String::from_utf8_lossy(old).contains(": \"ringspan "))?;
        Draft::save(&data, &octets, |_| meta.metadata().is_ok_and(|ours| ours.len() > 0))?;
        description.finish_with(sigmf::describe(format, args.sample_rate, samples, &label).as_bytes())?;
    } else {
        Draft::save(&args.out, &octets, is_ours)?;
    }
    eprintln!("{label}: {samples} samples at {} MS/s", args.sample_rate / 1e6);
    Ok(ExitCode::SUCCESS)
}

fn read_psdu(path: &Path) -> Result<Vec<u8>, Problem> {
    let piped = path.as_os_str() == "-";
    let name = if piped { "standard input".to_owned() } else { path.display().to_string() };
    let mut psdu = Vec::new();
    let mut read = |input: &mut dyn Read| input.take(MAX_OCTETS as u64 + 1).read_to_end(&mut psdu);
    let result =
        if piped { read(&mut io::stdin()) } else { File::open(path).and_then(|mut file| read(&mut file)) };
    let cause = match result.map_err(|error| Problem::unreadable(&name, &error))? {
        0 => "it is empty",
        1..=MAX_OCTETS => return Ok(psdu),
        _ => "it is too long for one frame",
    };
    Err(Problem::new(name, cause, format!("a PSDU has 1 to {MAX_OCTETS} octets")))
}
