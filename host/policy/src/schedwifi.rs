//! SchedWiFi. The cards relay scheduled messages within their windows; the hosts route and fragment the rest.

use ringspan_regs::gate::{Action, EVERYBODY};
use ringspan_schedule::{Cell, Class, Detail, Purpose, Schedule, Workload};
use ringspan_wire::{Span, Time};

use crate::card::{Card, Heard, label, read_label};
use crate::feeder::Frame;
use crate::node::{Policy, state_of_follower};
use crate::table::{listen, send, table};
use crate::{Delivery, Entry, Order, State};

/// The places of the three categories, of the beacon, and of scheduled messages.
pub const SHARES: [usize; 5] = [2, 2, 2, 1, 9];
const BEACON_LANE: u8 = 3;
/// A node that has missed its parent's beacons for so many cycles may be off by more than the guard, and falls silent.
const PATIENCE: u64 = 16;
/// After so many it takes the time from its other parent, if it has one.
const LOYALTY: u64 = 3;

/// What a node does with a flow's messages.
#[derive(Clone, Default)]
enum Part {
    #[default]
    None,
    /// It sends them from this lane, in the window with this start and period.
    Scheduled(u8, Span, Span),
    /// It sends or passes them on, in this lane and to this node.
    Contending(u8, u8),
    /// It puts their fragments together.
    Destination(Vec<u8>),
}

pub struct SchedWifi {
    entries: Vec<Entry>,
    channel: u8,
    /// The nodes whose beacons are for us, and the one that we follow.
    parents: Vec<usize>,
    parent: Option<usize>,
    is_root: bool,
    beacons: bool,
    heard_parent: Time,
    fragment: usize,
    parts: Vec<Part>,
    /// For each flow, the sequence and fragment number last heard. A lost acknowledgement brings them twice.
    latest: Vec<Option<(u16, u8)>>,
    tuned: bool,
}

impl SchedWifi {
    pub fn new(workload: &Workload, schedule: &Schedule, node: usize) -> Option<Self> {
        let Detail::Fragment(fragment) = schedule.detail else { return None };
        let mut parts = vec![Part::None; workload.flows.len()];
        let mut lanes = BEACON_LANE + 1..=u8::MAX;
        for (index, (flow, verdict)) in workload.flows.iter().zip(&schedule.flows).enumerate() {
            let Some(at) =
                verdict.route.iter().position(|&it| it == node).filter(|_| verdict.refusal.is_none())
            else {
                continue;
            };
            let own = |cell: &&Cell| cell.flow == Some(index) && cell.purpose == Purpose::Data;
            parts[index] = match (flow.class, verdict.route.get(at + 1)) {
                (_, None) => Part::Destination(Vec::new()),
                (Class::Scheduled, _) if at > 0 => Part::None,
                (Class::Scheduled, _) => {
                    Part::Scheduled(lanes.next()?, schedule.cells.iter().find(own)?.start, flow.period)
                }
                (class, Some(&next)) => Part::Contending(class as u8 - Class::High as u8, next as u8),
            };
        }
        let act = |(index, cell): (usize, &Cell)| {
            let Some(flow) = cell.flow.filter(|_| cell.involves(node)) else {
                let beacon = cell.senders == [node];
                return if beacon {
                    send(cell.channel, BEACON_LANE, EVERYBODY)
                } else {
                    listen(cell.channel)
                };
            };
            if cell.receivers == [node] {
                return Action { catch: (workload.flows[flow].to != node).into(), ..listen(cell.channel) };
            }
            let last = schedule.cells.get(index + 1).is_none_or(|next| next.senders != [node]).into();
            let receiver = cell.receivers[0] as u8;
            match (&parts[flow], cell.purpose) {
                (&Part::Scheduled(lane, ..), Purpose::Data) => {
                    Action { last, ..send(cell.channel, lane, receiver) }
                }
                _ => Action { resend: 1, last, receiver: receiver.into(), ..listen(cell.channel) },
            }
        };
        let actions = schedule.cells.iter().zip(schedule.cells.iter().enumerate().map(act));
        let beacons = || schedule.cells.iter().filter(|cell| cell.purpose == Purpose::Beacon);
        Some(Self {
            entries: table(schedule.cycle, Action { contend: 1, ..Action::default() }, actions),
            channel: workload.system.gated_phy()?.radio?.channel,
            parents: beacons()
                .filter(|cell| cell.receivers.contains(&node))
                .map(|cell| cell.senders[0])
                .collect(),
            parent: None,
            is_root: node == 0,
            beacons: beacons().any(|cell| cell.senders == [node]),
            heard_parent: Time::ZERO,
            fragment,
            latest: vec![None; parts.len()],
            parts,
            tuned: false,
        })
    }
}

