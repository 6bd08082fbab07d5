//! Names and texts from users' files never steer the terminal.

use ringspan_monitor::CaptureWriter;
use ringspan_wire::Time;
use serde_json::Value;

use crate::ringspan;

/// Clears the screen in two ways, sets the window's title, and turns the writing round.
const STEERING: &str = "\x1b[2J\u{9b}2J\x1b]0;t\x07\u{202e}\x7f!";

#[test]
fn no_escape_sequence_gets_through() {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str, content: &[u8]| {
        let path = folder.path().join(name);
        std::fs::write(&path, content).unwrap();
        path.to_str().unwrap().to_owned()
    };
    let example =
        |path| std::fs::read_to_string(ringspan_testkit::root().join("examples").join(path)).unwrap();
    let mut text = example("hoist/hoist.gsd") + STEERING;
    for name in ["Example hoist I/O", "Ringspan", "Brake worn"] {
        text = text.replace(name, &format!("{name}{STEERING}"));
    }
    let gsd = file("hoist.gsd", format!("{text}\nModule = \"{STEERING}\" 0x20\nEndModule").as_bytes());
    let network = file("hoist.toml", example("hoist/hoist.toml").as_bytes());
    let mut writer = CaptureWriter::new(Vec::new(), [format!("hall{STEERING}\nforged")]).unwrap();
    let diagnosis = hex::decode("680d0d688188083e3c08040001f0a102042f16").unwrap();
    (0..2).for_each(|_| writer.write(0, Time::ZERO, &diagnosis).unwrap());
    let capture = file("capture", &writer.finish().unwrap());
    let waveform =
        file("a.vcd", format!("$timescale 1 ns $end $var wire 1 ! {STEERING} $end #0 0!").as_bytes());
    // A file's name stands in for a `name` that is left out, and may itself be anything.
    let nameless =
        example("schedules/tsch.toml").replace("name = \"Tank farm\"", "").replace("flare", "\u{202e}2J");
    let schedule = file(&format!("{STEERING}.toml"), nameless.as_bytes());
    let unknown_key = file("key.toml", br#""\u001b[2J\u009b" = 1"#);

    for arguments in [
        &["gsd", &gsd][..],
        &["gsd", &gsd, "--json"],
        &["gsd", &gsd, "--module", "\x1b[2J?"],
        &["gsd", STEERING],
        &["decode", &capture, "--gsd", &gsd],
        &["decode", &capture, "--gsd", &gsd, "--json"],
        &["decode", &capture, "--segment", "other"],
        &["decode", &waveform],
        &["monitor", &network],
        &["monitor", &network, "--json"],
        &["schedule", &schedule],
        &["schedule", &schedule, "--json"],
        &["schedule", &unknown_key],
        &["plan", &unknown_key],
    ] {
        let run = ringspan(arguments, "");
        let all = run.out + &run.errors;
        let steers = |c: char| c.is_control() && c != '\n' || c == '\u{202e}';
        assert!(
            all.contains("2J") && !all.contains(steers) && !all.contains("\nforged"),
            "{arguments:?}: {all:?}"
        );
    }
    let json: Value = serde_json::from_str(&ringspan(&["gsd", &gsd, "--json"], "").out).unwrap();
    assert_eq!(json["vendor"], format!("Ringspan{STEERING}"));
}
