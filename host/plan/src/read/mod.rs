//! From the text of a network file to a [`Network`].

mod bridge;
mod card;
#[doc(hidden)]
pub mod document;
mod dp;
mod errors;
mod keys;
mod load;
mod mobility;
mod parameters;
mod polling;
mod schema;
mod segment;
mod station;
mod stream;

use std::path::Path;

use ringspan_text::{Problem, Source};

use self::document::{Result, Value};
pub use self::schema::schema;
use crate::domains::Domains;
use crate::topology::Topology;
use crate::{Network, Station, timing};

/// The version of the file format that this code reads.
const FORMAT: i64 = 1;
/// The keys of a segment that are right for its own ring alone.
const RING_KEYS: &[&str] =
    &["slot_time", "idle_after_reply", "idle_after_token", "idle_after_sdn", "ttr", "hsa"];

/// One way to join all of a plant's segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Joining {
    /// Into one ring. A vehicle keeps its bridge.
    Repeaters,
    /// As a ring each.
    Bridges,
}

impl Network {
    /// Reads a network file, and the GSD files that it names.
    pub fn load(path: &Path) -> Result<Self> {
        load(path, None)
    }

    /// Reads the same plant with its segments joined in one way, for comparison. Slot, idle and rotation times and
    /// HSA are all derived, and any master may send a single ring's beacons.
    pub fn load_joined_by(path: &Path, joining: Joining) -> Result<Self> {
        load(path, Some(joining))
    }

    /// Reads the text of a network file, as if it were `network.toml` in `folder`.
    pub fn parse(text: &str, folder: &Path) -> Result<Self> {
        read(&Source::decode("network.toml", text.as_bytes())?, "network", folder, None)
    }

    /// As [`Network::load_joined_by`], for text.
    pub fn parse_joined_by(text: &str, folder: &Path, joining: Joining) -> Result<Self> {
        read(&Source::decode("network.toml", text.as_bytes())?, "network", folder, Some(joining))
    }
}

fn load(path: &Path, joining: Option<Joining>) -> Result<Network> {
    let name = path.file_stem().unwrap_or_default().to_string_lossy();
    read(&Source::read_toml(path)?, &name, path.parent().unwrap_or(path), joining)
}

fn read(source: &Source, file_name: &str, folder: &Path, joining: Option<Joining>) -> Result<Network> {
    let syntax = document::parse(source)?;
    let root = Value::new(source, "", &syntax);
    root.check_format(FORMAT)?;
    let file = root.table(keys::FILE)?;
    let mut segments = file.tables("segment", 32, keys::SEGMENT)?;
    segments.iter_mut().filter(|_| joining.is_some()).for_each(|table| table.ignore(RING_KEYS));
    let cards = file.tables("card", 256, keys::CARD)?;
    let masters = file.tables("master", 127, keys::MASTER)?;
    let slaves = file.tables("slave", 127, keys::SLAVE)?;
    let streams = file.tables("stream", 4096, keys::STREAM)?;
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
        bridge_timers: Default::default(),
        mobility: None,
        warnings: Vec::from_iter(source.encoding_warning()),
    };
    segments.iter().try_for_each(|table| segment::add(&mut network, table))?;
    cards.iter().try_for_each(|table| card::add(&mut network, table, joining))?;
    let topology = Topology::of(&network);
    masters.iter().try_for_each(|table| station::add_master(&mut network, table))?;
    slaves.iter().try_for_each(|table| station::add_slave(&mut network, table))?;
    cards.iter().enumerate().try_for_each(|(card, table)| bridge::add_masters(&mut network, card, table))?;
    segments.iter().enumerate().try_for_each(|(index, table)| load::add(&mut network, index, table))?;
    let domains = Domains::of(&network, &topology);
    let entries: Vec<_> = network.masters.iter().map(|it| it.station.address).zip(&masters).collect();
    let entries: Vec<_> =
        network.slaves.iter().map(|it| it.station.address).zip(&slaves).chain(entries).collect();
    let place_of = |station: &Station| {
        let own = entries.iter().find(|(address, _)| *address == station.address).map(|&(_, table)| table);
        own.or(station.card.map(|card| &cards[card])).map_or(file.place(), |table| table.place())
    };
    mobility::add(&mut network, &domains, &file, place_of, joining.is_some())?;
    let mut library = dp::Library::new(folder);
    for (index, table) in slaves.iter().enumerate() {
        dp::set_up(&mut network, index, &domains, &mut library, table)?;
    }
    streams.iter().try_for_each(|table| stream::add(&mut network, &domains, table))?;
    for (index, table) in segments.iter().enumerate() {
        errors::add(&mut network, index, table, folder)?;
        segment::check_crc_frames(&network, index, table)?;
        polling::add(&mut network, index, table)?;
    }
    parameters::settle(&mut network, &topology, &domains, &segments)?;
    topology.rings().for_each(|ring| polling::make_room(&mut network, &ring, &segments));
    let cycles = timing::settle_timers(&mut network, &topology, &domains);
    dp::settle_watchdogs(&mut network, &cycles, &slaves)?;
    Ok(network)
}
