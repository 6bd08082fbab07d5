//! `ringspan init`: a commented network file to start from.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::anyhow;
use ringspan_gsd::Choice;
use ringspan_text::{Draft, Problem, printable};
use ringspan_wire::Baud;

use crate::outcome::Outcome;

/// Write a commented network file to start from
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  ringspan init --template roaming\n  ringspan init line.toml --gsd drive.gsd --gsd io.gsd"
)]
pub struct Args {
    /// The file to write; it must not exist yet
    #[arg(default_value = "plant.toml")]
    file: PathBuf,
    /// The kind of plant
    #[arg(long, value_enum, ignore_case = true, default_value_t = Template::Wire)]
    template: Template,
    /// Put a DP slave with this GSD file on one wire; give one for each slave
    #[arg(long, value_name = "FILE", conflicts_with = "template")]
    gsd: Vec<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Template {
    /// A master and a slave on one wire
    Wire,
    /// Two wires, joined into one ring across a radio link
    Radio,
    /// A vehicle that roams between two bridged cells
    Roaming,
}

/// Addresses below it are left to masters.
const FIRST_SLAVE: u8 = 3;

/// One wire at the highest rate that all the devices take, up to the 1.5 Mbit/s that 200 m of cable allow.
fn with_slaves(files: &[PathBuf], folder: &Path) -> anyhow::Result<String> {
    anyhow::ensure!(
        files.len() <= usize::from(126 - FIRST_SLAVE),
        "one bus has no addresses for so many slaves"
    );
    let (mut rates, mut entries) = (Baud::ALL.to_vec(), String::new());
    for (address, file) in (FIRST_SLAVE..).zip(files) {
        let gsd = crate::gsd::load(file)?;
        let refuse = |cause: &str, cure: &str| {
            anyhow!(printable(&format!("{}: {cause}\n  help: {cure}", file.display())))
        };
        let station =
            gsd.configure(&Choice::of(gsd.example_modules())).map_err(|it| refuse(&it.cause, &it.cure))?;
        rates.retain(|rate| gsd.rates.is_empty() || gsd.rates.contains_key(rate));
        if rates.is_empty() {
            return Err(refuse(
                "it shares no bit rate with the devices before it",
                "give it a network of its own",
            ));
        }
        let path = std::path::absolute(file)?;
        let entry = crate::gsd::entry(&gsd, path.strip_prefix(folder).unwrap_or(&path), &station, address);
        entries += &format!("\n{entry}\n");
    }
    let rate = rates.iter().rfind(|rate| rate.bits_per_second() <= 1.5e6).unwrap_or(&rates[0]);
    Ok(include_str!("devices.toml").replace("1.5M", rate.name()) + &entries)
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let path = std::path::absolute(&args.file)?;
    let text = match args.template {
        _ if !args.gsd.is_empty() => with_slaves(&args.gsd, path.parent().unwrap_or(&path))?,
        Template::Wire => include_str!("wire.toml").into(),
        Template::Radio => include_str!("radio.toml").into(),
        Template::Roaming => include_str!("roaming.toml").into(),
    };
    let name = printable(&args.file.to_string_lossy());
    if path.metadata().is_ok_and(|old| old.len() > 0) {
        return Err(Problem::new(name, "it is there already", "name a new file").into());
    }
    Draft::save(&args.file, text.as_bytes(), |_| false)?;
    writeln!(out, "Wrote {name}. Check it with `ringspan plan`, and run it with `ringspan sim`.")?;
    Ok(ExitCode::SUCCESS)
}
