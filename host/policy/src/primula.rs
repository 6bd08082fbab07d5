//! PriMuLA's priority slots, adapted to our radio.
//!
//! The PAN coordinator's beacon names each sub-network's channel. A sub-coordinator whose channel turns bad asks for
//! another, and nodes that lose their coordinator's beacon search all channels for it.

use std::collections::BTreeSet;

use ringspan_regs::gate::{Action, EVERYBODY};
use ringspan_schedule::lldn::Settings;
use ringspan_schedule::{Cell, Purpose, Schedule, Workload};
use ringspan_wire::Time;

use crate::card::{Card, Heard, IDLE_KEY, label, read_label};
use crate::feeder::Frame;
use crate::node::{Policy, state_of_follower};
use crate::table::{listen, send, table};
use crate::{ChannelPool, ChannelWatch, Delivery, Order, State};

/// The places of messages, of the beacon, and of the frame that shows that a node is there.
pub const SHARES: [usize; 3] = [14, 1, 1];
const DATA_LANE: u8 = 3;
const BEACON_LANE: u8 = 4;
/// In place of a flow's number. A request's sequence number is the bad channel.
const ALIVE: usize = 0xfffe;
const REQUEST: usize = 0xfffd;
/// Superframes without a beacon before a node searches, and on each channel while it does.
const PATIENCE: u64 = 8;
const DWELL: u64 = 3;

pub struct Primula {
    /// The cells in which this node has a part.
    cells: Vec<Cell>,
    priorities: Vec<u32>,
    parent: Option<usize>,
    /// Every coordinator, the PAN coordinator first, and its channel as far as this node knows.
    networks: Vec<(usize, u8)>,
    loaded: Vec<(usize, u8)>,
    channels: Vec<u8>,
    pool: ChannelPool,
    watch: Option<ChannelWatch>,
    children_heard: BTreeSet<usize>,
    /// The channel that we want to be rid of.
    bad: Option<u8>,
    counted: Time,
    search_at: Time,
    searches: usize,
}

impl Primula {
    pub fn new(workload: &Workload, settings: &Settings, schedule: &Schedule, node: usize) -> Option<Self> {
        let beacons = || schedule.cells.iter().filter(|cell| cell.purpose == Purpose::Beacon);
        let networks: Vec<_> = beacons().map(|cell| (cell.senders[0], cell.channel)).collect();
        let channels = settings.adaptation.as_ref()?.channels.clone();
        Some(Self {
            cells: schedule.cells.iter().filter(|cell| cell.involves(node)).cloned().collect(),
            priorities: workload.flows.iter().map(|flow| flow.priority + 1).collect(),
            parent: beacons().find(|cell| cell.receivers.contains(&node)).map(|cell| cell.senders[0]),
            pool: ChannelPool::new(channels.get(networks.len()..)?),
            loaded: Vec::new(),
            networks,
            channels,
            watch: settings.watch.map(ChannelWatch::new),
            children_heard: BTreeSet::new(),
            bad: None,
            counted: Time::ZERO,
            search_at: Time::ZERO,
            searches: 0,
        })
    }

    fn channel_of(&mut self, coordinator: usize) -> Option<&mut u8> {
        self.networks.iter_mut().find(|network| network.0 == coordinator).map(|network| &mut network.1)
    }

    fn load(&mut self, card: &mut Card) {
        let act = |cell: &Cell| {
            let coordinator =
                if cell.purpose == Purpose::Beacon { cell.senders[0] } else { cell.receivers[0] };
            let channel =
                self.networks.iter().find(|network| network.0 == coordinator).map_or(0, |network| network.1);
            match cell.purpose {
                _ if cell.senders != [card.address] => listen(channel),
                Purpose::Beacon => send(channel, BEACON_LANE, EVERYBODY),
                _ => send(channel, DATA_LANE, coordinator as u8),
            }
        };
        let entries = table(card.cycle, Action::default(), self.cells.iter().map(|cell| (cell, act(cell))));
        card.load(entries);
        self.loaded.clone_from(&self.networks);
        self.watch.iter_mut().for_each(ChannelWatch::reset);
    }

