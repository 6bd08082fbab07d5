//! From the text of a network file to a [`Network`].

mod card;
pub mod document;
mod dp;
mod errors;
mod parameters;
mod segment;
mod station;
mod stream;

use std::path::Path;

use ringspan_text::{Problem, Source};

use self::document::{Result, Value};
use crate::Network;
use crate::topology::Topology;

/// The version of the file format that this code reads.
const FORMAT: i64 = 1;
const KEYS: &[&str] =
    &["name", "format", "longest_telegram", "segment", "card", "master", "slave", "stream", "mobility"];
const NOT_YET: &str = "is not supported yet";

impl Network {
    /// Reads a network file, and the GSD files that it names.
    pub fn load(path: &Path) -> Result<Self> {
        let name = path.file_stem().unwrap_or_default().to_string_lossy();
        read(&Source::read(path)?, &name, path.parent().unwrap_or(path))
    }

    /// Reads the text of a network file, as if it were `network.toml` in `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        read(&Source::decode("network.toml", text.as_bytes())?, "network", folder)
    }
}

fn read(source: &Source, file_name: &str, folder: &Path) -> Result<Network> {
    let syntax = document::parse(source)?;
    let root = Value::new(source, "", &syntax);
    // A later format may have other keys, so its number is looked at first.
    if let Some(format) = root.entries()?.into_iter().find(|entry| entry.key.eq_ignore_ascii_case("format"))
        && format.as_integer() != Some(FORMAT)
    {
        return Err(format.wrong(format!("this Ringspan reads format {FORMAT}; a later one needs an update")));
    }
    let file = root.table(KEYS)?;
    file.forbid(&["mobility"], NOT_YET, "keep each station in one radio cell, and remove [mobility]")?;
    let segments = file.tables("segment", 32, segment::KEYS)?;
    let cards = file.tables("card", 256, card::KEYS)?;
    let masters = file.tables("master", 127, station::MASTER_KEYS)?;
    let slaves = file.tables("slave", 127, station::SLAVE_KEYS)?;
    let streams = file.tables("stream", 4096, stream::KEYS)?;
    if segments.is_empty() {
        let cure = "add a [[segment]] with a `name` and a `baud`";
        return Err(Problem::new(&source.name, "the network has no segment", cure));
    }

    let mut network = Network {
        name: file.optional("name", Value::text)?.unwrap_or(file_name).to_owned(),
        segments: Vec::new(),
        cards: Vec::new(),
        masters: Vec::new(),
        slaves: Vec::new(),
        streams: Vec::new(),
        longest_telegram: file.optional("longest_telegram", |value| value.integer(6..=255))?,
        warnings: Vec::new(),
    };
    segments.iter().try_for_each(|table| segment::add(&mut network, table))?;
    cards.iter().try_for_each(|table| card::add(&mut network, table))?;
    let topology = Topology::of(&network);
    masters.iter().try_for_each(|table| station::add_master(&mut network, table))?;
    let mut library = dp::Library::new(folder);
    for table in &slaves {
        station::add_slave(&mut network, table)?;
        dp::set_up_last_slave(&mut network, &topology, &mut library, table)?;
    }
    streams.iter().try_for_each(|table| stream::add(&mut network, &topology, table))?;
    segments
        .iter()
        .enumerate()
        .try_for_each(|(index, table)| errors::add(&mut network, index, table, folder))?;
    parameters::settle(&mut network, &topology, &segments)?;
    dp::settle_watchdogs(&mut network, &slaves)?;
    Ok(network)
}
