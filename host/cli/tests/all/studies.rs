//! `sweep`, `trace`, and the groups of `reproduce` that are quick.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::ringspan;

const SWEEP: [&str; 10] = [
    "sweep",
    "examples/studies/polling-cell.toml",
    "--set",
    "segment.air.load.masters=2,4,12",
    "--set",
    "segment.air.polling=round-robin,combined",
    "--seeds",
    "1..2,7",
    "--time",
    "500ms",
];

fn sweep(folder: &Path, more: &[&str]) -> crate::Run {
    ringspan(&[&SWEEP[..], &["--out", folder.to_str().unwrap()], more].concat(), "")
}

fn tables(folder: &Path) -> [String; 3] {
    ["runs.csv", "summary.csv", "load.air.delay_s.svg"]
        .map(|name| fs::read_to_string(folder.join(name)).unwrap())
}

#[test]
fn a_sweep_gives_the_same_files_whole_resumed_and_in_shards() {
    let [whole, resumed, split] = [(); 3].map(|()| tempfile::tempdir().unwrap());
    let run = sweep(whole.path(), &["--json", "--deadline", "10s"]);
    let json: Value = serde_json::from_str(&run.out).unwrap_or_else(|_| panic!("{run:?}"));
    let delay = |point: usize| &json["points"][point]["measures"]["load.air.delay_s"];
    assert!(
        delay(2)["mean"].as_f64() > delay(5)["mean"].as_f64() && delay(5)["half_width"].as_f64() > Some(0.0)
    );
    assert_eq!(
        (&json["capacities"][1]["capacity"], tables(whole.path())[0].lines().count()),
        (&"12".into(), 19)
    );

    // An interruption leaves some runs, and half a line.
    let journal = fs::read_to_string(whole.path().join("journal-1-of-1.jsonl")).unwrap();
    let cut = journal.match_indices('\n').nth(5).unwrap().0 + 20;
    fs::write(resumed.path().join("journal-1-of-1.jsonl"), &journal[..cut]).unwrap();
    assert!(sweep(resumed.path(), &["--jobs", "1"]).errors.starts_with("5 of 18 runs done"));
    assert_eq!(tables(resumed.path()), tables(whole.path()));

    let folder = split.path().to_str().unwrap();
    assert_eq!(sweep(split.path(), &["--shard", "1/4"]).code, Some(0));
    let early = ringspan(&["sweep", "--merge", folder], "");
    assert!(early.code == Some(1) && early.errors.contains("13 of 18 runs are missing"), "{early:?}");
    let mut parallel = Command::new("parallel");
    parallel
        .args(["--will-cite", "--quote", env!("CARGO_BIN_EXE_ringspan")])
        .args(SWEEP)
        .current_dir(ringspan_testkit::root());
    match parallel.args(["--out", folder, "--jobs", "1", "--shard", "{}/4", ":::", "2", "3", "4"]).output() {
        Ok(output) => assert!(output.status.success(), "{output:?}"),
        Err(_) => {
            ringspan_testkit::skip("GNU parallel is not installed, so the shards run one after another");
            for shard in ["2/4", "3/4", "4/4"] {
                sweep(split.path(), &["--shard", shard]);
            }
        }
    }
    assert_eq!(ringspan(&["sweep", "--merge", folder], "").code, Some(0));
    assert_eq!(tables(split.path()), tables(whole.path()));
}

#[test]
fn a_sweep_refuses_what_would_lose_or_mix_results() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("summary.csv"), "mine").unwrap();
    for (more, code, told) in [
        (&["--set", "segment.air.polling.slot=1"][..], 1, "did you mean"),
        (&["--set", "segment.hall.hsa=1"], 1, "name one of air"),
        (&["--shard", "0/2"], 2, "from 1 to N"),
        (&["--set", "segment.air.polling=combined"], 2, "set twice"),
        (&[], 1, "not from an earlier run"),
        (&["--set", "segment.air.hsa=99"], 1, "another sweep"),
    ] {
        let run = sweep(folder.path(), more);
        assert!(run.code == Some(code) && run.errors.contains(told), "{run:?}");
    }
    assert_eq!(fs::read_to_string(folder.path().join("summary.csv")).unwrap(), "mine");
}

