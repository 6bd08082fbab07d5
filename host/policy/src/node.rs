//! One node's host.

use ringspan_schedule::{Class, HOST_ALLOWANCE, Purpose, Schedule, System, Workload};
use ringspan_wire::{Span, Time};

use crate::card::{Card, Heard};
use crate::primula::Primula;
use crate::robomac::RoboMac;
use crate::schedwifi::SchedWifi;
use crate::{Event, Now, Order};

/// Where a node stands. SchedWiFi and PriMuLA know only the first three.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    /// It looks for the network's time, and for its neighbours.
    Discovery,
    /// It has the time, and is not ready for messages yet.
    Setup,
    /// It carries messages.
    Online,
    /// It has lost its cluster, and looks for another.
    Migration,
    /// Links have changed, and the clusters will follow.
    Reconfiguration,
}

/// A message that has reached its destination.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Delivery {
    /// Its flow.
    pub flow: usize,
    /// The number that [`Node::send`] gave it.
    pub sequence: u16,
    /// Its octets.
    pub payload: Vec<u8>,
}

/// What the policies differ in.
pub trait Policy {
    fn hear(&mut self, card: &mut Card, heard: &Heard);
    /// Runs after every batch of events, and at least once a cycle.
    fn attend(&mut self, card: &mut Card);
    fn send(&mut self, card: &mut Card, flow: usize, sequence: u16, payload: &[u8]);
    fn state(&self, card: &Card) -> State;
}

/// A flow that starts here.
struct Source {
    octets: usize,
    sequence: u16,
    /// The start and period of its window.
    window: Option<(Span, Span)>,
}

/// The host of one card in a network that runs SchedWiFi, RoboMAC or the adaptation of PriMuLA.
pub struct Node {
    card: Card,
    policy: Box<dyn Policy + Send>,
    sources: Vec<Option<Source>>,
    served: bool,
}

impl Node {
    /// The node at this position in the workload; or `None` if the system has no time gate, or the schedule no cycle.
    pub fn new(workload: &Workload, schedule: &Schedule, address: usize) -> Option<Self> {
        let phy = workload
            .system
            .gated_phy()
            .filter(|_| schedule.cycle > Span::ZERO && address < workload.nodes.len())?;
        let (policy, shares): (Box<dyn Policy + Send>, &[usize]) = match &workload.system {
            System::SchedWifi(_) => {
                (Box::new(SchedWifi::new(workload, schedule, address)?), &crate::schedwifi::SHARES)
            }
            System::Lldn(settings) => {
                (Box::new(Primula::new(workload, settings, schedule, address)?), &crate::primula::SHARES)
            }
            _ => (Box::new(RoboMac::new(workload, schedule, address)?), &crate::robomac::SHARES),
        };
        let source = |(index, flow): (usize, &ringspan_schedule::Flow)| {
            let opening =
                schedule.cells.iter().find(|cell| cell.flow == Some(index) && cell.purpose == Purpose::Guard);
            let window =
                opening.filter(|_| flow.class == Class::Scheduled).map(|cell| (cell.start, cell.period));
            let admitted = flow.from == address && schedule.flows[index].refusal.is_none();
            admitted.then_some(Source { octets: flow.octets, sequence: 0, window })
        };
        let sources = workload.flows.iter().enumerate().map(source).collect();
        Some(Self { card: Card::new(address, phy, schedule.cycle, shares), policy, sources, served: false })
    }

    /// Takes the time and all that the card has reported. Call it for every report, and by [`Node::wake`].
    pub fn serve(&mut self, now: Now, events: impl IntoIterator<Item = Event>) {
        self.card.set_now(now);
        self.served = true;
        for event in events {
            match event {
                Event::Freed(place, outcome) => self.card.feeder.free(place, outcome),
                Event::Heard { sender, theirs, ours, payload } => {
                    let heard = Heard {
                        sender: sender.into(),
                        launched: theirs,
                        ahead: ours - theirs,
                        payload: &payload,
                    };
                    self.policy.hear(&mut self.card, &heard);
                }
            }
        }
        self.policy.attend(&mut self.card);
    }

    /// When to call [`Node::serve`] next, if nothing happens before.
    pub fn wake(&self) -> Time {
        if self.served { self.card.now.host + self.card.cycle / 2 } else { Time::ZERO }
    }

    /// Queues a message, right after [`Node::serve`], and returns its number. It refuses one that is longer than planned,
    /// or whose flow does not start here or was not admitted.
    pub fn send(&mut self, flow: usize, payload: &[u8]) -> Option<u16> {
        let source = self.sources.get_mut(flow)?.as_mut().filter(|source| payload.len() <= source.octets)?;
        source.sequence = source.sequence.wrapping_add(1);
        self.policy.send(&mut self.card, flow, source.sequence, payload);
        Some(source.sequence)
    }

    /// For a flow with a window: the next time, `later` or more from now, at which a message is just in time for it.
    pub fn next_release(&self, flow: usize, later: Span) -> Option<Time> {
        let (start, period) = self.sources.get(flow)?.as_ref()?.window?;
        Some(self.card.host_time(self.card.next(later + HOST_ALLOWANCE, start, period)) - HOST_ALLOWANCE)
    }

    /// What the card is to do, in this order.
    pub fn orders(&mut self) -> impl Iterator<Item = Order> {
        self.card.feeder.feed(&mut self.card.orders);
        self.card.orders.drain(..)
    }

    /// The messages that have arrived.
    pub fn deliveries(&mut self) -> impl Iterator<Item = Delivery> {
        self.card.deliveries.drain(..)
    }

    /// Where it stands.
    pub fn state(&self) -> State {
        self.policy.state(&self.card)
    }

    /// Frames that were given up, or that found too many others waiting.
    pub fn dropped(&self) -> u64 {
        self.card.feeder.dropped
    }
}

/// The state of a node that takes its time from another's beacons.
pub fn state_of_follower(card: &Card) -> State {
    match (card.is_running(), card.has_table()) {
        (true, _) => State::Online,
        (_, true) => State::Setup,
        _ => State::Discovery,
    }
}
