//! The README and the tutorials, typed into a shell as they stand. `manual.sh` has the few stand-ins.

use std::fs;
use std::path::Path;
use std::process::Command;

use ringspan_testkit::root;

/// A page's fenced blocks of one language.
fn blocks(page: &str, language: &str) -> Vec<String> {
    let text = fs::read_to_string(root().join(page)).unwrap();
    let fenced = text.split("```").skip(1).step_by(2).filter_map(|block| block.split_once('\n'));
    let blocks: Vec<String> = fenced.filter(|it| it.0 == language).map(|it| it.1.to_owned()).collect();
    assert!(!blocks.is_empty(), "{page} has no {language} block");
    blocks
}

/// Runs a script that must not fail, in a folder that has the examples and a vendor's file, and returns its output.
fn shell(files: &[(&str, &str)], script: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    for name in ["examples", "deploy"] {
        std::os::unix::fs::symlink(root().join(name), folder.path().join(name)).unwrap();
    }
    fs::copy(root().join("examples/hoist/hoist.gsd"), folder.path().join("drive.gsd")).unwrap();
    files.iter().for_each(|(name, text)| fs::write(folder.path().join(name), text).unwrap());
    let mut bash = Command::new("bash");
    bash.args(["-c", &format!("{}\n{script}", include_str!("manual.sh"))]).current_dir(folder.path());
    bash.env("CHECKOUT", root()).env("RINGSPAN", env!("CARGO_BIN_EXE_ringspan"));
    let output = bash.env("XDG_RUNTIME_DIR", folder.path().join("run")).output().unwrap();
    let [out, errors] = [output.stdout, output.stderr].map(|it| String::from_utf8(it).unwrap());
    assert!(output.status.success(), "{out}\n{errors}");
    out
}

fn has(program: &str) -> bool {
    let found = std::env::split_paths(&std::env::var_os("PATH").unwrap()).any(|it| it.join(program).exists());
    if !found {
        ringspan_testkit::skip(&format!("{program} is not installed"));
    }
    found
}

fn desk() -> String {
    let text = fs::read_to_string(root().join("examples/desk/desk.toml")).unwrap();
    text.replace("../hoist/hoist.gsd", "drive.gsd")
}

#[test]
fn the_readme_s_commands_work_and_the_demo_prints_what_it_shows() {
    let out = shell(
        &[("capture.txt", "10 08 02 49 53 16")],
        &blocks("README.md", "sh").concat().replace("./x ", "x "),
    );
    assert!(out.starts_with(&blocks("README.md", "text")[0]), "{out}");
    assert!(
        out.contains("Slave 3, Example hoist I/O: data-exchange") && out.contains("asks station 8"),
        "{out}"
    );
}

#[test]
fn the_way_from_a_clone_to_a_gateway_ends_in_data_exchange() {
    if !has("nc") {
        return;
    }
    let mut script = blocks("docs/gateway.md", "sh").concat().replace("--device DEVICE", "--device $(board)");
    for (theirs, ours) in [
        ("0000:01:00.0", "$(board)"),
        ("~/", "home/"),
        (" /etc/", " etc/"),
        (" /usr/", " usr/"),
        (" /run/", " run/"),
    ] {
        script = script.replace(theirs, ours);
    }
    let out = shell(&[("plant.toml", &desk())], &script);
    let last_line =
        blocks("docs/gateway.md", "text")[0].lines().rfind(|it| it.contains("Slave")).unwrap().to_owned();
    assert_eq!(out.matches(&last_line).count(), 2, "{out}");
    assert!(out.contains("with 1 wire and no radio") && out.contains("\"outputs\":\"00010200\""), "{out}");
}

#[test]
fn the_first_steps_with_dp_and_with_captures_work() {
    let plant = desk();
    let without_slave = plant.split("# Four octets").next().unwrap();
    let out = shell(&[("plant.toml", without_slave)], &blocks("docs/dp.md", "sh")[0]);
    assert!(out.contains("every slave is in data exchange"), "{out}");

    let session = blocks("docs/monitor.md", "console").remove(0);
    let (command, answer) = session.trim_start_matches("$ ").split_once('\n').unwrap();
    assert_eq!(shell(&[], command), answer);
    if has("tshark") {
        let misfit = plant + "fitted = { modules = ['Load cell'] }";
        let script =
            format!("ringspan sim plant.toml >/dev/null\n{}", blocks("docs/monitor.md", "sh").concat());
        assert!(!shell(&[("plant.toml", &misfit)], &script).is_empty());
    }
}

#[test]
fn the_sample_files_load() {
    let sample = |page| blocks(page, "toml").remove(0);
    shell(&[("mine.toml", &sample("docs/boards.md"))], "ringspan hdl mine.toml");
    let page = "docs/schedule-file.md";
    shell(&[("tanks.toml", &sample(page))], &blocks(page, "sh").concat());
}

#[test]
fn every_link_in_the_manual_leads_somewhere() {
    let pages = fs::read_dir(root().join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let anchor = |heading: &str| {
        let kept = heading
            .trim_start_matches('#')
            .trim()
            .chars()
            .filter(|&it| it.is_alphanumeric() || " -_".contains(it));
        kept.collect::<String>().to_lowercase().replace(' ', "-")
    };
    for page in pages.filter(|it| it.extension().unwrap() == "md").chain([root().join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        for link in text
            .split("](")
            .skip(1)
            .filter_map(|it| Some(it.split_once(')')?.0))
            .filter(|it| !it.contains("://"))
        {
            let (file, section) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(Path::new(file)) };
            let has_section = || {
                fs::read_to_string(&target)
                    .unwrap()
                    .lines()
                    .any(|it| it.starts_with('#') && anchor(it) == section)
            };
            assert!(target.exists() && (section.is_empty() || has_section()), "{}: {link}", page.display());
        }
    }
}
