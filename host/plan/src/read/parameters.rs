//! Settles the bus parameters: what the file gives is kept and checked, and the rest is derived.

use ringspan_wire::{Address, BitTimes, BusParameters, Medium, Span};

use super::document::{Result, Table, Value};
use super::segment::{LONGEST_TIMER, bit_times};
use crate::domains::Domains;
use crate::timing::Traffic;
use crate::topology::Topology;
use crate::{Network, timing};

/// The range of the card's rotation timer.
const LONGEST_TTR: Span = Span::millis(89_000);
/// A card takes this long to bring its list of active stations up to date after a token.
const CARD_TOKEN_TIME: Span = Span::clocks(176);

type Field = fn(&mut BusParameters) -> &mut BitTimes;

/// Each step builds on those before it.
pub fn settle(network: &mut Network, topology: &Topology, domains: &Domains, tables: &[Table]) -> Result<()> {
    for segment in 0..tables.len() {
        ring_settings(network, topology, tables, segment)?;
        max_tsdr(network, &tables[segment], segment);
    }
    let traffic = Traffic::of(network, topology, domains);
    idle_times(network, topology, &traffic, tables)?;
    level_cells(network);
    domains.segments.iter().try_for_each(|ring| slot_time(network, topology, &traffic, tables, ring))?;
    level_cells(network);
    let bare = timing::bare_rotations(network, topology, domains);
    let open: Vec<bool> =
        domains.segments.iter().map(|ring| ring_wide(topology, tables, ring[0], "ttr").is_none()).collect();
    // The given times come first, as the others allow for the waits that they cause.
    let rings = |wanted: bool| {
        domains.segments.iter().enumerate().zip(&open).filter(move |(_, open)| **open == wanted)
    };
    rings(false)
        .try_for_each(|((domain, ring), _)| ttr(network, topology, tables, ring, Span::ZERO, bare[domain]))?;
    let targets = timing::target_rotations(network, topology, domains, &open);
    rings(true).try_for_each(|((domain, ring), _)| {
        ttr(network, topology, tables, ring, targets[domain], bare[domain])
    })?;
    level_cells(network);
    Ok(())
}

/// A mobile master has one set of times, so the cells that it visits all get the longest of theirs.
fn level_cells(network: &mut Network) {
    let fields: [Field; 5] = [
        |p| &mut p.idle_after_reply,
        |p| &mut p.idle_after_token,
        |p| &mut p.idle_after_sdn,
        |p| &mut p.slot_time,
        |p| &mut p.ttr,
    ];
    let tours = || network.masters.iter().filter_map(|master| master.station.roaming.as_ref());
    // One master's cells may raise another's.
    for cells in tours().flat_map(|_| tours()).map(|roaming| &roaming.cells) {
        for field in fields {
            let longest = cells.iter().map(|&cell| *field(&mut network.segments[cell].parameters)).max();
            cells.iter().for_each(|&cell| {
                *field(&mut network.segments[cell].parameters) = longest.unwrap_or_default()
            });
        }
        let retries = cells.iter().map(|&cell| network.segments[cell].parameters.retries).max();
        cells
            .iter()
            .for_each(|&cell| network.segments[cell].parameters.retries = retries.unwrap_or_default());
    }
}

/// A key that holds for a whole ring: the segment's own, or else the first in its ring.
fn ring_wide<'a>(
    topology: &Topology,
    tables: &[Table<'a>],
    segment: usize,
    key: &str,
) -> Option<(usize, Value<'a>)> {
    [segment]
        .into_iter()
        .chain(topology.ring(segment))
        .find_map(|giver| Some((giver, tables[giver].get(key)?)))
}

