//! `ringspan schema`.

use std::io::Write;
use std::process::ExitCode;

use crate::outcome::Outcome;

/// Print the network file's JSON Schema, with which an editor completes and checks it
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ringspan schema > network.schema.json")]
pub struct Args {}

pub fn run(Args {}: Args, out: &mut dyn Write) -> Outcome {
    out.write_all(ringspan_plan::schema().as_bytes())?;
    Ok(ExitCode::SUCCESS)
}
