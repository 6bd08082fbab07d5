//! `ringspan hdl`, `build`, `flash` and `setup`, on a machine that has no tools.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

/// The exit status and standard error of a call for which `folder` is the PATH and holds the cache.
fn bare(folder: &Path, arguments: &[&str]) -> (Option<i32>, String) {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ringspan"));
    command
        .args(arguments)
        .current_dir(folder)
        .env("PATH", folder)
        .env("RINGSPAN_CACHE", folder.join("cache"));
    let output = command.output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn verilog_needs_no_tool_and_comes_out_the_same_each_time() {
    let folder = tempfile::tempdir().unwrap();
    let [first, second] = ["a", "b"].map(|out| {
        assert_eq!(bare(folder.path(), &["hdl", "ulx3s-85f", "--out", out]), (Some(0), String::new()));
        std::fs::read_to_string(folder.path().join(out).join("ulx3s-85f.v")).unwrap()
    });
    assert!(first.contains("module ringspan (") && first == second);
}

#[test]
fn what_is_missing_is_named_with_its_cure() {
    let folder = tempfile::tempdir().unwrap();
    for (arguments, code, cure) in [
        (["build", "ulx3s-45f"], 1, "run `ringspan setup synthesis`"),
        (["setup", "simulation"], 1, "apt install python3"),
        (["flash", "ulx3s-45f"], 1, "run `ringspan build` first"),
        (["hdl", "ulx3s"], 2, "choose from ulx3s-25f"),
        (["hdl", "mine.toml"], 1, "check the path"),
    ] {
        let (found, errors) = bare(folder.path(), &arguments);
        assert!(found == Some(code) && errors.contains(cure), "{arguments:?}: {found:?} {errors}");
    }
}

#[test]
fn flash_hands_the_bitstream_to_the_programmer() {
    let folder = tempfile::tempdir().unwrap();
    let call = || bare(folder.path(), &["flash", "ulx3s-45f", "--out", ".", "--keep"]);
    std::fs::write(folder.path().join("ulx3s-45f.bit"), "").unwrap();
    assert!(call().1.contains("apt install openfpgaloader"));
    let programmer = folder.path().join("openFPGALoader");
    std::fs::write(&programmer, "#!/bin/sh\necho \"no board for: $*\"\nexit 1\n").unwrap();
    std::fs::set_permissions(&programmer, PermissionsExt::from_mode(0o755)).unwrap();
    let (code, errors) = call();
    assert!(code == Some(1) && errors.contains("no board for: --board ulx3s --write-flash /"), "{errors}");
}
