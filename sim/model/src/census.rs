//! How many masters believe that they are in each ring, over time.

use ringspan_plan::Network;
use ringspan_wire::{Span, Time};

/// The masters that share one token: those on a segment, and on all that repeaters join it to.
#[derive(Clone, Debug, PartialEq)]
pub struct RingCensus {
    /// The segment of its first master.
    pub segment: usize,
    /// Its masters, as indices into the network's list.
    pub masters: Vec<usize>,
    /// When all of them were first in it.
    pub first_complete: Option<Time>,
    members: Vec<usize>,
    counted_to: Time,
    member_time: Span,
    incomplete_time: Span,
}

impl RingCensus {
    pub(crate) fn all(network: &Network) -> Vec<Self> {
        let mut domains: Vec<usize> = (0..network.segments.len()).collect();
        for card in network.cards.iter().filter(|card| card.repeater.is_some()) {
            let joined: Vec<usize> = card.ports.iter().map(|&segment| domains[segment]).collect();
            domains
                .iter_mut()
                .filter(|domain| joined.contains(domain))
                .for_each(|domain| *domain = joined[0]);
        }
        let mut rings: Vec<Self> = Vec::new();
        for (index, segment) in network.masters.iter().map(|master| master.station.segment).enumerate() {
            match rings.iter_mut().find(|ring| domains[ring.segment] == domains[segment]) {
                Some(ring) => ring.masters.push(index),
                None => rings.push(Self {
                    segment,
                    masters: vec![index],
                    first_complete: None,
                    members: Vec::new(),
                    counted_to: Time::ZERO,
                    member_time: Span::ZERO,
                    incomplete_time: Span::ZERO,
                }),
            }
        }
        rings
    }

    pub(crate) fn count_to(&mut self, now: Time) {
        let span = now - self.counted_to;
        self.counted_to += span;
        self.member_time += span * self.members.len() as u64;
        if self.members.len() < self.masters.len() {
            self.incomplete_time += span;
        }
    }

    pub(crate) fn set(&mut self, master: usize, at: Time, member: bool) {
        if self.masters.contains(&master) {
            self.count_to(at);
            self.members.retain(|&other| other != master);
            self.members.extend(member.then_some(master));
            if self.members.len() == self.masters.len() {
                self.first_complete.get_or_insert(at);
            }
        }
    }

    /// How many members it has now.
    pub fn members(&self) -> usize {
        self.members.len()
    }

    /// Its members, averaged over the whole run.
    pub fn mean_members(&self) -> f64 {
        self.share(self.member_time)
    }

    /// The share of the run in which a master was missing, the start included.
    pub fn incomplete_fraction(&self) -> f64 {
        self.share(self.incomplete_time)
    }

    fn share(&self, span: Span) -> f64 {
        if self.counted_to == Time::ZERO { 0.0 } else { span.seconds() / self.counted_to.seconds() }
    }
}
