//! From a network to the kernel's segments, sockets and nodes.

use std::collections::VecDeque;

use ringspan_plan::{End, Network};
use ringspan_stack::repeater::Relaying;
use ringspan_stack::stream::Statistics;

use super::agenda::Agenda;
use super::crowd::Crowd;
use super::roaming::Rover;
use super::{Node, Options, Segment, Simulation, Socket};
use crate::card::polled::gateway::Gateway;
use crate::census::LastBurst;
use crate::clock::{NEVER, clocks};
use crate::medium::Medium;
use crate::medium::cell::Cell;
use crate::medium::line::Line;
use crate::medium::links::{Links, shared_channel};
use crate::node::Outages;
use crate::{Coverage, Error, RingCensus, StationLoad, Traffic};

impl Simulation {
    /// The network at time zero, with everything switched on that is not meant to be off.
    pub fn new(network: &Network, options: Options) -> Result<Self, Error> {
        let nodes = network.nodes();
        let ends = nodes.iter().flat_map(|node| {
            node.setup.ports.iter().map(|port| node.card.map_or(End::Device(port.address), End::Card))
        });
        let ends: Vec<End> = ends.collect();
        let lost = network.mobiles().map(|station| (station.segment, &network.segments[station.segment]));
        let segments = network.segments.iter().enumerate().chain(lost).map(|(index, segment)| {
            let medium = if let ringspan_wire::Medium::Wire(baud) = segment.medium {
                let channel =
                    (!segment.errors.are_none()).then(|| shared_channel(segment, index, options.seed));
                let mut line = Line::new(clocks(baud.bit_time()), segment.crc_frames, channel);
                line.trace = options.trace.then(Vec::new);
                line.sampled = options.trace || options.exhaustive || options.hardware.is_some();
                Medium::Wire(line)
            } else {
                let ports = nodes.iter().flat_map(|node| &node.ports);
                let addresses: Vec<_> = ports
                    .map(|&(on, role)| role.filter(|_| on == index).map(|it| it.station(network).address))
                    .collect();
                let links = Links::new(segment, index, options.seed, &ends, &addresses);
                let mut cell = Cell::new(segment.medium, links);
                cell.outbox = options.hardware.is_some().then(Vec::new);
                Medium::Air(cell)
            };
            Segment {
                medium,
                ports: Vec::new(),
                crowd: Crowd::default(),
                traffic: Traffic::default(),
                overlaps_checked: 0,
                last: LastBurst::default(),
            }
        });
        let mut simulation = Self {
            network: network.clone(),
            now: 0,
            until: 0,
            exhaustive: options.exhaustive,
            segments: segments.collect(),
            rovers: Vec::new(),
            sockets: Vec::new(),
            nodes: Vec::new(),
            socket_due: Agenda::default(),
            node_due: Agenda::default(),
            gateways: Vec::new(),
            gateway_due: Agenda::default(),
            seed: options.seed,
            loads: StationLoad::all(network),
            starts: VecDeque::new(),
            lap: Vec::new(),
            hardware: options.hardware,
            trace: options.trace,
            rings: RingCensus::all(network),
            earlier_statistics: vec![Statistics::default(); network.streams.len()],
        };
        for mut blueprint in nodes {
            blueprint.setup.ports.iter_mut().for_each(|port| port.capture |= options.capture);
            simulation.add(blueprint)?;
        }
        Ok(simulation)
    }

    fn add(&mut self, blueprint: ringspan_plan::Node) -> Result<(), Error> {
        let (node, first_socket) = (self.nodes.len(), self.sockets.len());
        let in_hardware = blueprint.card.filter(|_| self.hardware.is_some());
        let relaying = Relaying::of(&blueprint.setup).filter(|_| in_hardware.is_none());
        let gateway = Gateway::of(&blueprint.setup).filter(|_| in_hardware.is_none()).map(|_| {
            self.gateways.push((first_socket, None));
            self.gateway_due.push(NEVER);
            self.gateways.len() - 1
        });
        for (index, &(segment, role)) in blueprint.ports.iter().enumerate() {
            let socket = self.sockets.len();
            let relays_to = relaying.filter(|_| index < 2).map(|_| first_socket + 1 - index);
            // Where each link has its own errors, a card's counters need every frame.
            let counts_alone = blueprint.card.is_some() && self.network.segments[segment].links.is_some();
            let may_doze = relays_to.is_none() && !counts_alone && !self.exhaustive;
            self.sockets.push(Socket {
                node,
                segment,
                relays_to,
                swapped: false,
                gateway,
                may_doze,
                dozing: None,
                port: None,
            });
            self.socket_due.push(NEVER);
            if in_hardware.is_some() {
                continue;
            }
            self.segments[segment].ports.push(socket);
            let coverage = role.and_then(|role| Coverage::of(&self.network, role.station(&self.network)));
            let nowhere = self.network.segments.len() + self.rovers.len();
            self.rovers.extend(coverage.map(|coverage| Rover::new(socket, coverage, nowhere)));
            match (&mut self.segments[segment].medium, &mut self.hardware) {
                (Medium::Air(_), Some(hardware)) => {
                    hardware.add_modem(segment, socket, blueprint.setup.ports[index].address)?
                }
                _ if relays_to.is_none() => {}
                (Medium::Wire(line), _) if relaying == Some(Relaying::Bits) => line.tap(),
                (Medium::Wire(line), _) => line.followed = true,
                (Medium::Air(cell), _) => cell.followed = true,
            }
        }
        let outages = Outages::of(&self.network, &blueprint);
        self.nodes.push(Node { blueprint, outages, first_socket, in_hardware, running: None });
        self.node_due.push(0);
        self.follow_power(node)
    }
}
