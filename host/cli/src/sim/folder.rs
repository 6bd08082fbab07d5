//! The folder of a run's results. Files get their names only once all are whole.

use std::fs::{self, File};
use std::io::{self, BufWriter};
use std::path::{Path, PathBuf};

use anyhow::bail;

/// The summary shows whose folder it is, so it gets its name first.
const FILES: [&str; 5] = ["summary.json", "report.html", "telegrams.jsonl", "capture.pcapng", "lines.vcd"];

pub struct Folder(PathBuf);

fn remove_if_there(path: &Path) -> io::Result<()> {
    fs::remove_file(path)
        .or_else(|error| if error.kind() == io::ErrorKind::NotFound { Ok(()) } else { Err(error) })
}

impl Folder {
    /// Refuses a folder in which a file with one of our names is not from an earlier run.
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        let summary = fs::read(path.join(FILES[0])).ok();
        let summary: Option<serde_json::Value> = summary.and_then(|text| serde_json::from_slice(&text).ok());
        let ours = summary.is_some_and(|it| it["format_version"].is_u64() && it["simulated_s"].is_number());
        if let Some(name) = FILES.iter().find(|name| !ours && path.join(name).symlink_metadata().is_ok()) {
            bail!("{name} there is not from an earlier run, and would be lost");
        }
        fs::create_dir_all(path)?;
        let folder = Self(path.into());
        FILES.iter().try_for_each(|name| remove_if_there(&folder.partial(name)))?;
        Ok(folder)
    }

    fn partial(&self, name: &str) -> PathBuf {
        self.0.join(format!("{name}.partial"))
    }

    pub fn create(&self, name: &str) -> io::Result<BufWriter<File>> {
        File::create(self.partial(name)).map(BufWriter::new)
    }

    pub fn write(&self, name: &str, text: &str) -> io::Result<()> {
        fs::write(self.partial(name), text)
    }

    /// A file that only an earlier run wrote goes, since it would pass for this run's.
    pub fn finish(self) -> io::Result<()> {
        FILES.iter().try_for_each(|name| match self.partial(name).exists() {
            true => fs::rename(self.partial(name), self.0.join(name)),
            false => remove_if_there(&self.0.join(name)),
        })
    }
}
