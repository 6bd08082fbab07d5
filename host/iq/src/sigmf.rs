//! SigMF recordings: a pair of files, or an archive that holds such a pair.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use ringspan_text::{Problem, Source, open_file};
use serde::Deserialize;

use crate::Format;

const META: &str = "sigmf-meta";
const DATA: &str = "sigmf-data";
/// Of an archive only the headers and the metadata are read, and a header may claim a name of gigabytes.
const MOST_OCTETS_READ: u64 = 40 << 20;

/// What the metadata says about the samples.
#[derive(Clone, Debug, PartialEq)]
pub struct Dataset {
    /// The stretches of the file that hold samples, in rising order.
    pub parts: Vec<Range<u64>>,
    /// How each is stored.
    pub format: Format,
    /// Samples a second.
    pub sample_rate: Option<f64>,
}

#[derive(Deserialize)]
struct Meta {
    global: Global,
    #[serde(default)]
    captures: Vec<Capture>,
}

#[derive(Deserialize)]
struct Global {
    #[serde(rename = "core:datatype")]
    datatype: String,
    #[serde(rename = "core:sample_rate")]
    sample_rate: Option<f64>,
    #[serde(rename = "core:num_channels")]
    channels: Option<u64>,
    #[serde(rename = "core:dataset")]
    dataset: Option<PathBuf>,
    #[serde(rename = "core:trailing_bytes", default)]
    trailing_bytes: u64,
    /// The index of the file's first sample, where a recording is split over several files.
    #[serde(rename = "core:offset", default)]
    offset: u64,
}

#[derive(Deserialize)]
struct Capture {
    #[serde(rename = "core:sample_start", default)]
    sample_start: u64,
    #[serde(rename = "core:header_bytes", default)]
    header_bytes: u64,
}

/// Whether the path names either file of a pair.
pub fn is_pair(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension == META || extension == DATA)
}

/// The data file and the metadata file of a pair.
pub fn pair(path: &Path) -> [PathBuf; 2] {
    [DATA, META].map(|extension| path.with_extension(extension))
}

/// Reads the metadata, if the path names a SigMF recording, and gives the file that has the samples.
pub fn find(path: &Path) -> Result<Option<(PathBuf, Dataset)>, Problem> {
    if is_pair(path) {
        let [data, meta] = pair(path);
        let source = Source::read(&meta)?;
        let meta = parse(&source)?;
        // The standard allows only a name, of a file beside the metadata.
        let named = meta.global.dataset.as_deref().and_then(Path::file_name);
        let data = named.map_or(data, |name| path.with_file_name(name));
        let size = open_file(&data)?.seek(SeekFrom::End(0));
        let size = size.map_err(|error| Problem::unreadable(data.display().to_string(), &error))?;
        return Ok(Some((data, dataset(&source, &meta, 0..size)?)));
    }
    if path.extension().is_none_or(|extension| extension != "sigmf") {
        return Ok(None);
    }
    Ok(Some((path.to_owned(), read_archive(&path.display().to_string(), open_file(path)?)?)))
}

/// Reads the metadata in a tar archive of one recording.
pub fn read_archive(name: &str, mut archive: impl Read + Seek) -> Result<Dataset, Problem> {
    let size = archive.seek(SeekFrom::End(0)).and_then(|size| archive.rewind().map(|()| size));
    let size = size.map_err(|error| Problem::unreadable(name, &error))?;
    let (source, data) = unpack(name, archive).ok().flatten().ok_or_else(|| {
        let cure = "unpack it with tar, and name a .sigmf-meta file";
        Problem::new(name, "this is not a tar archive of exactly one SigMF recording", cure)
    })?;
    if data.end > size {
        let cause = format!("it is cut short, at {size} of {} octets", data.end);
        return Err(Problem::new(name, cause, "copy the archive again"));
    }
    let source = source?;
    dataset(&source, &parse(&source)?, data)
}

