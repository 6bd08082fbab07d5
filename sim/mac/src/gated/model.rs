//! Cards and the air between them, frame by frame.

use std::convert::Infallible;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_policy::{CATEGORIES, Event, Order, Outcome, Stamp};
use ringspan_regs::gate::EVERYBODY;
use ringspan_schedule::schedwifi::CONTENTION_SLOT;
use ringspan_schedule::{Conditions, Phy, Workload};
use ringspan_wire::{Span, Time};

use super::card::{Card, Clock, Doing, Gate, Stored};
use super::{Collisions, Radios, crystals};
use crate::kernel::Kernel;

/// From a launch to the frame's end at a receiving card, beside its air time.
const PIPELINE: Span = Span::micros(2);
/// From a launch until the others sense it.
const SENSING: Span = Span::micros(3);

struct Transmission {
    number: u64,
    sender: usize,
    receiver: u8,
    channel: u8,
    start: Time,
    end: Time,
    launched: Stamp,
    /// An acknowledgement has none.
    payload: Option<Vec<u8>>,
}

/// Those with a turn are void unless it is still the card's.
enum Step {
    Gate(usize, u64),
    Slot(usize, u64),
    TimeOut(usize, u64),
    Acknowledge(usize, u8),
    Sensed(usize),
    End(u64),
}

/// The event-level model of gated radios. A frame is lost where it overlaps another that the receiver can hear.
pub struct Model {
    phy: Phy,
    conditions: Conditions,
    begun: Time,
    kernel: Kernel<Step>,
    rng: Pcg64Mcg,
    cards: Vec<Card>,
    in_range: Vec<Vec<bool>>,
    /// Those on the air, and those that ended while one of these was.
    air: Vec<Transmission>,
    launches: u64,
    collisions: Collisions,
}

impl Model {
    /// Cards whose clocks start at random readings.
    pub fn new(workload: &Workload, phy: Phy, seed: u64) -> Self {
        let (mut rng, nodes) = (Pcg64Mcg::seed_from_u64(!seed), workload.nodes.len());
        Self {
            phy,
            conditions: workload.conditions.clone(),
            begun: Time::NEVER,
            kernel: Kernel::new(),
            cards: crystals(workload, seed)
                .into_iter()
                .map(|ppm| Card::new(Clock::new(rng.random(), ppm)))
                .collect(),
            rng,
            in_range: vec![vec![true; nodes]; nodes],
            air: Vec::new(),
            launches: 0,
            collisions: Collisions::default(),
        }
    }

    fn set_gate(&mut self, node: usize) {
        let card = &mut self.cards[node];
        card.gate_turn += 1;
        if let Some(next) = card.gate.next() {
            self.kernel.at(card.clock.when(next, self.kernel.now), Step::Gate(node, card.gate_turn));
        }
    }

    /// Lets a card do what is due, and starts or stops its counting of idle slots.
    fn dispatch(&mut self, node: usize) {
        let (now, card) = (self.kernel.now, &mut self.cards[node]);
        let action = card.gate.action;
        if card.doing == Doing::Nothing {
            if std::mem::take(&mut card.expired) {
                card.release(Outcome::Failed);
            }
            if std::mem::take(&mut card.due) && action.send + action.resend > 0 {
                card.contending = false;
                if action.send == 1 {
                    card.held = card.first(action.lane).cloned();
                }
                self.try_held(node, action.receiver as u8);
            }
        }
        let card = &mut self.cards[node];
        let audible = |it: &Transmission| {
            it.channel == card.channel
                && self.in_range[node][it.sender]
                && it.start + SENSING <= now
                && now < it.end
        };
        card.slot_turn += 1;
        if card.doing != Doing::Nothing || action.contend == 0 || self.air.iter().any(audible) {
            card.idle_since = None;
            return;
        }
        let first = *card.idle_since.get_or_insert(now) + self.phy.sifs;
        if card.queue.iter().any(|frame| usize::from(frame.lane) < CATEGORIES.len()) {
            let next = first + CONTENTION_SLOT * ((now - first) / CONTENTION_SLOT + 1);
            self.kernel.at(next, Step::Slot(node, card.slot_turn));
        }
    }

