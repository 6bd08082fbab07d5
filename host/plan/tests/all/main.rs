//! Network files in, and networks, faults and bounds out.

mod bounds;
mod bridges;
mod faults;
mod files;
mod repeaters;

use ringspan_plan::{Network, Problem};

/// Reads a network that may name the example's GSD file as `hoist.gsd`.
fn parse(text: &str) -> Result<Network, Problem> {
    Network::parse(text, &ringspan_testkit::root().join("examples/hoist"))
}

fn network(text: &str) -> Network {
    parse(text).unwrap_or_else(|problem| panic!("{problem}\n{text}"))
}

fn hoist() -> String {
    std::fs::read_to_string(ringspan_testkit::root().join("examples/hoist/hoist.toml")).unwrap()
}