fn contending(lane: u8, receiver: u8, payload: Vec<u8>) -> Frame {
    Frame { share: lane.into(), lane, key: 0, receiver, payload }
}

impl Policy for SchedWifi {
    fn hear(&mut self, card: &mut Card, heard: &Heard) {
        let free = self.parent.is_none_or(|it| it == heard.sender)
            || card.now.host - self.heard_parent > card.cycle * LOYALTY;
        if free && self.parents.contains(&heard.sender) && card.follow(heard).is_some() {
            (self.parent, self.heard_parent) = (Some(heard.sender), card.now.host);
        }
        let Some((flow, sequence, &[number, count, ref octets @ ..])) = read_label(heard.payload) else {
            return;
        };
        let (Some(part), Some(latest)) = (self.parts.get_mut(flow), self.latest.get_mut(flow)) else {
            return;
        };
        let before = latest.replace((sequence, number));
        match part {
            _ if before == *latest => {}
            Part::Contending(lane, next) => {
                card.feeder.push(contending(*lane, *next, heard.payload.to_vec()))
            }
            Part::Destination(whole) => {
                // After a missing fragment the rest of that message is passed over.
                let follows = number > 0 && !whole.is_empty() && before == Some((sequence, number - 1));
                if !follows {
                    whole.clear();
                }
                if follows || number == 0 {
                    whole.extend(octets);
                    if number.checked_add(1) == Some(count) {
                        card.deliveries.push(Delivery { flow, sequence, payload: std::mem::take(whole) });
                    }
                }
            }
            _ => {}
        }
    }

    fn attend(&mut self, card: &mut Card) {
        if !std::mem::replace(&mut self.tuned, true) {
            card.orders.push(Order::Tune(self.channel));
        }
        if !self.is_root && card.now.host - self.heard_parent > card.cycle * PATIENCE {
            card.stop();
        }
        if !card.has_table() && (self.is_root || card.servo.is_locked()) {
            card.load(self.entries.clone());
        }
        if self.beacons && card.has_table() {
            card.offer_beacon(BEACON_LANE.into(), BEACON_LANE, &[]);
        }
    }

    fn send(&mut self, card: &mut Card, flow: usize, sequence: u16, payload: &[u8]) {
        let piece = |number: usize, count: usize, octets: &[u8]| {
            [&label(flow, sequence)[..], &[number as u8, count as u8], octets].concat()
        };
        match self.parts[flow] {
            Part::Scheduled(lane, start, period) => {
                // The card has room for the messages whose windows come next.
                let key = card.next(Span::ZERO, start, period).0;
                card.feeder.push(Frame {
                    share: SHARES.len() - 1,
                    lane,
                    key,
                    receiver: 0,
                    payload: piece(0, 1, payload),
                });
            }
            Part::Contending(lane, next) => {
                let count = payload.len().div_ceil(self.fragment).max(1);
                let mut fragments = payload.chunks(self.fragment);
                for number in 0..count {
                    card.feeder.push(contending(
                        lane,
                        next,
                        piece(number, count, fragments.next().unwrap_or_default()),
                    ));
                }
            }
            _ => {}
        }
    }

    fn state(&self, card: &Card) -> State {
        state_of_follower(card)
    }
}
