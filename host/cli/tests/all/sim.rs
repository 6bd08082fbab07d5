//! `ringspan sim`, and its files as other programs read them.

use std::fs;
use std::path::Path;
use std::process::Command;

use serde_json::Value;

use crate::ringspan;

fn simulate(network: &Path, options: &[&str]) -> (tempfile::TempDir, String, Value) {
    let out = tempfile::tempdir().unwrap();
    let call = [&["sim", network.to_str().unwrap(), "--out", out.path().to_str().unwrap()], options].concat();
    let run = ringspan(&call, "");
    assert_eq!(run.code, Some(0), "{run:?}");
    let summary = serde_json::from_slice(&fs::read(out.path().join("summary.json")).unwrap()).unwrap();
    (out, run.out, summary)
}

fn telegrams(out: &Path) -> Vec<Value> {
    let lines = fs::read_to_string(out.join("telegrams.jsonl")).unwrap();
    lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

/// What sigrok's UART decoder finds on a wire at 1.5 Mbit/s: hex, with a new string after each pause.
fn sigrok(vcd: &Path, wire: &str) -> Option<Vec<String>> {
    let decoder = format!("uart:rx={wire}:baudrate=1500000:parity=even:format=hex");
    let mut command = Command::new("sigrok-cli");
    command.args(["-I", "vcd:downsample=50", "-P", &decoder, "--protocol-decoder-samplenum", "-i"]).arg(vcd);
    let Ok(output) = command.args(["-A", "uart=rx-data:rx-parity-err:rx-warnings"]).output() else {
        ringspan_testkit::skip("sigrok-cli is not installed");
        return None;
    };
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let (mut found, mut last_start) = (Vec::<String>::new(), None);
    for line in String::from_utf8(output.stdout).unwrap().lines() {
        let start: u64 = line.split('-').next().unwrap().parse().unwrap();
        let octet = line.rsplit(": ").next().unwrap().to_lowercase();
        assert_eq!(octet.len(), 2, "sigrok complains: {line}");
        // A character is 147 samples long.
        match last_start.replace(start).filter(|last| start - last < 160).and(found.last_mut()) {
            Some(telegram) => *telegram += &octet,
            None => found.push(octet),
        }
    }
    Some(found)
}

#[test]
fn the_crane_runs_on_the_gateware_and_sigrok_reads_the_same_telegrams_on_both_wires() {
    let Some(crane) = ringspan_testkit::shared("networks/crane.toml") else { return };
    let (out, text, summary) = simulate(&crane, &["--engine", "rtl", "--time", "100ms", "--vcd"]);
    let slaves = summary["slaves"].as_array().unwrap();
    assert!(slaves.len() == 2 && slaves.iter().all(|slave| slave["state"] == "data-exchange"), "{text}");
    assert!(text.lines().count() < 15 && text.contains("every slave is in data exchange"), "{text}");

    let logged = telegrams(out.path());
    assert_eq!(
        (summary["telegrams"].as_u64(), summary["simulated_s"].as_f64()),
        (Some(logged.len() as u64), Some(0.1))
    );
    let [Some(hall), Some(trolley)] =
        ["hall", "trolley"].map(|wire| sigrok(&out.path().join("lines.vcd"), wire))
    else {
        return;
    };
    let ours: Vec<_> =
        logged.iter().filter(|it| it["segment"] == "hall").map(|it| it["hex"].as_str().unwrap()).collect();
    // The run may end with two telegrams on their way.
    let whole = ours.len() - 2;
    assert!(whole > 250 && hall.len().abs_diff(trolley.len()) <= 2);
    assert_eq!(hall[..whole], trolley[..whole]);
    assert_eq!(hall[..whole], ours[..whole]);
}

#[test]
fn a_run_depends_only_on_its_seed() {
    let Some(ring) = ringspan_testkit::shared("networks/noisy-ring.toml") else { return };
    let [first, again, other] =
        ["7", "7", "8"].map(|seed| telegrams(simulate(&ring, &["--time", "1s", "--seed", seed]).0.path()));
    assert!(first.len() > 1000 && first == again && first != other);
}

#[test]
fn streams_and_rings_are_summed_up() {
    let Some(ring) = ringspan_testkit::shared("networks/fast-ring.toml") else { return };
    let (out, text, summary) = simulate(&ring, &["--no-capture", "--json"]);
    assert_eq!(serde_json::from_str::<Value>(&text).unwrap(), summary);
    assert!(!out.path().join("telegrams.jsonl").exists() && !out.path().join("capture.pcapng").exists());
    let plan: Value =
        serde_json::from_str(&ringspan(&["plan", ring.to_str().unwrap(), "--json"], "").out).unwrap();
    let number = |value: &Value| value.as_f64().unwrap();
    for (index, least) in [(0, 95.0), (1, 46.0)] {
        let stream = &summary["streams"][index];
        assert!(number(&stream["completed"]) >= least && stream["failed"] == 0, "{stream}");
        assert!(number(&stream["last_completed_s"]) > 0.097);
        assert!(
            plan["streams"][index]["bound_s"]
                .as_f64()
                .is_none_or(|bound| number(&stream["max_response_s"]) <= bound)
        );
    }
    let ring = &summary["rings"][0];
    assert!(
        ring["segment"] == "trunk"
            && number(&ring["mean_members"]) > 1.9
            && number(&ring["incomplete_fraction"]) < 0.05
    );
}

#[test]
fn names_stay_text_in_every_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("plant.toml");
    let name = "<script>& $end \\\"";
    fs::write(&file, format!("name = \"{name}\"\n[[segment]]\nname = \"<b> $end\"\nbaud = '12M'\n[[master]]\naddress = 0\nsegment = \"<b> $end\"")).unwrap();
    let (out, text, _) = simulate(&file, &["--time", "1ms", "--vcd"]);
    let read = |name: &str| fs::read_to_string(out.path().join(name)).unwrap();
    assert!(text.contains("<script>& $end") && read("report.html").contains("&lt;script&gt;&amp;"));
    assert!(!read("report.html").contains("<b>") && read("lines.vcd").contains(" <b>__end $end"));
    assert_eq!(telegrams(out.path())[0]["segment"], "<b> $end");
}

