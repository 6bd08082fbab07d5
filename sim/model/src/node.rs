//! A card or a modelled device, with its host, as the network file describes it.

use std::ops::Range;

use ringspan_plan::{Fitted, Network, RingSwitches, Stream};
use ringspan_stack::Station;
use ringspan_stack::dp::{DpMaster, DpSlave, Misbehaviour};
use ringspan_stack::fdl::Request;
use ringspan_stack::link::{CardSetup, Mode, PortSetup, RingPolicy};
use ringspan_stack::stream::{Responder, Source};
use ringspan_wire::{Address, Data, Service, Time};

use crate::Error;
use crate::clock::{Clock, clock_at};

/// The station on a port, as an index into the network's masters or slaves.
#[derive(Clone, Copy, Debug)]
pub enum Role {
    Master(usize),
    Slave(usize),
}

/// What stays the same when a node is switched off and on.
pub struct Blueprint {
    /// Its index among the network's cards.
    pub card: Option<usize>,
    pub setup: CardSetup,
    /// For each port, its segment and its station.
    pub ports: Vec<(usize, Option<Role>)>,
    pub off: Vec<Range<Clock>>,
    pub stalls: Vec<Range<Clock>>,
}

fn in_clocks(intervals: &[Range<Time>]) -> impl Iterator<Item = Range<Clock>> {
    intervals.iter().map(|interval| clock_at(interval.start)..clock_at(interval.end))
}

/// The first clock from `now` on that none of the intervals covers.
pub fn outside(intervals: &[Range<Clock>], mut now: Clock) -> Clock {
    while let Some(interval) = intervals.iter().find(|interval| interval.contains(&now)) {
        now = interval.end;
    }
    now
}

impl Role {
    pub fn station(self, network: &Network) -> &ringspan_plan::Station {
        match self {
            Self::Master(index) => &network.masters[index].station,
            Self::Slave(index) => &network.slaves[index].station,
        }
    }
}

impl Blueprint {
    /// The network's cards in order, and then a node for each station without one.
    pub fn all(network: &Network) -> Vec<Self> {
        let roles =
            || (0..network.masters.len()).map(Role::Master).chain((0..network.slaves.len()).map(Role::Slave));
        let cards = network.cards.iter().enumerate().map(|(index, card)| {
            let on = |segment| {
                roles().find(|role| {
                    role.station(network).card == Some(index) && role.station(network).segment == segment
                })
            };
            let mut node =
                Self::new(network, card.ports.iter().map(|&segment| (segment, on(segment))).collect());
            (node.card, node.setup.repeater, node.setup.watchdog) =
                (Some(index), card.repeater, card.watchdog);
            node.stalls = in_clocks(&card.host_stalls).collect();
            node
        });
        let devices = roles().filter(|role| role.station(network).card.is_none());
        cards
            .chain(devices.map(|role| Self::new(network, vec![(role.station(network).segment, Some(role))])))
            .collect()
    }

    fn new(network: &Network, ports: Vec<(usize, Option<Role>)>) -> Self {
        let setups = ports.iter().map(|&(segment, role)| {
            let mut setup =
                PortSetup::new(network.segments[segment].medium, network.segments[segment].parameters);
            if let Some(role) = role {
                let station = role.station(network);
                (setup.mode, setup.address, setup.bus.min_tsdr) =
                    (Mode::Passive, station.address, station.tsdr);
            }
            if let Some(Role::Master(index)) = role {
                let RingSwitches {
                    state_dependent_time_out,
                    fast_reinclusion,
                    hearback_tries,
                    random_access,
                } = network.masters[index].ring;
                setup.mode = Mode::Active;
                setup.ring =
                    RingPolicy { state_dependent_time_out, fast_reinclusion, hearback_tries, random_access };
            }
            setup
        });
        let setup = CardSetup { ports: setups.collect(), repeater: None, watchdog: None };
        let off =
            ports.iter().filter_map(|&(_, role)| role).flat_map(|role| in_clocks(&role.station(network).off));
        Self { card: None, setup, off: off.collect(), ports, stalls: Vec::new() }
    }

    /// The host's stations as they are just after switching on, with their applications.
    pub fn stations(&self, network: &Network) -> Result<Vec<Station>, Error> {
        let ports = self.setup.ports.iter().zip(&self.ports);
        ports.map(|(setup, &(_, role))| station(network, *setup, role)).collect()
    }
}

/// The streams that a master sends, with their places in the network's list.
pub fn streams_from(network: &Network, master: Address) -> impl Iterator<Item = (usize, &Stream)> {
    network.streams.iter().enumerate().filter(move |(_, stream)| stream.from == master)
}

fn counting(octets: usize) -> Data {
    (0..=u8::MAX).take(octets.min(Data::new().capacity())).collect()
}

fn station(network: &Network, setup: PortSetup, role: Option<Role>) -> Result<Station, Error> {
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
        Some(Role::Master(_)) => {
            let mut master = DpMaster::new(address);
            for (slave, dp) in network.dp_slaves_of(address) {
                master
                    .add_slave(slave.address, dp.setup.clone())
                    .map_err(|error| Error::Dp(slave.address, error))?;
                let gsd = dp.gsd.clone();
                master.name_modules(slave.address, move |config| gsd.module_keys_in(config));
            }
            if master.slaves().next().is_some() {
                station.add(Box::new(master));
            }
            for (_, stream) in streams_from(network, address) {
                let request =
                    Request { data: counting(stream.request), ..Request::new(stream.to, stream.service) };
                station.add(Box::new(Source::new(
                    request,
                    Time::ZERO + stream.offset,
                    stream.period,
                    stream.deadline,
                )));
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
