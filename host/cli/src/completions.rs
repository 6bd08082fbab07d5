//! `ringspan completions`.

use std::io::Write;
use std::process::ExitCode;

use clap::CommandFactory;

use crate::outcome::Outcome;

/// Print a script that lets a shell complete `ringspan` commands
#[derive(clap::Args)]
#[command(after_help = "Example:\n  source <(ringspan completions bash)")]
pub struct Args {
    /// The shell
    #[arg(ignore_case = true)]
    shell: clap_complete::Shell,
}

pub fn run(args: Args, out: &mut dyn Write) -> Outcome {
    // The generator panics if it cannot write.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut crate::Cli::command(), "ringspan", &mut script);
    out.write_all(&script)?;
    Ok(ExitCode::SUCCESS)
}
