//! The 802.15.4e systems and RT-BLE, cell by cell.

mod outage;

use std::collections::{BTreeMap, VecDeque};

use rand::Rng;
use ringspan_schedule::lldn::Variant;
use ringspan_schedule::mesh::Frame;
use ringspan_schedule::{Cell, Purpose, System};
use ringspan_wire::Time;

use self::outage::Outages;
use crate::kernel::Kernel;
use crate::traffic::{Outcome, Traffic};

/// TSCH's default hopping sequence.
const HOPPING: [u8; 16] = [16, 17, 23, 18, 26, 15, 25, 22, 19, 11, 12, 13, 24, 14, 20, 21];
/// The most that a back-off exponent grows to in shared slots.
const MOST_EXPONENT: u32 = 7;

#[derive(Clone, Copy)]
struct Message {
    flow: usize,
    released: Time,
    /// Its place in its route.
    hop: usize,
}

/// A sender, a receiver, and the flow if the cells between them are its own.
type LinkName = (usize, usize, Option<usize>);

/// A frame, and how often it has been lost.
struct Sent {
    link: LinkName,
    messages: Vec<Message>,
    failures: usize,
}

#[derive(Default)]
struct Link {
    queue: BTreeMap<(u32, u64), Message>,
    /// A lost frame that goes first in the link's next cell, or sooner in a shared one.
    again: Option<Sent>,
    /// The shared cells that it lets pass, and how many it has failed in.
    backoff: u32,
    exponent: u32,
}

enum Event {
    Release(usize),
    Start(usize),
    Arrival(Vec<Message>),
}

struct Network<'a> {
    traffic: Traffic<'a>,
    kernel: Kernel<Event>,
    by_priority: bool,
    own_cells: bool,
    retries: usize,
    /// Lost frames wait for their receiver's retry cells, and not for their link's next one.
    group_ack: bool,
    links: BTreeMap<LinkName, Link>,
    unacknowledged: Vec<VecDeque<Sent>>,
    /// The node has missed its beacon, and keeps silent in this superframe.
    adrift: Vec<bool>,
    outages: Option<Outages>,
    queued: u64,
}

pub fn run(traffic: Traffic) -> Outcome {
    let (workload, schedule) = (traffic.workload, traffic.schedule);
    let (by_priority, retries, watch) = match &workload.system {
        System::Lldn(it) => (it.variant == Variant::Primula, it.retry_slots.min(1), it.watch),
        System::Mesh(it) => (true, it.retries, None),
        // Bluetooth repeats a packet until it is acknowledged.
        _ => (false, usize::MAX, None),
    };
    let longest_bound = traffic.longest_bound();
    let mut network = Network {
        traffic,
        kernel: Kernel::new(),
        by_priority,
        own_cells: schedule.cells.iter().any(|cell| cell.flow.is_some()),
        retries,
        group_ack: schedule.cells.iter().any(|cell| cell.purpose == Purpose::Retry),
        links: BTreeMap::new(),
        unacknowledged: workload.nodes.iter().map(|_| VecDeque::new()).collect(),
        adrift: vec![false; workload.nodes.len()],
        outages: watch.map(|rule| Outages::new(schedule, rule)),
        queued: 0,
    };
    for (flow, time) in network.traffic.first_releases() {
        network.kernel.at(time, Event::Release(flow));
    }
    for (index, cell) in schedule.cells.iter().enumerate().filter(|it| !it.1.senders.is_empty()) {
        network.kernel.last_at(Time::ZERO + cell.start, Event::Start(index));
    }
    while let Some(event) = network.kernel.next_until(network.traffic.limit(longest_bound)) {
        let now = network.kernel.now;
        match event {
            Event::Release(flow) => {
                network
                    .traffic
                    .release(flow, now)
                    .into_iter()
                    .for_each(|next| network.kernel.at(next, Event::Release(flow)));
                network.forward(Message { flow, released: now, hop: 0 });
            }
            Event::Arrival(messages) => {
                messages.into_iter().for_each(|it| network.forward(Message { hop: it.hop + 1, ..it }))
            }
            Event::Start(index) => {
                network.kernel.last_at(now + schedule.cells[index].period, Event::Start(index));
                network.serve(&schedule.cells[index]);
            }
        }
    }
    network.traffic.finish()
}

