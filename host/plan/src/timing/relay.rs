//! Follows a request and its reply through the repeaters.

use ringspan_wire::{BitTimes, Forwarding, Medium, Span};

use crate::Network;
use crate::topology::{Hop, Topology};

/// When a telegram is on a segment, counted from the start of the request.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passage {
    pub start: Span,
    pub end: Span,
}

/// The passages of one message cycle over every segment of a ring.
pub struct Relay<'n> {
    network: &'n Network,
    topology: &'n Topology,
    /// Hops between these segments take their least time, and all others their greatest.
    quick: Vec<bool>,
}

impl<'n> Relay<'n> {
    /// Every repeater is as slow as it may be.
    pub fn slowest(network: &'n Network, topology: &'n Topology) -> Self {
        Self { network, topology, quick: vec![false; network.segments.len()] }
    }

    /// The two segments are done as early as they can be, which leaves the rest furthest behind.
    pub fn quick_between(network: &'n Network, topology: &'n Topology, from: usize, to: usize) -> Self {
        let mut relay = Self::slowest(network, topology);
        for hop in topology.path(from, to) {
            (relay.quick[hop.from], relay.quick[hop.to]) = (true, true);
        }
        relay
    }

    /// Every repeater is as quick as it may be.
    pub fn quickest(network: &'n Network, topology: &'n Topology) -> Self {
        Self { network, topology, quick: vec![true; network.segments.len()] }
    }

    /// A request or token on an idle ring.
    pub fn request(&self, origin: usize, octets: usize) -> Vec<Passage> {
        self.flood(origin, Span::ZERO, octets, |_| Span::ZERO)
    }

    /// The reply to it, which a repeater holds back until min Tsdr after the request.
    pub fn reply(&self, request: &[Passage], origin: usize, tsdr: BitTimes, octets: usize) -> Vec<Passage> {
        let after = |segment: usize, bits: BitTimes| {
            request[segment].end + bits.span(self.medium(segment).bit_time())
        };
        let free = |segment: usize| after(segment, self.network.segments[segment].parameters.min_tsdr);
        self.flood(origin, after(origin, tsdr), octets, free)
    }

    fn flood(&self, origin: usize, start: Span, octets: usize, free: impl Fn(usize) -> Span) -> Vec<Passage> {
        let mut passages = vec![Passage::default(); self.quick.len()];
        passages[origin] =
            Passage { start, end: start + self.network.segments[origin].telegram_time(octets) };
        for hop in self.topology.flood(origin) {
            let start = free(hop.to).max(passages[hop.from].start + self.delay(hop, octets));
            passages[hop.to] = Passage { start, end: start + self.medium(hop.to).telegram_time(octets) };
        }
        passages
    }

    fn delay(&self, hop: &Hop, octets: usize) -> Span {
        let (input, output) = (self.medium(hop.from), self.medium(hop.to));
        let greatest = input.forwarding_delay(output, octets, hop.forwarding);
        match (hop.forwarding, input) {
            _ if !(self.quick[hop.from] && self.quick[hop.to]) => greatest,
            (Forwarding::StoreAndForward, _) => input.telegram_time(octets).saturating_sub(input.bit_time()),
            (Forwarding::CutThrough, Medium::Wire(_)) if input == output => input.bit_time() / 2,
            // A character is known in the middle of its stop bit.
            (Forwarding::CutThrough, _) => {
                input.gap_free_bound(output, octets).saturating_sub(input.bit_time())
            }
        }
    }

    fn medium(&self, segment: usize) -> Medium {
        self.network.segments[segment].medium
    }
}
