//! What runs where: the same cards and hosts for simulation and for deployment.

use ringspan_stack::bridge::Bridge;
use ringspan_stack::dp::{DpError, DpMaster, DpSlave, Misbehaviour};
use ringspan_stack::fdl::Request;
use ringspan_stack::link::{CardSetup, Mode, PortSetup};
use ringspan_stack::mobility::{MobilityMaster, Roamer};
use ringspan_stack::stream::{Responder, Source};
use ringspan_stack::{Host, Station};
use ringspan_wire::{Address, Data, Service, Time};

use crate::domains::Domains;
use crate::layout::bridge_setup;
use crate::topology::Topology;
use crate::{Fitted, Network};

/// The station on a port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// An index into [`Network::masters`].
    Master(usize),
    /// An index into [`Network::slaves`].
    Slave(usize),
}

impl Role {
    /// Its entry in the network.
    pub fn station(self, network: &Network) -> &crate::Station {
        match self {
            Self::Master(index) => &network.masters[index].station,
            Self::Slave(index) => &network.slaves[index].station,
        }
    }
}

/// A card, or somebody else's device.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Node {
    /// An index into [`Network::cards`].
    pub card: Option<usize>,
    /// What its driver is opened with.
    pub setup: CardSetup,
    /// For each port, its segment and its station.
    pub ports: Vec<(usize, Option<Role>)>,
}

/// A DP master refuses one of its slaves.
#[derive(Debug, thiserror::Error)]
#[error("slave {0}: {1}")]
pub struct SlaveRefused(pub Address, pub DpError);

impl Network {
    /// The cards in order, and then a node for each station without one.
    pub fn nodes(&self) -> Vec<Node> {
        let roles =
            || (0..self.masters.len()).map(Role::Master).chain((0..self.slaves.len()).map(Role::Slave));
        let cards = self.cards.iter().enumerate().map(|(index, card)| {
            let on = |segment| {
                roles().find(|role| {
                    role.station(self).card == Some(index) && role.station(self).segment == segment
                })
            };
            let mut node =
                Node::new(self, card.ports.iter().map(|&segment| (segment, on(segment))).collect());
            (node.card, node.setup.repeater, node.setup.watchdog) =
                (Some(index), card.repeater, card.watchdog);
            node
        });
        let devices = roles().filter(|role| role.station(self).card.is_none());
        cards
            .chain(devices.map(|role| Node::new(self, vec![(role.station(self).segment, Some(role))])))
            .map(|node| node.with_cell(self))
            .collect()
    }
}

impl Node {
    fn new(network: &Network, ports: Vec<(usize, Option<Role>)>) -> Self {
        let setups = ports.iter().map(|&(segment, role)| {
            let mut setup =
                PortSetup::new(network.segments[segment].medium, network.segments[segment].parameters);
            setup.crc_frames = network.segments[segment].crc_frames;
            if let Some(role) = role {
                let station = role.station(network);
                (setup.mode, setup.address, setup.bus.min_tsdr) =
                    (Mode::Passive, station.address, station.tsdr);
            }
            if let Some(Role::Master(index)) = role {
                let master = &network.masters[index];
                let leads = network.mobility.as_ref().is_some_and(|it| it.times.manager == setup.address);
                (setup.mode, setup.ring, setup.bridging) =
                    (Mode::Active, master.ring, master.bridge || leads);
                let cells = master.station.segments().iter();
                setup.bus.hsa = cells
                    .map(|&cell| network.segments[cell].parameters.hsa)
                    .fold(setup.bus.hsa, Address::max);
                // A master that comes into the cell must not wait for the next GAP sweep.
                if master.bridge
                    && Topology::of(network)
                        .masters(&network.masters, segment)
                        .iter()
                        .any(|it| it.roaming.is_some())
                {
                    setup.bus.gap_factor = 0;
                }
            }
            setup.capture = role.is_some_and(|role| role.station(network).roaming.is_some());
            setup
        });
        Self {
            card: None,
            setup: CardSetup { ports: setups.collect(), repeater: None, watchdog: None },
            ports,
        }
    }