    /// Only the PAN coordinator does this.
    fn replace_channel(&mut self, coordinator: usize, bad: u8) {
        if let Some(index) = self.networks.iter().position(|&network| network == (coordinator, bad)) {
            self.networks[index].1 = self.pool.replace(bad);
        }
    }

    fn count_superframe(&mut self, card: &mut Card) {
        let heard = std::mem::take(&mut self.children_heard).len();
        let own = self.channel_of(card.address).copied();
        if self.watch.as_mut().is_some_and(|watch| watch.count(heard)) {
            self.bad = own;
        }
        match self.bad.take().filter(|&bad| Some(bad) == own) {
            Some(bad) if self.parent.is_none() => self.replace_channel(card.address, bad),
            Some(bad) => {
                // It asks in every superframe until it has another, unless there is none to have.
                self.bad = Some(bad).filter(|_| self.channels.len() > self.networks.len());
                card.feeder.push(uplink(0, 0, label(REQUEST, bad.into())));
            }
            None => {}
        }
    }
}

fn uplink(share: usize, key: u32, payload: Vec<u8>) -> Frame {
    Frame { share, lane: DATA_LANE, key, receiver: 0, payload }
}

impl Policy for Primula {
    fn hear(&mut self, card: &mut Card, heard: &Heard) {
        if Some(heard.sender) == self.parent {
            let Some(channels) = card.follow(heard) else { return };
            self.search_at = card.now.host + card.cycle * PATIENCE;
            // The beacon may be older than its sender's change of channel, but we know where we heard it.
            for (network, &channel) in self.networks.iter_mut().zip(channels) {
                if network.0 != heard.sender && self.channels.contains(&channel) {
                    network.1 = channel;
                }
            }
            return;
        }
        let Some((flow, sequence, payload)) = read_label(heard.payload) else { return };
        if flow == ALIVE || flow == REQUEST || flow < self.priorities.len() {
            self.children_heard.insert(heard.sender);
        }
        match (self.priorities.get(flow), self.parent) {
            (Some(&priority), Some(_)) => card.feeder.push(uplink(0, priority, heard.payload.to_vec())),
            (Some(_), None) => card.deliveries.push(Delivery { flow, sequence, payload: payload.to_vec() }),
            (None, None) if flow == REQUEST => self.replace_channel(heard.sender, sequence as u8),
            _ => {}
        }
    }

    fn attend(&mut self, card: &mut Card) {
        if let Some(parent) = self.parent.filter(|_| card.now.host >= self.search_at) {
            card.stop();
            // It waits on the planned channel for as long as a sub-coordinator needs to start.
            let (planned, turn) = (self.channel_of(parent).map_or(0, |channel| *channel), self.searches);
            let at = self.channels.iter().position(|&channel| channel == planned).unwrap_or(0);
            let channel = self.channels[(at + usize::from(turn > 0)) % self.channels.len()];
            self.channel_of(parent).into_iter().for_each(|known| *known = channel);
            card.orders.push(Order::Tune(channel));
            self.search_at = card.now.host + card.cycle * if turn == 0 { PATIENCE } else { DWELL };
            self.searches += 1;
        }
        if card.is_running() && card.now.host - self.counted >= card.cycle {
            self.counted = (self.counted + card.cycle).max(card.now.host - card.cycle / 2);
            self.count_superframe(card);
        }
        if (self.parent.is_none() || card.servo.is_locked())
            && (!card.has_table() || self.loaded != self.networks)
        {
            self.load(card);
        }
        if card.has_table() && self.channel_of(card.address).is_some() {
            card.offer_beacon(
                1,
                BEACON_LANE,
                &self.networks.iter().map(|network| network.1).collect::<Vec<_>>(),
            );
        }
        if self.watch.is_some() && self.parent.is_some() && card.feeder.is_empty(2) {
            card.feeder.push(uplink(2, IDLE_KEY, label(ALIVE, 0)));
        }
    }

    fn send(&mut self, card: &mut Card, flow: usize, sequence: u16, payload: &[u8]) {
        card.feeder.push(uplink(0, self.priorities[flow], [&label(flow, sequence), payload].concat()));
    }

    fn state(&self, card: &Card) -> State {
        state_of_follower(card)
    }
}
