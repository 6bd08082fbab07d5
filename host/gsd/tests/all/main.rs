//! GSD files: other people's, and each kind of quirk in a file of our own.

mod choices;
mod quirks;
mod vendors;

use ringspan_gsd::Gsd;
use ringspan_text::Source;

/// A file whose first line after this head is line 3.
fn parse(body: &str) -> Gsd {
    let text = format!("#Profibus_DP\nIdent_Number = 0x1234\n{body}");
    Gsd::parse(&Source::decode("x.gsd", text.as_bytes()).unwrap()).unwrap()
}

fn example() -> Source {
    Source::read(&ringspan_testkit::root().join("examples/hoist/hoist.gsd")).unwrap()
}