fn ring_settings(network: &mut Network, topology: &Topology, tables: &[Table], segment: usize) -> Result<()> {
    let given = |key| ring_wide(topology, tables, segment, key).map(|(_, value)| value);
    let parameters = &mut network.segments[segment].parameters;
    let masters = topology.masters(&network.masters, segment);
    // A master that changes cells is found by a GAP sweep, which should be short and frequent.
    if let Some(highest) = masters.last().filter(|_| masters.iter().any(|master| master.roaming.is_some())) {
        (parameters.gap_factor, parameters.hsa) = (1, highest.address);
    }
    if let Some(value) = given("gap_factor") {
        parameters.gap_factor = value.integer(1..=100)?;
    }
    if let Some(value) = given("retries") {
        parameters.retries = value.integer(0..=15)?;
    }
    if let Some(value) = given("hsa") {
        parameters.hsa = Address::from_octet(value.integer(0..=126)?);
        if let Some(highest) = masters.last().filter(|master| master.address > parameters.hsa) {
            return Err(value.place.problem(
                format!("master {} is above `hsa`, so it would never be let into the ring", highest.address),
                format!("write hsa = {} or more", highest.address),
            ));
        }
    }
    Ok(())
}

/// Raises max Tsdr to that of the slowest station.
fn max_tsdr(network: &mut Network, table: &Table, segment: usize) {
    let modelled = network.slaves.iter().filter(|slave| slave.station.card.is_none());
    let declared = modelled.filter_map(|slave| match network.segments[segment].medium {
        Medium::Wire(baud) => Some((&slave.station, (*slave.dp.as_ref()?.gsd.rates.get(&baud)?)?)),
        Medium::Radio(_) | Medium::Abstract(_) => None,
    });
    let delays = network.stations().map(|station| (station, station.tsdr)).chain(declared);
    let slowest =
        delays.filter(|(station, _)| station.segments().contains(&segment)).max_by_key(|&(_, tsdr)| tsdr);
    let Some((address, tsdr)) = slowest.map(|(station, tsdr)| (station.address, tsdr)) else { return };
    let max_tsdr = &mut network.segments[segment].parameters.max_tsdr;
    match table.get("max_tsdr") {
        None => *max_tsdr = tsdr.max(*max_tsdr),
        Some(value) if *max_tsdr < tsdr => network.warnings.push(value.place.problem(
            format!("station {address} may take {tsdr} bit times to reply, which is more than `max_tsdr`"),
            "leave `max_tsdr` out, and it is derived",
        )),
        Some(_) => {}
    }
}

fn idle_times(network: &mut Network, topology: &Topology, traffic: &Traffic, tables: &[Table]) -> Result<()> {
    for (segment, needed) in timing::idle_times(network, topology, traffic).into_iter().enumerate() {
        let medium = network.segments[segment].medium;
        let token_floor = BitTimes::covering(CARD_TOKEN_TIME, medium.bit_time()).max(BitTimes::SYN);
        let kinds: [(&str, Field, BitTimes, Span); 3] = [
            ("idle_after_reply", |p| &mut p.idle_after_reply, BitTimes::SYN, needed.after_reply),
            ("idle_after_token", |p| &mut p.idle_after_token, token_floor, needed.after_token),
            ("idle_after_sdn", |p| &mut p.idle_after_sdn, BitTimes::SYN, needed.after_sdn),
        ];
        for (key, field, floor, needed) in kinds {
            let parameters = &mut network.segments[segment].parameters;
            let own = if key == "idle_after_sdn" { parameters.max_tsdr } else { parameters.min_tsdr };
            let needed = BitTimes::covering(needed, medium.bit_time());
            let bits = match tables[segment].get(key) {
                Some(value) => {
                    given_timer(network, value, medium, floor, needed, "repeaters will fall behind")?
                }
                None => derived_timer(&tables[segment], key, needed.max(own).max(*field(parameters)))?,
            };
            *field(&mut network.segments[segment].parameters) = bits;
        }
    }
    Ok(())
}

