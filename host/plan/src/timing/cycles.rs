//! Message cycles, each up to the moment when the master's next telegram may start.

use ringspan_wire::{BitTimes, BusParameters, Medium, Span};

use super::relay::Relay;
use super::traffic::{Exchange, TOKEN};
use crate::topology::Topology;
use crate::{Network, Station};

/// Those of a master on one segment.
pub struct Cycles<'n> {
    network: &'n Network,
    relay: Relay<'n>,
    home: usize,
}

impl<'n> Cycles<'n> {
    pub fn on(network: &'n Network, topology: &'n Topology, home: usize) -> Self {
        Self { network, relay: Relay::slowest(network, topology), home }
    }

    pub fn parameters(&self) -> BusParameters {
        self.network.segments[self.home].parameters
    }

    pub fn span(&self, bits: BitTimes) -> Span {
        bits.span(self.network.segments[self.home].medium.bit_time())
    }

    /// How late a station on this segment may act: a bit on a wire, and the baseband's latencies on a radio.
    pub fn slack(&self, segment: usize) -> Span {
        match self.network.segments[segment].medium {
            Medium::Radio(_) => Span::micros(10),
            medium => medium.bit_time(),
        }
    }

    /// Without tolerances.
    pub fn nominal(&self, to: usize, exchange: Exchange, tsdr: BitTimes) -> Span {
        let reply =
            self.relay.reply(&self.relay.request(self.home, exchange.request), to, tsdr, exchange.reply);
        reply[self.home].end + self.span(self.parameters().idle_after_reply)
    }

    fn with_tolerances(&self, cycle: Span, to: usize) -> Span {
        Medium::with_drift(cycle) + self.slack(to) + self.slack(self.home)
    }

    /// With the slowest station that this segment allows.
    pub fn longest(&self, to: usize, exchange: Exchange) -> Span {
        self.with_tolerances(self.nominal(to, exchange, self.network.segments[to].parameters.max_tsdr), to)
    }

    /// With this station on the segment `to`. A card replies after min Tsdr.
    pub fn answered(&self, station: &Station, to: usize, exchange: Exchange) -> Span {
        match station.card {
            Some(_) => self.with_tolerances(self.nominal(to, exchange, station.tsdr), to),
            None => self.longest(to, exchange),
        }
    }

    fn unanswered(&self, octets: usize, wait: BitTimes) -> Span {
        let request = self.network.segments[self.home].telegram_time(octets);
        self.with_tolerances(request + self.span(wait), self.home)
    }

    pub fn sdn(&self, octets: usize) -> Span {
        self.unanswered(octets, self.parameters().idle_after_sdn)
    }

    /// One try that gets no reply.
    pub fn silent(&self, octets: usize) -> Span {
        self.unanswered(octets, self.parameters().slot_time)
    }

    /// A cycle that is `answered` at its last try, or at none.
    pub fn with_retries(&self, answered: Span, exchange: Exchange) -> Span {
        let silent = self.silent(exchange.request);
        silent * self.parameters().retries.into() + answered.max(silent)
    }

    /// A status request to anybody on these segments.
    pub fn status(&self, ring: &[usize]) -> Span {
        ring.iter()
            .map(|&to| self.longest(to, Exchange::STATUS))
            .fold(self.silent(Exchange::STATUS.request), Span::max)
    }

    /// Until a telegram has ended on all of these segments.
    pub fn reach(&self, octets: usize, ring: &[usize]) -> Span {
        let passages = self.relay.request(self.home, octets);
        ring.iter().map(|&to| passages[to].end + self.slack(to)).max().unwrap_or_default()
    }

    pub fn token(&self, to: usize) -> Span {
        let taker = &self.network.segments[to];
        self.relay.request(self.home, TOKEN)[to].end
            + taker.parameters.idle_after_token.span(taker.medium.bit_time())
    }
}
