//! Faults in a schedule file.

use ringspan_schedule::Workload;

const GOOD: &str = r#"system = "schedwifi"
[settings]
retries = 1
[[node]]
name = "mast"
[[node]]
name = "relay"
neighbours = ["mast", "cab"]
[[node]]
name = "cab"
[[flow]]
from = "cab"
octets = 8
period = "10ms"
"#;

#[test]
fn each_fault_is_reported_with_its_line_and_cure() {
    for (old, new, line, wanted) in [
        ("retries", "retires", 3, "did you mean \"retries\""),
        ("period", "peroid", 14, "did you mean \"period\""),
        ("neighbours", "neighbors", 8, "did you mean \"neighbours\""),
        ("\"schedwifi\"", "\"sched-wifi\"", 1, "did you mean \"schedwifi\""),
        ("system", "format = 2\nnovelty = 1\nsystem", 1, "reads format 1"),
        ("\"schedwifi\"", "\"rt-ble\"", 3, "unknown key `retries`"),
        ("\"schedwifi\"\n[settings]\nretries = 1", "\"lldn\"", 6, "has no meaning in LLDN"),
        ("retries = 1", "radio = { rate = \"1M\", preamble = \"short\" }", 3, "\"long\""),
        ("from = \"cab\"", "from = \"cap\"", 12, "did you mean \"cab\""),
        ("from = \"cab\"", "from = \"mast\"", 11, "to itself"),
        ("name = \"cab\"", "name = \"Relay\"", 10, "already a node"),
        ("\"10ms\"", "10", 14, "no unit"),
        ("octets = 8", "octets = 0", 13, "from 1 to 4095"),
        ("octets = 8", "octets = 8\nroute = [\"cab\", \"mast\"]", 14, "not neighbours"),
        ("octets = 8", "octets = 8\nbackup = [\"relay\", \"cab\", \"relay\"]", 14, "twice"),
        ("octets = 8", "octets = 8\narrivals = \"poisson\"", 14, "periodic"),
        (
            "[[flow]]",
            "[[flow]]\nfrom = \"cab\"\noctets = 1\nperiod = \"1s\"\npriority = 1\n[[flow]]",
            16,
            "every flow",
        ),
        ("[settings]", "network = \"crane-network.toml\"\n[settings]", 2, "add stations = [1]"),
        ("name = \"mast\"", "name = \"mast\"\nstations = 1", 6, "needs a network file"),
        ("[settings]", "[[segment]]\n[settings]", 2, "ringspan plan"),
    ] {
        let text = GOOD.replacen(old, new, 1);
        let problem =
            Workload::parse(&text, &crate::examples::folder()).err().unwrap_or_else(|| panic!("{text}"));
        assert!(problem.line == Some(line) && problem.to_string().contains(wanted), "{problem}\n{text}");
    }
}

/// Every number and time of the examples in turn takes values at the ends of its range and beyond.
#[test]
fn no_value_in_an_example_makes_the_planner_or_the_model_panic() {
    for entry in crate::examples::folder().read_dir().unwrap() {
        let text = std::fs::read_to_string(entry.unwrap().path()).unwrap();
        let values = text.match_indices("= ").map(|it| it.0 + 2);
        for start in
            values.filter(|&at| text[at..].trim_start_matches('"').starts_with(|c: char| c.is_ascii_digit()))
        {
            let end = start + text[start..].find([',', ' ', '\n']).unwrap();
            let extremes: &[&str] = if text[start..].starts_with('"') {
                &["0", "'10us'", "'1ms'", "'1s'", "'1h'"]
            } else {
                &["0", "1", "14", "115", "4095"]
            };
            for value in extremes {
                let changed = [&text[..start], value, &text[end..]].concat();
                let Ok(workload) = Workload::parse(&changed, &crate::examples::folder()) else { continue };
                let schedule = workload.plan();
                assert_eq!(schedule.conflicts(&workload), [""; 0], "{changed}");
                ringspan_mac::simulate(&workload, &schedule, ringspan_wire::Span::millis(2), 1);
            }
        }
    }
}
