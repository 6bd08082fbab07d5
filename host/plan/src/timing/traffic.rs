//! The telegrams that a network carries, by their lengths.

use ringspan_wire::dp::MAX_DATA;
use ringspan_wire::{Address, Service, Telegram};

use crate::{DpSlave, Network, Stream};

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

    fn max(self, other: Self) -> Self {
        Self { request: self.request.max(other.request), reply: self.reply.max(other.reply) }
    }

    /// The longest between a master on one segment and a station on another.
    pub fn longest(network: &Network, from: usize, to: usize) -> Self {
        let on =
            |segment| set(network.stations().filter(move |it| it.segment == segment).map(|it| it.address));
        let (masters, responders) = (on(from), on(to));
        let addressed = set(network.streams.iter().map(|stream| stream.to));
        let floor = network.longest_telegram.unwrap_or(STATUS);
        let streams = network.streams.iter().filter(|stream| masters(stream.from) && responders(stream.to));
        let slaves =
            network.slaves.iter().filter(|slave| slave.station.segment == to).map(|slave| match &slave.dp {
                Some(dp) => Self::dp_cyclic(dp).max(Self::dp_acyclic(dp)),
                None if addressed(slave.station.address) => Self::STATUS,
                // The file says nothing of this slave's traffic.
                None => Self::both_ways(network.longest_telegram.unwrap_or(LONGEST)),
            });
        streams.map(Self::of_stream).chain(slaves).fold(Self::both_ways(floor), Self::max)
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

/// A quick test for membership.
fn set(addresses: impl Iterator<Item = Address>) -> impl Fn(Address) -> bool + Copy {
    let bits = addresses.fold(0u128, |bits, address| bits | 1 << address.get());
    move |address| bits >> address.get() & 1 == 1
}

/// The longest SDN that a master on this segment sends.
pub fn longest_sdn(network: &Network, from: usize) -> usize {
    let sent_here = |stream: &&Stream| {
        matches!(stream.service, Service::Sdn(_))
            && network.station(stream.from).is_some_and(|m| m.segment == from)
    };
    let streams = network.streams.iter().filter(sent_here).map(|stream| Exchange::of_stream(stream).request);
    streams.chain(network.longest_telegram).fold(GLOBAL_CONTROL, usize::max)
}

/// The lengths in this range that a telegram can have.
pub fn lengths(least: usize, most: usize) -> impl Iterator<Item = usize> {
    (least..=most).filter(|octets| matches!(octets, 1 | 3 | 6 | 10..))
}
