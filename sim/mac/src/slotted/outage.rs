//! How an LLDN network finds that its channel is bad, and how long it takes to come back on another.

use std::collections::BTreeSet;

use ringspan_policy::{ChannelPool, ChannelWatch};
use ringspan_schedule::lldn::{CHANNELS, Watch};
use ringspan_schedule::{Cell, Purpose, Schedule};
use ringspan_wire::{Span, Time};

/// The discovery times of the thesis: for a coordinator of end nodes, and for that of sub-coordinators.
const DISCOVERY: Span = Span::millis(32_000);
const HLN_DISCOVERY: Span = Span::millis(16_000);

struct Network {
    planned: u8,
    channel: u8,
    children: usize,
    watch: ChannelWatch,
    heard: BTreeSet<usize>,
    back_at: Time,
}

/// The PAN coordinator's network first, and then the sub-networks. Each is known by its planned channel.
pub struct Outages {
    networks: Vec<Network>,
    pool: ChannelPool,
    cycle: Span,
}

impl Outages {
    pub fn new(schedule: &Schedule, rule: Watch) -> Self {
        let network = |cell: &Cell| Network {
            planned: cell.channel,
            channel: cell.channel,
            children: cell.receivers.len(),
            watch: ChannelWatch::new(rule),
            heard: BTreeSet::new(),
            back_at: Time::ZERO,
        };
        let networks: Vec<_> =
            schedule.cells.iter().filter(|cell| cell.purpose == Purpose::Beacon).map(network).collect();
        Self { pool: ChannelPool::new(&CHANNELS[networks.len()..]), networks, cycle: schedule.cycle }
    }

    /// The channel that a cell is on now, unless its network is out of service.
    pub fn channel(&self, cell: &Cell, now: Time) -> Option<u8> {
        self.networks.iter().find(|it| it.planned == cell.channel && it.back_at <= now).map(|it| it.channel)
    }

    pub fn hear(&mut self, cell: &Cell) {
        self.networks
            .iter_mut()
            .filter(|it| it.planned == cell.channel)
            .for_each(|it| it.heard.extend(&cell.senders));
    }

    /// Ends a superframe of the beacon's network. If its channel has turned bad, tells how long the outage will last.
    pub fn end_superframe(&mut self, beacon: &Cell, now: Time) -> Option<Span> {
        let index = self.networks.iter().position(|it| it.planned == beacon.channel)?;
        let tiers = self.networks.len() > 1;
        let network = &mut self.networks[index];
        if network.back_at + self.cycle > now
            || !network.watch.count(std::mem::take(&mut network.heard).len())
        {
            return None;
        }
        network.channel = self.pool.replace(network.channel);
        // After the discovery, one node is configured in each superframe's management slot.
        let discovery = if index == 0 && tiers { HLN_DISCOVERY } else { DISCOVERY };
        network.back_at = now + discovery + self.cycle * network.children as u64;
        let mut back_at = network.back_at;
        if let [hln, subnetworks @ ..] = &mut self.networks[..]
            && index == 0
        {
            for network in subnetworks {
                network.back_at = hln.back_at + DISCOVERY + self.cycle * network.children as u64;
                network.watch.reset();
                back_at = back_at.max(network.back_at);
            }
        }
        Some(back_at - now)
    }
}
