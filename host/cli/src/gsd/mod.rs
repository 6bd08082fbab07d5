//! `ringspan gsd`: what a GSD file offers, and an entry for the network file.

mod json;

use std::collections::HashMap;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use anyhow::bail;
use ringspan_gsd::{Choice, Gsd, Module, Parameter, Station};
use ringspan_text::{fold, printable, printable_json};

use crate::outcome::Outcome;

/// List a GSD file's modules and parameters, and print a `[[slave]]` entry to paste
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ringspan gsd examples/hoist/hoist.gsd
  ringspan gsd examples/hoist/hoist.gsd --module \"Load cell\" --entry")]
pub struct Args {
    /// The GSD file
    file: PathBuf,
    /// A module for the entry; give one for each slot, in order
    #[arg(long = "module", value_name = "NAME")]
    modules: Vec<String>,
    /// Print only the entry
    #[arg(long, conflicts_with = "json")]
    entry: bool,
    /// Print JSON
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let gsd = load(&args.file)?;
    let needed = args.entry || !args.modules.is_empty();
    let choice = Choice::of(if args.modules.is_empty() { gsd.example_modules() } else { args.modules });
    let entry = match gsd.configure(&choice) {
        Ok(station) => Some(entry(&gsd, &std::path::absolute(&args.file)?, &station, 3)),
        Err(error) if needed => bail!("{}\n  help: {}", error.cause, error.cure),
        Err(_) => None,
    };
    if args.json {
        writeln!(out, "{}", printable_json(&serde_json::to_string_pretty(&json::of(&gsd, entry))?))?;
        return Ok(ExitCode::SUCCESS);
    }
    let mut lines = if args.entry { Vec::new() } else { to_lines(&gsd) };
    if !args.entry && entry.is_some() {
        lines.push("\nFor the network file, with your own address, segment and modules:\n".into());
    }
    lines.extend(entry);
    writeln!(out, "{}", printable(&lines.join("\n")))?;
    Ok(ExitCode::SUCCESS)
}

/// Reads a GSD file, and prints its warnings.
pub fn load(path: &Path) -> anyhow::Result<Gsd> {
    let gsd = Gsd::read(path)?;
    gsd.warnings.iter().for_each(|warning| eprintln!("warning: {warning}"));
    Ok(gsd)
}

fn parameters(module: &Module) -> impl Iterator<Item = (String, &Parameter)> {
    module.parameter_keys().into_iter().zip(module.parameters.iter().chain(module.safety_parameters.iter()))
}

fn station_parameters(gsd: &Gsd) -> impl Iterator<Item = (String, &Parameter)> {
    gsd.parameters.keys().into_iter().zip(gsd.parameters.iter())
}

/// A TOML string.
fn quoted(text: &str) -> String {
    let escaped = |c: char| match c {
        '"' | '\\' => format!("\\{c}"),
        _ if c.is_control() => format!("\\u{:04x}", u32::from(c)),
        _ => c.into(),
    };
    format!("\"{}\"", text.chars().map(escaped).collect::<String>())
}

/// Vendors line up their names with blanks, which do not count.
fn name(text: &str) -> String {
    quoted(&text.split_whitespace().collect::<Vec<_>>().join(" "))
}

/// A parameter at its default as a line of TOML, with the other values in a remark.
fn setting(key: &str, parameter: &Parameter) -> String {
    let labels: Vec<String> = parameter.choices().map(|(_, label)| name(label)).collect();
    let label = parameter.label(parameter.default).map(name);
    // A label that stands for several values would not say which.
    let is_unique = |folded: String| labels.iter().filter(|other| fold(other) == folded).count() == 1;
    let label = label.filter(|label| is_unique(fold(label)));
    let values = if labels.is_empty() { parameter.allowed.to_string() } else { labels.join(", ") };
    format!("{} = {}  # {values}", name(key), label.unwrap_or(parameter.default.to_string()))
}