    /// Its host as it is just after switching on, with the applications that the network gives it.
    pub fn host(&self, network: &Network) -> Result<Host, SlaveRefused> {
        let ports = self.setup.ports.iter().zip(&self.ports);
        let stations = ports.map(|(setup, &(segment, role))| {
            station(network, *setup, role)
                .map(|station| crate::cell::with_base(station, network, setup, segment))
        });
        let mut host = Host::new(stations.collect::<Result<_, _>>()?);
        if self.setup.ports.iter().any(|port| port.bridging || port.capture && port.cell.is_none()) {
            self.add_bridging(network, &mut host);
        }
        Ok(host)
    }

    fn add_bridging(&self, network: &Network, host: &mut Host) {
        let domains = Domains::of(network, &Topology::of(network));
        let layout = network.layout(&domains);
        for (port, station) in
            self.ports.iter().enumerate().filter_map(|(port, it)| Some((port, it.1?.station(network))))
        {
            let Some(mobility) = &network.mobility else { break };
            let times = mobility.times.clone();
            if let Some(channel) = network.channel(station.segment).filter(|_| station.roaming.is_some()) {
                let channels = station.segments().iter().filter_map(|&cell| network.channel(cell)).collect();
                let manager =
                    layout.domains[domains.domain(station.segment)].manager.unwrap_or(times.manager);
                host.set_roamer(port, Roamer::new(times, channels, channel, manager));
            } else if !mobility.bridged && times.manager == station.address {
                host.set_mobility_master(port, MobilityMaster::new(times));
            }
        }
        if let Some(setup) = self.card.and_then(|card| bridge_setup(&network.cards[card], &layout, &domains))
        {
            host.set_bridge(Bridge::new(layout.into(), &setup));
        }
    }
}

fn counting(octets: usize) -> Data {
    (0..=u8::MAX).take(octets.min(Data::new().capacity())).collect()
}

fn station(network: &Network, setup: PortSetup, role: Option<Role>) -> Result<Station, SlaveRefused> {
    let (mut station, address) = (Station::new(setup), setup.address);
    match role {
        None => return Ok(station),
        Some(Role::Slave(index)) => {
            if let Some(dp) = &network.slaves[index].dp {
                let Fitted { gsd, modules, setup, slow_start } = dp.fitted.clone();
                let mut slave = DpSlave::new(setup);
                slave.misbehave(Misbehaviour { slow_start, ..Misbehaviour::default() });
                slave.check_parameters(move |parameters| gsd.accepts(&modules, parameters));
                station.add(Box::new(slave));
                return Ok(station);
            }
        }
        Some(Role::Master(index)) if network.masters[index].bridge => return Ok(station),
        Some(Role::Master(_)) => {
            let mut master = DpMaster::new(address);
            for (slave, dp) in network.dp_slaves_of(address) {
                master
                    .add_slave(slave.address, dp.setup.clone())
                    .map_err(|error| SlaveRefused(slave.address, error))?;
                let gsd = dp.gsd.clone();
                master.name_modules(slave.address, move |config| gsd.module_keys_in(config));
            }
            if master.slaves().next().is_some() {
                station.add(Box::new(master));
            }
            let mut sent_to = [0u8; 128];
            for (_, stream) in network.streams_from(address) {
                let mut request =
                    Request { data: counting(stream.request), ..Request::new(stream.to, stream.service) };
                // A bridge tells transactions apart by their octets.
                let earlier = &mut sent_to[usize::from(stream.to.get())];
                request.data.first_mut().into_iter().for_each(|first| *first = *earlier);
                *earlier = earlier.wrapping_add(1);
                let source = Source::new(request, Time::ZERO + stream.offset, stream.period, stream.deadline);
                station.add(Box::new(source.repeating(stream.patience)));
            }
        }
    }
    let asked = network
        .streams
        .iter()
        .filter(|stream| stream.to == address && matches!(stream.service, Service::Srd(_)));
    station.add(Box::new(Responder::new(counting(asked.map(|stream| stream.reply).max().unwrap_or(0)))));
    Ok(station)
}
