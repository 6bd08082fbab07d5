//! The idle times that keep requests from queueing in a repeater, and the slot time that covers every
//! reply.

use ringspan_wire::{BitTimes, Span};

use super::relay::{Passage, Relay};
use super::traffic::{Exchange, STATUS, TOKEN, Traffic, lengths};
use crate::Network;
use crate::topology::Topology;

/// The least pauses of a master on one segment that the repeaters need.
#[derive(Clone, Copy, Debug, Default)]
pub struct IdleTimes {
    pub after_reply: Span,
    pub after_token: Span,
    pub after_sdn: Span,
}

/// A master's view of the rest of its ring.
struct Outlook<'n> {
    network: &'n Network,
    topology: &'n Topology,
    traffic: &'n Traffic,
    home: usize,
    /// For each segment of the ring, the longest exchange with it.
    exchanges: Vec<(usize, Exchange)>,
    longest_request: usize,
    /// For each segment, the soonest that the master's next telegram starts there.
    soonest: Vec<Span>,
}

impl<'n> Outlook<'n> {
    fn from(network: &'n Network, topology: &'n Topology, traffic: &'n Traffic, home: usize) -> Self {
        let exchanges: Vec<_> =
            topology.ring(home).into_iter().map(|to| (to, traffic.exchange(home, to))).collect();
        let longest_request = traffic.request(home, &topology.ring(home));
        let quickest = Relay::quickest(network, topology);
        let mut soonest: Vec<Span> =
            quickest.request(home, TOKEN).iter().map(|passage| passage.start).collect();
        for octets in lengths(STATUS, longest_request) {
            for (soonest, passage) in soonest.iter_mut().zip(quickest.request(home, octets)) {
                *soonest = passage.start.min(*soonest);
            }
        }
        Self { network, topology, traffic, home, exchanges, longest_request, soonest }
    }

    /// How long after a telegram's end here the next must wait, to find `gap` of silence everywhere else.
    fn clearing(&self, passages: &[Passage], gap: impl Fn(usize) -> Span) -> Span {
        let wait = |to: usize| {
            (passages[to].end + gap(to)).saturating_sub(passages[self.home].end + self.soonest[to])
        };
        self.topology.flood(self.home).iter().map(|hop| wait(hop.to)).max().unwrap_or_default()
    }

    fn gap(&self, segment: usize) -> Span {
        self.network.segments[segment].medium.forwarding_gap()
    }

    fn after_reply(&self) -> Span {
        let mut idle = Span::ZERO;
        for &(to, longest) in &self.exchanges {
            let relay = Relay::quick_between(self.network, self.topology, self.home, to);
            let min_tsdr = self.network.segments[to].parameters.min_tsdr;
            for case in longest.cases() {
                let reply = relay.reply(&relay.request(self.home, case.request), to, min_tsdr, case.reply);
                idle = idle.max(self.clearing(&reply, |segment| self.gap(segment)));
            }
        }
        idle
    }

    fn after_token(&self) -> Span {
        let from = |origin| {
            Relay::quick_between(self.network, self.topology, origin, self.home).request(origin, TOKEN)
        };
        let origins = self.topology.initiators(&self.network.masters, self.home).into_iter();
        origins
            .map(|origin| self.clearing(&from(origin), |segment| self.gap(segment)))
            .max()
            .unwrap_or_default()
    }

    /// After a request that nobody answers. Its receivers get their max Tsdr to deal with it.
    fn after_silence(&self, longest: usize) -> Span {
        let relay = Relay::slowest(self.network, self.topology);
        let gap = |to: usize| self.gap(to).max(self.span(to, self.network.segments[to].parameters.max_tsdr));
        let waits =
            lengths(STATUS, longest).map(|octets| self.clearing(&relay.request(self.home, octets), gap));
        waits.max().unwrap_or_default()
    }

    /// The longest from a request's end to its reply's start.
    fn reply_turnaround(&self) -> Span {
        let relay = Relay::slowest(self.network, self.topology);
        let turnaround = |to: usize, case: Exchange| {
            let request = relay.request(self.home, case.request);
            let reply = relay.reply(&request, to, self.network.segments[to].parameters.max_tsdr, case.reply);
            reply[self.home].start.saturating_sub(request[self.home].end)
        };
        let cases =
            self.exchanges.iter().flat_map(|&(to, longest)| longest.cases().map(move |case| (to, case)));
        cases.map(|(to, case)| turnaround(to, case)).max().unwrap_or_default()
    }

    /// The longest from a token's end to the start of its taker's first telegram.
    fn token_turnaround(&self) -> Span {
        let relay = Relay::slowest(self.network, self.topology);
        let token = relay.request(self.home, TOKEN);
        let turnaround = |taker: usize| {
            let firsts = lengths(TOKEN, self.traffic.request(taker, &self.topology.ring(taker)));
            let back =
                firsts.map(|octets| relay.request(taker, octets)[self.home].start).max().unwrap_or_default();
            let idle = self.span(taker, self.network.segments[taker].parameters.idle_after_token);
            (token[taker].end + idle + back).saturating_sub(token[self.home].end)
        };
        self.topology
            .initiators(&self.network.masters, self.home)
            .into_iter()
            .map(turnaround)
            .max()
            .unwrap_or_default()
    }

    fn span(&self, segment: usize, bits: BitTimes) -> Span {
        bits.span(self.network.segments[segment].medium.bit_time())
    }
}

/// The idle times for each segment. One on which no request starts needs none.
pub fn idle_times(network: &Network, topology: &Topology, traffic: &Traffic) -> Vec<IdleTimes> {
    let of = |home| {
        if !topology.initiators(&network.masters, home).contains(&home) {
            return IdleTimes::default();
        }
        let outlook = Outlook::from(network, topology, traffic, home);
        IdleTimes {
            after_reply: outlook.after_reply(),
            after_token: outlook.after_token(),
            after_sdn: outlook.after_silence(traffic.sdn(home)),
        }
    };
    (0..network.segments.len()).map(of).collect()
}

/// The least slot time of a master on `home`, once the idle times are settled.
pub fn slot_time(network: &Network, topology: &Topology, traffic: &Traffic, home: usize) -> Span {
    let outlook = Outlook::from(network, topology, traffic, home);
    let medium = network.segments[home].medium;
    // Tsm, which the standard's Tid1 adds to Tsyn.
    let safety_margin =
        outlook.span(home, BitTimes(super::standard(medium).idle_after_reply.0 - BitTimes::SYN.0));
    let first_character = medium.head_time() + medium.octet_time();
    let answered =
        outlook.reply_turnaround().max(outlook.token_turnaround()) + first_character + safety_margin;
    // When the slot time runs out, the next request follows at once.
    answered.max(outlook.after_silence(outlook.longest_request))
}
