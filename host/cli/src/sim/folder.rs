//! The folder of a run's results. Files get their names only once all are whole.

use std::fs;
use std::path::{Path, PathBuf};

use ringspan_text::{Draft, Problem};

/// It shows whose folder this is.
pub const SUMMARY: &str = "summary.json";
const OTHERS: [&str; 4] = ["report.html", "telegrams.jsonl", "capture.pcapng", "lines.vcd"];

pub struct Folder(PathBuf);

impl Folder {
    /// Refuses a folder in which a file with one of our names is not from an earlier run.
    pub fn open(path: &Path) -> Result<Self, Problem> {
        fs::create_dir_all(path).map_err(|error| Problem::unwritable(path, &error))?;
        let mut ours = false;
        Draft::check(&path.join(SUMMARY), |old| {
            let old = String::from_utf8_lossy(old);
            ours = old.contains("\"format_version\"") && old.contains("\"simulated_s\"");
            ours
        })?;
        OTHERS.iter().try_for_each(|name| Draft::check(&path.join(name), |_| ours))?;
        Ok(Self(path.into()))
    }

    pub fn create(&self, name: &str) -> Result<Draft, Problem> {
        Draft::create(&self.0.join(name), |_| true)
    }

    /// An earlier run's files go first, since they would pass for this run's. `drafts` begins with the summary.
    pub fn finish(self, drafts: impl IntoIterator<Item = Draft>) -> Result<(), Problem> {
        for stale in OTHERS.map(|name| self.0.join(name)).iter().filter(|path| path.exists()) {
            fs::remove_file(stale).map_err(|error| Problem::unwritable(stale, &error))?;
        }
        drafts.into_iter().try_for_each(Draft::finish)
    }
}
