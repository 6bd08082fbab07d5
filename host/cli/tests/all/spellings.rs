//! Network and schedule files as people save and type them.

use crate::ringspan;

const NETWORK: &str = r#"name = "Säge"
segment = [{ name = "bus", baud = "1.5M" }]
master = [{ address = 1, segment = "bus" }]
slave = [{ address = 8, segment = "bus" }]
stream = [{ from = 1, to = 8, service = "sda", period = "5ms", deadline = "4500us" }]
"#;
const SCHEDULE: &str = r#"name = "Säge"
system = "schedwifi"
settings = { radio = { rate = "5.5M" } }
node = [{ name = "bus" }, { name = "press" }]
flow = [{ from = "press", to = "bus", octets = 8, period = "5ms", deadline = "4500us" }]
"#;

#[test]
fn every_spelling_and_encoding_gives_the_clean_files_result() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.toml");
    for (command, clean) in [("plan", NETWORK), ("schedule", SCHEDULE)] {
        let run = |bytes: &[u8]| {
            std::fs::write(&path, bytes).unwrap();
            ringspan(&[command, path.to_str().unwrap(), "--json"], "")
        };
        let expected = run(clean.as_bytes());
        assert!(expected.code == Some(0) && expected.out.contains("Säge"), "{expected:?}");
        for changes in [
            [("1.5M", "1,5 Mbit/s"), ("5.5M", "5,5 Mbit/s"), ("5ms", "5 ms"), ("4500us", "4500 \u{b5}s")],
            [("1.5M", "1500k"), ("5.5M", "5500 kbps"), ("5ms", "5\u{a0}MS"), ("4500us", "4500\u{3bc}s")],
            [("period", "PERIOD"), ("sda", "SDA"), ("schedwifi", "SchedWiFi"), ("4500us", "4,5ms")],
            [
                ("segment = \"bus", "Segment = \"BUS"),
                ("to = \"bus", "To = \"Bus"),
                ("1.5M", "1.5m"),
                ("\n", "\r\n"),
            ],
        ] {
            let typed = changes.iter().fold(clean.to_owned(), |text, (from, to)| text.replace(from, to));
            let wide: Vec<u8> =
                format!("\u{feff}{typed}").encode_utf16().flat_map(u16::to_le_bytes).collect();
            for saved in [typed.as_bytes(), &wide] {
                let run = run(saved);
                assert_eq!((&run.out, &run.errors), (&expected.out, &expected.errors), "{typed}");
            }
        }
        let stray = run(&[&clean.as_bytes()[..14], b" # 5 \xb5s", &clean.as_bytes()[14..]].concat());
        assert!(
            stray.out.contains("Säge") && stray.errors.contains("a.toml:1: this line is not Unicode"),
            "{stray:?}"
        );
        let doubtful = run(clean.replace("5ms", "5,000 ms").as_bytes());
        assert!(doubtful.errors.contains("may mark decimals or thousands"), "{doubtful:?}");
    }
}