#[test]
fn the_link_testers_packets_become_a_trace() {
    let sent = ringspan(&["trace", "send", "--packets", "4", "--chunks", "1"], "").out;
    let lines: Vec<&str> = sent.lines().collect();
    let received = format!("{}\n{{\"psdu\": \"fe{}\"}}\n", lines[0], &lines[3][2..]);
    let run = ringspan(&["trace", "receive", "-", "--packets", "4", "--chunks", "1"], &received);
    assert_eq!(run.out, "ringspan-trace 1\nbits 288\nok 1\nlost 2\nerrors 0\n");
    let run = ringspan(&["trace", "receive", "-"], "\nnonsense\n");
    assert!(run.code == Some(1) && run.errors.contains("-:2: this is no packet"), "{run:?}");
}

#[test]
fn every_fitted_key_loads_and_the_true_model_is_recovered() {
    let folder = tempfile::tempdir().unwrap();
    let (trace, network) = (folder.path().join("cell.trace"), folder.path().join("fitted.toml"));
    fs::write(&trace, ringspan(&["trace", "simulate", "examples/studies/polling-cell.toml"], "").out)
        .unwrap();
    let json = |command| {
        serde_json::from_str::<Value>(
            &ringspan(&["trace", command, trace.to_str().unwrap(), "--json"], "").out,
        )
        .unwrap()
    };
    let (stats, fits) = (json("stats"), json("fit"));
    assert!((stats["losses"]["bursts"]["mean"].as_f64().unwrap() - 2.68).abs() < 0.25, "{stats}");
    let miss = |row: usize| {
        (fits[row]["block_error_rate"].as_f64().unwrap() / fits[0]["block_error_rate"].as_f64().unwrap()
            - 1.0)
            .abs()
    };
    assert!(miss(1) > 2.0 && (2..6).all(|row| miss(row) < 0.2), "{fits:#}");
    for key in fits.as_array().unwrap().iter().filter_map(|fit| fit["key"].as_str()) {
        fs::write(&network, format!("[[segment]]\nname = 'air'\nradio = {{ rate = '2M' }}\n{key}")).unwrap();
        let run = ringspan(&["plan", network.to_str().unwrap()], "");
        assert_eq!(run.code, Some(0), "{key}: {run:?}");
    }
}

#[test]
fn the_channel_results_are_reproduced() {
    let run = ringspan(&["reproduce", "channels", "--json"], "");
    let rows: Vec<Value> = serde_json::from_str(&run.out).unwrap();
    assert!(rows.len() >= 20 && rows.iter().all(|row| row["within"] == true), "{}", run.out);
}

#[test]
fn the_noisy_ring_is_incomplete_for_about_a_third_of_the_time_and_says_why() {
    let Some(file) = ringspan_testkit::shared("networks/noisy-ring.toml") else { return };
    let folder = tempfile::tempdir().unwrap();
    let (file, out) = (file.to_str().unwrap(), folder.path().to_str().unwrap());
    let run = ringspan(&["sim", file, "--time", "600s", "--no-capture", "--json", "--out", out], "");
    let ring = &serde_json::from_str::<Value>(&run.out).unwrap()["rings"][0];
    assert!((0.24..=0.42).contains(&ring["incomplete_fraction"].as_f64().unwrap()), "{ring:#}");
    let losses =
        ["hearback", "jacking", "undetected_error"].map(|cause| ring["losses"][cause].as_u64().unwrap());
    assert!(losses[0] > losses[2] && losses[1] > losses[2] && losses[2] > 0, "{ring:#}");
}
