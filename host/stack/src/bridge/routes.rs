//! The routing table: where each station is now, and which port leads there.

use std::sync::Arc;

use ringspan_wire::Address;

use super::{BridgeSetup, Layout};

/// An initiator that the network file does not have.
#[derive(Clone, Copy)]
struct Stranger {
    port: usize,
    /// It is in that port's own domain.
    near: bool,
}

pub struct Routes {
    pub layout: Arc<Layout>,
    pub own: [Address; 2],
    sides: Vec<Option<usize>>,
    domains: [Option<u8>; 128],
    /// For each address, the bit of the mobile station that it is or rides with.
    movers: [u32; 128],
    strangers: [Option<Stranger>; 128],
}

fn at(address: Address) -> usize {
    address.get().into()
}

impl Routes {
    pub fn new(layout: Arc<Layout>, setup: &BridgeSetup) -> Self {
        let (mut domains, mut movers) = ([None; 128], [0; 128]);
        for (&address, &domain) in &layout.homes {
            domains[at(address)] = Some(domain as u8);
            let mover = layout.domains[domain].carrier.unwrap_or(address);
            movers[at(address)] = layout.mobility.as_ref().map_or(0, |mobility| mobility.bit(mover));
        }
        Self {
            layout,
            own: setup.addresses,
            sides: setup.sides.clone(),
            domains,
            movers,
            strangers: [None; 128],
        }
    }

    pub fn domain(&self, station: Address) -> Option<usize> {
        self.domains[at(station)].map(usize::from)
    }

    /// The domain that is not on a vehicle, and that the station or its vehicle is in.
    pub fn cell(&self, station: Address) -> Option<usize> {
        let domain = self.domain(station)?;
        self.layout.domains[domain].carrier.map_or(Some(domain), |carrier| self.domain(carrier))
    }

    pub fn is_riding(&self, station: Address) -> bool {
        self.domain(station).is_some_and(|domain| self.layout.domains[domain].carrier.is_some())
    }

    /// The bit of the mobile station that this one is or rides with; zero if it stays where it is.
    pub fn mover(&self, station: Address) -> u32 {
        self.movers[at(station)]
    }

    /// The mobile stations whose handoff changes the way between these two.
    pub fn movers(&self, one: Address, other: Address) -> u32 {
        self.mover(one) ^ self.mover(other)
    }

    /// Whether the responder may come to lie beyond another bridge of the initiator's domain.
    pub fn roams(&self, initiator: Address, responder: Address) -> bool {
        self.mover(responder) != 0 && self.movers(initiator, responder) != 0
    }

    pub fn side_of_domain(&self, domain: usize) -> Option<usize> {
        *self.sides.get(domain)?
    }

    pub fn side(&self, station: Address) -> Option<usize> {
        match self.domain(station) {
            Some(domain) => self.side_of_domain(domain).or_else(|| self.side_of_domain(self.cell(station)?)),
            None => self.strangers[at(station)].map(|stranger| stranger.port),
        }
    }

    pub fn is_on(&self, station: Address, port: usize) -> bool {
        match self.domain(station) {
            Some(domain) => self.domain(self.own[port]) == Some(domain),
            None => {
                self.strangers[at(station)].is_some_and(|stranger| stranger.port == port && stranger.near)
            }
        }
    }

    pub fn manages(&self, port: usize) -> bool {
        self.domain(self.own[port])
            .is_some_and(|domain| self.layout.domains[domain].manager == Some(self.own[port]))
    }

    /// Whether this bridge is BMini for a request heard on `port`.
    ///
    /// For a responder that roams it is always the domain's manager, wherever the responder is. A transaction thus
    /// stays in one list through a handoff, and no second bridge takes its repeat for a new one.
    pub fn opens(&self, port: usize, initiator: Address, responder: Address) -> bool {
        self.is_on(initiator, port)
            && !self.is_on(responder, port)
            && self.side(responder).is_some_and(|side| match self.roams(initiator, responder) {
                true => self.manages(port),
                false => side != port,
            })
    }

    /// Notes where a mobile station is, and tells whether that is news.
    pub fn relocate(&mut self, station: Address, domain: usize) -> bool {
        self.domains[at(station)].replace(domain as u8) != Some(domain as u8)
    }

    /// Notes which way an initiator lies if the file does not say, and tells whether that is news.
    pub fn learn(&mut self, initiator: Address, port: usize, near: bool) -> bool {
        if self.domain(initiator).is_some() || initiator == Address::BROADCAST {
            return false;
        }
        let known = self.strangers[at(initiator)].filter(|known| known.port == port);
        self.strangers[at(initiator)] =
            Some(Stranger { port, near: near || known.is_some_and(|known| known.near) });
        known.is_none()
    }

    /// The destinations that the card is to report on a port. Those that move are always among them, so a handoff
    /// changes nothing on the card.
    pub fn watched(&self, port: usize) -> u128 {
        let watched = |&address: &Address| {
            address == Address::BROADCAST || self.mover(address) != 0 || self.side(address) == Some(1 - port)
        };
        let all = (0..128).map(Address::from_octet).filter(|&address| address != self.own[port]);
        all.filter(watched).fold(0, |bits, address| bits | 1 << address.get())
    }
}
