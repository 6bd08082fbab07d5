//! The limits of `docs/limits.md`. Every call has 1 GiB of address space and 20 s of processor time.

use std::fs::{self, File};
use std::io::{Seek, SeekFrom, Write};
use std::process::Command;

use tempfile::TempDir;

const BUS: &str = "[[segment]]\nname = \"bus\"\nbaud = \"12M\"\n[[master]]\naddress = 1\nsegment = \"bus\"\n";
const GSD: &str = "#Profibus_DP\nIdent_Number = 1\n";
const TOKEN: [u8; 3] = [0xdc, 2, 1];

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    fn write(&self, name: &str, content: impl AsRef<[u8]>) -> &Self {
        fs::write(self.0.path().join(name), content).unwrap();
        self
    }

    /// Lengthens a file with zeros that take no room on the disk.
    fn stretch(&self, name: &str, octets: u64) -> File {
        let file = File::options().write(true).open(self.0.path().join(name)).unwrap();
        file.set_len(octets).unwrap();
        file
    }

    /// Asserts the exit status, and something that the call says. `timeout` ends one that waits for ever.
    #[track_caller]
    fn says(&self, arguments: &str, code: i32, told: &str) {
        let script = format!("ulimit -v 1048576 && ulimit -t 20 && exec timeout 300 \"$0\" {arguments} 2>&1");
        let mut shell = Command::new("sh");
        let output = shell
            .args(["-c", &script, env!("CARGO_BIN_EXE_ringspan")])
            .current_dir(&self.0)
            .output()
            .unwrap();
        let text = String::from_utf8_lossy(&output.stdout);
        let end = &text[text.floor_char_boundary(text.len().saturating_sub(600))..];
        assert!(
            output.status.code() == Some(code) && text.contains(told),
            "{arguments}: {}\n{end}",
            output.status
        );
    }
}

fn numbered(count: usize, each: impl Fn(usize) -> String) -> String {
    (0..count).map(each).collect()
}

#[test]
fn toml_files_are_limited_in_size_and_nesting() {
    let folder = Folder::new();
    for (text, told) in [
        (format!("name = \"{}\"", "a".repeat(4 << 20)), "it is larger than 4 MiB"),
        (format!("name = {}", "[".repeat(100_000)), "recurs"),
        (format!("name = {}", "{a=".repeat(100_000)), "recurs"),
        (format!("{}a = 1", "a.".repeat(100_000)), "recurs"),
        (format!("[{}a]", "a.".repeat(100_000)), "recurs"),
    ] {
        for command in ["plan", "schedule", "hdl --out out"] {
            folder.write("a.toml", &text).says(&format!("{command} a.toml"), 1, told);
        }
    }
    // The most values that fit take the most memory.
    folder.write("a.toml", format!("nmae = [{}]", "1,".repeat((2 << 20) - 10)));
    folder.says("plan a.toml", 1, "unknown key `nmae`");
}

#[test]
fn a_network_at_its_limit_is_planned_and_one_past_it_is_refused() {
    let folder = Folder::new();
    let network = |streams| {
        let stream =
            |n| format!("[[stream]]\nname = \"s{n}\"\nfrom = 1\nto = 8\nperiod = \"{}ms\"\n", 10_000 + n);
        format!("{BUS}[[slave]]\naddress = 8\nsegment = \"bus\"\n{}", numbered(streams, stream))
    };
    folder.write("a.toml", network(4096)).says("plan a.toml", 0, "Every deadline holds");
    folder.write("a.toml", network(4097)).says(
        "plan a.toml",
        1,
        "too many of `stream`\n  help: keep to 4096",
    );
    for (table, most) in [("segment", 32), ("card", 256), ("master", 127), ("slave", 127)] {
        folder.write("a.toml", format!("[[{table}]]\n").repeat(most + 1));
        folder.says("plan a.toml", 1, &format!("a.toml:{}: there are too many of `{table}`", most + 1));
    }
}

