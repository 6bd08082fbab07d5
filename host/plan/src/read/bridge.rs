//! The keys of a `[[card]]` that bridges, and its two masters.

use ringspan_stack::link::RingPolicy;
use ringspan_wire::{Address, Span};

use super::document::{Result, Table, Value};
use super::{mobility, station};
use crate::{Bridge, Master, Network, Station};

pub const KEYS: &[&str] = &["addresses", "proxy", "max_age", "off", "moves", "moves_every", "roams"];

/// A repeater that is tried as a bridge. Its masters take the lowest addresses that are free.
pub const UNADDRESSED: Bridge = Bridge { addresses: [Address::BROADCAST; 2], max_age: Some(Span::ZERO) };

/// `swapped` says that the card's ports are not in the order in which the file names them.
pub fn read(table: &Table, swapped: bool) -> Result<Bridge> {
    let list = table.need("addresses", "[2, 3], a master's address for each of `ports`")?;
    let given = list.items().into_iter().map(|value| value.integer(0..=126).map(Address::from_octet));
    let Ok(mut addresses) = <[Address; 2]>::try_from(given.collect::<Result<Vec<_>>>()?) else {
        return Err(
            list.wrong("give two addresses, in the order of `ports`: a bridge is a master in each ring")
        );
    };
    if swapped {
        addresses.reverse();
    }
    let proxy = table.optional("proxy", Value::flag)?.unwrap_or(true);
    if !proxy {
        table.forbid(&["max_age"], "is for the DP proxy", "remove it, or `proxy = false`")?;
    }
    // One that is left out is derived once the traffic is known.
    let max_age =
        table.optional("max_age", |value| value.span_within(Span::millis(1)..=Span::millis(3_600_000)))?;
    Ok(Bridge { addresses, max_age: proxy.then(|| max_age.unwrap_or_default()) })
}

/// Adds the masters of the card with this index, if it is a bridge.
pub fn add_masters(network: &mut Network, card: usize, table: &Table) -> Result<()> {
    let Some(Bridge { addresses, .. }) = network.cards[card].bridge else { return Ok(()) };
    if addresses == UNADDRESSED.addresses {
        let own = network
            .masters
            .iter_mut()
            .map(|it| &mut it.station)
            .chain(network.slaves.iter_mut().map(|it| &mut it.station));
        own.filter(|station| station.card == Some(card)).for_each(|station| station.card = None);
    }
    if let Some(other) = network.stations().find(|other| other.card == Some(card)) {
        return Err(table.place_of("forward").problem(
            format!(
                "station {} is on \"{}\", whose ports are both bridge masters",
                other.address, network.cards[card].name
            ),
            "give the station a card of its own, or leave its `card` out",
        ));
    }
    for (port, mut address) in addresses.into_iter().enumerate() {
        if address == Address::BROADCAST {
            address = (0..127)
                .map(Address::from_octet)
                .find(|&it| network.station(it).is_none())
                .unwrap_or_default();
            network.cards[card].bridge.iter_mut().for_each(|bridge| bridge.addresses[port] = address);
        }
        station::check_free(network, address, table.place_of("addresses"))?;
        let segment = network.cards[card].ports[port];
        let roaming = if port == 1 { mobility::roaming(network, segment, table)? } else { None };
        let (off, tsdr) = (table.intervals("off")?, network.segments[segment].parameters.min_tsdr);
        let station = Station { address, segment, card: Some(card), off, tsdr, roaming };
        network.masters.push(Master { station, ring: RingPolicy::default(), bridge: true });
    }
    Ok(())
}