fn slot_time(
    network: &mut Network,
    topology: &Topology,
    traffic: &Traffic,
    tables: &[Table],
    ring: &[usize],
) -> Result<()> {
    let initiators = topology.initiators(&network.masters, ring[0]);
    let needs: Vec<Span> =
        initiators.iter().map(|&from| timing::slot_time(network, topology, traffic, from)).collect();
    // One time for all, so that the masters' time-outs keep their order. The standard time has room
    // for cables; any other gets a tenth for them.
    let wanted = |(&from, &need): (&usize, &Span)| match standard(network, from, |p| &mut p.slot_time) {
        standard if standard >= need => standard,
        _ => need + need / 10,
    };
    let derived = initiators.iter().zip(&needs).map(wanted).max().unwrap_or_default();
    for &segment in ring {
        let medium = network.segments[segment].medium;
        let bits = |span| BitTimes::covering(span, medium.bit_time());
        let need = initiators.iter().position(|&from| from == segment).map(|n| bits(needs[n]));
        let span = match ring_wide(topology, tables, segment, "slot_time") {
            Some((giver, value)) => {
                let unit = network.segments[giver].medium;
                let needed = needs.iter().max().filter(|_| giver == segment).copied().unwrap_or_default();
                let needed = BitTimes::covering(needed, unit.bit_time());
                let harm = "masters may give up before a reply arrives";
                given_timer(network, value, unit, BitTimes::SYN, needed, harm)?.span(unit.bit_time())
            }
            None => derived,
        };
        network.segments[segment].parameters.slot_time = match need {
            Some(_) => derived_timer(&tables[segment], "slot_time", bits(span).max(BitTimes::SYN))?,
            // No master here uses it.
            None => bits(span).clamp(BitTimes::SYN, BitTimes(LONGEST_TIMER)),
        };
    }
    Ok(())
}

fn ttr(
    network: &mut Network,
    topology: &Topology,
    tables: &[Table],
    ring: &[usize],
    target: Span,
    bare: Span,
) -> Result<()> {
    let floors = topology
        .initiators(&network.masters, ring[0])
        .into_iter()
        .map(|from| standard(network, from, |p| &mut p.ttr));
    let derived = floors.fold(target, Span::max).min(LONGEST_TTR);
    for &segment in ring {
        let span = match ring_wide(topology, tables, segment, "ttr") {
            Some((giver, value)) => {
                let medium = network.segments[giver].medium;
                bit_times(value, medium, 1..=(LONGEST_TTR / medium.bit_time()) as u32)?
                    .span(medium.bit_time())
            }
            None => derived,
        };
        let segment = &mut network.segments[segment];
        segment.parameters.ttr = BitTimes::covering(span, segment.medium.bit_time());
    }
    if let Some((giver, value)) = ring_wide(topology, tables, ring[0], "ttr") {
        let segment = &network.segments[giver];
        if segment.parameters.ttr.span(segment.medium.bit_time()) <= bare {
            network.warnings.push(value.place.problem(
                format!(
                    "the token alone takes {bare} to go round, so `ttr` leaves no time to let a master in"
                ),
                "leave `ttr` out, and it is derived",
            ));
        }
    }
    Ok(())
}

fn standard(network: &Network, segment: usize, field: Field) -> Span {
    let medium = network.segments[segment].medium;
    field(&mut timing::standard(medium)).span(medium.bit_time())
}

/// A time that the file gives. One that is too short is kept, so that its effect can be simulated.
fn given_timer(
    network: &mut Network,
    value: Value,
    medium: Medium,
    floor: BitTimes,
    needed: BitTimes,
    harm: &str,
) -> Result<BitTimes> {
    let bits = bit_times(value, medium, floor.0..=LONGEST_TIMER)?;
    if bits < needed {
        network.warnings.push(value.place.problem(
            format!("`{}` is {bits} bit times, and this network needs {needed}: {harm}", value.key),
            format!("leave `{}` out, and it is derived", value.key),
        ));
    }
    Ok(bits)
}

fn derived_timer(table: &Table, key: &str, bits: BitTimes) -> Result<BitTimes> {
    if bits.0 > LONGEST_TIMER {
        return Err(table.place().problem(
            format!(
                "this segment needs a `{key}` of {bits} bit times, and a master counts up to {LONGEST_TIMER}"
            ),
            "bring the bit rates of the joined segments closer together, or use shorter telegrams",
        ));
    }
    Ok(bits)
}
