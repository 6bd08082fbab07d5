//! What can be read from a simulation between runs.

use ringspan_stack::fdl::Application;
use ringspan_stack::link::Counters;
use ringspan_stack::stream::{Source, Statistics};
use ringspan_stack::{Host, Station};
use ringspan_wire::Address;

use super::Simulation;
use crate::clock::time_of;
use crate::{Error, RingCensus, Traffic};

impl Simulation {
    /// The node and port of the station that the network gives this address.
    pub(super) fn locate(&self, address: Address) -> Option<(usize, usize)> {
        self.nodes.iter().enumerate().find_map(|(index, node)| {
            let mut roles = node.blueprint.ports.iter().map(|&(_, role)| role);
            Some((
                index,
                roles.position(|role| {
                    role.is_some_and(|role| role.station(&self.network).address == address)
                })?,
            ))
        })
    }

    /// The host's half of the station that the network gives this address. `None` while it is off; when it comes
    /// on again, it starts afresh from the network.
    pub fn station(&self, address: Address) -> Option<&Station> {
        let (node, port) = self.locate(address)?;
        Some(&self.nodes[node].running.as_ref()?.0.stack.stations()[port])
    }

    /// The host of the station with this address, with its bridge and its choice of cell. `None` while it is off.
    pub fn host(&self, address: Address) -> Option<&Host> {
        Some(&self.nodes[self.locate(address)?.0].running.as_ref()?.0.stack)
    }

    /// The host's half of a station, to change. Its host wakes at the start of the next run.
    pub fn station_mut(&mut self, address: Address) -> Option<&mut Station> {
        let (node, port) = self.locate(address)?;
        self.nodes[node].running.as_mut()?.0.alarm = self.now;
        self.reschedule(node, self.now);
        Some(&mut self.nodes[node].running.as_mut()?.0.stack.stations_mut()[port])
    }

    /// A station's first application of type `T`, such as its `DpMaster` or `DpSlave`.
    pub fn application<T: Application>(&self, address: Address) -> Option<&T> {
        self.station(address)?.applications().next()
    }

    /// The same, to change or replace.
    pub fn application_mut<T: Application>(&mut self, address: Address) -> Option<&mut T> {
        self.station_mut(address)?.application_mut()
    }

    /// How each of the network's streams has fared.
    pub fn streams(&self) -> Vec<Statistics> {
        let mut all = self.earlier_statistics.clone();
        for address in self.network.masters.iter().map(|master| master.station.address) {
            let sources = self.station(address).into_iter().flat_map(Station::applications::<Source>);
            for ((stream, _), source) in self.network.streams_from(address).zip(sources) {
                all[stream] = all[stream].then(source.statistics());
            }
        }
        all
    }

    /// How each master's share of a segment's `load` has fared.
    pub fn loads(&self) -> Vec<crate::StationLoad> {
        self.loads.iter().map(|load| load.borrow().clone()).collect()
    }

    /// The base station of the segment with this index, if it is a polling cell and the base station is on.
    pub fn base_station(&self, segment: usize) -> Option<&ringspan_polling::BaseStation> {
        self.nodes.iter().find_map(|node| {
            let port = node.blueprint.ports.iter().position(|&(other, _)| other == segment)?;
            node.running.as_ref()?.0.stack.stations()[port].base_station()
        })
    }

    /// The token rings.
    pub fn rings(&self) -> &[RingCensus] {
        &self.rings
    }

    /// What has passed over each segment, and whether it kept the rules.
    pub fn traffic(&self) -> impl Iterator<Item = &Traffic> {
        self.segments.iter().take(self.network.segments.len()).map(|segment| &segment.traffic)
    }

    /// The counters of the network's card with this index, since it was last switched on. `None` while it is off.
    pub fn counters(&mut self, card: usize) -> Result<Option<Counters>, Error> {
        if card < self.nodes.len() {
            self.wake_node(card);
        }
        let Some(node) = self.nodes.get(card).filter(|node| node.blueprint.card.is_some()) else {
            return Ok(None);
        };
        let Some((_, orders)) = &node.running else { return Ok(None) };
        if let Some(hardware) = &mut self.hardware {
            return hardware.counters(card).map(Some);
        }
        let sockets = &self.sockets[node.first_socket..][..node.blueprint.ports.len()];
        let outputs = sockets.iter().filter_map(|socket| self.sockets[socket.relays_to?].port.as_ref());
        Ok(Some(Counters {
            stations: sockets
                .iter()
                .filter_map(|socket| Some(socket.port.as_ref()?.station.counters()))
                .collect(),
            lanes: outputs.map(|port| port.relay_counters).collect(),
            host_dead: time_of(orders.dead_at) <= self.now(),
        }))
    }
}
