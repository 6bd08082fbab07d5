//! From who hears whom to clusters and slots. Every node works this out by itself, so it depends on nothing else.

use ringspan_wire::Span;

use crate::{Cell, Phy, Purpose};

/// What every node is told beforehand. It does not change as nodes move, so all agree on where a slot lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Superframe {
    /// How many nodes there are. Slot n belongs to node n, on the intracluster channel.
    pub nodes: usize,
    /// All slots. Of those beyond the nodes', the last is for a node that has lost its cluster to hail another.
    pub slots: usize,
    /// The length of a slot.
    pub slot: Span,
    /// From a slot's start to its frame: Tch + Tg.
    pub lead: Span,
    /// The intracluster and the intercluster channel.
    pub channels: [u8; 2],
    /// The most nodes that a cluster starts with.
    pub cluster_size: usize,
}

/// Clusters, and the slots in which they talk to each other.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Layout {
    /// For each node, a bit for each that it hears and that hears it.
    pub links: Vec<u128>,
    /// For each node, its cluster, named by the node that began it.
    pub clusters: Vec<usize>,
    /// For each node with a neighbour in another cluster, its slot on the intercluster channel, if one was free.
    pub crossings: Vec<Option<usize>>,
}

/// The nodes in a row of the link matrix.
pub fn members(row: u128) -> impl Iterator<Item = usize> {
    (0..(u128::BITS - row.leading_zeros()) as usize).filter(move |node| row >> node & 1 == 1)
}

impl Layout {
    /// `heard` is the network link matrix: for each node, a bit for each node that it hears.
    pub fn of(superframe: &Superframe, heard: &[u128]) -> Self {
        let mutual = |node: usize| {
            let back =
                |&other: &usize| other != node && heard.get(other).is_some_and(|row| row >> node & 1 == 1);
            members(heard[node]).filter(back).fold(0, |row, other| row | 1 << other)
        };
        let links: Vec<u128> = (0..heard.len()).map(mutual).collect();
        let mut layout =
            Self { clusters: cluster(&links, superframe.cluster_size), crossings: Vec::new(), links };
        for node in 0..heard.len() {
            let involved: Vec<_> =
                layout.strangers(node).chain([node]).map(|it| layout.clusters[it]).collect();
            // While one cluster talks, the others are free for the second channel.
            let quiet =
                |&slot: &usize| layout.clusters.get(slot).is_none_or(|active| !involved.contains(active));
            let last = superframe.nodes.max(superframe.slots - 1);
            let slot = (0..last).filter(quiet).find(|&slot| !layout.crossings.contains(&Some(slot)));
            layout.crossings.push(slot.filter(|_| involved.len() > 1));
        }
        layout
    }

    /// A node's neighbours in its own cluster.
    pub fn mates(&self, node: usize) -> impl Iterator<Item = usize> {
        members(self.links[node]).filter(move |&other| self.clusters[other] == self.clusters[node])
    }

    /// Its neighbours in other clusters.
    pub fn strangers(&self, node: usize) -> impl Iterator<Item = usize> {
        members(self.links[node]).filter(move |&other| self.clusters[other] != self.clusters[node])
    }

    /// Whether a node floods a message for `destination` within its cluster, and to other clusters.
    pub fn floods(&self, node: usize, destination: usize) -> [bool; 2] {
        let elsewhere = self.clusters[destination] != self.clusters[node];
        [self.mates(node).next().is_some(), elsewhere && self.crossings[node].is_some()]
    }

    /// Each node's slot, and then the intercluster ones.
    pub fn cells(&self, superframe: &Superframe) -> Vec<Cell> {
        let cell = |slot: usize, channel: usize, node: usize, receivers: Vec<usize>| Cell {
            senders: vec![node],
            receivers,
            purpose: Purpose::Data,
            messages: 1,
            ..superframe.cell(slot, channel)
        };
        let nodes = 0..self.links.len();
        let within = nodes.clone().map(|node| cell(node, 0, node, self.mates(node).collect()));
        let across = nodes
            .filter_map(|node| Some(cell(self.crossings[node]?, 1, node, self.strangers(node).collect())));
        within.chain(across).collect()
    }
}

/// Grows a cluster breadth first from each lowest node that has none. One left alone joins its smallest neighbour.
fn cluster(links: &[u128], size: usize) -> Vec<usize> {
    let mut clusters = vec![usize::MAX; links.len()];
    for head in 0..links.len() {
        if clusters[head] != usize::MAX {
            continue;
        }
        clusters[head] = head;
        let (mut grown, mut next) = (vec![head], 0);
        while let Some(&member) = grown.get(next) {
            for other in members(links[member]) {
                if clusters[other] == usize::MAX && grown.len() < size {
                    clusters[other] = head;
                    grown.push(other);
                }
            }
            next += 1;
        }
        if grown.len() == 1 {
            let count = |cluster: usize| clusters.iter().filter(|&&other| other == cluster).count();
            let nearby =
                members(links[head]).map(|other| clusters[other]).min_by_key(|&cluster| count(cluster));
            clusters[head] = nearby.unwrap_or(head);
        }
    }
    clusters
}

impl Superframe {
    /// Its length.
    pub fn cycle(&self) -> Span {
        self.slot * self.slots as u64
    }

    /// The octets of a row of the link matrix.
    pub fn row_octets(&self) -> usize {
        self.nodes.div_ceil(8)
    }

    /// All of a frame's payload but the message. That is the kind of slot, the sender's row with its version, another
    /// node's row with its number and version, and the message's flow, sequence number and hop count.
    pub(super) fn head_octets(&self) -> usize {
        1 + (1 + self.row_octets()) + (2 + self.row_octets()) + 5
    }

    /// The slot in which a lost node hails, if there is one. Everybody may send and must listen in it.
    pub fn hail(&self) -> Option<Cell> {
        let all = || (0..self.nodes).collect();
        let cell = || Cell {
            purpose: Purpose::Shared,
            senders: all(),
            receivers: all(),
            ..self.cell(self.slots - 1, 0)
        };
        (self.slots > self.nodes).then(cell)
    }

    /// The least slot for a message of so many octets, by (5.2).
    pub(super) fn least_slot(&self, phy: &Phy, octets: usize) -> Span {
        self.lead + phy.broadcast(self.head_octets() + octets)
    }

    fn cell(&self, slot: usize, channel: usize) -> Cell {
        Cell {
            start: self.slot * slot as u64 + self.lead,
            length: self.slot.saturating_sub(self.lead),
            period: self.cycle(),
            channel: self.channels[channel],
            ..Cell::default()
        }
    }
}
