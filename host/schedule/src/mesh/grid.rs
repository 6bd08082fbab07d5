//! Puts links into slots and channels, so that no node is in two at once.

use std::collections::{BTreeMap, BTreeSet};

use ringspan_wire::Span;

use super::Frame;
use crate::{Cell, Purpose};

const CHANNELS: usize = 16;

/// What a link needs.
#[derive(Clone, Copy, Default)]
pub struct Demand {
    pub from: usize,
    pub to: usize,
    /// The flow, if the cells are to be its own.
    pub flow: Option<usize>,
    /// Messages a second.
    pub rate: f64,
    /// Cells a second that its deadlines ask for.
    pub least_rate: f64,
    /// The most hops that one of its flows has to go, this one included.
    pub hops_left: usize,
}

pub struct Grid {
    frame: Frame,
    slot: Span,
    /// For each slot, a bit for each channel that is taken.
    channels: Vec<u16>,
    /// For each node and slot.
    busy: Vec<Vec<bool>>,
    cells: Vec<Cell>,
}

impl Demand {
    fn cells(&self, cycle: Span) -> usize {
        ((self.rate.max(self.least_rate) * cycle.seconds() - 1e-9).ceil() as usize).max(1)
    }
}

/// The cells of each node.
fn loads(nodes: usize, links: &[Demand], cycle: Span) -> Vec<usize> {
    let mut loads = vec![0; nodes];
    links
        .iter()
        .for_each(|link| [link.from, link.to].into_iter().for_each(|node| loads[node] += link.cells(cycle)));
    loads
}

/// Whether links may have this slot.
fn is_open(frame: Frame, index: usize) -> bool {
    match frame {
        Frame::Tsch { shared_slots, .. } => index >= shared_slots,
        Frame::Dsme { cap_reduction, .. } => index % 16 > if cap_reduction && index >= 16 { 0 } else { 8 },
    }
}

/// For each flow with cells of its own, or for the shared ones, and each node: the slot by which its messages are there.
type Fed = BTreeMap<(Option<usize>, usize), usize>;

impl Grid {
    /// Whether each node, and all channels together, have `slack` times the slots that they need.
    pub fn has_room(
        frame: Frame,
        slot: Span,
        slots: usize,
        nodes: usize,
        links: &[Demand],
        slack: f64,
    ) -> bool {
        let loads = loads(nodes, links, slot * slots as u64);
        let needed = loads
            .iter()
            .fold(loads.iter().sum::<usize>().div_ceil(2 * CHANNELS), |most, &load| most.max(load));
        let needed = (needed as f64 * slack) as usize;
        needed <= slots && needed <= (0..slots).filter(|&index| is_open(frame, index)).count()
    }

    /// The cells of all `links` in a frame of so many `slots`, if they find their places.
    pub fn fill(frame: Frame, slot: Span, slots: usize, nodes: usize, links: &[Demand]) -> Option<Vec<Cell>> {
        // In the order of the routes a message gets through in one cycle; busy nodes first packs more tightly.
        let (loads, mut tight) = (loads(nodes, links, slot * slots as u64), links.to_vec());
        tight.sort_by_key(|link| std::cmp::Reverse(loads[link.from].max(loads[link.to])));
        [links, &tight].into_iter().find_map(|links| {
            let channels = (0..slots).map(|index| if is_open(frame, index) { 0 } else { u16::MAX }).collect();
            let mut grid =
                Self { frame, slot, channels, busy: vec![vec![false; slots]; nodes], cells: Vec::new() };
            let mut fed = Fed::new();
            for link in links {
                let (count, ready) =
                    (link.cells(slot * slots as u64), *fed.entry((link.flow, link.from)).or_default());
                let first = grid.place_link(ready, link)?;
                let onward = fed.entry((link.flow, link.to)).or_default();
                *onward = (first + 1).max(*onward);
                (1..count)
                    .try_for_each(|turn| grid.place_link(first + turn * slots / count, link).map(drop))?;
            }
            grid.add_repairs(links, &fed)?;
            Some(grid.cells)
        })
    }

    fn place_link(&mut self, earliest: usize, link: &Demand) -> Option<usize> {
        let index = self.place(earliest, Purpose::Data, &[link.from], &[link.to], link.to)?;
        self.cells.last_mut()?.flow = link.flow;
        Some(index)
    }

    fn add_repairs(&mut self, links: &[Demand], fed: &Fed) -> Option<()> {
        let Frame::Dsme { retry_slots: retry_slots @ 1.., .. } = self.frame else { return Some(()) };
        let mut senders = BTreeMap::<usize, (BTreeSet<usize>, usize)>::new();
        for link in links {
            let (from, after) = senders.entry(link.to).or_default();
            from.insert(link.from);
            *after = fed[&(link.flow, link.to)].max(*after);
        }
        for (receiver, (senders, after)) in senders {
            let senders = Vec::from_iter(senders);
            let mut last = self.place(after, Purpose::Ack, &[receiver], &senders, receiver)?;
            for _ in 0..retry_slots {
                last = self.place(last, Purpose::Retry, &senders, &[receiver], receiver)?;
            }
        }
        Some(())
    }

    /// Takes the first slot from `earliest` on that is free for these nodes. In DSME they use the `host`'s channel.
    fn place(
        &mut self,
        earliest: usize,
        purpose: Purpose,
        senders: &[usize],
        receivers: &[usize],
        host: usize,
    ) -> Option<usize> {
        let slots = self.channels.len();
        let (allowed, lowest) = match self.frame {
            Frame::Tsch { .. } => (u16::MAX, 0),
            Frame::Dsme { .. } => (1 << (host % CHANNELS), 11),
        };
        let nodes = || senders.iter().chain(receivers);
        let free = |&index: &usize| {
            allowed & !self.channels[index] != 0 && nodes().all(|&node| !self.busy[node][index])
        };
        let index = (earliest..earliest + slots).map(|index| index % slots).find(free)?;
        let channel = (allowed & !self.channels[index]).trailing_zeros();
        self.channels[index] |= 1 << channel;
        nodes().for_each(|&node| self.busy[node][index] = true);
        self.cells.push(Cell {
            start: self.slot * index as u64,
            length: self.slot,
            period: self.slot * slots as u64,
            channel: lowest + channel as u8,
            purpose,
            senders: senders.to_vec(),
            receivers: receivers.to_vec(),
            flow: None,
            messages: usize::from(purpose != Purpose::Ack),
        });
        Some(index)
    }
}
