//! Runs the host policies of SchedWiFi, RoboMAC and PriMuLA, and the applications above them, on some kind of cards.

mod card;
mod model;

use std::collections::HashMap;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_policy::{Delivery, Event, Node, Now, Order, Stamp, State, profibus};
use ringspan_schedule::{HOST_ALLOWANCE, Leg, Schedule, Workload};
use ringspan_wire::{Span, Time};

pub use self::model::Model;
use crate::kernel::Kernel;
use crate::traffic::{Outcome, Traffic};

/// A card for each node, and the air between them.
pub trait Radios {
    /// What can go wrong with a card.
    type Error;

    /// Runs until `limit`, or until a card has something to report. Returns the time, and that card.
    fn run_until(&mut self, limit: Time) -> Result<(Time, Option<usize>), Self::Error>;
    /// A card's steerable clock, and what it has reported since the last call.
    fn poll(&mut self, node: usize) -> Result<(Stamp, Vec<Event>), Self::Error>;
    /// Gives a card an order.
    fn order(&mut self, node: usize, order: Order) -> Result<(), Self::Error>;
    /// Brings two nodes into each other's range, or takes them out of it.
    fn set_range(&mut self, first: usize, second: usize, in_range: bool);
    /// The traffic begins now. The times of the workload's conditions count from here.
    fn begin(&mut self);
    /// As [`Collisions`] counts them.
    fn collisions(&self) -> u64;
}

/// Sees what happens in a run.
pub trait Watcher {
    /// A message has arrived.
    fn delivered(&mut self, _flow: usize, _released: Time, _now: Time) {}
    /// A node's state has changed.
    fn entered(&mut self, _node: usize, _state: State, _now: Time) {}
}

impl Watcher for () {}

/// Counts the frames that begin while another is on their channel, unless both contend.
#[derive(Debug, Default)]
pub struct Collisions {
    on_air: Vec<(usize, u8, bool)>,
    /// How many so far.
    pub count: u64,
}

impl Collisions {
    /// A node begins to send.
    pub fn begin(&mut self, node: usize, channel: u8, contending: bool) {
        self.count +=
            u64::from(self.on_air.iter().any(|other| other.1 == channel && !(other.2 && contending)));
        self.on_air.push((node, channel, contending));
    }

    /// It stops.
    pub fn end(&mut self, node: usize) {
        self.on_air.retain(|other| other.0 != node);
    }
}

/// How many ppm each node's crystal is fast: as far off as the conditions allow, and each the other way than the last.
pub fn crystals(workload: &Workload, seed: u64) -> Vec<f64> {
    let first = if Pcg64Mcg::seed_from_u64(seed).random() { 1.0 } else { -1.0 };
    (0..workload.nodes.len())
        .map(|node| workload.conditions.drift_ppm * if node % 2 == 0 { first } else { -first })
        .collect()
}

#[derive(Clone, Copy)]
enum Task {
    Wake(usize),
    Release(usize),
    Move(usize),
}

struct Run<'a, R> {
    radios: &'a mut R,
    watcher: &'a mut dyn Watcher,
    traffic: Traffic<'a>,
    kernel: Kernel<Task>,
    nodes: Vec<Node>,
    states: Vec<State>,
    /// The release of each message under way, by flow and sequence number.
    under_way: HashMap<(usize, u16), Time>,
}

/// Lets the nodes find each other, and then runs the admitted flows for so much `time`.
pub fn simulate_on<R: Radios>(
    radios: &mut R,
    workload: &Workload,
    schedule: &Schedule,
    time: Span,
    seed: u64,
    watcher: &mut dyn Watcher,
) -> Result<Outcome, R::Error> {
    let count = workload.nodes.len();
    let traffic = Traffic::new(workload, schedule, time, seed);
    let Some(nodes) = (0..count).map(|node| Node::new(workload, schedule, node)).collect() else {
        return Ok(traffic.finish());
    };
    let states = vec![State::Discovery; count];
    let mut run =
        Run { radios, watcher, traffic, kernel: Kernel::new(), nodes, states, under_way: HashMap::new() };
    for node in 0..count {
        run.place(node, &workload.nodes[node].neighbours);
        run.kernel.at(Time::ZERO, Task::Wake(node));
    }
    // A node with no neighbour never comes up, and no admitted flow needs it.
    let online = |run: &Run<R>| {
        (0..count).all(|node| run.states[node] == State::Online || workload.nodes[node].neighbours.is_empty())
    };
    let patience = Time::ZERO + schedule.cycle * (40 + 24 * count as u64);
    while !online(&run) && run.step(patience)? {}

    let start = run.kernel.now;
    run.traffic.outcome.start_up = online(&run).then(|| start.elapsed());
    run.traffic.begin_at(start);
    run.radios.begin();
    let collisions = run.radios.collisions();
    for (flow, first) in run.traffic.first_releases() {
        let source = &run.nodes[workload.flows[flow].from];
        if !matches!(workload.flows[flow].leg, Some(Leg::Reply(_))) {
            // The source was last served at most half a cycle ago.
            let in_window =
                source.next_release(flow, start - (source.wake() - schedule.cycle / 2) + HOST_ALLOWANCE);
            run.kernel.at(in_window.unwrap_or(first), Task::Release(flow));
        }
    }
    for (index, it) in workload.conditions.moves.iter().enumerate() {
        run.kernel.at(start + it.at, Task::Move(index));
    }
    let longest_bound = run.traffic.longest_bound();
    while run.step(run.traffic.limit(longest_bound))? {}
    run.traffic.outcome.collisions = run.radios.collisions() - collisions;
    Ok(run.traffic.finish())
}

