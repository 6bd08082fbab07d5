//! `[[card]]`.

use ringspan_wire::{Forwarding, Medium, Span};

use super::document::{Result, Table, Value};
use super::{Joining, bridge};
use crate::{Card, Network};

const MOST_WIRES: usize = 2;
const DEFAULT_WATCHDOG: Span = Span::millis(100);

#[derive(Clone, Copy, PartialEq)]
enum Forward {
    None,
    Repeater,
    Bridge,
}

pub fn add(network: &mut Network, table: &Table, joining: Option<Joining>) -> Result<()> {
    let name = table.new_name(network.cards.iter().map(|card| card.name.as_str()))?;
    let (ports, swapped) = ports(network, table.need("ports", "[\"hall\"]")?)?;
    let kinds = [("none", Forward::None), ("repeater", Forward::Repeater), ("bridge", Forward::Bridge)];
    let forward = table.optional("forward", |value| value.choice(&kinds))?.unwrap_or(Forward::None);
    if forward != Forward::Repeater {
        table.forbid(
            &["store_and_forward"],
            "is for a repeater",
            "add forward = \"repeater\", or remove it",
        )?;
    }
    if forward != Forward::Bridge {
        table.forbid(bridge::KEYS, "is for a bridge", "add forward = \"bridge\", or remove it")?;
    }
    if forward != Forward::None {
        check_joint(
            network,
            table,
            if forward == Forward::Bridge { "bridge" } else { "repeater" },
            &name,
            &ports,
        )?;
    }
    let stores = table.optional("store_and_forward", Value::flag)? == Some(true);
    let forwarding = if stores { Forwarding::StoreAndForward } else { Forwarding::CutThrough };
    let moves = ["moves", "roams"].iter().any(|key| table.get(key).is_some());
    let (repeater, bridge) = match (forward, joining) {
        (Forward::None, _) => (None, None),
        // Only a bridge can go with a vehicle.
        (Forward::Bridge, _) if moves || joining != Some(Joining::Repeaters) => {
            (None, Some(bridge::read(table, swapped)?))
        }
        (Forward::Repeater, Some(Joining::Bridges)) => (None, Some(bridge::UNADDRESSED)),
        _ => (Some(forwarding), None),
    };
    let watchdog = match table.get("watchdog") {
        Some(value) if value.is_off() => None,
        Some(value) => Some(value.span_within(Span::millis(1)..=Span::millis(60_000))?),
        None => Some(DEFAULT_WATCHDOG),
    };
    network.cards.push(Card {
        name,
        ports,
        repeater,
        bridge,
        watchdog,
        host_stalls: table.intervals("host_stalls")?,
    });
    Ok(())
}

/// The wires first, and whether that is another order than the file's.
fn ports(network: &Network, list: Value) -> Result<(Vec<usize>, bool)> {
    let mut ports = Vec::new();
    for value in list.items() {
        let segment =
            value.index_in("segment", network.segments.iter().map(|segment| segment.name.as_str()))?;
        if ports.contains(&segment) {
            let cause = format!("two ports of this card are on \"{}\"", network.segments[segment].name);
            return Err(value.place.problem(cause, "name each segment once"));
        }
        ports.push(segment);
    }
    let (wires, radios): (Vec<usize>, Vec<usize>) =
        ports.iter().partition(|&&segment| matches!(network.segments[segment].medium, Medium::Wire(_)));
    if ports.is_empty() || wires.len() > MOST_WIRES || radios.len() > 1 {
        return Err(list.place.problem(
            format!("this card has {} wired and {} radio ports", wires.len(), radios.len()),
            format!("give a card at least one port, and at most {MOST_WIRES} wires and one radio"),
        ));
    }
    let ordered = [wires, radios].concat();
    let swapped = ordered != ports;
    Ok((ordered, swapped))
}

/// The cards on the way from one segment to another, other than through `not`.
fn joints<'n>(network: &'n Network, from: usize, to: usize, not: Option<&Card>) -> Option<Vec<&'n Card>> {
    if from == to {
        return Some(Vec::new());
    }
    let joins =
        |card: &&Card| (card.repeater.is_some() || card.bridge.is_some()) && card.ports.contains(&from);
    network.cards.iter().filter(joins).filter(|card| not.is_none_or(|not| not.name != card.name)).find_map(
        |card| {
            let beyond = joints(network, card.ports[usize::from(card.ports[0] == from)], to, Some(card))?;
            Some([vec![card], beyond].concat())
        },
    )
}

fn check_joint(network: &Network, table: &Table, kind: &str, name: &str, ports: &[usize]) -> Result<()> {
    let &[from, to] = ports else {
        let cause = format!("a {kind} joins two segments, and \"{name}\" has {}", ports.len());
        return Err(table
            .place_of("forward")
            .problem(cause, "name two in `ports`, and use another card for a third"));
    };
    let Some(others) = joints(network, from, to, None) else { return Ok(()) };
    let others: Vec<String> = others.iter().map(|card| format!("\"{}\"", card.name)).collect();
    let (from, to, others) = (&network.segments[from].name, &network.segments[to].name, others.join(" and "));
    Err(table.place_of("ports").problem(
        format!("{kind} \"{name}\" closes a loop: \"{from}\" and \"{to}\" are already joined by {others}"),
        format!("a telegram would circle for ever; remove one of these {kind}s"),
    ))
}
