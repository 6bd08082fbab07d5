//! An EtherCAT chain, telegram by telegram.

use std::collections::{BTreeMap, VecDeque};

use ringspan_schedule::Detail;
use ringspan_schedule::ethercat::Access;
use ringspan_wire::{Span, Time};

use crate::kernel::Kernel;
use crate::traffic::{Outcome, Traffic};

/// From a telegram's start until a displaced message enters the queue: the last octet of its priority, and two clocks.
const CONTEST: Span = Span::nanos(15 * 80 + 40);

/// A slave's queue: the lowest key first, and first in first out among equals.
struct Slave<M> {
    /// Messages that the queue has not seen yet, because the model looks at it in the past.
    coming: VecDeque<(Time, u64, M)>,
    queue: BTreeMap<(u64, u64), M>,
    queued: u64,
}

impl<M> Slave<M> {
    fn insert(&mut self, key: u64, message: M) {
        self.queued += 1;
        self.queue.insert((key, self.queued), message);
    }

    fn admit_until(&mut self, time: Time) {
        while let Some((_, key, message)) = self.coming.pop_front_if(|coming| coming.0 <= time) {
            self.insert(key, message);
        }
    }

    fn least(&self) -> Option<u64> {
        self.queue.keys().next().map(|key| key.0)
    }
}

/// The model of a chain of swapping stages, for messages of any type. Slaves are counted from 1.
pub struct SwappingChain<M> {
    slaves: Vec<Slave<M>>,
    hop: Span,
    longest_queue: usize,
}

impl<M> SwappingChain<M> {
    /// A chain with empty queues, in which a telegram takes `hop` from one slave to the next.
    pub fn new(slaves: usize, hop: Span) -> Self {
        let slave = |_| Slave { coming: VecDeque::new(), queue: BTreeMap::new(), queued: 0 };
        Self { slaves: (0..slaves).map(slave).collect(), hop, longest_queue: 0 }
    }

    /// Gives a slave a message. Each slave's must come in the order of their times.
    pub fn submit(&mut self, slave: usize, time: Time, key: u64, message: M) {
        self.slaves[slave - 1].coming.push_back((time, key, message));
    }

    /// Passes an empty telegram that reaches the first slave at `time`, and returns what it brings to the master.
    /// All messages up to its end at the last slave must have been submitted.
    pub fn telegram(&mut self, mut time: Time) -> Option<M> {
        let mut carried: Option<(u64, M)> = None;
        for slave in &mut self.slaves {
            slave.admit_until(time);
            self.longest_queue = self.longest_queue.max(slave.queue.len());
            if slave.least().is_some_and(|least| carried.as_ref().is_none_or(|passing| least < passing.0)) {
                let winner = slave.queue.pop_first().map(|(key, message)| (key.0, message));
                slave.admit_until(time + CONTEST);
                if let Some((key, loser)) = std::mem::replace(&mut carried, winner) {
                    slave.insert(key, loser);
                }
            }
            time += self.hop;
        }
        carried.map(|carried| carried.1)
    }

    /// A slave, as a telegram that reached the first one at `time` finds it.
    fn reach(&mut self, index: usize, time: Time) -> &mut Slave<M> {
        let slave = &mut self.slaves[index];
        slave.admit_until(time + self.hop * index as u64);
        self.longest_queue = self.longest_queue.max(slave.queue.len());
        slave
    }
}

enum Event {
    Release(usize),
    /// The frame with this number has come back.
    Frame(u64),
}

/// The master sends its frames back to back.
pub fn run(mut traffic: Traffic, access: Access) -> Outcome {
    let Detail::Chain(chain) = &traffic.schedule.detail else { return traffic.finish() };
    let places = traffic.schedule.cells.last().map_or(1, |cell| cell.messages);
    let mut slaves = SwappingChain::new(chain.slaves, chain.slave_delay + chain.cable_delay);
    let telegram =
        |frame: u64, index| Time::ZERO + chain.frame_period() * frame + chain.telegram_start(index);
    let back = |frame| telegram(frame, 0) + chain.tail() + chain.to_master(1);
    // The first frame in which each slave may offer a CAN-like message again.
    let mut confirmed = vec![0; chain.slaves];

    // The flows begin with a frame, once frames pass every slave.
    traffic.begin_at(Time::ZERO + chain.frame_period() * chain.to_master(1).div_ceil(chain.frame_period()));
    let (mut kernel, longest_bound) = (Kernel::new(), traffic.longest_bound());
    traffic.first_releases().into_iter().for_each(|(flow, time)| kernel.at(time, Event::Release(flow)));
    kernel.last_at(back(0), Event::Frame(0));
    while let Some(event) = kernel.next_until(traffic.limit(longest_bound)) {
        let now = kernel.now;
        let frame = match event {
            Event::Frame(frame) => frame,
            Event::Release(index) => {
                let flow = &traffic.workload.flows[index];
                let deadline = (now + flow.deadline).elapsed() / Span::micros(1);
                slaves.submit(
                    flow.from,
                    now,
                    if access == Access::EdfSwapping { deadline } else { flow.priority.into() },
                    (index, now),
                );
                traffic
                    .release(index, now)
                    .into_iter()
                    .for_each(|next| kernel.at(next, Event::Release(index)));
                continue;
            }
        };
        let arrived: Vec<_> = match access {
            Access::Polling => (0..chain.slaves)
                .filter_map(|it| Some(slaves.reach(it, telegram(frame, it)).queue.pop_first()?.1))
                .collect(),
            Access::CanLike => {
                let offering = (0..chain.slaves).filter(|&it| confirmed[it] <= frame);
                let mut offers: Vec<_> = offering
                    .filter_map(|it| Some((slaves.reach(it, telegram(frame, 0)).least()?, it)))
                    .collect();
                offers.sort();
                offers.truncate(places);
                // The next frame has left the master before this one is back, so the one after brings the confirmation.
                offers.iter().for_each(|&(_, winner)| confirmed[winner] = frame + 2);
                offers
                    .iter()
                    .filter_map(|&(_, winner)| Some(slaves.slaves[winner].queue.pop_first()?.1))
                    .collect()
            }
            _ => (0..chain.telegrams).filter_map(|index| slaves.telegram(telegram(frame, index))).collect(),
        };
        arrived.into_iter().for_each(|(flow, released)| traffic.deliver(flow, released, now));
        kernel.last_at(back(frame + 1), Event::Frame(frame + 1));
    }
    traffic.note_queue(slaves.longest_queue);
    traffic.finish()
}
