//! A fault in a user's file.

use std::path::Path;
use std::{fmt, io};

use crate::{excerpt, printable};

/// A message may quote a word that fills the whole file.
const LONGEST_SHOWN: usize = 1000;

/// What is wrong, where, and what to do about it. It serves for warnings too.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Problem {
    /// The file, as the user named it.
    pub file: String,
    /// The line, counted from 1, unless the fault lies with the whole file.
    pub line: Option<usize>,
    /// What is wrong.
    pub cause: String,
    /// What to do.
    pub cure: String,
}

impl Problem {
    /// A fault of a whole file.
    pub fn new(file: impl Into<String>, cause: impl Into<String>, cure: impl Into<String>) -> Self {
        Self { file: file.into(), line: None, cause: cause.into(), cure: cure.into() }
    }

    /// The same fault, placed on a line.
    pub fn at(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// A file or folder that could not be written.
    pub fn unwritable(path: &Path, error: &io::Error) -> Self {
        let cure = "choose a folder that exists, has room, and that you may write to";
        Self::new(path.display().to_string(), format!("it cannot be written: {error}"), cure)
    }

    /// A file that could not be opened or read.
    pub fn unreadable(file: impl Into<String>, error: &io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => {
                Self::new(file, "there is no such file", "check the path and its letter case")
            }
            io::ErrorKind::IsADirectory => Self::new(file, "this is a folder", "name a file inside it"),
            _ => {
                Self::new(file, format!("it cannot be read: {error}"), "check the file and your rights to it")
            }
        }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&printable(&self.file))?;
        if let Some(line) = self.line {
            write!(f, ":{line}")?;
        }
        let [cause, cure] = [&self.cause, &self.cure].map(|text| printable(&excerpt(text, LONGEST_SHOWN)));
        write!(f, ": {cause}\n  help: {cure}")
    }
}

impl std::error::Error for Problem {}
