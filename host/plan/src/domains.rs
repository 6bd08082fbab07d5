//! The rings that bridges join, and the ways from one station to another across them.

use ringspan_wire::Address;

use crate::topology::Topology;
use crate::{Network, Station};

/// A station on one of its segments.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Seat {
    pub address: Address,
    pub segment: usize,
}

/// A bridge, as a telegram crosses it.
#[derive(Clone, Copy, Debug)]
pub struct Crossing {
    pub entry: Seat,
    pub exit: Seat,
}

impl Crossing {
    fn reversed(self) -> Self {
        Self { entry: self.exit, exit: self.entry }
    }
}

/// Where two stations are, and the bridges between them.
#[derive(Clone, Debug)]
pub struct Path {
    pub from: Seat,
    pub to: Seat,
    pub crossings: Vec<Crossing>,
}

/// A domain is a ring, numbered in the order of its first segment.
pub struct Domains {
    of_segment: Vec<usize>,
    /// For each domain, its segments.
    pub segments: Vec<Vec<usize>>,
    /// Each bridge in both directions, with vehicles where they start.
    pub crossings: Vec<Crossing>,
    /// For each pair of domains, the first crossing from the one towards the other.
    first: Vec<Vec<Option<Crossing>>>,
    /// For each domain on a vehicle, the vehicle's mobile bridge master.
    pub carriers: Vec<Option<Address>>,
}

impl Domains {
    pub fn of(network: &Network, topology: &Topology) -> Self {
        let segments: Vec<Vec<usize>> = topology.rings().collect();
        let mut of_segment = vec![0; network.segments.len()];
        segments
            .iter()
            .enumerate()
            .for_each(|(domain, ring)| ring.iter().for_each(|&it| of_segment[it] = domain));
        let bridges = network.cards.iter().filter_map(|card| {
            let addresses = card.bridge.as_ref()?.addresses;
            let [entry, exit] =
                [0, 1].map(|port| Seat { address: addresses[port], segment: card.ports[port] });
            Some(Crossing { entry, exit })
        });
        let crossings: Vec<Crossing> = bridges.flat_map(|it| [it, it.reversed()]).collect();
        let mut first = vec![vec![None; segments.len()]; segments.len()];
        for (goal, _) in segments.iter().enumerate() {
            let mut frontier = vec![goal];
            while let Some(near) = frontier.pop() {
                for &crossing in crossings.iter().filter(|it| of_segment[it.exit.segment] == near) {
                    let far = of_segment[crossing.entry.segment];
                    if far != goal && first[far][goal].is_none() {
                        first[far][goal] = Some(crossing);
                        frontier.push(far);
                    }
                }
            }
        }
        let mut domains =
            Self { carriers: vec![None; segments.len()], of_segment, segments, crossings, first };
        for carrier in network.masters.iter().filter(|it| it.bridge && it.station.roaming.is_some()) {
            let (address, cell) = (carrier.station.address, domains.domain(carrier.station.segment));
            for domain in 0..domains.segments.len() {
                if domains.first[cell][domain].is_some_and(|crossing| crossing.entry.address == address) {
                    domains.carriers[domain] = Some(address);
                }
            }
        }
        domains
    }

    pub fn domain(&self, segment: usize) -> usize {
        self.of_segment[segment]
    }

    pub fn connects(&self, one: usize, other: usize) -> bool {
        let (one, other) = (self.domain(one), self.domain(other));
        one == other || self.first[one][other].is_some()
    }

    /// The bridges from one domain to another.
    pub fn between(&self, from: usize, to: usize) -> Vec<Crossing> {
        std::iter::successors(self.first[from][to], |last| self.first[self.domain(last.exit.segment)][to])
            .collect()
    }

    /// The mobile station that this one is, or rides with.
    pub fn mover<'n>(&self, network: &'n Network, station: &'n Station) -> Option<&'n Station> {
        match self.carriers[self.domain(station.segment)] {
            Some(carrier) => network.station(carrier),
            None => station.roaming.as_ref().map(|_| station),
        }
    }

    /// The mobile stations whose handoff changes the way between these two.
    pub fn movers<'n>(&self, network: &'n Network, ends: [&'n Station; 2]) -> [Option<&'n Station>; 2] {
        let movers = ends.map(|end| self.mover(network, end));
        if movers[0].map(|it| it.address) == movers[1].map(|it| it.address) { [None; 2] } else { movers }
    }

    /// Each place of a station: its seat, the bridges off its vehicle, and the fixed domain that they lead to.
    fn places(&self, station: &Station, mover: Option<&Station>) -> Vec<(Seat, Vec<Crossing>, usize)> {
        let seat = |segment| Seat { address: station.address, segment };
        let Some(mover) = mover else {
            return vec![(seat(station.segment), Vec::new(), self.domain(station.segment))];
        };
        let outward = self.between(self.domain(station.segment), self.domain(mover.segment));
        let place = |&cell: &usize| {
            let mut outward = outward.clone();
            outward.last_mut().into_iter().for_each(|last| last.exit.segment = cell);
            (seat(if outward.is_empty() { cell } else { station.segment }), outward, self.domain(cell))
        };
        mover.segments().iter().map(place).collect()
    }

    /// Every way that may lead from one station to another.
    pub fn paths(&self, network: &Network, from: &Station, to: &Station) -> Vec<Path> {
        let movers = self.movers(network, [from, to]);
        let (starts, ends) = (self.places(from, movers[0]), self.places(to, movers[1]));
        let pairs = starts.iter().flat_map(|start| ends.iter().map(move |end| (start, end)));
        pairs
            .map(|((from, off, near), (to, on, far))| {
                let inward = on.iter().rev().map(|crossing| crossing.reversed());
                let crossings = off.iter().copied().chain(self.between(*near, *far)).chain(inward).collect();
                Path { from: *from, to: *to, crossings }
            })
            .collect()
    }

    /// The mobility manager of each domain: its bridge master on the way to the global one, which is `root`.
    pub fn managers(&self, root: Seat) -> Vec<Option<Seat>> {
        let goal = self.domain(root.segment);
        (0..self.segments.len())
            .map(
                |domain| {
                    if domain == goal { Some(root) } else { self.first[domain][goal].map(|it| it.entry) }
                },
            )
            .collect()
    }
}