#[test]
fn what_cannot_run_is_refused_with_the_place_and_the_cure() {
    let folder = tempfile::tempdir().unwrap();
    let hoist = fs::read_to_string(ringspan_testkit::root().join("examples/hoist/hoist.toml")).unwrap();
    fs::copy(ringspan_testkit::root().join("examples/hoist/hoist.gsd"), folder.path().join("hoist.gsd"))
        .unwrap();
    let file = folder.path().join("plant.toml");
    let cases = [
        ("baud =", "boud =", "baud"),
        ("hoist.gsd", "gone.gsd", "gone.gsd"),
        ("Winch drive", "Winch driver", "Winch drive"),
        ("\"2M\"", "\"1M\"", "long"),
    ];
    for (old, new, named) in cases {
        fs::write(&file, hoist.replacen(old, new, 1)).unwrap();
        let line = hoist.lines().position(|line| line.contains(old)).unwrap() + 1;
        let run = ringspan(&["sim", file.to_str().unwrap()], "");
        let place = format!("plant.toml:{line}");
        assert!(run.code == Some(1) && run.errors.contains(&place) && run.errors.contains(named), "{run:?}");
    }

    let unwritable = ringspan(&["sim", "examples/hoist/hoist.toml", "--out", "LICENSE/out"], "");
    assert!(unwritable.code == Some(1) && unwritable.errors.contains("choose a folder"), "{unwritable:?}");
    assert_eq!(ringspan(&["sim", "examples/hoist/hoist.toml", "--time", "100"], "").code, Some(2));

    let mut without_tools = Command::new(env!("CARGO_BIN_EXE_ringspan"));
    without_tools
        .current_dir(ringspan_testkit::root())
        .env("PATH", folder.path())
        .env("RINGSPAN_CACHE", folder.path());
    let output =
        without_tools.args(["sim", "examples/hoist/hoist.toml", "--engine", "rtl"]).output().unwrap();
    let errors = String::from_utf8(output.stderr).unwrap();
    assert!(
        output.status.code() == Some(1) && errors.contains("Verilator") && errors.contains("ringspan setup"),
        "{errors}"
    );
}
