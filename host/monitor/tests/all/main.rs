//! Captures of every kind, read and explained.

mod captures;
mod logs;
mod meanings;
mod wireshark;

use ringspan_monitor::{Options, Sighting, read};
use ringspan_text::Problem;

const STATUS: &str = "100802495316";
const DIAG: &str = "6805056888816d3c3ef016";
const TOKEN: &str = "dc0201";

/// The sightings, and the warnings or the error.
fn read_all(bytes: &[u8]) -> (Vec<Sighting>, Result<Vec<Problem>, Problem>) {
    let mut sightings = Vec::new();
    let end = read("x", bytes, &Options::default(), |sighting| {
        sightings.push(sighting);
        Ok(())
    });
    (sightings, end)
}

fn hex_of(sightings: &[Sighting]) -> Vec<String> {
    sightings.iter().map(|sighting| hex::encode(&sighting.octets)).collect()
}

/// The telegrams that real devices and masters sent.
fn real_telegrams() -> Option<Vec<Vec<u8>>> {
    let table = std::fs::read_to_string(ringspan_testkit::shared("data/telegrams.tsv")?).unwrap();
    let octets = |row: &str| hex::decode(row.split('\t').next().unwrap().replace(' ', "")).unwrap();
    Some(table.lines().skip(1).map(octets).collect())
}
