//! `ringspan schedule` and `ringspan reproduce`.

use serde_json::Value;

use crate::ringspan;

const CRANE: &str = "examples/schedules/schedwifi.toml";

#[test]
fn a_schedule_comes_as_a_table_and_as_json_with_what_a_simulation_met() {
    let text = ringspan(&["schedule", CRANE], "");
    assert_eq!(text.code, Some(0), "{text:?}");
    for wanted in [
        "Crane: SchedWiFi at 11 Mbit/s",
        "data: angle: request",
        "cab > north > mast",
        "contends",
        "Every flow fits",
    ] {
        assert!(text.out.contains(wanted), "{wanted}: {}", text.out);
    }
    let json: Value =
        serde_json::from_str(&ringspan(&["schedule", CRANE, "--json", "--simulate", "80ms"], "").out)
            .unwrap();
    let load = &json["flows"][0];
    assert_eq!(
        (&json["format"], &json["cycle_s"], &load["bound_s"]),
        (&1.into(), &0.008.into(), &0.00111.into())
    );
    assert_eq!(load["simulated"]["delivered"], 10);
    assert!(load["simulated"]["max_response_s"].as_f64() < load["bound_s"].as_f64());
    assert!(
        json["cells"]
            .as_array()
            .unwrap()
            .iter()
            .any(|cell| cell["flow"] == "load" && cell["senders"][0] == "south")
    );
}

#[test]
fn a_flow_that_does_not_fit_is_explained_and_names_stay_text_in_the_picture() {
    let folder = tempfile::tempdir().unwrap();
    let [file, picture] =
        ["tanks.toml", "tanks.svg"].map(|name| folder.path().join(name).to_str().unwrap().to_owned());
    let text = "system = 'tsch'\nnode = [{ name = 'a' }, { name = '<b>&' }]
        flow = [{ from = '<b>&', octets = 8, period = '1s' }, { name = 'rush', from = '<b>&', octets = 8, period = '1ms' }]";
    std::fs::write(&file, text).unwrap();
    // The second time, it replaces its own picture.
    for _ in 0..2 {
        let run = ringspan(&["schedule", &file, "--svg", &picture], "");
        assert!(
            run.code == Some(1) && run.out.contains("\"rush\" does not fit: there are too few slots"),
            "{run:?}"
        );
        let drawn = std::fs::read_to_string(&picture).unwrap();
        assert!(
            drawn.contains(">&lt;b&gt;&amp;</text>") && !drawn.contains("<b>") && drawn.ends_with("</svg>\n")
        );
    }
    let run = ringspan(&["schedule", &file, "--svg", &file], "");
    assert!(run.code == Some(1) && run.errors.contains("would be lost"), "{run:?}");
    assert_eq!(
        (std::fs::read_to_string(&file).unwrap().as_str(), folder.path().read_dir().unwrap().count()),
        (text, 2)
    );

    let run = ringspan(&["schedule", &file, "--simulate", "1ms", "--engine", "rtl"], "");
    assert!(run.code == Some(1) && run.errors.contains("TSCH does not run on a card"), "{run:?}");
    assert_eq!(ringspan(&["schedule", &file, "--engine", "rtl"], "").code, Some(2));
}

#[test]
fn published_results_come_as_rows_with_their_group() {
    let run = ringspan(&["reproduce", "scheduling", "--json"], "");
    assert!(run.code == Some(0) && run.errors.contains("Rerunning scheduling"), "{}", run.errors);
    let rows: Vec<Value> = serde_json::from_str(&run.out).unwrap();
    let row = rows.iter().find(|row| row["name"] == "EtherCAT I: cycle time").unwrap();
    let fields = ["group", "source", "published", "ours", "unit", "tolerance", "within"]
        .map(|field| row[field].to_string());
    assert_eq!(
        fields,
        ["\"scheduling\"", "\"Patti, Table 2.3\"", "46.33", "46.33", "\"µs\"", "\"±0.005\"", "true"]
    );
    assert!(rows.iter().any(|row| row["within"].is_null()));
    assert_eq!(ringspan(&["reproduce", "nothing"], "").code, Some(2));
}

#[test]
fn a_guessed_code_page_is_announced() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let text = b"system = 'lldn'\nnode = [{ name = 'a' }, { name = 'K\xfchler' }]
        flow = { from = 'k\xfchler', octets = 8, period = '1s' }";
    std::fs::write(&file, text).unwrap();
    let run = ringspan(&["schedule", file.path().to_str().unwrap()], "");
    assert!(run.out.contains("Kühler > a") && run.errors.contains("read as windows-1252"), "{run:?}");
}
