//! Willig's load models, and his measures of real-time behaviour.

use std::cell::RefCell;
use std::rc::Rc;

use rand::seq::IndexedRandom;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_plan::Network;
use ringspan_stack::fdl::{Action, Application, Event, Membership, Request};
use ringspan_stack::link::QUEUE_DEPTH;
use ringspan_wire::{Address, Priority, Service, Span, Status, Telegram, Time};

use crate::Spans;
use crate::medium::links::seed_of;

/// How one master's share of a segment's `load` has fared.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StationLoad {
    /// The master.
    pub address: Address,
    /// Its segment, as an index into the network's list.
    pub segment: usize,
    /// For high priority: from each request to its confirm, good or bad. In a batch: from each confirm to the next.
    pub delays: Spans,
    /// Requests that were acknowledged, at low and at high priority.
    pub confirmed: [u64; 2],
    /// Requests that were given up.
    pub failed: [u64; 2],
}

/// The overall delay of some masters: the greatest of their 99th percentiles. Their samples are never pooled.
pub fn overall_delay<'l>(loads: impl IntoIterator<Item = &'l StationLoad>) -> Option<Span> {
    loads.into_iter().filter_map(|load| load.delays.quantile(0.99)).max()
}

/// Low-priority requests that a master is given at a time. Two keep its card busy; behind more, the host's own
/// requests for a lost successor would wait for many visits of the token.
const OPEN_LOW: u8 = 2;

/// Arrivals at random or at fixed intervals.
struct Arrivals {
    next: Time,
    mean_s: f64,
    periodic: bool,
    rng: Pcg64Mcg,
}

impl Arrivals {
    fn new(mean_s: f64, periodic: bool, seed: u64, now: Time) -> Self {
        let mut arrivals = Self { next: now, mean_s, periodic, rng: Pcg64Mcg::seed_from_u64(seed) };
        let phase = if periodic { arrivals.rng.random_range(1e-9..1.0) } else { 1.0 };
        arrivals.next = now + Span::from_seconds(arrivals.gap_s() * phase);
        arrivals
    }

    fn gap_s(&mut self) -> f64 {
        if self.periodic || self.mean_s.is_infinite() {
            self.mean_s
        } else {
            -self.mean_s * (-self.rng.random::<f64>()).ln_1p()
        }
    }

    /// Passes over those up to `now`, and returns how many they were.
    fn take(&mut self, now: Time) -> u64 {
        let mut count = 0;
        while self.next <= now {
            let gap = Span::from_seconds(self.gap_s());
            (self.next, count) = (self.next + gap, count + 1);
        }
        count
    }
}

/// Sends SDAs to stations of its segment, chosen at random. It makes none while its master is out of the ring.
pub struct LoadSource {
    measures: Rc<RefCell<StationLoad>>,
    targets: Vec<Address>,
    octets: usize,
    batch_from: Time,
    high: Arrivals,
    low: [Arrivals; 2],
    /// By priority: they choose the targets.
    rngs: [Pcg64Mcg; 2],
    in_ring: bool,
    open: [u8; 2],
    /// Low-priority requests that wait for their turn. An overloaded cell's only grow in number.
    backlog: u64,
    /// When the open high-priority request arrived; in a batch, when the last was confirmed.
    since: Time,
}

impl StationLoad {
    /// One for each master on a segment that has a load.
    pub(crate) fn all(network: &Network) -> Vec<Rc<RefCell<Self>>> {
        let masters = network.masters.iter().map(|master| &master.station);
        let loads =
            masters.filter(|master| network.segments[master.segment].load.is_some()).map(|master| Self {
                address: master.address,
                segment: master.segment,
                delays: Spans::default(),
                confirmed: [0; 2],
                failed: [0; 2],
            });
        loads.map(RefCell::new).map(Rc::new).collect()
    }
}