    fn count_slot(&mut self, node: usize) {
        let (now, card) = (self.kernel.now, &mut self.cards[node]);
        let idle_slots = (now - (card.idle_since.unwrap_or(now) + self.phy.sifs)) / CONTENTION_SLOT;
        let mut winner = None;
        for lane in (0..CATEGORIES.len()).rev().filter(|&lane| idle_slots >= CATEGORIES[lane].aifsn.into()) {
            let Some(frame) = card.first(lane as u32).cloned() else { continue };
            match card.backoffs[lane].slots.checked_sub(1) {
                Some(less) => card.backoffs[lane].slots = less,
                None => winner = Some(frame),
            }
        }
        if let Some(frame) = winner {
            let receiver = frame.receiver;
            (card.held, card.contending, card.idle_since) = (Some(frame), true, None);
            self.try_held(node, receiver);
        }
    }

    /// The shaper.
    fn try_held(&mut self, node: usize, receiver: u8) {
        let (now, card) = (self.kernel.now, &self.cards[node]);
        let Some(payload) = card.held.as_ref().map(|frame| frame.payload.clone()) else { return };
        let answer =
            if receiver == EVERYBODY { Span::ZERO } else { self.phy.sifs + self.phy.air_time(0) + PIPELINE };
        let whole = self.phy.air_time(payload.len()) + PIPELINE + answer;
        if now + whole > card.clock.when(card.gate.ends, now) {
            return self.conclude(node, None);
        }
        self.launch(node, receiver, Some(payload));
        let card = &mut self.cards[node];
        (card.doing, card.send_turn) = (Doing::Sending(receiver), card.send_turn + 1);
        self.kernel.last_at(now + whole, Step::TimeOut(node, card.send_turn));
    }

    fn conclude(&mut self, node: usize, through: Option<bool>) {
        let card = &mut self.cards[node];
        (card.doing, card.send_turn) = (Doing::Nothing, card.send_turn + 1);
        let lane = card.held.as_ref().filter(|_| card.contending).map(|frame| usize::from(frame.lane));
        if lane
            .map_or(through == Some(true), |lane| card.backoffs[lane].conclude(lane, through, &mut self.rng))
        {
            card.release(if through == Some(true) { Outcome::Sent } else { Outcome::Failed });
        } else if card.contending {
            card.held = None;
        }
    }

    fn launch(&mut self, node: usize, receiver: u8, payload: Option<Vec<u8>>) {
        let (start, card) = (self.kernel.now, &self.cards[node]);
        let end = start + self.phy.air_time(payload.as_ref().map_or(0, Vec::len)) + PIPELINE;
        let oldest = self.air.iter().filter(|it| it.end >= start).map(|it| it.start).min().unwrap_or(start);
        self.air.retain(|it| it.end >= oldest);
        self.launches += 1;
        let (number, channel, launched) = (self.launches, card.channel, card.clock.read(start));
        self.air.push(Transmission {
            number,
            sender: node,
            receiver,
            channel,
            start,
            end,
            launched,
            payload,
        });
        self.collisions.begin(node, channel, card.gate.action.contend == 1);
        self.kernel.at(start + SENSING, Step::Sensed(node));
        self.kernel.at(end, Step::End(number));
    }

    fn end(&mut self, number: u64) {
        let Some(index) = self.air.iter().position(|it| it.number == number) else { return };
        let (now, Transmission { sender, receiver, channel, start, .. }) =
            (self.kernel.now, &self.air[index]);
        let (sender, receiver, channel, start) = (*sender, *receiver, *channel, *start);
        self.collisions.end(sender);
        if self.air[index].payload.is_none() {
            self.cards[sender].doing = Doing::Nothing;
        }
        let arrives = self.conditions.arrival(channel, self.begun, now);
        for node in (0..self.cards.len())
            .filter(|&node| node != sender && (receiver == EVERYBODY || receiver == node as u8))
        {
            let card = &self.cards[node];
            let disturbs = |it: &Transmission| {
                let heard = it.sender == node || it.channel == channel && self.in_range[node][it.sender];
                it.number != number && heard && it.start < now && it.end > start
            };
            let listening = self.in_range[node][sender] && card.channel == channel && card.tuned_at <= start;
            if listening && !self.air.iter().any(disturbs) && self.rng.random_bool(arrives) {
                self.receive(node, index);
            }
        }
        self.dispatch_around(sender);
    }