/// What a simulated application sends, so that its receiver can tell that nothing was changed on the way.
fn pattern(flow: usize, octets: usize) -> Vec<u8> {
    (0..octets).map(|index| (flow * 31 + index * 7 + index / 256) as u8).collect()
}

impl<R: Radios> Run<'_, R> {
    fn place(&mut self, node: usize, neighbours: &[usize]) {
        for other in (0..self.nodes.len()).filter(|&other| other != node) {
            self.radios.set_range(node, other, neighbours.contains(&other));
        }
    }

    /// Does the next thing, and tells whether there was one before `limit`.
    fn step(&mut self, limit: Time) -> Result<bool, R::Error> {
        let (now, reporting) = self.radios.run_until(self.kernel.next_time().min(limit))?;
        self.kernel.now = now;
        if let Some(node) = reporting {
            self.serve(node, None)?;
            return Ok(true);
        }
        let workload = self.traffic.workload;
        match self.kernel.next_until(limit) {
            None => return Ok(false),
            Some(Task::Release(flow)) => self.serve(workload.flows[flow].from, Some(flow))?,
            Some(Task::Move(index)) => self
                .place(workload.conditions.moves[index].node, &workload.conditions.moves[index].neighbours),
            Some(Task::Wake(node)) => {
                if self.nodes[node].wake() <= now {
                    self.serve(node, None)?;
                }
                self.kernel.at(self.nodes[node].wake(), Task::Wake(node));
            }
        }
        Ok(true)
    }

    fn serve(&mut self, node: usize, release: Option<usize>) -> Result<(), R::Error> {
        let (now, (clock, events)) = (self.kernel.now, self.radios.poll(node)?);
        self.nodes[node].serve(Now { host: now, clock }, events);
        for delivery in self.nodes[node].deliveries().collect::<Vec<_>>() {
            self.receive(delivery);
        }
        if let Some(index) = release {
            let (flow, periodic) = (&self.traffic.workload.flows[index], self.send(index, now));
            let next = self.nodes[node].next_release(index, flow.period / 2).or(periodic);
            next.into_iter()
                .filter(|&next| self.traffic.releases_at(next))
                .for_each(|next| self.kernel.at(next, Task::Release(index)));
        }
        let state = self.nodes[node].state();
        if std::mem::replace(&mut self.states[node], state) != state {
            self.watcher.entered(node, state, now);
        }
        self.nodes[node].orders().try_for_each(|order| self.radios.order(node, order))
    }

    /// Returns the flow's next release by its period.
    fn send(&mut self, index: usize, released: Time) -> Option<Time> {
        let flow = &self.traffic.workload.flows[index];
        let payload = match &flow.leg {
            None => Some(pattern(index, flow.octets)),
            Some(Leg::Request(stream)) => profibus::request(stream, &pattern(index, stream.request)),
            Some(Leg::Reply(stream)) => profibus::reply(stream, &pattern(index, stream.reply)),
        };
        let sequence = payload.and_then(|payload| self.nodes[flow.from].send(index, &payload));
        self.under_way.extend(sequence.map(|sequence| ((index, sequence), released)));
        self.traffic.release(index, released)
    }

    fn receive(&mut self, Delivery { flow: index, sequence, payload }: Delivery) {
        let flows = &self.traffic.workload.flows;
        let intact = match &flows[index].leg {
            None => payload == pattern(index, flows[index].octets),
            Some(Leg::Request(it)) => profibus::read_request(it, &payload)
                .is_some_and(|data| data[..] == pattern(index, it.request)),
            Some(Leg::Reply(it)) => {
                profibus::read_reply(it, &payload).is_some_and(|data| data[..] == pattern(index, it.reply))
            }
        };
        let Some(released) = self.under_way.remove(&(index, sequence)).filter(|_| intact) else { return };
        self.traffic.deliver(index, released, self.kernel.now);
        self.watcher.delivered(index, released, self.kernel.now);
        if flows.get(index + 1).is_some_and(|next| matches!(next.leg, Some(Leg::Reply(_)))) {
            self.send(index + 1, released);
        }
    }
}
