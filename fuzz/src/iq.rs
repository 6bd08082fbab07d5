//! SigMF metadata, by itself and in an archive.

use std::io::Cursor;

use rand::Rng;
use ringspan_iq::sigmf::{self, Dataset};
use ringspan_iq::{Format, check_rate};
use ringspan_testkit::TestRng;
use serde_json::{Value, json};

use crate::writing::{octets, pick, saved};

/// The input is read as an archive, and as the metadata in one. Only octets of the data are ever taken for samples.
pub fn check(input: &[u8]) {
    if let Ok(dataset) = sigmf::read_archive("f", Cursor::new(input)) {
        check_dataset(&dataset, input, 512..input.len() as u64);
    }
    let archive = archive(input, &input[..input.len().min(256)]);
    if let Ok(dataset) = sigmf::read_archive("f", Cursor::new(&archive)) {
        check_dataset(&dataset, &archive, 512..512 + input.len().min(256) as u64);
    }
}

fn check_dataset(dataset: &Dataset, file: &[u8], data: std::ops::Range<u64>) {
    let Dataset { parts, format, sample_rate } = dataset;
    let ends = parts.iter().flat_map(|part| [part.start, part.end]);
    assert!([data.start].into_iter().chain(ends).chain([data.end]).is_sorted(), "{parts:?}");
    assert!(sample_rate.is_none_or(|hz| check_rate(hz).is_ok()));
    assert_eq!(Format::parse(&format.sigmf_name()).map(Format::sample_octets), Ok(format.sample_octets()));
    for sample in samples(dataset, file).chunks_exact(format.sample_octets()).map(|it| format.decode(it)) {
        let mut again = Vec::new();
        format.encode(sample, &mut again);
        assert!(sample.is_finite() && format.decode(&again) == sample, "{sample} as {format:?}");
    }
}

fn samples(dataset: &Dataset, file: &[u8]) -> Vec<u8> {
    dataset.parts.iter().flat_map(|part| &file[part.start as usize..part.end as usize]).copied().collect()
}

fn archive(meta: &[u8], data: &[u8]) -> Vec<u8> {
    let mut builder = tar::Builder::new(Vec::new());
    for (path, content) in [("a/a.sigmf-data", data), ("a/a.sigmf-meta", meta)] {
        let mut header = tar::Header::new_ustar();
        header.set_size(content.len() as u64);
        builder.append_data(&mut header, path, content).unwrap();
    }
    builder.into_inner().unwrap()
}

/// A recording in several captures, each behind a header that holds no samples.
pub fn round_trip(rng: &mut TestRng) -> Vec<u8> {
    let format =
        Format::parse(pick(rng, &["ci8", "cu8", "ci16_le", "cu16_be", "ci32_le", "cf32_le", "cf64_be"]))
            .unwrap();
    let (rate, offset) = (f64::from(rng.random_range(20..2000)) * 1e6, pick(rng, &[0, 1000]));
    let mut meta: Value = serde_json::from_str(&sigmf::describe(format, rate, 1, "Größe")).unwrap();
    let (mut data, mut meant, mut captures) = (Vec::new(), Vec::new(), Vec::new());
    for _ in 0..rng.random_range(1..4) {
        let (header, length) = (octets(rng, 0..=5), format.sample_octets() * rng.random_range(0..4));
        let start = offset + meant.len() / format.sample_octets();
        captures.push(json!({ "core:sample_start": start, "core:header_bytes": header.len() }));
        let own = octets(rng, length..=length);
        data.extend(header.iter().chain(&own));
        meant.extend(own);
    }
    let trailer = octets(rng, 0..=3);
    meta["captures"] = captures.into();
    for (key, value) in
        [("core:offset", offset), ("core:trailing_bytes", trailer.len()), ("core:num_channels", 1)]
    {
        meta["global"][key] = value.into();
    }
    let meta = saved(rng, &format!("{meta:#}"));
    let archive = archive(&meta, &[data, trailer].concat());
    let dataset = sigmf::read_archive("f", Cursor::new(&archive)).unwrap();
    assert_eq!(
        (dataset.format, dataset.sample_rate, samples(&dataset, &archive)),
        (format, Some(rate), meant)
    );
    if rng.random() { meta } else { archive }
}