    fn receive(&mut self, node: usize, index: usize) {
        let (now, card, frame) = (self.kernel.now, &mut self.cards[node], &self.air[index]);
        let sender = frame.sender as u8;
        let Some(payload) = frame.payload.clone() else {
            if card.doing == Doing::Sending(sender) {
                self.conclude(node, Some(true));
            }
            return;
        };
        if frame.receiver != EVERYBODY {
            if card.doing != Doing::Nothing {
                return;
            }
            card.doing = Doing::Acknowledging;
            self.kernel.at(now + self.phy.sifs.saturating_sub(PIPELINE), Step::Acknowledge(node, sender));
            if card.gate.action.catch == 1 {
                card.held.get_or_insert(Stored { place: None, lane: 0, key: 0, receiver: 0, payload });
                return;
            }
        }
        let ours = card.clock.read(now) + -(((now - frame.start) / Span::CLOCK) as i64);
        card.events.push(Event::Heard { sender, theirs: frame.launched, ours, payload });
    }

    fn dispatch_around(&mut self, sender: usize) {
        for node in 0..self.cards.len() {
            let card = &self.cards[node];
            if node == sender
                || self.in_range[node][sender] && (card.gate.action.contend == 1 || card.due || card.expired)
            {
                self.dispatch(node);
            }
        }
    }

    fn step(&mut self, step: Step) {
        match step {
            Step::Gate(node, turn) if turn == self.cards[node].gate_turn => {
                let card = &mut self.cards[node];
                (card.expired, card.due) = (card.expired || card.gate.action.last == 1, true);
                card.gate.open_next();
                card.tune(card.gate.action.channel as u8, self.kernel.now);
                self.set_gate(node);
                self.dispatch(node);
            }
            Step::Slot(node, turn) if turn == self.cards[node].slot_turn => {
                self.count_slot(node);
                self.dispatch(node);
            }
            Step::TimeOut(node, turn) if turn == self.cards[node].send_turn => {
                self.conclude(node, Some(self.cards[node].doing == Doing::Sending(EVERYBODY)));
                self.dispatch(node);
            }
            Step::Acknowledge(node, to) => self.launch(node, to, None),
            Step::Sensed(sender) => self.dispatch_around(sender),
            Step::End(number) => self.end(number),
            _ => {}
        }
    }
}

impl Radios for Model {
    type Error = Infallible;

    fn run_until(&mut self, limit: Time) -> Result<(Time, Option<usize>), Infallible> {
        loop {
            if let Some(node) = self.cards.iter().position(|card| !card.events.is_empty()) {
                return Ok((self.kernel.now, Some(node)));
            }
            match self.kernel.next_until(limit) {
                Some(step) => self.step(step),
                None => break,
            }
        }
        self.kernel.now = self.kernel.now.max(limit);
        Ok((self.kernel.now, None))
    }

    fn poll(&mut self, node: usize) -> Result<(Stamp, Vec<Event>), Infallible> {
        let card = &mut self.cards[node];
        Ok((card.clock.read(self.kernel.now), std::mem::take(&mut card.events)))
    }

    fn order(&mut self, node: usize, order: Order) -> Result<(), Infallible> {
        let (now, card) = (self.kernel.now, &mut self.cards[node]);
        let moves_gate = !matches!(order, Order::Submit { .. } | Order::Withdraw(_) | Order::Tune(_));
        match order {
            Order::Submit { place, lane, key, receiver, payload } => {
                card.submit(Stored { place: Some(place), lane, key, receiver, payload });
            }
            Order::Withdraw(place) if card.held.as_ref().is_some_and(|held| held.place == Some(place)) => {}
            Order::Withdraw(place) => card.free(place, Outcome::Withdrawn),
            Order::Table { start, entries } => card.gate.pending = Some((start, entries)),
            Order::Stop => {
                (card.gate, card.expired) = (Gate::default(), card.expired || card.gate.action.last == 1)
            }
            Order::Tune(channel) => card.tune(channel, now),
            Order::Step(clocks) => card.clock.steer(now, clocks, None),
            Order::Rate(rate) => card.clock.steer(now, 0, Some(rate)),
        }
        if moves_gate {
            self.set_gate(node);
        }
        self.dispatch(node);
        Ok(())
    }

    fn set_range(&mut self, first: usize, second: usize, in_range: bool) {
        (self.in_range[first][second], self.in_range[second][first]) = (in_range, in_range);
    }

    fn begin(&mut self) {
        self.begun = self.kernel.now;
    }

    fn collisions(&self) -> u64 {
        self.collisions.count
    }
}