/// A `[[slave]]` on the segment "bus".
pub fn entry(gsd: &Gsd, path: &Path, station: &Station, address: u8) -> String {
    let keys = gsd.module_keys();
    let modules: Vec<String> = station.modules.iter().map(|&index| name(&keys[index])).collect();
    let mut lines = vec![
        "[[slave]]".to_owned(),
        format!("address = {address}"),
        "segment = \"bus\"".into(),
        format!("gsd = {}", quoted(&path.to_string_lossy())),
        format!("modules = [{}]  # {}", modules.join(", "), station.setup.sizes),
    ];
    let own = (1..).zip(&station.modules).flat_map(|(place, &index)| {
        parameters(&gsd.modules[index]).map(move |(key, parameter)| (place, key, parameter))
    });
    let all: Vec<_> =
        station_parameters(gsd).map(|(key, parameter)| (0, key, parameter)).chain(own).collect();
    lines.extend((!all.is_empty()).then(|| "[slave.parameters]".into()));
    let mut uses = HashMap::<String, usize>::new();
    all.iter().for_each(|(_, key, _)| *uses.entry(fold(key)).or_default() += 1);
    for (place, key, parameter) in all.iter().filter(|(.., parameter)| !parameter.is_slot_number()) {
        let shared = uses[&fold(key)] > 1;
        lines.push(format!(
            "# {}",
            setting(&if shared { format!("{place}: {key}") } else { key.clone() }, parameter)
        ));
    }
    lines.join("\n")
}

fn to_lines(gsd: &Gsd) -> Vec<String> {
    let kind = match (gsd.master, gsd.modular, gsd.limits.modules) {
        (true, ..) => "a master".into(),
        (_, false, _) => "a compact slave".into(),
        (_, _, None) => "a modular slave".into(),
        (_, _, Some(1)) => "a modular slave that takes one module".into(),
        (_, _, Some(most)) => format!("a modular slave that takes up to {most} modules"),
    };
    let rates: Vec<&str> =
        gsd.rates.keys().map(|rate| rate.name()).chain(gsd.pa.then_some("31.25k (PA)")).collect();
    let mut lines = vec![
        format!("{} by {}", gsd.model, gsd.vendor),
        format!("  ident number 0x{:04x}, {kind}", gsd.ident),
        format!("  bit rates: {}", if rates.is_empty() { "not given".into() } else { rates.join(", ") }),
    ];
    let features = features(gsd);
    lines.extend((!features.is_empty()).then(|| format!("  supports {}", features.join(", "))));
    lines.extend(
        gsd.parameters.iter().next().map(|_| "\nParameters of the station, at their defaults".into()),
    );
    lines.extend(station_parameters(gsd).map(|(key, parameter)| format!("  {}", setting(&key, parameter))));
    lines.push(format!("\nModules: {}, with octets in to the master and out from it", gsd.modules.len()));
    for (key, module) in gsd.module_keys().iter().zip(&gsd.modules) {
        let facts = match module.config.as_slice() {
            [] => format!("cannot be chosen, see line {}", module.line),
            config => format!(
                "{} ({}){}",
                module.sizes(),
                hex::encode(config),
                if module.preset { ", preset" } else { "" }
            ),
        };
        lines.push(format!("  {}: {facts}", name(key)));
        lines
            .extend(parameters(module).map(|(key, parameter)| format!("      {}", setting(&key, parameter))));
    }
    lines.extend(gsd.slots.first().map(|_| "\nSlots".into()));
    for slot in &gsd.slots {
        let fitting = gsd.modules.iter().filter(|it| slot.takes(it));
        let takes = match fitting.clone().count() {
            many @ 9.. => format!("any of {many} modules"),
            _ => fitting.map(|it| name(&it.name)).collect::<Vec<_>>().join(", "),
        };
        lines.push(format!("  {} takes {takes}", name(&slot.name)));
    }
    lines
}

fn features(gsd: &Gsd) -> Vec<&'static str> {
    let it = gsd.features;
    let all = [
        (it.sync, "Sync"),
        (it.freeze, "Freeze"),
        (it.fail_safe, "Fail_Safe"),
        (it.set_address, "Set_Slave_Add"),
        (it.dpv1, "DP-V1"),
    ];
    all.into_iter().filter_map(|(has, name)| has.then_some(name)).collect()
}
