//! `monitor` and `scan`, and `decode` on what `sim` writes.

use serde_json::{Value, json};

use crate::ringspan;

const HOIST: &str = "examples/hoist/hoist.toml";

#[test]
fn monitor_shows_the_start_up_and_the_live_list() {
    let run = ringspan(&["monitor", HOIST, "--segment", "Crane", "--brief"], "");
    assert!(run.out.contains("crane  Set_Prm from master 1 to slave 8"), "{run:?}");
    assert!(
        run.out.contains("\"On bus failure\" = \"Brake at once\"") && !run.out.contains("token"),
        "{run:?}"
    );
    assert!(
        run.out.ends_with("slave 9, ident 0xf0a1, Example hoist I/O: in data exchange with master 1\n"),
        "{run:?}"
    );
    let run = ringspan(&["monitor", HOIST, "--segment", "crone"], "");
    assert!(run.code == Some(2) && run.errors.contains("did you mean \"crane\"?"), "{run:?}");
}

#[test]
fn scan_finds_ident_numbers_and_modules_across_the_radio() {
    let scan: Value = serde_json::from_str(&ringspan(&["scan", HOIST, "--json"], "").out).unwrap();
    let facts = |it: &Value| json!([it["address"], it["ident"], it["config"], it["modules"], it["owner"]]);
    let expected = [
        json!([8, 0xf0a1, "f110", ["Winch drive", "Limit switches"], null]),
        json!([9, 0xf0a1, "d1", ["Load cell"], null]),
    ];
    assert_eq!(scan["stations"].as_array().unwrap().iter().map(facts).collect::<Vec<_>>(), expected);
    assert_eq!(ringspan(&["scan", HOIST, "--master", "7"], "").code, Some(2));
}

#[test]
fn log_capture_and_waveform_decode_to_the_same_telegrams() {
    let folder = tempfile::tempdir().unwrap();
    let out = folder.path().to_str().unwrap();
    assert_eq!(ringspan(&["sim", HOIST, "--time", "50ms", "--vcd", "--out", out], "").code, Some(0));
    let telegrams = |file: &str| {
        let run = ringspan(&["decode", &format!("{out}/{file}"), "--segment", "crane", "--json"], "");
        let all = run.out.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        // The run may end in the middle of a telegram, which only the waveform shows.
        let whole = all.filter(|telegram| telegram["start_s"].as_f64().unwrap() < 0.049);
        whole.map(|telegram| (telegram["hex"].clone(), telegram["valid"].clone())).collect::<Vec<_>>()
    };
    let logged = telegrams("telegrams.jsonl");
    assert!(logged.len() > 20);
    assert_eq!(telegrams("capture.pcapng"), logged);
    assert_eq!(telegrams("lines.vcd"), logged);
}

#[test]
fn sim_tells_why_a_device_that_differs_from_its_entry_will_not_start() {
    let folder = tempfile::tempdir().unwrap();
    let example = ringspan_testkit::root().join(HOIST);
    std::fs::copy(example.with_extension("gsd"), folder.path().join("hoist.gsd")).unwrap();
    let (file, out) = (folder.path().join("plant.toml"), folder.path().join("out"));
    for (fitted, code, told) in [
        ("ident = 0x0815", 0, "slave 9: its ident number is 0x0815"),
        (
            "modules = ['Load cell', 'Horn and lamps']",
            0,
            "fits modules = [\"Load cell\", \"Horn and lamps\"]",
        ),
        ("modules = ['Load cell', 'Winch drive']", 0, "Add what is missing to `modules`: f1 (4 in, 4 out)"),
        ("slow_start = 1000", 0, "slave 9: it took its parameters and modules, but is not ready"),
        ("modules = ['Load sell']", 1, "did you mean \"Load cell\"?"),
        ("idnet = 1", 1, "ident"),
    ] {
        let text = std::fs::read_to_string(&example).unwrap();
        std::fs::write(&file, format!("{text}fitted = {{ {fitted} }}\n")).unwrap();
        let run = ringspan(&["sim", file.to_str().unwrap(), "--out", out.to_str().unwrap()], "");
        assert!(run.code == Some(code) && (run.out.contains(told) || run.errors.contains(told)), "{run:?}");
    }
}
