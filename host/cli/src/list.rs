//! `ringspan list`: the cards in this machine.

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use ringspan_device::{SYSFS, pci_cards, serial_ports};
use ringspan_text::printable;
use serde_json::{Value, json};

use crate::outcome::Outcome;

/// List the PCIe cards, with what keeps each from being used, and the USB serial ports
///
/// It only reads sysfs. `ringspan status --device` asks a port whether it has a card.
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan list")]
pub struct Args {
    /// Where sysfs is mounted
    #[arg(long, value_name = "DIR", default_value = SYSFS)]
    sysfs: PathBuf,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let (cards, ports) = (pci_cards(&args.sysfs)?, serial_ports(&args.sysfs)?);
    if args.json {
        let cards = cards.iter().map(|card| {
            json!({
                "device": card.address,
                "driver": card.driver,
                "iommu_group": card.iommu_group,
                "msi": card.msi,
                "obstacle": card.obstacle(),
            })
        });
        let ports: Value = ports.iter().map(|port| port.to_string_lossy()).collect();
        writeln!(
            out,
            "{:#}",
            json!({ "format": 1, "cards": cards.collect::<Value>(), "serial_ports": ports })
        )?;
        return Ok(ExitCode::SUCCESS);
    }
    for card in &cards {
        let state = card.obstacle().unwrap_or_else(|| "ready".into());
        writeln!(out, "{}", printable(&format!("{}  PCIe card: {state}", card.address)))?;
    }
    for port in &ports {
        writeln!(out, "{}  USB serial port, which may have a board", printable(&port.to_string_lossy()))?;
    }
    if cards.is_empty() && ports.is_empty() {
        writeln!(out, "There is no card and no USB serial port. `ringspan virtual-card` simulates one.")?;
    }
    Ok(ExitCode::SUCCESS)
}
