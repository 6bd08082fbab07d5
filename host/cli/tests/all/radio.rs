//! `ringspan radio`.

use std::fs;
use std::path::Path;
use std::process::Command;

use ringspan_testkit::{shared, skip};
use serde_json::{Value, json};

use crate::{Run, ringspan};

/// An acknowledgement to 02:00:00:00:00:01, with its FCS.
fn ack() -> Vec<u8> {
    let frame = [0xD4, 0, 0, 0, 2, 0, 0, 0, 0, 1];
    [&frame[..], &crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&frame).to_le_bytes()].concat()
}

/// Calls `ringspan radio`, with `@` in front of a word standing for the folder.
fn radio(folder: &Path, words: &str) -> Run {
    let place = |word: &str| {
        word.strip_prefix('@').map_or(word.into(), |name| folder.join(name).display().to_string())
    };
    let words: Vec<String> = ["radio"].into_iter().chain(words.split(' ')).map(place).collect();
    ringspan(&words.iter().map(String::as_str).collect::<Vec<_>>(), "")
}

fn lines(run: &Run) -> Vec<Value> {
    assert_eq!(run.code, Some(0), "{run:?}");
    run.out.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn psdus(run: &Run) -> Vec<Vec<u8>> {
    lines(run).iter().map(|line| hex::decode(line["psdu"].as_str().unwrap()).unwrap()).collect()
}

/// A folder with `ack.bin`, and that frame as `ack.cs16`.
fn folder() -> tempfile::TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("ack.bin"), ack()).unwrap();
    let run = radio(folder.path(), "tx --rate 11 --preamble short --psdu @ack.bin --out @ack.cs16");
    assert_eq!(run.code, Some(0), "{run:?}");
    folder
}

#[test]
fn other_people_s_waveforms_give_their_psdus_or_their_faults() {
    let Some(data) = shared("data/dsss") else { return };
    let sources = fs::read_to_string(data.join("SOURCES.tsv")).unwrap();
    let rows: Vec<Vec<&str>> = sources.lines().skip(1).map(|row| row.split('\t').collect()).collect();
    assert!(rows.len() >= 13);
    for row in rows {
        let (name, sample_rate, content) = (row[0], row[6], row[7]);
        let run = radio(&data, &format!("rx @{name} --sample-rate {sample_rate} --json"));
        let lines = lines(&run);
        if let Ok(psdu) = fs::read(data.join(name).with_extension("psdu")) {
            assert_eq!(psdus(&run), [psdu], "{name}");
            let (preamble, mbps) =
                (lines[0]["preamble"].as_str().unwrap(), lines[0]["rate_mbps"].as_f64().unwrap());
            assert!(content.contains(&format!("{preamble} preamble, {mbps} Mbit/s")), "{name}: {run:?}");
            assert_eq!(lines[0]["fcs_good"], true);
        } else if name.contains("bad-fcs") {
            assert_eq!(
                (lines.len(), &lines[0]["octets"], &lines[0]["fcs_good"]),
                (1, &json!(48), &json!(false))
            );
        } else {
            let fault = if name.contains("bad-crc") { "bad header CRC" } else { "unknown SIGNAL" };
            assert!(lines.is_empty() && run.errors.contains(fault), "{name}: {run:?}");
        }
    }
}

#[test]
fn frames_survive_every_format_and_sample_rate() {
    let folder = folder();
    for (rate, file, sample_rate) in
        [("1", "a.cs8", "20e6"), ("2M", "a.cu8", "30.72M"), ("5.5", "a.cf32", "120M")]
    {
        radio(
            folder.path(),
            &format!("tx --rate {rate} --psdu @ack.bin --out @{file} --sample-rate {sample_rate}"),
        );
        assert_eq!(
            psdus(&radio(folder.path(), &format!("rx @{file} --sample-rate {sample_rate} --json"))),
            [ack()]
        );
    }
    radio(folder.path(), "tx --rate 11 --psdu @ack.bin --out @a.sigmf-data --sample-rate 80M");
    assert_eq!(psdus(&radio(folder.path(), "rx @a.sigmf-meta --json")), [ack()]);
    let mut archive = tar::Builder::new(fs::File::create(folder.path().join("a.sigmf")).unwrap());
    for name in ["a.sigmf-data", "a.sigmf-meta"] {
        archive.append_path_with_name(folder.path().join(name), format!("a/{name}")).unwrap();
    }
    archive.finish().unwrap();
    assert_eq!(psdus(&radio(folder.path(), "rx @a.sigmf --json")), [ack()]);
}

#[test]
fn a_faint_recording_off_centre_with_foreign_headers_is_read() {
    let folder = folder();
    let samples = fs::read(folder.path().join("ack.cs16")).unwrap();
    let mut data = b"head".to_vec();
    for (n, sample) in samples.chunks(4).enumerate() {
        let [i, q] = [0, 2].map(|at| f32::from(i16::from_le_bytes([sample[at], sample[at + 1]])) * 1e-9);
        let [i, q] = [[i, q], [-q, i], [-i, -q], [q, -i]][n % 4];
        data.extend(if n == 4400 { &b"odd"[..] } else { &[] });
        data.extend([i.to_be_bytes(), q.to_be_bytes()].concat());
    }
    let meta = json!({
        "global": { "core:datatype": "cf32_be", "core:sample_rate": 44_000_000, "core:dataset": "faint.dat" },
        "captures": [
            { "core:sample_start": 0, "core:header_bytes": 4 },
            { "core:sample_start": 4400, "core:header_bytes": 3 },
        ],
    });
    fs::write(folder.path().join("faint.dat"), data).unwrap();
    fs::write(folder.path().join("faint.sigmf-meta"), format!("\u{feff}{meta}")).unwrap();
    let run = radio(folder.path(), "rx @faint.sigmf-meta --offset 11e6 --json");
    assert_eq!(psdus(&run), [ack()]);
    let strength_db = lines(&run)[0]["strength_db"].as_f64().unwrap();
    assert!((strength_db + 94.7).abs() < 2.0, "{strength_db}");
}

