//! What a newcomer does first: `init`, `completions`, `schema`, and a look at the report.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::browser::{between, visit};
use crate::ringspan;

fn text(path: &Path) -> &str {
    path.to_str().unwrap()
}

/// Writes a starter file, and plans and simulates it.
fn start(folder: &Path, options: &[&str]) -> String {
    let file = folder.join("plant.toml");
    assert_eq!(ringspan(&[&["init", text(&file)], options].concat(), "").code, Some(0));
    let plan = ringspan(&["plan", text(&file)], "");
    assert_eq!((plan.code, plan.errors.as_str()), (Some(0), ""), "{}", plan.out);
    ringspan(&["sim", text(&file), "--time", "2s", "--no-capture", "--out", text(&folder.join("out"))], "")
        .out
}

#[test]
fn every_starter_file_holds_its_deadlines_and_runs_well() {
    let gsd = ["--gsd", "examples/hoist/hoist.gsd"];
    for options in [&[][..], &["--template", "radio"], &["--template", "Roaming"], &[gsd, gsd].concat()] {
        let out = start(tempfile::tempdir().unwrap().path(), options);
        assert!(out.contains("At the end, every master is in the ring; every s"), "{out}");
        assert_eq!(out.contains("Slave 4, Example hoist I/O: data-exchange"), options.contains(&"--gsd"));
    }
}

#[test]
fn neither_init_nor_sim_overwrites_a_file_of_the_user_s() {
    let folder = tempfile::tempdir().unwrap();
    let own = folder.path().join("report.html");
    fs::write(&own, "mine").unwrap();
    let sim = ["sim", "examples/hoist/hoist.toml", "--out", text(folder.path())];
    for (call, cure) in [(&["init", text(&own)][..], "name a new file"), (&sim, "write somewhere else")] {
        let run = ringspan(call, "");
        assert!(run.code == Some(1) && run.errors.contains(cure), "{run:?}");
        assert_eq!(fs::read_to_string(&own).unwrap(), "mine");
    }
    fs::remove_file(&own).unwrap();
    assert_eq!([(); 2].map(|()| ringspan(&sim, "").code), [Some(0); 2]);
}

#[test]
fn a_run_that_is_killed_leaves_no_file_that_looks_whole() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = Command::new(env!("CARGO_BIN_EXE_ringspan"));
    command.args(["sim", "examples/hoist/hoist.toml", "--time", "1h", "--out", text(folder.path())]);
    let mut child = command.current_dir(ringspan_testkit::root()).spawn().unwrap();
    let files = || fs::read_dir(folder.path()).unwrap().map(Result::unwrap);
    while !files().any(|it| it.metadata().unwrap().len() > 0) {
        assert_eq!(child.try_wait().unwrap(), None);
        std::thread::sleep(std::time::Duration::from_millis(10));
    }
    child.kill().unwrap();
    child.wait().unwrap();
    assert!(files().all(|it| it.path().extension().unwrap() == "partial"));
}

#[test]
fn bash_completes_a_command() {
    let script = ringspan(&["completions", "bash"], "").out
        + "\nCOMP_WORDS=(ringspan repro); COMP_CWORD=1; _ringspan ringspan repro ringspan; echo $COMPREPLY";
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, script).unwrap();
    assert_eq!(Command::new("bash").arg(file.path()).output().unwrap().stdout, b"reproduce\n");
}

#[test]
fn the_schema_takes_every_example_and_refuses_what_the_reader_refuses() {
    let mut python = match ringspan_tools::Toolbox::for_user().and_then(|tools| tools.test_python()) {
        Ok(python) => python,
        Err(error) => return ringspan_testkit::skip(&error.to_string()),
    };
    let (folder, root) = (tempfile::tempdir().unwrap(), ringspan_testkit::root());
    let save = |name: &str, content: String| {
        fs::write(folder.path().join(name), content).unwrap();
        folder.path().join(name)
    };
    let wire = "[[segment]]\nname = 'a'\nbaud = '1,5 Mbit/s'\n";
    let wrong = ["hsa = 127", "colour = 1", "ttr = 'soon'", "polling = 'eager'", "[[master]]\naddress = 1"];
    let wrong: Vec<_> =
        (0..).zip(wrong).map(|(n, line)| save(&format!("{n}.toml"), [wire, line].concat())).collect();
    assert!(wrong.iter().all(|file| ringspan(&["plan", text(file)], "").code == Some(1)));
    let ours =
        ["examples/chapter9", "examples/desk", "examples/hoist", "examples/studies", "host/cli/src/init"];
    let folders = ours.into_iter().map(|it| root.join(it)).chain(ringspan_testkit::shared("networks"));
    let files = folders.flat_map(|it| fs::read_dir(it).unwrap()).map(|entry| entry.unwrap().path());
    let mut right: Vec<_> = files.filter(|file| text(file).ends_with(".toml")).collect();
    right.push(save("right.toml", [wire, "ttr = '400 µs'\nslot_time = 300"].concat()));

    python.arg(root.join("tests/peers/validate.py")).arg(save("schema.json", ringspan(&["schema"], "").out));
    let output = String::from_utf8(python.args(&right).args(&wrong).output().unwrap().stdout).unwrap();
    let verdicts: Vec<bool> = output.lines().map(|line| line == "valid").collect();
    assert_eq!(verdicts, [vec![true; right.len()], vec![false; wrong.len()]].concat(), "{output}");
}

/// Zooms in on the run's end, and points at every place in each lane.
const VISITOR: &str = "<script>{
const lanes = document.getElementById('timeline'), box = lanes.getBoundingClientRect(), told = new Set();
function sweep() {
  for (let y = 40; y < 120; y += 34) for (let x = 112; x < box.width; x += 4) {
    lanes.dispatchEvent(new PointerEvent('pointermove', { clientX: box.left + x, clientY: box.top + y }));
    told.add(document.getElementById('hover').textContent.replace(/^[^:]*/, ''));
  }
}
sweep();
for (let step = 0; step < 14; step++) lanes.dispatchEvent(new WheelEvent('wheel', { clientX: box.right - 2, deltaY: -1 }));
sweep();
document.title = [...told].join('|');
}</script>";

#[test]
fn a_browser_draws_the_report_and_reads_its_telegrams() {
    let folder = tempfile::tempdir().unwrap();
    start(folder.path(), &["--template", "roaming"]);
    let page = folder.path().join("out/report.html");
    fs::write(&page, fs::read_to_string(&page).unwrap() + VISITOR).unwrap();
    let Some(dom) = visit(text(&page)) else { return };
    let told = between(&dom, "<title>", "</title>");
    assert!(
        told.contains("station 40 is handed to this cell") && told.to_lowercase().contains("token"),
        "{told}"
    );
    assert_eq!(dom.matches("<svg class=\"histogram\"").count(), 2);
    assert!(dom.contains(">bridge south-mast</text>") && dom.contains(">deadline 80 ms</text>"));
    assert!(between(&dom, "<svg id=\"membership\"", "</svg>").contains("master 1 is out for"));
}
