//! `[[card]]`.

use ringspan_wire::{Forwarding, Medium, Span};

use super::NOT_YET;
use super::document::{Result, Table, Value};
use crate::topology::{Hop, Topology};
use crate::{Card, Network};

pub const KEYS: &[&str] =
    &["name", "ports", "forward", "store_and_forward", "watchdog", "host_stalls", "addresses"];
const MOST_WIRES: usize = 2;
const DEFAULT_WATCHDOG: Span = Span::millis(100);

#[derive(Clone, Copy, PartialEq)]
enum Forward {
    None,
    Repeater,
    Bridge,
}

pub fn add(network: &mut Network, table: &Table) -> Result<()> {
    let name = table.new_name(network.cards.iter().map(|card| card.name.as_str()))?;
    let ports = ports(network, table.need("ports", "[\"hall\"]")?)?;
    let kinds = [("none", Forward::None), ("repeater", Forward::Repeater), ("bridge", Forward::Bridge)];
    let repeater = match table.optional("forward", |value| value.choice(&kinds))?.unwrap_or(Forward::None) {
        Forward::Bridge => {
            let cure = "write forward = \"repeater\", which joins the segments into one ring";
            return Err(table.place_of("forward").problem(format!("a bridge {NOT_YET}"), cure));
        }
        Forward::None => {
            table.forbid(
                &["store_and_forward"],
                "is for a repeater",
                "add forward = \"repeater\", or remove it",
            )?;
            None
        }
        Forward::Repeater => {
            check_repeater(network, table, &name, &ports)?;
            let stores = table.optional("store_and_forward", Value::flag)? == Some(true);
            Some(if stores { Forwarding::StoreAndForward } else { Forwarding::CutThrough })
        }
    };
    table.forbid(&["addresses"], "is for a bridge", "remove it")?;
    let watchdog = match table.get("watchdog") {
        Some(value) if value.is_off() => None,
        Some(value) => Some(value.span_within(Span::millis(1)..=Span::millis(60_000))?),
        None => Some(DEFAULT_WATCHDOG),
    };
    network.cards.push(Card {
        name,
        ports,
        repeater,
        watchdog,
        host_stalls: table.intervals("host_stalls")?,
    });
    Ok(())
}

fn ports(network: &Network, list: Value) -> Result<Vec<usize>> {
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
    Ok([wires, radios].concat())
}

fn check_repeater(network: &Network, table: &Table, name: &str, ports: &[usize]) -> Result<()> {
    let &[from, to] = ports else {
        let cause = format!("a repeater joins two segments, and \"{name}\" has {}", ports.len());
        return Err(table
            .place_of("forward")
            .problem(cause, "name two in `ports`, and use another card for a third"));
    };
    let repeater = |hop: &Hop| format!("\"{}\"", network.cards[hop.card].name);
    let others: Vec<String> = Topology::of(network).path(from, to).iter().map(repeater).collect();
    if others.is_empty() {
        return Ok(());
    }
    let (from, to, others) = (&network.segments[from].name, &network.segments[to].name, others.join(" and "));
    Err(table.place_of("ports").problem(
        format!("repeater \"{name}\" closes a loop: \"{from}\" and \"{to}\" are already joined by {others}"),
        "a telegram would circle for ever; remove one of these repeaters",
    ))
}