impl Network<'_> {
    fn forward(&mut self, message: Message) {
        match self.traffic.schedule.flows[message.flow].route[message.hop..] {
            [from, to, ..] => {
                let priority =
                    if self.by_priority { self.traffic.workload.flows[message.flow].priority } else { 0 };
                let queue = &mut self
                    .links
                    .entry((from, to, self.own_cells.then_some(message.flow)))
                    .or_default()
                    .queue;
                self.queued += 1;
                queue.insert((priority, self.queued), message);
                self.traffic.note_queue(queue.len());
            }
            _ => self.traffic.deliver(message.flow, message.released, self.kernel.now),
        }
    }

    fn serve(&mut self, cell: &Cell) {
        let now = self.kernel.now;
        if let Some(outages) = self.outages.as_mut().filter(|_| cell.purpose == Purpose::Beacon) {
            self.traffic.outcome.reconfigurations.extend(outages.end_superframe(cell, now));
        }
        let channel = match (&self.traffic.workload.system, &self.outages) {
            (System::Mesh(ringspan_schedule::mesh::Settings { frame: Frame::Tsch { slot, .. }, .. }), _) => {
                HOPPING[(now.elapsed() / *slot + u64::from(cell.channel)) as usize % HOPPING.len()]
            }
            (_, Some(outages)) => match outages.channel(cell, now) {
                Some(channel) => channel,
                None => return,
            },
            _ => cell.channel,
        };
        match cell.purpose {
            Purpose::Beacon => {
                cell.receivers.iter().for_each(|&node| self.adrift[node] = self.traffic.loses(channel, now))
            }
            Purpose::Data if !self.adrift[cell.senders[0]] => {
                let name = (cell.senders[0], cell.receivers[0], cell.flow);
                let link = self.links.entry(name).or_default();
                let sent = link.again.take().unwrap_or_else(|| {
                    let messages = std::iter::from_fn(|| link.queue.pop_first())
                        .take(cell.messages)
                        .map(|it| it.1)
                        .collect();
                    Sent { link: name, messages, failures: 0 }
                });
                // Where the coordinator watches its channel, a node with nothing to say sends an empty frame.
                if !sent.messages.is_empty() || self.outages.is_some() {
                    let lost = self.traffic.loses(channel, now);
                    self.outages.iter_mut().filter(|_| !lost).for_each(|outages| outages.hear(cell));
                    self.conclude(cell, sent, lost);
                }
            }
            Purpose::Retry => {
                if let Some(sent) = self.unacknowledged[cell.receivers[0]].pop_front() {
                    let lost = self.traffic.loses(channel, now);
                    self.conclude(cell, sent, lost);
                }
            }
            Purpose::Shared => self.contend(cell, channel),
            _ => {}
        }
    }

    fn contend(&mut self, cell: &Cell, channel: u8) {
        let mut frames = Vec::new();
        for link in self.links.values_mut().filter(|link| link.again.is_some()) {
            match link.backoff.checked_sub(1) {
                Some(less) => link.backoff = less,
                None => frames.extend(link.again.take()),
            }
        }
        let collided = frames.len() > 1;
        for sent in frames {
            let lost = collided || self.traffic.loses(channel, self.kernel.now);
            let link = self.links.entry(sent.link).or_default();
            link.exponent = if lost { (link.exponent + 1).min(MOST_EXPONENT) } else { 0 };
            link.backoff = self.traffic.rng.random_range(0..1 << link.exponent);
            self.conclude(cell, sent, lost);
        }
    }

    fn conclude(&mut self, cell: &Cell, mut sent: Sent, lost: bool) {
        sent.failures += usize::from(lost);
        let (link, again) = (sent.link, !sent.messages.is_empty() && sent.failures <= self.retries);
        if !lost {
            self.kernel.at(self.kernel.now + cell.length, Event::Arrival(sent.messages));
        } else if again && self.group_ack {
            self.unacknowledged[link.1].push_back(sent);
        } else if again {
            self.links.entry(link).or_default().again = Some(sent);
        }
    }
}
