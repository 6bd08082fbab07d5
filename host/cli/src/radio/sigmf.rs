//! SigMF recordings: a pair of files, or an archive that holds such a pair.

use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};

use ringspan_text::{Problem, Source};
use serde::Deserialize;

use super::format::Format;

const META: &str = "sigmf-meta";
const DATA: &str = "sigmf-data";

/// What the metadata says about the samples.
pub struct Dataset {
    pub file: PathBuf,
    /// The stretches of that file that hold samples.
    pub parts: Vec<std::ops::Range<u64>>,
    pub format: Format,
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

/// Reads the metadata, if the path names a SigMF recording.
pub fn find(path: &Path) -> Result<Option<Dataset>, Problem> {
    let unreadable = |path: &Path, error| Problem::unreadable(path.display().to_string(), &error);
    if is_pair(path) {
        let [data, meta] = pair(path);
        let source = Source::read(&meta)?;
        let meta = parse(&source)?;
        // The standard allows only a name, of a file beside the metadata.
        let named = meta.global.dataset.as_deref().and_then(Path::file_name);
        let data = named.map_or(data, |name| path.with_file_name(name));
        let size = data.metadata().map_err(|error| unreadable(&data, error))?.len();
        return dataset(&source, &meta, data, 0..size).map(Some);
    }
    if path.extension().is_none_or(|extension| extension != "sigmf") {
        return Ok(None);
    }
    let file = File::open(path).map_err(|error| unreadable(path, error))?;
    let name = path.display().to_string();
    let (text, data) = unpack(file).ok().flatten().ok_or_else(|| {
        let cure = "unpack it with tar, and name a .sigmf-meta file";
        Problem::new(&name, "this is not a tar archive of exactly one SigMF recording", cure)
    })?;
    let source = Source::decode(name, &text)?;
    dataset(&source, &parse(&source)?, path.to_owned(), data).map(Some)
}

/// An archive's metadata, and where its samples lie.
fn unpack(file: File) -> io::Result<Option<(Vec<u8>, std::ops::Range<u64>)>> {
    let (mut texts, mut samples) = (Vec::new(), Vec::new());
    for entry in tar::Archive::new(file).entries_with_seek()? {
        let mut entry = entry?;
        let path = entry.path()?.into_owned();
        // macOS packs a hidden twin of each file.
        if path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._")) {
            continue;
        }
        if path.extension().is_some_and(|extension| extension == META) {
            let mut text = Vec::new();
            entry.read_to_end(&mut text)?;
            texts.push(text);
        } else if path.extension().is_some_and(|extension| extension == DATA) {
            samples.push(entry.raw_file_position()..entry.raw_file_position().saturating_add(entry.size()));
        }
    }
    Ok(texts.pop().zip(samples.pop()).filter(|_| texts.is_empty() && samples.is_empty()))
}

fn parse(source: &Source) -> Result<Meta, Problem> {
    serde_json::from_str(&source.text).map_err(|error| {
        let cure = "SigMF metadata is JSON, whose `global` has `core:datatype` and `core:sample_rate`";
        source.problem(error.line().max(1), error.to_string(), cure)
    })
}

fn dataset(
    source: &Source,
    meta: &Meta,
    file: PathBuf,
    all: std::ops::Range<u64>,
) -> Result<Dataset, Problem> {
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
    if let Some(Err(cause)) = sample_rate.map(super::resample::check_rate) {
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
    Ok(Dataset { file, parts, format, sample_rate: *sample_rate })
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
