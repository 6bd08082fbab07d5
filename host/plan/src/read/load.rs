//! `load` of a `[[segment]]`.

use ringspan_stack::link::RingPolicy;
use ringspan_wire::{Address, Span, Time};

use super::document::{Result, Table};
use super::keys;
use crate::{Load, Master, Network, Station};

/// Needs the network's stations, and may add masters.
pub fn add(network: &mut Network, segment: usize, table: &Table) -> Result<()> {
    let Some(load) = table.optional("load", |value| value.table(keys::LOAD))? else {
        return Ok(());
    };
    let batch =
        load.optional("model", |value| value.choice(&[("smooth", false), ("batch", true)]))? == Some(true);
    if batch {
        load.forbid(&["high"], "is for the smooth model: a batch has no end", "remove it")?;
    } else {
        load.forbid(&["from"], "is for the batch model", "write model = \"batch\"")?;
    }
    let share = |key, default| Ok(load.optional(key, |value| value.real(0.0..=1.0, ""))?.unwrap_or(default));
    let from = load.optional("from", |value| value.span())?.unwrap_or(Span::millis(10_000));
    let start = load.optional("start", |value| value.span())?.unwrap_or_default();
    let to_slaves =
        load.optional("to", |value| value.choice(&[("stations", false), ("slaves", true)]))? == Some(true);
    network.segments[segment].load = Some(Load {
        high: if batch { 0.0 } else { share("high", 0.1)? },
        low: share("low", if batch { 0.5 } else { 0.1 })?,
        octets: load.optional("octets", |value| value.integer(0..=246))?.unwrap_or(40),
        to_slaves,
        start: Time::ZERO + start,
        batch_from: batch.then_some(Time::ZERO + from.max(start)),
    });
    if let Some(value) = load.get("masters") {
        let highest = table.optional("hsa", |value| value.integer(0..=126))?.unwrap_or(126);
        let free: Vec<Address> =
            (0..=highest).map(Address::from_octet).filter(|&it| network.station(it).is_none()).collect();
        let count = value.integer(0..=free.len())?;
        let improved = load.optional("improved", |value| value.flag())?.unwrap_or_default();
        let ring = RingPolicy {
            state_dependent_time_out: improved,
            fast_reinclusion: improved,
            ..RingPolicy::default()
        };
        for address in (0..count).map(|index| free[(2 * index + 1) * free.len() / (2 * count)]) {
            let tsdr = network.segments[segment].parameters.min_tsdr;
            let station = Station { address, segment, card: None, off: Vec::new(), tsdr, roaming: None };
            network.masters.push(Master { station, ring, bridge: false });
        }
    } else {
        load.forbid(
            &["improved"],
            "is for the masters that `masters` adds",
            "give each [[master]] its own keys",
        )?;
    }
    let plain =
        network.slaves.iter().filter(|slave| slave.dp.is_none() && slave.station.segment == segment).count();
    let masters = network.masters.iter().filter(|master| master.station.segment == segment).count();
    if to_slaves && plain == 0 {
        let cure = "give the segment a [[slave]] without `gsd`, or remove `to`";
        return Err(load.place().problem("this load has no slave to send to", cure));
    }
    if masters == 0 || masters + plain < 2 {
        let cure = "give the segment a master and another station without `gsd`, or write masters = 2";
        return Err(load.place().problem("this load has nobody to send to", cure));
    }
    Ok(())
}
