//! One installation of Verilator.

use std::path::PathBuf;
use std::process::Command;

use crate::process::on_path;
use crate::{Error, run};

/// Verilator 5 or later, with its run-time sources.
#[derive(Clone, Debug)]
pub struct Verilator {
    program: PathBuf,
    root: PathBuf,
    /// The wheel's binary does not know where it was unpacked.
    needs_root: bool,
    version: String,
}

impl Verilator {
    pub(crate) fn pinned(root: PathBuf) -> Result<Self, Error> {
        let program = root.join("bin/verilator_bin");
        let version = run(Command::new(&program).arg("--version"))?.trim().to_owned();
        Ok(Self { program, root, needs_root: true, version })
    }

    pub(crate) fn from_path() -> Result<Option<Self>, Error> {
        let Some(program) = on_path("verilator") else { return Ok(None) };
        let version = run(Command::new(&program).arg("--version"))?.trim().to_owned();
        let major = version.split([' ', '.']).nth(1).and_then(|major| major.parse::<u32>().ok());
        if major.is_none_or(|major| major < 5) {
            return Err(Error::missing(
                format!("{} is \"{version}\", and version 5 or later is needed", program.display()),
                "run `ringspan setup`",
            ));
        }
        let root = run(Command::new(&program).args(["--getenv", "VERILATOR_ROOT"]))?.trim().into();
        Ok(Some(Self { program, root, needs_root: false, version }))
    }

    /// A command that starts it.
    pub fn command(&self) -> Command {
        let mut command = Command::new(&self.program);
        if self.needs_root {
            command.env("VERILATOR_ROOT", &self.root);
        }
        command
    }

    /// The folder of `verilated.h` and `verilated.cpp`.
    pub fn include(&self) -> PathBuf {
        self.root.join("include")
    }

    /// What `--version` prints.
    pub fn version(&self) -> &str {
        &self.version
    }
}
