//! `[[master]]`, and what `[[slave]]` shares with it.

use ringspan_stack::link::RingPolicy;
use ringspan_text::Problem;
use ringspan_wire::Address;

use super::document::{Place, Result, Table, Value};
use super::mobility;
use super::segment::{LONGEST_TIMER, bit_times};
use crate::{Master, Network, Slave, Station};

pub fn add_master(network: &mut Network, table: &Table) -> Result<()> {
    let switch = |key| table.optional(key, Value::flag).map(Option::unwrap_or_default);
    let tries = table.optional("hearback_tries", |value| value.integer(2..=15))?;
    let ring = RingPolicy {
        state_dependent_time_out: switch("state_dependent_time_out")?,
        fast_reinclusion: switch("fast_reinclusion")?,
        hearback_tries: tries.unwrap_or(RingPolicy::default().hearback_tries),
        random_access: switch("random_access")?,
    };
    network.masters.push(Master { station: station(network, table)?, ring, bridge: false });
    Ok(())
}

pub fn add_slave(network: &mut Network, table: &Table) -> Result<()> {
    network.slaves.push(Slave { station: station(network, table)?, dp: None });
    Ok(())
}

/// The master that a value names by its address.
pub fn master<'n>(network: &'n Network, value: Value) -> Result<&'n Station> {
    let address = Address::from_octet(value.integer(0..=126)?);
    let masters = || network.masters.iter().filter(|master| !master.bridge).map(|master| &master.station);
    masters().find(|master| master.address == address).ok_or_else(|| {
        let known: Vec<String> = masters().map(|master| master.address.to_string()).collect();
        let others =
            if known.is_empty() { String::new() } else { format!(", or name one of {}", known.join(", ")) };
        value
            .place
            .problem(format!("no master has address {address}"), format!("add a [[master]] for it{others}"))
    })
}

/// The fault of a station that its master cannot reach.
pub fn unreachable(network: &Network, master: &Station, station: &Station, place: Place) -> Problem {
    let (near, far) = (&network.segments[master.segment].name, &network.segments[station.segment].name);
    place.problem(
        format!(
            "master {} on \"{near}\" cannot reach station {} on \"{far}\"",
            master.address, station.address
        ),
        "join the segments with cards that have forward = \"repeater\" or \"bridge\"",
    )
}

/// Refuses an address that some station has.
pub fn check_free(network: &Network, address: Address, place: Place) -> Result<()> {
    let Some(other) = network.station(address) else { return Ok(()) };
    let owner = match (network.masters.iter().find(|master| master.station.address == address), other.card) {
        (Some(master), Some(card)) if master.bridge => format!("bridge \"{}\"", network.cards[card].name),
        (Some(_), _) => "a master".into(),
        (None, _) => "a slave".into(),
    };
    Err(place.problem(
        format!(
            "duplicate address {address}: {owner} on \"{}\" has it",
            network.segments[other.segment].name
        ),
        "give each station its own address, 0 to 126",
    ))
}

fn station(network: &Network, table: &Table) -> Result<Station> {
    let value = table.need("address", "8")?;
    let address = Address::from_octet(value.integer(0..=126)?);
    check_free(network, address, value.place)?;
    let names = network.segments.iter().map(|segment| segment.name.as_str());
    let example = format!("\"{}\"", network.segments[0].name);
    let segment = table.need("segment", &example)?.index_in("segment", names)?;
    let card = table.optional("card", |value| card(network, segment, value))?;
    if card.is_some() {
        let why = "is for modelled stations: a card replies after min Tsdr";
        table.forbid(&["tsdr"], why, "remove it, or set `min_tsdr` on the segment")?;
    }
    let (medium, min_tsdr) =
        (network.segments[segment].medium, network.segments[segment].parameters.min_tsdr);
    let tsdr = table.optional("tsdr", |value| bit_times(value, medium, min_tsdr.0..=LONGEST_TIMER))?;
    let roaming = mobility::roaming(network, segment, table)?;
    Ok(Station {
        address,
        segment,
        card,
        off: table.intervals("off")?,
        tsdr: tsdr.unwrap_or(min_tsdr),
        roaming,
    })
}

fn card(network: &Network, segment: usize, value: Value) -> Result<usize> {
    let card = value.index_in("card", network.cards.iter().map(|card| card.name.as_str()))?;
    let (card_name, segment_name) = (&network.cards[card].name, &network.segments[segment].name);
    if !network.cards[card].ports.contains(&segment) {
        return Err(value.place.problem(
            format!("card \"{card_name}\" has no port on \"{segment_name}\""),
            "add the segment to the card's `ports`, or change this station's `segment`",
        ));
    }
    if let Some(other) = network.stations().find(|other| other.card == Some(card) && other.segment == segment)
    {
        return Err(value.place.problem(
            format!(
                "the port of \"{card_name}\" on \"{segment_name}\" already carries station {}",
                other.address
            ),
            "a port is one station: add another card, or leave `card` out",
        ));
    }
    Ok(card)
}
