//! The command as users call it.

mod boards;
mod browser;
mod decode;
mod first_steps;
mod gsd;
mod limits;
mod manual;
mod monitor;
mod plan;
mod radio;
mod schedule;
mod service;
mod sim;
mod spellings;
mod studies;
mod terminal;

use std::io::Write;
use std::process::{Command, Stdio};

/// How a call ended.
#[derive(Debug)]
struct Run {
    code: Option<i32>,
    out: String,
    errors: String,
}

/// Runs `ringspan` in the root of the checkout, with a short text on its standard input.
fn ringspan(arguments: &[&str], input: &str) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ringspan"));
    command.args(arguments).current_dir(ringspan_testkit::root());
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code(), out: text(output.stdout), errors: text(output.stderr) }
}