#[test]
fn a_schedule_at_its_limits_is_planned_and_one_past_them_is_refused() {
    let folder = Folder::new();
    let schedule = |nodes, flows| {
        let flow =
            |n| format!("[[flow]]\nfrom = \"n{}\"\noctets = 8\nperiod = \"{}ms\"\n", 1 + n % 254, 1000 + n);
        let node = |n| format!("[[node]]\nname = \"n{n}\"\n");
        format!("system = \"tsch\"\n{}{}", numbered(nodes, node), numbered(flows, flow))
    };
    folder.write("a.toml", schedule(255, 2000)).says("schedule a.toml", 1, "of 2000 flows fit");
    folder.write("a.toml", schedule(256, 1)).says("schedule a.toml", 1, "keep to 255");
    folder.write("a.toml", schedule(255, 2001)).says("schedule a.toml", 1, "keep to 2000");
}

#[test]
fn a_device_or_a_named_pipe_is_refused_and_a_shells_pipe_is_read() {
    let folder = Folder::new();
    let told = "this is a device or a named pipe";
    assert!(Command::new("mkfifo").arg(folder.0.path().join("pipe")).status().unwrap().success());
    folder.write("a.sigmf-meta", r#"{"global": {"core:datatype": "ci8", "core:dataset": "pipe"}}"#);
    folder.says("radio rx a.sigmf-meta", 1, told);
    for path in ["pipe", "/dev/zero"] {
        let slave = format!("{BUS}[[slave]]\naddress = 8\nsegment = \"bus\"\nmaster = 1\ngsd = \"{path}\"");
        folder.write("a.toml", slave).says("plan a.toml", 1, told);
        for command in ["gsd", "plan", "schedule", "trace stats"] {
            folder.says(&format!("{command} {path}"), 1, told);
        }
    }
    let piped = crate::ringspan(&["gsd", "/dev/stdin"], GSD);
    assert!(piped.out.contains("ident number 0x0001"), "{piped:?}");
}

#[test]
fn gsd_files_are_limited() {
    let folder = Folder::new();
    let module = |n| format!("Module = \"m{n}\" 0x10\n{n}\nEndModule\n");
    let slot = |n| format!("Slot({n}) = \"s\" {n} 0-4000000000\n");
    let labels = numbered(1000, |n| format!("Text({n}) = \"{}\"\n", "a".repeat(100)));
    let parameter =
        format!("PrmText = 1\n{labels}ExtUserPrmData = 1 \"p\"\nUnsigned16 0 0-65535\nPrm_Text_Ref = 1\n");
    let uses = |count| parameter.clone() + &"Ext_User_Prm_Data_Ref(0) = 1\n".repeat(count);
    for (body, code, told) in [
        (numbered(10_000, module) + &numbered(1000, slot), 0, "takes any of 10000 modules"),
        (numbered(10_001, module), 1, "a.gsd:30003: there are more than 10000 modules"),
        (numbered(1001, slot), 1, "more than 1000 slots"),
        (uses(4097), 1, "more than 4096 parameters in one block"),
        (uses(600), 1, "more than 64 MiB of parameter names and values"),
        (
            "Module = \"m\" ".to_owned() + &"0, \\\n".repeat(30_000),
            1,
            "more than 65536 octets in one statement",
        ),
        ("?\n".repeat(5000), 0, "a.gsd:1003: there are 4001 more faults"),
        ("a=1\n".repeat(1_000_000), 1, "more than 1000000 statements"),
    ] {
        folder.write("a.gsd", GSD.to_owned() + &body).says("gsd a.gsd", code, told);
    }
    folder.stretch("a.gsd", 8 << 30);
    folder.says("gsd a.gsd", 1, "it is larger than 32 MiB");
}

#[test]
fn hex_logs_are_limited() {
    let folder = Folder::new();
    folder.says("decode /dev/zero", 1, "/dev/zero:1: it cannot be read: a line is longer than 4 MiB");
    // Words of one digit take the most memory.
    folder.write("a", "1 ".repeat(2 << 20)).says("decode a", 0, "01 is no start delimiter");
    let record = |n| format!("{{\"segment\": \"{n}\", \"hex\": \"e5\"}}\n");
    folder.write("a", numbered(1025, record)).says("decode a", 1, "a:1025: it has more than 1024 segments");
}

#[test]
fn captures_are_limited() {
    let folder = Folder::new();
    let words = |words: &[u32]| words.iter().flat_map(|word| word.to_le_bytes()).collect::<Vec<u8>>();
    let pcap = |length| {
        [words(&[0xa1b2_c3d4, 0x4_0002, 0, 0, u32::MAX, 257, 0, 0, length, length]), TOKEN.into()].concat()
    };
    let section = words(&[0x0a0d_0d0a, 28, 0x1a2b_3c4d, 1, u32::MAX, u32::MAX, 28]);
    let interface = words(&[1, 20, 257, 0, 20]);
    for (head, told) in [
        (pcap(4_000_000_000), "cut short after 0 records"),
        (pcap(300_000), "a record is longer than 256 KiB"),
        (
            [section.clone(), interface.clone(), words(&[6, 4_000_000_000])].concat(),
            "cut short after 0 records",
        ),
        ([section, interface.repeat(1025)].concat(), "more than 1024 interfaces"),
    ] {
        folder.write("a", head).stretch("a", 8 << 30);
        folder.says("decode a", 1, told);
    }
}

#[test]
fn waveforms_are_limited() {
    let folder = Folder::new();
    let signal = |n: usize| format!("$var wire 1 {n} s{n} $end\n");
    for (body, told) in [
        ("$scope module a $end\n".repeat(100_000) + &signal(1) + "#0 01\n", "signal \"s1\" is stuck low"),
        (numbered(1025, signal), "a:1026: it has more than 1024 signals"),
        ("$comment\n".to_owned() + &("a".repeat(1023) + "\n").repeat(8200), "a command is longer than 8 MiB"),
        ("$var wire 4000000000 ! bus $end\n#18446744073709551615 b1 !\n".into(), "it holds no telegram"),
    ] {
        folder.write("a", format!("$timescale 1 ns $end\n{body}")).says("decode a", 1, told);
    }
}

#[test]
fn traces_are_limited() {
    let folder = Folder::new();
    for (body, code, told) in [
        ("bits 1000000\nok 9999999\nerrors 999999", 0, "1 bit errors in 10000000000000 bits"),
        ("bits 8\nok 1\nlost 10000000", 1, "a:4: the trace has more than ten million packets"),
        ("bits 8\nlost 18446744073709551615", 1, "more than ten million packets"),
        ("bits 1000001", 1, "1 to 1000000"),
    ] {
        folder.write("a", format!("ringspan-trace 1\n{body}")).says("trace stats a", code, told);
    }
    folder.says("trace stats - </dev/zero", 1, "standard input: it is larger than 32 MiB");
    folder.says("trace receive /dev/zero", 1, "a line is longer than 4 MiB");
}

#[test]
fn recordings_are_limited() {
    const HUGE: u64 = 6 << 30;
    let folder = Folder::new();
    let meta = r#"{"global": {"core:datatype": "ci8", "core:sample_rate": 1e300}}"#;
    folder.write("a.sigmf-data", "").write("a.sigmf-meta", meta);
    folder.says("radio rx a.sigmf-meta", 1, "20 to 2000 million samples a second");
    folder.write("a.sigmf-meta", format!(r#"{{"x": {}"#, "[".repeat(1_000_000)));
    folder.says("radio rx a.sigmf-meta", 1, "SigMF metadata is JSON");

    let header = |path, kind, size| {
        let mut header = tar::Header::new_gnu();
        header.set_path(path).unwrap();
        header.set_entry_type(kind);
        header.set_size(size);
        header.set_cksum();
        header.as_bytes().to_vec()
    };
    let file = tar::EntryType::Regular;
    for (first, second, told) in [
        (header("a.sigmf-meta", file, HUGE), header("a.sigmf-data", file, 0), "it is larger than 32 MiB"),
        (header("././@LongLink", tar::EntryType::GNULongName, HUGE), vec![], "this is not a tar archive"),
    ] {
        let mut archive = folder.write("a.sigmf", first).stretch("a.sigmf", 8 << 30);
        archive.seek(SeekFrom::Start(512 + HUGE)).and_then(|_| archive.write_all(&second)).unwrap();
        folder.says("radio rx a.sigmf", 1, told);
    }
    folder.write("a.sigmf", [header("a.sigmf-meta", file, 0), header("a.sigmf-data", file, HUGE)].concat());
    folder.says("radio rx a.sigmf", 1, "it is cut short");
}
