//! The telegrams that a network carries, by their lengths.

use ringspan_wire::dp::MAX_DATA;
use ringspan_wire::{Service, Telegram, idmp, idp};

use crate::domains::Domains;
use crate::topology::Topology;
use crate::{DpSlave, Network, Station, Stream};

pub const SHORT_ACK: usize = 1;
pub const TOKEN: usize = 3;
pub const STATUS: usize = 6;
/// Two SAPs and two octets.
pub const GLOBAL_CONTROL: usize = Telegram::frame_length(4);
const LONGEST: usize = 255;
const STANDARD_DIAGNOSIS: usize = 6;
const SAPS: usize = 2;
const SET_PRM_HEAD: usize = 7;

/// The octets of a request and of its reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Exchange {
    pub request: usize,
    pub reply: usize,
}

impl Exchange {
    pub const STATUS: Self = Self { request: STATUS, reply: STATUS };

    /// The longest that carry this much data. Other people's devices send eight octets as SD2.
    fn carrying(request: usize, reply: usize) -> Self {
        let length = |data: usize| if data == 0 { STATUS } else { (data + 9).min(LONGEST) };
        Self { request: length(request), reply: length(reply) }
    }

    pub fn of_stream(stream: &Stream) -> Self {
        Self::carrying(stream.request, stream.reply)
    }

    pub fn dp_cyclic(slave: &DpSlave) -> Self {
        Self::carrying(slave.setup.sizes.outputs, slave.setup.sizes.inputs)
    }

    /// Data_Exchange as our stations send it.
    pub fn dp_typical(slave: &DpSlave) -> Self {
        let sizes = slave.setup.sizes;
        let reply = if sizes.inputs == 0 { SHORT_ACK } else { Telegram::frame_length(sizes.inputs) };
        Self { request: Telegram::frame_length(sizes.outputs), reply }
    }

    /// Start-up, diagnosis and DP-V1.
    pub fn dp_acyclic(slave: &DpSlave) -> Self {
        let setup = &slave.setup;
        if !setup.dpv1().is_empty() {
            return Self { request: LONGEST, reply: LONGEST };
        }
        let request = setup.config.len().max(SET_PRM_HEAD + setup.user_parameters.len());
        let diagnosis = slave.gsd.limits.diagnosis.unwrap_or(MAX_DATA).clamp(STANDARD_DIAGNOSIS, MAX_DATA);
        let reply = setup.config.len().max(diagnosis).max(setup.sizes.inputs).max(setup.sizes.outputs);
        Self::carrying(SAPS + request, SAPS + reply)
    }

    pub fn max(self, other: Self) -> Self {
        Self { request: self.request.max(other.request), reply: self.reply.max(other.reply) }
    }

    fn both_ways(octets: usize) -> Self {
        Self { request: octets, reply: octets }
    }

    /// Exchanges no longer than this one, among which the worst for any wait is found. Each length
    /// of one telegram meets the shortest and the longest of the other.
    pub fn cases(self) -> impl Iterator<Item = Self> {
        let with = |request, reply| Self { request, reply };
        let requests = lengths(STATUS, self.request)
            .flat_map(move |n| [SHORT_ACK, STATUS, self.reply].map(|r| with(n, r)));
        requests.chain(
            lengths(SHORT_ACK, self.reply).flat_map(move |n| [STATUS, self.request].map(|r| with(r, n))),
        )
    }
}

/// The longest IDF that carries a telegram of this length.
pub fn embedded(octets: usize) -> usize {
    (octets + idp::OVERHEAD_OCTETS).clamp(idmp::TELEGRAM_OCTETS, LONGEST)
}

/// The longest telegrams that start on each segment.
pub struct Traffic {
    /// By the master's segment, and then by the responder's.
    exchanges: Vec<Vec<Exchange>>,
    sdns: Vec<usize>,
}

impl Traffic {
    pub fn of(network: &Network, topology: &Topology, domains: &Domains) -> Self {
        let (count, floor) = (network.segments.len(), network.longest_telegram.unwrap_or(STATUS));
        let handoff = network.mobility.as_ref().map_or(0, |_| idmp::TELEGRAM_OCTETS);
        let mut traffic = Self {
            exchanges: vec![vec![Exchange::both_ways(floor); count]; count],
            sdns: vec![floor.max(GLOBAL_CONTROL).max(handoff); count],
        };
        // What may cross a bridge.
        let mut crossing = Exchange::both_ways(floor.max(idmp::TELEGRAM_OCTETS));
        let everywhere: Vec<usize> = (0..count).collect();
        let mut note = |from: &[usize], to: &[usize], exchange: Exchange| {
            for (&from, &to) in from.iter().flat_map(|from| to.iter().map(move |to| (from, to))) {
                traffic.exchanges[from][to] = traffic.exchanges[from][to].max(exchange);
                if !topology.joins(from, to) {
                    crossing = crossing.max(exchange);
                }
            }
        };
        for stream in &network.streams {
            let (from, exchange) = (
                network.station(stream.from).map_or(&[][..], Station::segments),
                Exchange::of_stream(stream),
            );
            note(from, network.station(stream.to).map_or(&everywhere, Station::segments), exchange);
            for &segment in from.iter().filter(|_| matches!(stream.service, Service::Sdn(_))) {
                traffic.sdns[segment] = traffic.sdns[segment].max(exchange.request);
            }
        }
        for slave in &network.slaves {
            let exchange = match &slave.dp {
                Some(dp) => Exchange::dp_cyclic(dp).max(Exchange::dp_acyclic(dp)),
                None if network.streams.iter().any(|stream| stream.to == slave.station.address) => continue,
                // The file says nothing of this slave's traffic.
                None => Exchange::both_ways(network.longest_telegram.unwrap_or(LONGEST)),
            };
            note(&everywhere, slave.station.segments(), exchange);
        }
        let bridges = domains.crossings.iter().filter_map(|it| network.station(it.entry.address));
        for &bridge in bridges.flat_map(Station::segments) {
            traffic.sdns[bridge] = traffic.sdns[bridge].max(embedded(crossing.request.max(crossing.reply)));
            for other in 0..count {
                traffic.exchanges[bridge][other] = traffic.exchanges[bridge][other].max(crossing);
                traffic.exchanges[other][bridge] = traffic.exchanges[other][bridge].max(crossing);
            }
        }
        traffic
    }

    /// The longest between a master on one segment and a station on another.
    pub fn exchange(&self, from: usize, to: usize) -> Exchange {
        self.exchanges[from][to]
    }

    /// The longest SDN that a master on this segment sends.
    pub fn sdn(&self, from: usize) -> usize {
        self.sdns[from]
    }

    /// The longest request of any kind, to anybody on these segments.
    pub fn request(&self, from: usize, ring: &[usize]) -> usize {
        ring.iter().map(|&to| self.exchange(from, to).request).fold(self.sdn(from), usize::max)
    }
}

/// The lengths in this range that a telegram can have.
pub fn lengths(least: usize, most: usize) -> impl Iterator<Item = usize> {
    (least..=most).filter(|octets| matches!(octets, 1 | 3 | 6 | 10..))
}
