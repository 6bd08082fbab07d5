//! Which segments the repeaters join, and by which way.

use ringspan_wire::Forwarding;

use crate::{Master, Network, Station};

/// A telegram's step through one repeater.
#[derive(Clone, Copy, Debug)]
pub struct Hop {
    pub from: usize,
    pub to: usize,
    pub forwarding: Forwarding,
}

/// Joined segments share one token, so each tree of them is called a ring.
pub struct Topology {
    /// For each segment, the hops of a telegram that starts there, each after the one that feeds it.
    floods: Vec<Vec<Hop>>,
}

impl Topology {
    pub fn of(network: &Network) -> Self {
        let flood = |origin: usize| {
            let mut hops: Vec<Hop> = Vec::new();
            let mut frontier = vec![origin];
            while let Some(from) = frontier.pop() {
                for it in network.cards.iter().filter(|card| card.ports.contains(&from)) {
                    let Some(forwarding) = it.repeater else { continue };
                    for &to in &it.ports {
                        if to != origin && hops.iter().all(|hop| hop.to != to) {
                            hops.push(Hop { from, to, forwarding });
                            frontier.push(to);
                        }
                    }
                }
            }
            hops
        };
        Self { floods: (0..network.segments.len()).map(flood).collect() }
    }

    pub fn flood(&self, origin: usize) -> &[Hop] {
        &self.floods[origin]
    }

    pub fn joins(&self, one: usize, other: usize) -> bool {
        one == other || self.floods[one].iter().any(|hop| hop.to == other)
    }

    /// The hops from one segment to another.
    pub fn path(&self, from: usize, to: usize) -> Vec<Hop> {
        let into = |segment: usize| self.floods[from].iter().find(|hop| hop.to == segment).copied();
        let mut hops: Vec<Hop> = std::iter::successors(into(to), |hop| into(hop.from)).collect();
        hops.reverse();
        hops
    }

    /// The segments of this one's ring, in the file's order.
    pub fn ring(&self, segment: usize) -> Vec<usize> {
        (0..self.floods.len()).filter(|&other| self.joins(segment, other)).collect()
    }

    pub fn rings(&self) -> impl Iterator<Item = Vec<usize>> {
        (0..self.floods.len())
            .map(|first| (first, self.ring(first)))
            .filter_map(|(n, ring)| (ring[0] == n).then_some(ring))
    }

    /// The masters that may be in this segment's ring, in the order of the token.
    pub fn masters<'n>(&self, all: &'n [Master], segment: usize) -> Vec<&'n Station> {
        let mut masters: Vec<&Station> = all
            .iter()
            .map(|master| &master.station)
            .filter(|master| master.segments().iter().any(|&it| self.joins(segment, it)))
            .collect();
        masters.sort_by_key(|master| master.address);
        masters
    }

    /// The segments of this one's ring on which requests start. Where the file describes no master,
    /// somebody else's may be on any.
    pub fn initiators(&self, all: &[Master], segment: usize) -> Vec<usize> {
        let masters = self.masters(all, segment);
        let initiates = |&segment: &usize| {
            masters.is_empty() || masters.iter().any(|master| master.segments().contains(&segment))
        };
        self.ring(segment).into_iter().filter(initiates).collect()
    }
}
