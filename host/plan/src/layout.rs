//! What the bridges and the mobile stations are told about the network.

use ringspan_stack::bridge::{BridgeSetup, Domain, Layout};
use ringspan_wire::{Address, Medium};

use crate::domains::{Domains, Seat};
use crate::{Card, Network, Station};

impl Network {
    /// The stations that move.
    pub fn mobiles(&self) -> impl Iterator<Item = &Station> {
        self.stations().filter(|station| station.roaming.is_some())
    }

    /// The channel of a radio cell. Abstract radios have one each.
    pub fn channel(&self, segment: usize) -> Option<u8> {
        match self.segments[segment].medium {
            Medium::Wire(_) => None,
            Medium::Radio(radio) => Some(radio.channel),
            Medium::Abstract(_) => Some(segment as u8),
        }
    }

    /// The mobility manager of each domain. All are `None` unless bridges lead the handoffs.
    pub(crate) fn managers(&self, domains: &Domains) -> Vec<Option<Seat>> {
        let global =
            self.mobility.as_ref().filter(|it| it.bridged).and_then(|it| self.station(it.times.manager));
        match global {
            Some(global) => domains.managers(Seat { address: global.address, segment: global.segment }),
            None => vec![None; domains.segments.len()],
        }
    }

    pub(crate) fn domain_list(&self, domains: &Domains) -> Vec<Domain> {
        let domain = |(index, manager): (usize, Option<Seat>)| {
            let manager = manager.map(|seat| seat.address);
            let visits =
                |station: &&Station| station.segments().iter().any(|&it| domains.domain(it) == index);
            let resident = self
                .masters
                .iter()
                .filter(|it| it.bridge && it.station.roaming.is_none())
                .map(|it| &it.station);
            Domain {
                manager,
                bridges: resident
                    .filter(visits)
                    .map(|it| it.address)
                    .filter(|&it| Some(it) != manager)
                    .collect(),
                visitors: self.mobiles().filter(visits).map(|it| it.address).collect(),
                carrier: domains.carriers[index].filter(|_| manager.is_some()),
            }
        };
        self.managers(domains).into_iter().enumerate().map(domain).collect()
    }

    pub(crate) fn layout(&self, domains: &Domains) -> Layout {
        Layout {
            homes: self
                .stations()
                .map(|station| (station.address, domains.domain(station.segment)))
                .collect(),
            dp_slaves: self.slaves.iter().filter(|it| it.dp.is_some()).map(|it| it.station.address).collect(),
            domains: self.domain_list(domains),
            timers: self.bridge_timers,
            mobility: self.mobility.as_ref().filter(|it| it.bridged).map(|it| it.times.clone()),
        }
    }
}

pub fn bridge_setup(card: &Card, layout: &Layout, domains: &Domains) -> Option<BridgeSetup> {
    let bridge = card.bridge.as_ref()?;
    let own = [0, 1].map(|port| domains.domain(card.ports[port]));
    let aboard = |carrier: Address| own.iter().any(|&domain| layout.domains[domain].carrier == Some(carrier));
    let side = |goal: usize| match domains.between(own[0], goal).first() {
        _ if layout.domains[goal].carrier.is_some_and(|carrier| !aboard(carrier)) => None,
        Some(first) => Some(usize::from(first.entry.address == bridge.addresses[0])),
        None => (goal == own[0]).then_some(0),
    };
    let sides = (0..layout.domains.len()).map(side).collect();
    Some(BridgeSetup { addresses: bridge.addresses, sides, max_age: bridge.max_age })
}