impl LoadSource {
    pub fn new(network: &Network, measures: Rc<RefCell<StationLoad>>, seed: u64, now: Time) -> Option<Self> {
        let StationLoad { address, segment, .. } = *measures.borrow();
        let load = network.segments[segment].load?;
        let masters = network.masters.iter().filter(|master| master.station.segment == segment).count();
        let plain = network.slaves.iter().filter(|slave| slave.dp.is_none()).map(|slave| &slave.station);
        let others =
            network.masters.iter().map(|master| &master.station).filter(|_| !load.to_slaves).chain(plain);
        let start = now.max(load.start);
        let frame_s =
            network.segments[segment].medium.telegram_time(Telegram::frame_length(load.octets)).seconds();
        let mean_s = |share: f64| frame_s * masters as f64 / share;
        let seed = |part: u64| {
            seed_of(
                seed.wrapping_add(now.elapsed() / Span::CLOCK),
                u64::from(address.get()) << 40 | part << 32,
            )
        };
        Some(Self {
            targets: others
                .filter(|it| it.segment == segment && it.address != address)
                .map(|it| it.address)
                .collect(),
            octets: load.octets,
            batch_from: load.batch_from.unwrap_or(Time::NEVER),
            high: Arrivals::new(mean_s(load.high), false, seed(1), start),
            low: [false, true].map(|periodic| {
                Arrivals::new(mean_s(load.low / 2.0), periodic, seed(2 + u64::from(periodic)), start)
            }),
            rngs: [4, 5].map(|part| Pcg64Mcg::seed_from_u64(seed(part))),
            measures,
            in_ring: false,
            open: [0; 2],
            backlog: 0,
            since: Time::NEVER,
        })
    }

    fn send(&mut self, priority: Priority, actions: &mut Vec<Action>) {
        let Some(&da) = self.targets.choose(&mut self.rngs[priority as usize]) else { return };
        let data = (0..=u8::MAX).take(self.octets).collect();
        actions.push(Action::Send {
            tag: priority as u32,
            request: Request { data, ..Request::new(da, Service::Sda(priority)) },
        });
    }

    fn gather(&mut self, now: Time) {
        let arrived = self.low[0].take(now) + self.low[1].take(now);
        self.backlog += if self.in_ring { arrived } else { 0 };
    }
}

impl Application for LoadSource {
    fn handle(&mut self, at: Time, event: &Event, _actions: &mut Vec<Action>) {
        match event {
            Event::Membership(membership) => {
                self.gather(at);
                if !std::mem::replace(&mut self.in_ring, *membership == Membership::InRing) {
                    self.high.take(at);
                }
            }
            Event::Confirm { tag, outcome } => {
                let (mut measures, priority) = (self.measures.borrow_mut(), *tag as usize);
                self.open[priority] -= 1;
                let counts = if outcome.status() == Some(Status::Ok) {
                    &mut measures.confirmed
                } else {
                    &mut measures.failed
                };
                counts[priority] += 1;
                if priority == Priority::High as usize {
                    if at > self.since {
                        measures.delays.record(at - self.since);
                    }
                    self.since = at;
                    self.high.take(at);
                }
            }
            _ => {}
        }
    }

    fn poll(&mut self, now: Time, actions: &mut Vec<Action>) {
        let [low, high] = [Priority::Low, Priority::High].map(|priority| priority as usize);
        self.gather(now);
        if self.in_ring && self.open[high] == 0 && self.high.next <= now {
            (self.since, self.open[high]) = (self.high.next, 1);
            self.send(Priority::High, actions);
        }
        while self.in_ring && now >= self.batch_from && self.open[high] < QUEUE_DEPTH {
            self.open[high] += 1;
            self.send(Priority::High, actions);
        }
        while self.backlog > 0 && self.open[low] < OPEN_LOW {
            (self.backlog, self.open[low]) = (self.backlog - 1, self.open[low] + 1);
            self.send(Priority::Low, actions);
        }
    }

    fn deadline(&self) -> Time {
        let [low, high] = self.open;
        let low = if low < OPEN_LOW { self.low[0].next.min(self.low[1].next) } else { Time::NEVER };
        let high = if high == 0 { self.high.next.min(self.batch_from) } else { Time::NEVER };
        if self.in_ring { low.min(high) } else { Time::NEVER }
    }
}
