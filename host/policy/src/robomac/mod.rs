//! RoboMAC. Nodes find each other, agree on clusters with no coordinator, and flood messages.
//!
//! A node's slot on the intracluster channel never moves, so nodes whose views differ for a while lose frames on the
//! other channel only.

mod matrix;

use ringspan_regs::gate::{Action, EVERYBODY};
use ringspan_schedule::robomac::{Layout, Superframe, members};
use ringspan_schedule::{Detail, Schedule, Workload};
use ringspan_wire::Time;

use self::matrix::Matrix;
use crate::card::{BEACON, Card, Heard, IDLE_KEY, label, read_label};
use crate::feeder::Frame;
use crate::link::clocks;
use crate::node::Policy;
use crate::table::{listen, send, table};
use crate::{Delivery, Order, State};

/// The places of messages within and between clusters; of the empty frame for each; and of a hail.
pub const SHARES: [usize; 5] = [7, 6, 1, 1, 1];
/// The lane for within clusters. The next is for between them, and the one after for hails.
const FIRST_LANE: u8 = 3;
const HAIL: usize = 2;
/// In a frame's first octet, beside the founder: it is not sent in its node's own slot.
const ELSEWHERE: u8 = 0x80;
/// Superframes of silence after which a link is gone. Discovery lasts as long.
const PATIENCE: u64 = 6;
/// Superframes for which the matrix must hold still before the clusters follow it.
const SETTLE: u64 = 3;

/// The sequence numbers of a flow that have passed: the highest, and a bit for it and each before.
#[derive(Clone, Copy, Default)]
struct Seen(u16, u128);

impl Seen {
    fn is_new(&mut self, sequence: u16) -> bool {
        match self.0.wrapping_sub(sequence) {
            age @ ..128 => {
                let new = self.1 >> age & 1 == 0;
                self.1 |= 1 << age;
                new
            }
            _ => {
                *self =
                    Self(sequence, self.1.checked_shl(sequence.wrapping_sub(self.0).into()).unwrap_or(0) | 1);
                true
            }
        }
    }
}

pub struct RoboMac {
    superframe: Superframe,
    /// Each flow's destination and priority.
    flows: Vec<(usize, u32)>,
    seen: Vec<Seen>,
    matrix: Matrix,
    layout: Layout,
    /// The node that first set the time which we follow. Where two times meet, the lower founder's wins.
    founder: Option<u8>,
    /// The sum and count of this superframe's clock offsets.
    offsets: (i64, i64),
    /// Superframes since we have had the time; that count when each node was last heard; and since the matrix changed.
    age: u64,
    heard_at: Vec<Option<u64>>,
    calm: u64,
    was_online: bool,
    next_superframe: Option<Time>,
}

impl RoboMac {
    pub fn new(workload: &Workload, schedule: &Schedule, node: usize) -> Option<Self> {
        let Detail::Superframe(superframe) = schedule.detail else { return None };
        let matrix = Matrix::new(node, superframe.nodes, superframe.row_octets());
        Some(Self {
            superframe,
            flows: workload.flows.iter().map(|flow| (flow.to, flow.priority)).collect(),
            seen: vec![Seen::default(); workload.flows.len()],
            layout: Layout::of(&superframe, &matrix.rows),
            matrix,
            founder: None,
            offsets: (0, 0),
            age: 0,
            heard_at: vec![None; superframe.nodes],
            calm: 0,
            was_online: false,
            next_superframe: None,
        })
    }

    /// Where it has no part in a slot, a node listens on the intracluster channel, and so finds new neighbours.
    fn load(&self, card: &mut Card) {
        let (node, superframe) = (card.address, &self.superframe);
        let cells: Vec<_> = self.layout.cells(superframe).into_iter().chain(superframe.hail()).collect();
        let mut slots = vec![None; superframe.slots];
        for (index, cell) in
            cells.iter().enumerate().filter(|it| it.0 < superframe.nodes || it.1.involves(node))
        {
            let lane = if cell.senders.len() > 1 { HAIL as u8 } else { u8::from(index >= superframe.nodes) };
            let action = if cell.senders.contains(&node) {
                send(cell.channel, FIRST_LANE + lane, EVERYBODY)
            } else {
                listen(cell.channel)
            };
            slots[(cell.start / superframe.slot) as usize] = Some((cell, action));
        }
        card.load(table(card.cycle, Action::default(), slots.into_iter().flatten()));
    }

    fn begin(&mut self, card: &mut Card, founder: u8) {
        (self.founder, self.offsets) = (Some(founder), (0, 0));
        card.servo.lock(card.now.host);
        self.next_superframe = Some(card.now.host + card.cycle);
        self.load(card);
    }

    fn push(&mut self, card: &mut Card, lane: usize, share: usize, key: u32, message: &[u8]) {
        let mut payload = vec![self.founder.unwrap_or(!ELSEWHERE) | if lane == 0 { 0 } else { ELSEWHERE }];
        self.matrix.write(lane % 2, &mut payload);
        payload.extend(message);
        card.feeder.push(Frame { share, lane: FIRST_LANE + lane as u8, key, receiver: EVERYBODY, payload });
    }

    fn flood(&mut self, card: &mut Card, flow: usize, sequence: u16, hops: u8, payload: &[u8]) {
        let (destination, priority) = self.flows[flow];
        let message = [&label(flow, sequence)[..], &[hops], payload].concat();
        for (lane, floods) in self.layout.floods(card.address, destination).into_iter().enumerate() {
            if floods {
                self.push(card, lane, lane, priority, &message);
            }
        }
    }

