use serde_json::{Value, json};

use crate::ringspan;

#[test]
fn json_has_the_fields_that_scripts_rely_on() {
    let log = "68 06 06 68 85 83 7d 3e 3d 21 21 16\ndc 02 01 e5\n10 08 02 49 54 16\n";
    let run = ringspan(&["decode", "-", "--json"], log);
    let facts = |line: &str| {
        let telegram: Value = serde_json::from_str(line).unwrap();
        assert!(telegram["summary"].is_string());
        ["valid", "da", "sa", "dsap", "ssap", "data"].map(|key| telegram.get(key).unwrap().clone())
    };
    let expected = json!([
        [true, 5, 3, 62, 61, "21"],
        [true, 2, 1, null, null, ""],
        [true, null, null, null, null, ""],
        [false, null, null, null, null, ""],
    ]);
    assert_eq!((run.code, json!(run.out.lines().map(facts).collect::<Vec<_>>())), (Some(0), expected));
}

#[test]
fn text_uses_the_gsd_file_and_ends_with_the_live_list() {
    let log = "dc 01 01\n68 0d 0d 68 81 88 08 3e 3c 08 04 00 01 f0 a1 02 04 2f 16\n";
    let run = ringspan(&["decode", "-", "--brief", "--gsd", "examples/hoist/hoist.gsd"], log);
    assert!(run.out.starts_with("line    2  diagnosis of slave 8"), "{run:?}");
    let last =
        "  slave 8, ident 0xf0a1, Example hoist I/O: ready, reports a fault, owned by master 1; Brake worn\n";
    assert!(run.out.ends_with(last), "{run:?}");
}

#[test]
fn exit_status_tells_a_bad_file_from_a_wrong_call() {
    for (arguments, code) in [
        (&["decode", "--dissector"][..], 0),
        (&["decode", "-"], 1),
        (&["decode", "missing"], 1),
        (&["decode", "docs"], 1),
        (&["decode"], 2),
        (&["decode", "-", "--baud", "7"], 2),
    ] {
        assert_eq!(ringspan(arguments, "").code, Some(code), "{arguments:?}");
    }
}