/// Lets only so much be read, and any amount be passed over.
struct Rationed<R>(io::Take<R>);

impl<R: Read> Read for Rationed<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if self.0.limit() == 0 { Err(io::ErrorKind::FileTooLarge.into()) } else { self.0.read(buffer) }
    }
}

impl<R: Seek> Seek for Rationed<R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.0.get_mut().seek(to)
    }
}

/// An archive's metadata, and where its samples lie.
type Contents = (Result<Source, Problem>, Range<u64>);

fn unpack(name: &str, archive: impl Read + Seek) -> io::Result<Option<Contents>> {
    let (mut text, mut samples) = (None, None);
    for entry in tar::Archive::new(Rationed(archive.take(MOST_OCTETS_READ))).entries_with_seek()? {
        let mut entry = entry?;
        let path = entry.path()?.into_owned();
        // macOS packs a hidden twin of each file. A link or a sparse file does not hold its octets in a row.
        let twin = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
        let start = entry.raw_file_position();
        let again = match path.extension().filter(|_| !twin && entry.header().entry_type().is_file()) {
            Some(it) if it == META => text.replace(Source::from_reader(name, &mut entry)).is_some(),
            Some(it) if it == DATA => samples.replace(start..start.saturating_add(entry.size())).is_some(),
            _ => false,
        };
        if again {
            return Ok(None);
        }
    }
    Ok(text.zip(samples))
}

fn parse(source: &Source) -> Result<Meta, Problem> {
    serde_json::from_str(&source.text).map_err(|error| {
        let cure = "SigMF metadata is JSON, whose `global` has `core:datatype` and `core:sample_rate`";
        source.problem(error.line().max(1), error.to_string(), cure)
    })
}

fn dataset(source: &Source, meta: &Meta, all: Range<u64>) -> Result<Dataset, Problem> {
    let problem = |key: &str, cause: String, cure: &str| {
        source.problem(source.line_of(source.text.find(key).unwrap_or(0)), cause, cure)
    };
    let Global { datatype, sample_rate, channels, trailing_bytes, offset, .. } = &meta.global;
    let format = Format::parse(datatype).map_err(|_| {
        let cure = "record complex samples, such as ci16_le or cf32_le";
        problem("core:datatype", format!("the datatype `{datatype}` is not I/Q"), cure)
    })?;
    if let Some(channels @ (0 | 2..)) = channels {
        let cause = format!("the recording has {channels} channels");
        return Err(problem("core:num_channels", cause, "write one of them to a file of its own"));
    }
    if let Some(Err(cause)) = sample_rate.map(crate::check_rate) {
        return Err(problem("core:sample_rate", cause, "record at 20 MS/s or more"));
    }

    let end = all.end.saturating_sub(*trailing_bytes);
    let (mut parts, mut start, mut first_sample) = (Vec::new(), all.start, *offset);
    for capture in meta.captures.iter().filter(|capture| capture.header_bytes > 0) {
        let samples = capture.sample_start.saturating_sub(first_sample);
        let header = start.saturating_add(samples.saturating_mul(format.sample_octets() as u64));
        parts.push(start..header.min(end));
        (start, first_sample) = (header.saturating_add(capture.header_bytes), first_sample + samples);
    }
    parts.push(start..end);
    parts.retain(|part| !part.is_empty());
    Ok(Dataset { parts, format, sample_rate: *sample_rate })
}

/// The metadata for a recording of one frame.
pub fn describe(format: Format, sample_rate: f64, samples: usize, label: &str) -> String {
    let meta = serde_json::json!({
        "global": {
            "core:version": "1.0.0",
            "core:datatype": format.sigmf_name(),
            "core:sample_rate": sample_rate,
            "core:recorder": concat!("ringspan ", env!("CARGO_PKG_VERSION")),
        },
        "captures": [{ "core:sample_start": 0 }],
        "annotations": [{ "core:sample_start": 0, "core:sample_count": samples, "core:comment": label }],
    });
    format!("{meta:#}\n")
}
