use serde_json::{Value, json};

use crate::ringspan;

const HOIST: &str = "examples/hoist/hoist.gsd";

#[test]
fn json_has_the_fields_that_scripts_rely_on() {
    let gsd: Value = serde_json::from_str(&ringspan(&["gsd", HOIST, "--json"], "").out).unwrap();
    assert_eq!(
        json!([gsd["ident"], gsd["vendor"], gsd["model"]]),
        json!([0xf0a1, "Ringspan", "Example hoist I/O"])
    );
    let module = &gsd["modules"][2];
    let facts = json!([module["name"], module["config"], module["input_octets"], module["output_octets"]]);
    assert_eq!(facts, json!(["Load cell", "d1", 4, 0]));
}

/// The slave that `plan` makes of an entry.
fn planned(entry: &str, baud: &str) -> Value {
    let file = tempfile::NamedTempFile::new().unwrap();
    let head = format!(
        "[[segment]]\nname = \"bus\"\nbaud = \"{baud}\"\n[[master]]\naddress = 1\nsegment = \"bus\"\n"
    );
    std::fs::write(&file, head + entry).unwrap();
    let run = ringspan(&["plan", file.path().to_str().unwrap(), "--json"], "");
    assert_eq!(run.code, Some(0), "{}\n{entry}", run.errors);
    serde_json::from_str::<Value>(&run.out).unwrap()["slaves"][0].take()
}

#[test]
fn every_entry_can_be_pasted_and_its_remarks_are_the_defaults() {
    let folder = tempfile::tempdir().unwrap();
    let awkward = folder.path().join("a \"b\".gsd");
    std::fs::write(&awkward, "Ident_Number = 1\nModule = \"19\" \\ ]\u{1b}[2J #\" 0x10\nEndModule").unwrap();
    let vendors = ringspan_testkit::shared("data/gsd").into_iter().flat_map(|it| it.read_dir().unwrap());
    let vendors =
        vendors.map(|entry| entry.unwrap().path()).filter(|path| path.extension().unwrap() != "tsv");
    for path in vendors.chain([HOIST.into(), awkward]) {
        let gsd: Value =
            serde_json::from_str(&ringspan(&["gsd", path.to_str().unwrap(), "--json"], "").out).unwrap();
        let Some(entry) = gsd["entry"].as_str() else {
            assert_eq!(gsd["master"], true, "{path:?}");
            continue;
        };
        let baud = gsd["rates"].as_array().unwrap().last().and_then(Value::as_str).unwrap_or("93.75k");
        assert_eq!(planned(entry, baud), planned(&entry.replace("\n# ", "\n"), baud), "{path:?}");
    }
}

#[test]
fn a_wrong_file_or_module_is_answered_with_a_cure() {
    for (arguments, told) in [
        (&["gsd", "missing.gsd"][..], "missing.gsd: there is no such file"),
        (&["gsd", "LICENSE"], "LICENSE:1: there is neither"),
        (&["gsd", HOIST, "--module", "Load sell"], "did you mean \"Load cell\"?"),
    ] {
        let run = ringspan(arguments, "");
        assert!(run.code == Some(1) && run.errors.contains(told) && run.out.is_empty(), "{run:?}");
    }
}
