//! An I/Q recording, read as a stream.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use ringspan_air::Complex32;
use ringspan_iq::{Format, sigmf};
use ringspan_text::Problem;

use super::wrong_call;

/// Samples in a file, a pipe or standard input.
pub struct Recording {
    pub name: String,
    pub sample_rate: f64,
    /// `None` for standard input.
    file: Option<PathBuf>,
    parts: Option<Vec<Range<u64>>>,
    format: Format,
}

impl Recording {
    /// `format` and `sample_rate` are the user's, and overrule the file's.
    pub fn open(path: &Path, format: Option<Format>, sample_rate: Option<f64>) -> anyhow::Result<Self> {
        let piped = path.as_os_str() == "-";
        let name = if piped { "standard input".to_owned() } else { path.display().to_string() };
        let (file, parts, own_format, own_rate) = match sigmf::find(path)? {
            Some((file, set)) => (Some(file), Some(set.parts), Some(set.format), set.sample_rate),
            None => ((!piped).then(|| path.to_owned()), None, Format::of(path), None),
        };
        if let Some(file) = &file {
            let is_folder = file.metadata().map_err(|error| Problem::unreadable(&name, &error))?.is_dir();
            anyhow::ensure!(!is_folder, Problem::unreadable(&name, &io::ErrorKind::IsADirectory.into()));
        }
        let missing = |what, cure| wrong_call(Problem::new(&name, format!("its {what} is not known"), cure));
        let format = format
            .or(own_format)
            .ok_or_else(|| missing("sample format", "add --format cs8, cs16 or cf32"))?;
        let sample_rate =
            sample_rate.or(own_rate).ok_or_else(|| missing("sample rate", "add, say, --sample-rate 20M"))?;
        Ok(Self { name, sample_rate, file, parts, format })
    }

    /// The largest value on either rail, if the recording can be read twice.
    pub fn peak(&self) -> anyhow::Result<Option<f32>> {
        if !self.file.as_ref().is_some_and(|file| file.is_file()) {
            return Ok(None);
        }
        let mut peak = 0f32;
        self.read(|samples| {
            peak = samples.iter().fold(peak, |peak, sample| peak.max(sample.re.abs()).max(sample.im.abs()));
            Ok(())
        })?;
        Ok(Some(peak))
    }

    /// Hands over the samples as they come. Returns the number of octets after the last whole one.
    pub fn read(&self, mut take: impl FnMut(Vec<Complex32>) -> anyhow::Result<()>) -> anyhow::Result<usize> {
        let unreadable = |error| Problem::unreadable(&self.name, &error);
        let (mut buffer, mut filled) = (vec![0; 1 << 16], 0);
        let mut drain = |input: &mut dyn Read| loop {
            filled += match input.read(&mut buffer[filled..]) {
                Ok(0) => return anyhow::Ok(()),
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                count => count.map_err(unreadable)?,
            };
            let samples = buffer[..filled].chunks_exact(self.format.sample_octets());
            let rest = filled - samples.remainder().len()..filled;
            take(samples.map(|sample| self.format.decode(sample)).collect())?;
            filled = rest.len();
            buffer.copy_within(rest, 0);
        };
        match (self.file.as_ref().map(File::open).transpose().map_err(unreadable)?, &self.parts) {
            (None, _) => drain(&mut io::stdin().lock())?,
            (Some(mut file), None) => drain(&mut file)?,
            (Some(mut file), Some(parts)) => {
                for part in parts {
                    file.seek(SeekFrom::Start(part.start)).map_err(unreadable)?;
                    drain(&mut Read::by_ref(&mut file).take(part.end - part.start))?;
                }
            }
        }
        Ok(filled)
    }

    /// Whether writing to `path` would destroy the samples.
    pub fn is_at(&self, path: &Path) -> bool {
        let own = self.file.as_ref().and_then(|file| file.canonicalize().ok());
        own.is_some() && own == path.canonicalize().ok()
    }
}
