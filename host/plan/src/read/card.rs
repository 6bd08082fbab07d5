//! `[[card]]`.

use ringspan_wire::{Forwarding, Medium, Span};

use super::NOT_YET;
use super::document::{Result, Table, Value};
use crate::topology::Topology;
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
    if ports.len() < 2 {
        let cure = "name a second segment in `ports`, or remove `forward`";
        return Err(table
            .place_of("forward")
            .problem(format!("repeater \"{name}\" has only one port"), cure));
    }
    let topology = Topology::of(network);
    for (n, &from) in ports.iter().enumerate() {
        if let Some(&to) = ports[n + 1..].iter().find(|&&to| topology.joins(from, to)) {
            let others: Vec<String> = topology
                .path(from, to)
                .iter()
                .map(|hop| format!("\"{}\"", network.cards[hop.card].name))
                .collect();
            let (from, to) = (&network.segments[from].name, &network.segments[to].name);
            return Err(table.place_of("ports").problem(
                format!(
                    "repeater \"{name}\" closes a loop: \"{from}\" and \"{to}\" are already joined by {}",
                    others.join(" and ")
                ),
                "a telegram would circle for ever; remove one of these repeaters",
            ));
        }
    }
    Ok(())
}
