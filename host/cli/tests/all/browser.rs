//! A real browser.

use std::process::Command;

/// The document after its scripts have run for five seconds of the browser's own time. `None` if the test is skipped.
pub fn visit(page: &str) -> Option<String> {
    let (mut browser, profile) = (Command::new("chromium"), tempfile::tempdir().unwrap());
    browser.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]);
    browser.args(["--disable-background-networking", "--disable-component-update", "--no-proxy-server"]);
    browser.args(["--virtual-time-budget=5000", "--dump-dom"]);
    browser.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    let output = browser.arg(format!("--user-data-dir={}", profile.path().display())).arg(page).output();
    let output = output.inspect_err(|_| ringspan_testkit::skip("chromium is not installed")).ok()?;
    Some(String::from_utf8(output.stdout).unwrap())
}

/// The text between the first `before` and the next `after`.
pub fn between<'t>(text: &'t str, before: &str, after: &str) -> &'t str {
    let found = text.split_once(before).and_then(|(_, rest)| rest.split_once(after));
    found.unwrap_or_else(|| panic!("no {before} in {text}")).0
}
