//! What the bridges and the mobile stations of a run came to.

use ringspan_model::Simulation;
use ringspan_plan::Network;
use serde::Serialize;

use super::words::counted;

#[derive(Serialize)]
pub struct BridgeFindings {
    name: String,
    opened: u64,
    refused: u64,
    retransmissions: u64,
    overflows: u64,
    rounds: u64,
    aborts: u64,
}

#[derive(Serialize)]
pub struct MobileFindings {
    address: u8,
    /// `None` while it is off or out of range.
    pub segment: Option<String>,
    handoffs: u64,
}

impl BridgeFindings {
    pub fn gather(network: &Network, simulation: &Simulation) -> Vec<Self> {
        let bridges = network.cards.iter().filter_map(|card| Some((card, card.bridge?.addresses[0])));
        bridges
            .map(|(card, address)| {
                let it = simulation
                    .host(address)
                    .and_then(|host| Some(host.bridge()?.counters()))
                    .unwrap_or_default();
                Self {
                    name: card.name.clone(),
                    opened: it.opened,
                    refused: it.refused,
                    retransmissions: it.retransmissions,
                    overflows: it.overflows,
                    rounds: it.rounds,
                    aborts: it.aborts,
                }
            })
            .collect()
    }

    pub fn line(&self) -> String {
        let facts = [
            (self.opened, "opened", "transaction"),
            (self.refused, "refused", "request"),
            (self.retransmissions, "repeated", "frame"),
            (self.overflows, "had no room for", "frame"),
            (self.rounds, "led", "mobility round"),
            (self.aborts, "aborted", "round"),
        ];
        let facts = facts
            .iter()
            .filter(|fact| fact.0 > 0)
            .map(|&(count, did, thing)| format!("{did} {}", counted(count, thing)));
        let facts: Vec<String> = facts.collect();
        format!(
            "Bridge {}: {}",
            self.name,
            if facts.is_empty() { "opened no transaction".into() } else { facts.join(", ") }
        )
    }
}

impl MobileFindings {
    pub fn gather(network: &Network, simulation: &Simulation) -> Vec<Self> {
        let of = |station: &ringspan_plan::Station| {
            let roamer = simulation.host(station.address).and_then(|host| host.roamer());
            let channel = roamer.and_then(|roamer| roamer.channel());
            let cell = station.segments().iter().find(|&&cell| network.channel(cell) == channel);
            Self {
                address: station.address.get(),
                segment: cell.map(|&cell| network.segments[cell].name.clone()),
                handoffs: roamer.map_or(0, |roamer| roamer.handoffs()),
            }
        };
        network.mobiles().map(of).collect()
    }

    pub fn line(&self) -> String {
        let place = self.segment.as_ref().map_or("in no cell".into(), |name| format!("in {name}"));
        format!("Station {}: {place}, after {}", self.address, counted(self.handoffs, "handoff"))
    }
}
