//! Programs on the PATH, and running them.

use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use crate::Error;

/// How much of a failed tool's output an error keeps.
const LINES_KEPT: usize = 30;

/// A program that the operating system's own packages provide.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum System {
    /// The C++ compiler, for what Verilator writes.
    Compiler,
    /// Python, which installs and starts the pinned tools.
    Python,
    /// The programmer that loads a bitstream into a board.
    Programmer,
}

impl System {
    /// A command that starts the program.
    pub fn command(self) -> Result<Command, Error> {
        let (program, package) = match self {
            Self::Compiler => ("g++", "g++"),
            Self::Python => ("python3", "python3 python3-venv"),
            Self::Programmer => ("openFPGALoader", "openfpgaloader"),
        };
        on_path(program).map(Command::new).ok_or_else(|| {
            Error::missing(
                format!("{program} is not on the PATH"),
                format!("install it; on Debian or Ubuntu: sudo apt install {package}"),
            )
        })
    }
}

pub(crate) fn on_path(program: &str) -> Option<PathBuf> {
    let runs =
        |path: &PathBuf| path.metadata().is_ok_and(|m| m.is_file() && m.permissions().mode() & 0o111 != 0);
    let found = std::env::split_paths(&std::env::var_os("PATH")?).map(|dir| dir.join(program)).find(runs)?;
    // Callers change the working folder.
    std::path::absolute(found).ok()
}

/// Runs a command to its end and returns its standard output.
pub fn run(command: &mut Command) -> Result<String, Error> {
    let path = Path::new(command.get_program()).to_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|cause| {
        Error::missing(
            format!("cannot start {}: {cause}", path.display()),
            "reinstall it; for a pinned tool, run `ringspan setup --fresh`",
        )
    })?;
    let stdout = String::from_utf8_lossy(&output.stdout);
    if output.status.success() {
        return Ok(stdout.into_owned());
    }
    let stderr = String::from_utf8_lossy(&output.stderr);
    let lines: Vec<&str> = stdout.lines().chain(stderr.lines()).collect();
    Err(Error::Failed {
        program: path.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        status: output.status,
        output: lines[lines.len().saturating_sub(LINES_KEPT)..].join("\n"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failure_keeps_the_last_lines_and_the_status() {
        let error = run(Command::new("sh").args(["-c", "seq 100; echo broken >&2; exit 3"])).unwrap_err();
        let text = error.to_string();
        assert!(text.starts_with("sh failed (exit status: 3):\n72\n"), "{text}");
        assert!(text.ends_with("100\nbroken"), "{text}");
    }
}
