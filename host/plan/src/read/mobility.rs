//! `[mobility]`, and the keys that make a station mobile.

use ringspan_stack::mobility::Mobility as Times;
use ringspan_wire::air::Radio;
use ringspan_wire::idmp::MOST_MOBILES;
use ringspan_wire::{Address, Medium, Sap, Span, Time};

use super::document::{Place, Result, Table, Value};
use super::keys;
use crate::domains::Domains;
use crate::{Master, Mobility, Move, Network, Roaming, Station};

const DEFAULT_PERIOD: Span = Span::millis(200);
const DEFAULT_RETUNE: Span = Span::micros(50);
/// DP has 49 to 62. The thesis suggests 55, which is Set_Slave_Add.
const DEFAULT_SAP: u8 = 40;
const LONGEST: Span = Span::millis(3_600_000);

/// Reads `moves`, `moves_every` and `roams`, of a station that starts on `home`.
pub fn roaming(network: &Network, home: usize, table: &Table) -> Result<Option<Roaming>> {
    let mut cells = vec![home];
    let mut cell = |value: Value| {
        let segment = value.index_in("segment", network.segments.iter().map(|it| it.name.as_str()))?;
        if !cells.contains(&segment) {
            cells.iter().try_for_each(|&other| check_pair(network, other, segment, value.place))?;
            cells.push(segment);
        }
        Ok(segment)
    };
    for value in table.list("roams") {
        cell(value)?;
    }
    let mut moves: Vec<Move> = Vec::new();
    for step in table.tables("moves", 100_000, keys::MOVE)? {
        let when = step.need("at", "\"300ms\"")?;
        let (at, to) = (Time::ZERO + when.span()?, cell(step.need("to", "\"south\"")?)?);
        if moves.last().is_some_and(|last| last.at >= at) {
            return Err(when
                .wrong("put the moves in the order of their times, which count from the start of the run"));
        }
        moves.push(Move { at, to });
    }
    let every = table.optional("moves_every", |value| match (moves.first(), moves.last()) {
        (Some(first), Some(last)) => {
            value.span_within(last.at - first.at + Span::millis(1)..=Span::millis(1 << 32))
        }
        _ => Err(value.wrong("give the `moves` that are to be repeated")),
    })?;
    match ["moves", "roams"].into_iter().find_map(|key| table.get(key)) {
        Some(value) if cells.len() < 2 => Err(value.wrong("name a cell other than the station's own")),
        given => Ok(given.map(|_| Roaming { cells, moves, every })),
    }
}

/// A handoff changes nothing but the channel.
fn check_pair(network: &Network, one: usize, other: usize, place: Place) -> Result<()> {
    let [a, b] = [one, other].map(|segment| &network.segments[segment]);
    let (cause, cure) = match (a.medium, b.medium) {
        (Medium::Wire(_), _) | (_, Medium::Wire(_)) => ("only radios roam", "name radio cells alone"),
        (Medium::Radio(x), Medium::Radio(y)) if x.channel == y.channel => {
            ("they are on one channel", "give each cell its own `channel`, such as 1, 6 and 11")
        }
        (Medium::Radio(x), Medium::Radio(y)) if x == (Radio { channel: x.channel, ..y }) => return Ok(()),
        (x, y) if x == y => return Ok(()),
        _ => ("their radios differ", "give the cells the same rate, preamble and network"),
    };
    Err(place
        .problem(format!("no station can roam between \"{}\" and \"{}\": {cause}", a.name, b.name), cure))
}

