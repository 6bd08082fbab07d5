//! `ringspan status`: how a running service does, or what a card is.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::{Context, bail};
use ringspan_device::Device;
use ringspan_driver::Fittings;
use ringspan_service::{ask_status, socket_folders, socket_name};
use ringspan_text::printable;
use serde_json::json;

use crate::outcome::{Outcome, wrong_call};

/// Ask a running service about its card, its ring and its slaves
///
/// The exit status is 1 unless the card is running and every DP slave is in data exchange.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ringspan status\n  ringspan status --device /dev/ttyUSB0")]
pub struct Args {
    /// The card whose service to ask [default: the only one that runs]
    #[arg(long, value_name = "NAME", group = "whom")]
    card: Option<String>,
    /// The service's socket
    #[arg(long, value_name = "PATH", group = "whom")]
    socket: Option<PathBuf>,
    /// Ask a card that no service has what it is built with
    #[arg(long, value_name = "DEVICE", group = "whom")]
    device: Option<PathBuf>,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    if let Some(device) = &args.device {
        return identify(device, args.json, out);
    }
    let socket = args.socket.map_or_else(|| find_socket(args.card.as_deref()), Ok)?;
    let status = ask_status(&socket).map_err(|error| {
        let cure = "check that `ringspan run` is running, and that you are in the socket's group";
        anyhow::anyhow!("{}: {error}\n  help: {cure}", socket.display())
    })?;
    if args.json {
        let mut json = serde_json::to_value(&status)?;
        json["format"] = 1.into();
        writeln!(out, "{json:#}")?;
    } else {
        writeln!(out, "{}", printable(&status.heading()))?;
        let lines = status.sections().into_iter().flat_map(|(_, lines)| lines);
        let mut lines = lines.chain(status.page.as_ref().map(|page| format!("Live at {page}")));
        lines.try_for_each(|line| writeln!(out, "  {}", printable(&line)))?;
    }
    let well = status.up && status.slaves.iter().all(|slave| slave.state == "data-exchange");
    Ok(if well { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn find_socket(card: Option<&str>) -> anyhow::Result<PathBuf> {
    let files = socket_folders().into_iter().flat_map(std::fs::read_dir).flatten().flatten();
    let ending = card.map_or(".sock".into(), |card| format!("/{}", socket_name(card))).to_lowercase();
    let mut sockets: Vec<PathBuf> = files.map(|file| file.path()).collect();
    sockets.retain(|path| path.to_string_lossy().to_lowercase().ends_with(&ending));
    match &sockets[..] {
        [] => bail!("no service is running\n  help: start `ringspan run`, or give its --socket"),
        [only] => Ok(only.clone()),
        _ => Err(wrong_call("several services run; give --card or --socket")),
    }
}

fn identify(device: &Path, json: bool, out: &mut dyn Write) -> Outcome {
    let Fittings { wires, radio, compact, on_pcie, transceiver, .. } =
        Fittings::read(&mut Device::open(device)?).with_context(|| device.display().to_string())?;
    let link = if on_pcie { "pcie" } else { "serial" };
    if json {
        let card = json!({ "format": 1, "link": link, "wires": wires, "radio": radio, "compact": compact, "ad9361": transceiver });
        writeln!(out, "{card:#}")?;
    } else {
        let radio = if transceiver {
            "a radio with an AD9361"
        } else if radio {
            "a radio"
        } else {
            "no radio"
        };
        let plural = if wires == 1 { "" } else { "s" };
        writeln!(
            out,
            "A Ringspan card of this release, on a {link} link, with {wires} wire{plural} and {radio}."
        )?;
    }
    Ok(ExitCode::SUCCESS)
}
