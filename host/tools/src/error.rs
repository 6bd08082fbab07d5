//! What can go wrong with an outside tool.

use std::io;
use std::path::{Path, PathBuf};

/// A tool is missing or failed.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The tool is not there, or cannot be used.
    #[error("{problem}\n  help: {cure}")]
    Missing {
        /// What was looked for, and where.
        problem: String,
        /// What to do about it.
        cure: String,
    },
    /// The tool ran and reported a failure.
    #[error("{program} failed ({status}):\n{output}")]
    Failed {
        /// The program's file name.
        program: String,
        /// How it ended.
        status: std::process::ExitStatus,
        /// The last lines that it printed.
        output: String,
    },
    /// The cache folder cannot be used.
    #[error("cannot use {}: {cause}\n  help: set RINGSPAN_CACHE to a folder that you can write", path.display())]
    Cache {
        /// The file or folder.
        path: PathBuf,
        /// What the system said.
        cause: io::Error,
    },
}

impl Error {
    /// For `map_err`: a failure at `path` inside the cache folder.
    pub fn cache(path: &Path) -> impl FnOnce(io::Error) -> Self + use<> {
        let path = path.to_owned();
        move |cause| Self::Cache { path, cause }
    }

    pub(crate) fn missing(problem: impl Into<String>, cure: impl Into<String>) -> Self {
        Self::Missing { problem: problem.into(), cure: cure.into() }
    }
}