#[test]
fn a_recording_that_ends_within_a_frame_gives_no_psdu() {
    let folder = folder();
    let samples = fs::read(folder.path().join("ack.cs16")).unwrap();
    fs::write(folder.path().join("cut.cs16"), [&samples[..], &[0; 1760], &samples[..4 * 4400 + 1]].concat())
        .unwrap();
    let run = radio(folder.path(), "rx @cut.cs16 --sample-rate 44M --json");
    assert_eq!(psdus(&run), [ack()]);
    assert!(run.errors.contains("cut off") && run.errors.contains("ends within a sample"), "{run:?}");
}

#[test]
fn wireshark_reads_the_capture() {
    let folder = folder();
    assert_eq!(psdus(&radio(folder.path(), "rx @ack.cs16 --sample-rate 44M --pcap @a.pcap --json")), [ack()]);
    let fields = ["radiotap.datarate", "radiotap.flags.preamble", "wlan.ra", "wlan.fcs.status"];
    let mut tshark = Command::new("tshark");
    tshark.arg("-r").arg(folder.path().join("a.pcap")).args([
        "-o",
        "wlan.check_checksum:TRUE",
        "-T",
        "fields",
    ]);
    let Ok(output) = tshark.args(fields.iter().flat_map(|field| ["-e", field])).output() else {
        return skip("tshark is not installed");
    };
    assert_eq!(
        String::from_utf8(output.stdout).unwrap().replace("True", "1"),
        "11\t1\t02:00:00:00:00:01\t1\n"
    );
}

#[test]
fn the_bench_counts_errors_beside_theory() {
    let folder = folder();
    let points = lines(&radio(
        folder.path(),
        "bench --rate 11 --octets 64 --frames 20 --ebn0 3,12 --svg @a.svg --json",
    ));
    assert!(
        points[0]["error_rate"].as_f64() > Some(0.8) && points[0]["theory"].as_f64() > Some(0.8),
        "{points:?}"
    );
    assert_eq!((&points[1]["error_rate"], &points[1]["ebn0_db"]), (&json!(0.0), &json!(12.0)));
    assert_eq!(fs::read_to_string(folder.path().join("a.svg")).unwrap().matches("<circle").count(), 2);
}

#[test]
fn mistakes_get_their_cure() {
    let folder = folder();
    for (name, content) in [
        ("empty.cs8", ""),
        ("broken.sigmf-meta", "{\n\"global\": ["),
        ("real.sigmf-meta", "{\"global\": {\n\"core:datatype\": \"rf32_le\"}}"),
        ("real.sigmf-data", "1234"),
        ("text.sigmf", "no archive"),
    ] {
        fs::write(folder.path().join(name), content).unwrap();
    }
    for (words, code, cure) in [
        ("rx @ack.cs16", 2, "--sample-rate"),
        ("rx @ack.cs16 --sample-rate 2M", 2, "20 to 2000 million"),
        ("rx @ack.cs16 --sample-rate nan", 2, "20 to 2000 million"),
        ("rx @ack.bin --sample-rate 20M", 2, "--format"),
        ("rx @ack.cs16 --sample-rate 44M --pcap @ack.cs16", 2, "overwrite"),
        ("rx @none.cs8 --sample-rate 20M", 1, "no such file"),
        ("rx @empty.cs8 --sample-rate 20M", 1, "no samples"),
        ("rx @broken.sigmf-meta", 1, "broken.sigmf-meta:2"),
        ("rx @real.sigmf-data", 1, "real.sigmf-meta:2: the datatype `rf32_le` is not I/Q"),
        ("rx @text.sigmf", 1, "not a tar archive"),
        ("tx --rate 1 --preamble short --psdu @ack.bin --out @b.cs16", 2, "use the long preamble"),
        ("tx --rate 6 --psdu @ack.bin --out @b.cs16", 2, "1, 2, 5.5 and 11"),
        ("tx --rate 2 --psdu @ack.bin --out @b.wav", 2, ".cs16"),
        ("tx --rate 2 --psdu @ack.bin --out @real.sigmf-data", 1, "would be lost"),
        ("tx --rate 2 --psdu @ack.bin --out @text.sigmf --format cs16", 1, "would be lost"),
        ("rx @ack.cs16 --sample-rate 44M --pcap @ack.bin", 1, "would be lost"),
        ("bench --svg @ack.bin", 1, "would be lost"),
        ("tx --rate 2 --psdu @empty.cs8 --out @b.cs16", 1, "1 to 4095 octets"),
        ("tx --rate 2 --psdu @ack.cs16 --out @b.cs16", 1, "too long"),
    ] {
        let run = radio(folder.path(), words);
        assert!(
            run.code == Some(code) && run.errors.contains(cure) && run.out.is_empty(),
            "{words}: {run:?}"
        );
    }
    assert!(!folder.path().join("b.cs16").exists());
    let again = ["tx --rate 1", "tx --rate 11 --preamble short", "tx --rate 5.5"]
        .map(|it| format!("{it} --psdu @ack.bin --out @ack.cs16"));
    for words in again.iter().map(String::as_str).chain(["rx @ack.cs16 --sample-rate 44M --pcap @a.pcap"; 2])
    {
        assert_eq!(radio(folder.path(), words).code, Some(0), "{words} may replace our own file");
    }
}
