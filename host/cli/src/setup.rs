//! `ringspan setup`: the pinned tools.

use std::io::Write;
use std::process::ExitCode;

use ringspan_tools::{Package, System, Toolbox};

use crate::outcome::Outcome;

/// Install the pinned tools that `sim --engine rtl`, `radio` and `build` need
///
/// They come from PyPI and go into your cache folder: $RINGSPAN_CACHE, or else ~/.cache/ringspan.
/// Tools that are there already are left alone.
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  ringspan setup\n  ringspan setup simulation")]
pub struct Args {
    /// Which tools
    #[arg(value_enum, default_values_t = [Tools::Simulation, Tools::Synthesis, Tools::Ice40])]
    tools: Vec<Tools>,
    /// Remove the installed tools first
    #[arg(long)]
    fresh: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Tools {
    /// Verilator
    Simulation,
    /// Yosys and nextpnr for the ECP5
    Synthesis,
    /// nextpnr for the iCE40
    Ice40,
    /// Other people's PROFIBUS stacks and the Python linters, for Ringspan's own tests
    Testing,
    /// cocotb and its PCIe model, for Ringspan's own tests
    RootComplex,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    let toolbox = Toolbox::for_user()?;
    if args.fresh {
        // Nothing is removed that could not be put back.
        System::Python.command()?;
        toolbox.uninstall()?;
    }
    for tools in &args.tools {
        let package = match tools {
            Tools::Simulation => Package::Simulation,
            Tools::Synthesis => Package::Synthesis,
            Tools::Ice40 => Package::Ice40,
            Tools::Testing => Package::Testing,
            Tools::RootComplex => Package::RootComplex,
        };
        if !toolbox.has(package) {
            eprintln!("Installing {} into {}", package.title(), toolbox.cache().display());
            toolbox.install(package)?;
        }
        writeln!(out, "Ready: {}", package.requirements().join(", "))?;
    }
    if args.tools.contains(&Tools::Simulation) {
        System::Compiler.command()?;
    }
    Ok(ExitCode::SUCCESS)
}
