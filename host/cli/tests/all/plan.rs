//! `ringspan plan`.

use serde_json::Value;

use crate::{Run, ringspan};

const RING: &str = "segment = [{ name = 'a', baud = '19.2k' }]\nmaster = [{ address = 1, segment = 'a' }]\n";

fn plan(text: &str, options: &[&str]) -> Run {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("plant.toml");
    std::fs::copy(ringspan_testkit::root().join("examples/hoist/hoist.gsd"), folder.path().join("io.gsd"))
        .unwrap();
    std::fs::write(&path, text).unwrap();
    ringspan(&[&["plan", path.to_str().unwrap()], options].concat(), "")
}

#[test]
fn the_example_s_slot_time_covers_the_radio_hop() {
    let run = ringspan(&["plan", "examples/hoist/hoist.toml", "--json"], "");
    assert_eq!((run.code, run.errors.as_str()), (Some(0), ""));
    let json: Value = serde_json::from_str(&run.out).unwrap();
    // Two preambles, and the slave's 100 µs.
    assert!((292e-6..1e-3).contains(&json["segments"][0]["slot_time_s"].as_f64().unwrap()), "{json}");
    assert_eq!(json["slaves"][0]["config"], "f110");
}

#[test]
fn a_deadline_that_may_be_missed_is_a_no_with_its_bound() {
    let text = format!(
        "{RING}slave = [{{ address = 8, segment = 'a' }}]\nstream = [{{ name = 'x', from = 1, to = 8, period = '1s', deadline = '5ms' }}]"
    );
    let run = plan(&text, &["--json"]);
    let stream = &serde_json::from_str::<Value>(&run.out).unwrap()["streams"][0];
    assert_eq!((run.code, &stream["name"], &stream["schedulable"]), (Some(1), &"x".into(), &false.into()));
    assert!(stream["bound_s"].as_f64().unwrap() > 5e-3);
    assert!(plan(&text, &[]).out.contains("MAY BE LATE"));
    assert_eq!(plan(&text.replace("5ms", "50ms"), &[]).code, Some(0));
}

#[test]
fn a_watchdog_shorter_than_the_cycle_is_a_no() {
    let run = plan(
        &format!(
            "{RING}[[slave]]\naddress = 8\nsegment = 'a'\ngsd = 'io.gsd'\nmodules = 'Load cell'\nwatchdog = '10ms'"
        ),
        &[],
    );
    assert_eq!(run.code, Some(1));
    assert!(run.errors.contains("plant.toml:8: the watchdog of slave 8 is 10.00 ms"), "{run:?}");
}

#[test]
fn a_wrong_file_is_a_no_and_a_wrong_call_is_not() {
    let run = plan("[[segment]]\nnmae = 'a'", &[]);
    assert!(run.code == Some(1) && run.out.is_empty(), "{run:?}");
    assert!(
        run.errors.ends_with(
            "plant.toml:2: unknown key `nmae` in this `segment`\n  help: did you mean \"name\"?\n"
        )
    );
    assert_eq!(ringspan(&["plan"], "").code, Some(2));
}

#[test]
fn repeaters_are_compared_with_bridges_and_safe_bounds_with_the_thesis_s() {
    let json = |option: &str| -> Value {
        serde_json::from_str(&ringspan(&["plan", "examples/chapter9/retimed.toml", "--json", option], "").out)
            .unwrap()
    };
    let (safe, thesis) = (json("--compare"), json("--thesis"));
    let local =
        |way: &str| safe["comparison"][way]["streams"][0]["bound_s"].as_f64().unwrap_or(f64::INFINITY);
    assert!(local("bridges") < local("repeaters"), "{}", safe["comparison"]);
    assert!(safe["mobility"]["abort_timeout_s"].as_f64() > safe["mobility"]["round_s"].as_f64());
    assert_eq!((&safe["streams"][2]["bridges"], safe["bridges"].as_array().unwrap().len()), (&2.into(), 3));
    assert!(
        safe["method"] != thesis["method"]
            && safe["streams"][2]["bound_s"] != thesis["streams"][2]["bound_s"]
    );
    let words = ringspan(&["plan", "examples/chapter9/retimed.toml", "--compare"], "").out;
    assert!(words.contains("deadlines held") && words.contains("the abort time-out"), "{words}");
}