/// Reads the table, once all stations are known. `places` gives the place of a mobile station's entry. In a plant
/// that is `compared`, the manager is chosen afresh, and needs no card.
pub fn add<'a>(
    network: &mut Network,
    domains: &Domains,
    file: &Table<'a>,
    places: impl Fn(&Station) -> Place<'a>,
    compared: bool,
) -> Result<()> {
    let table = file.optional("mobility", |value| value.table(keys::MOBILITY))?;
    let mobiles: Vec<&Station> = network.mobiles().collect();
    let Some(first) = mobiles.first() else {
        return file.forbid(
            &["mobility"],
            "has no station that moves",
            "give a station `roams` or `moves`, or remove it",
        );
    };
    if let Some(extra) = mobiles.get(MOST_MOBILES) {
        return Err(
            places(extra).problem("there are too many mobile stations", format!("keep to {MOST_MOBILES}"))
        );
    }
    mobiles
        .iter()
        .try_for_each(|mobile| check_mobile(network, domains, mobile, first.segment, places(mobile)))?;
    let get = |key| table.as_ref().and_then(|table| table.get(key));
    let time = |key, least, default| get(key).map_or(Ok(default), |value| value.span_within(least..=LONGEST));

    // Bridges that stay put lead the handoffs. Without any, all cells are one ring.
    let stays = |master: &&Master| {
        domains.connects(master.station.segment, first.segment)
            && domains.mover(network, &master.station).is_none()
    };
    let bridged = network.masters.iter().filter(stays).any(|master| master.bridge);
    let may_lead = |it: &&Master| if bridged { it.bridge } else { it.station.card.is_some() || compared };
    let candidates: Vec<&Station> =
        network.masters.iter().filter(stays).filter(may_lead).map(|it| &it.station).collect();
    let depth = |station: &Station| {
        let cells = mobiles.iter().flat_map(|mobile| mobile.segments());
        cells.map(|&cell| domains.between(domains.domain(station.segment), domains.domain(cell)).len()).max()
    };
    let manager = match get("manager").filter(|_| !compared) {
        Some(value) => {
            let address = Address::from_octet(value.integer(0..=126)?);
            let kind = if bridged { "a master of a bridge" } else { "a master on a card" };
            let cure =
                || value.wrong(format!("name {kind} that does not move, and that the cells are joined to"));
            candidates.iter().find(|it| it.address == address).ok_or_else(cure)?
        }
        None => candidates.iter().min_by_key(|it| (depth(it), it.address)).ok_or_else(|| {
            places(first).problem(
                format!("station {} moves, and no card can send the beacons", first.address),
                "put a master that does not move on a card, with `card = \"NAME\"`",
            )
        })?,
    };

    let upstream =
        domains.managers(crate::domains::Seat { address: manager.address, segment: manager.segment });
    let reporters = upstream.iter().flatten().filter_map(|seat| {
        let crossing = domains.crossings.iter().find(|crossing| crossing.entry.address == seat.address)?;
        let own = [crossing.entry.address, crossing.exit.address].contains(&manager.address);
        Some(if own { manager.address } else { crossing.exit.address })
    });
    let stands =
        |address: &Address| network.station(*address).is_some_and(|it| domains.mover(network, it).is_none());
    let mut stations: Vec<Address> = mobiles.iter().map(|it| it.address).collect();
    stations.sort_unstable();
    let times = Times {
        manager: manager.address,
        sap: Sap::from_octet(get("sap").map_or(Ok(DEFAULT_SAP), |value| value.integer(0..=62))?),
        bridges: reporters.filter(stands).collect(),
        carriers: network
            .masters
            .iter()
            .filter(|it| it.bridge)
            .map(|it| it.station.address)
            .filter(|it| stations.contains(it))
            .collect(),
        stations,
        period: time("period", Span::millis(1), DEFAULT_PERIOD)?,
        ..Times::default()
    };
    let (overlap, retune) =
        (time("overlap", Span::ZERO, Span::ZERO)?, time("retune", Span::ZERO, DEFAULT_RETUNE)?);
    network.mobility = Some(Mobility { bridged, overlap, retune, times });
    Ok(())
}

fn check_mobile(
    network: &Network,
    domains: &Domains,
    mobile: &Station,
    anchor: usize,
    place: Place,
) -> Result<()> {
    let name = |segment: usize| &network.segments[segment].name;
    if let Some(card) =
        mobile.card.map(|card| &network.cards[card]).filter(|it| it.bridge.is_none() && it.ports.len() > 1)
    {
        return Err(place.problem(
            format!("station {} moves, and its card \"{}\" has another port", mobile.address, card.name),
            "a wire on a vehicle needs a bridge: write forward = \"bridge\", and give the card the `moves`",
        ));
    }
    for &cell in mobile.segments() {
        let (cause, cure) = match domains.carriers[domains.domain(cell)] {
            Some(_) => ("is itself on a vehicle", "let stations roam only among cells that stay put"),
            None if domains.connects(cell, anchor) => continue,
            None => ("is cut off from the other cells", "join the cells with repeaters or bridges"),
        };
        return Err(place.problem(
            format!("station {} cannot be reached in \"{}\", which {cause}", mobile.address, name(cell)),
            cure,
        ));
    }
    Ok(())
}