    fn end_superframe(&mut self, card: &mut Card) {
        // The mean of all neighbours, so that one with a wild clock cannot drag us along.
        if let (sum, count @ 1..) = std::mem::take(&mut self.offsets) {
            card.correct(sum / (count + 1));
        }
        self.age += 1;
        let heard = |node: &usize| self.heard_at[*node].is_some_and(|at| self.age - at <= PATIENCE);
        self.matrix.set_own((0..self.superframe.nodes).filter(heard).fold(0, |row, node| row | 1 << node));
        self.calm =
            if std::mem::take(&mut self.matrix.changed) || self.age < PATIENCE { 0 } else { self.calm + 1 };
        if self.calm == SETTLE {
            self.layout = Layout::of(&self.superframe, &self.matrix.rows);
            self.load(card);
        }
        self.was_online |= self.state(card) == State::Online;
        // Those that we hear may be on the other channel during our slot. Two that hail must not always collide.
        let rows = &self.matrix.rows;
        let unheard = members(rows[card.address]).any(|other| rows[other] >> card.address & 1 == 0);
        let turn = (self.age * 2_654_435_761).wrapping_mul(2 * card.address as u64 + 1) >> 16 & 1 == 0;
        if unheard && turn && self.was_online && card.feeder.is_empty(2 + HAIL) {
            self.push(card, HAIL, 2 + HAIL, 0, &BEACON.to_le_bytes());
        }
    }
}

impl Policy for RoboMac {
    fn hear(&mut self, card: &mut Card, heard: &Heard) {
        let Some((&first, rest)) =
            heard.payload.split_first().filter(|_| heard.sender < self.superframe.nodes)
        else {
            return;
        };
        let (founder, own_slot) = (first & !ELSEWHERE, first & ELSEWHERE == 0);
        if own_slot && self.founder.is_none_or(|ours| founder < ours) {
            card.stop();
            card.correct(heard.ahead);
            let into_superframe = self.superframe.slot * heard.sender as u64 + self.superframe.lead;
            card.set_origin(heard.launched + -clocks(into_superframe));
            self.begin(card, founder);
        } else if Some(founder) == self.founder
            && card.trusts(heard)
            && heard.ahead.abs() < clocks(self.superframe.slot)
        {
            self.offsets = (self.offsets.0 + heard.ahead, self.offsets.1 + 1);
        }
        self.heard_at[heard.sender] = Some(self.age);

        let message = self.matrix.read(heard.sender, rest).and_then(read_label);
        let Some((flow, sequence, &[hops, ref payload @ ..])) = message.filter(|it| it.0 < self.flows.len())
        else {
            return;
        };
        // What is overheard from another cluster's slots is no part of the flood, nor of its analysis.
        let mate = self.layout.clusters[heard.sender] == self.layout.clusters[card.address];
        if mate != own_slot || !self.seen[flow].is_new(sequence) {
            return;
        }
        if self.flows[flow].0 == card.address {
            card.deliveries.push(Delivery { flow, sequence, payload: payload.to_vec() });
        } else if usize::from(hops) + 1 < self.superframe.nodes {
            self.flood(card, flow, sequence, hops + 1, payload);
        }
    }

    fn attend(&mut self, card: &mut Card) {
        match self.next_superframe {
            None => {
                // The lower its address, the sooner a node that hears nobody sets the time itself.
                let wait = 2 + card.address * self.superframe.nodes.min(16);
                self.next_superframe = Some(card.now.host + card.cycle * wait as u64);
                card.orders.push(Order::Tune(self.superframe.channels[0]));
            }
            Some(due) if due > card.now.host => {}
            Some(_) if self.founder.is_none() => self.begin(card, card.address as u8),
            Some(due) => {
                self.next_superframe = Some((due + card.cycle).max(card.now.host));
                self.end_superframe(card);
            }
        }
        // A slot is never left empty, because the links and the time ride in every frame.
        for lane in 0..1 + usize::from(self.layout.crossings[card.address].is_some()) {
            if self.founder.is_some() && card.feeder.is_empty(2 + lane) {
                self.push(card, lane, 2 + lane, IDLE_KEY, &BEACON.to_le_bytes());
            }
        }
    }

    fn send(&mut self, card: &mut Card, flow: usize, sequence: u16, payload: &[u8]) {
        self.seen[flow].is_new(sequence);
        self.flood(card, flow, sequence, 1, payload);
    }

    fn state(&self, card: &Card) -> State {
        let node = card.address;
        let telling =
            self.matrix.has_news(0) || self.layout.crossings[node].is_some() && self.matrix.has_news(1);
        let still_heard = |mate: usize| self.matrix.rows[node] >> mate & 1 == 1;
        match self.was_online {
            _ if self.age < PATIENCE => State::Discovery,
            true if !self.layout.mates(node).any(still_heard) => State::Migration,
            // The new table takes over up to two superframes after it is ordered.
            _ if self.calm >= SETTLE + 2 && !self.matrix.changed && !telling => State::Online,
            true => State::Reconfiguration,
            false => State::Setup,
        }
    }
}

#[test]
fn a_message_is_new_once_even_if_it_comes_late_or_the_numbers_wrap() {
    let mut seen = Seen(0xfff0, 1);
    assert_eq!(
        [0xffff, 2, 1, 0xffff, 1, 2, 3].map(|it| seen.is_new(it)),
        [true, true, true, false, false, false, true]
    );
}
