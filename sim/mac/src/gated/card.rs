//! One card's gated radio, from event to event. It follows `ringspan_gate`, block by block.

use rand::Rng;
use ringspan_policy::{CATEGORIES, Entry, Event, Outcome, RETRIES, Stamp};
use ringspan_regs::gate::{Action, RATE_BITS};
use ringspan_wire::{Span, Time};

/// The steerable clock.
pub struct Clock {
    /// It read `reading` at `since`.
    since: Time,
    reading: f64,
    crystal: f64,
    rate: f64,
}

impl Clock {
    pub fn new(reading: u32, ppm: f64) -> Self {
        Self { since: Time::ZERO, reading: reading.into(), crystal: 1.0 + ppm * 1e-6, rate: 1.0 }
    }

    fn exact(&self, now: Time) -> f64 {
        self.reading + (now - self.since).seconds() / Span::CLOCK.seconds() * self.crystal * self.rate
    }

    pub fn read(&self, now: Time) -> Stamp {
        Stamp(self.exact(now).floor() as i64 as u32)
    }

    /// When it will show `stamp`, or `now` if it has.
    pub fn when(&self, stamp: Stamp, now: Time) -> Time {
        let clocks = (stamp - self.read(now)) as f64 - self.exact(now).rem_euclid(1.0) + 0.01;
        now + Span::from_seconds(clocks * Span::CLOCK.seconds() / (self.crystal * self.rate))
    }

    pub fn steer(&mut self, now: Time, step: i32, rate: Option<i32>) {
        (self.reading, self.since) = (self.exact(now) + f64::from(step), now);
        self.rate = rate.map_or(self.rate, |rate| 1.0 + f64::from(rate) / f64::from(1 << RATE_BITS));
    }
}

/// The time gate.
#[derive(Default)]
pub struct Gate {
    entries: Vec<Entry>,
    index: usize,
    pub ends: Stamp,
    pub action: Action,
    pub pending: Option<(Stamp, Vec<Entry>)>,
}

impl Gate {
    /// When it next opens an entry.
    pub fn next(&self) -> Option<Stamp> {
        if self.entries.is_empty() { self.pending.as_ref().map(|pending| pending.0) } else { Some(self.ends) }
    }

    pub fn open_next(&mut self) {
        self.ends = self.next().unwrap_or_default();
        self.index += 1;
        if self.index >= self.entries.len() {
            self.index = 0;
            if let Some((_, entries)) = self.pending.take_if(|pending| self.ends - pending.0 >= 0) {
                self.entries = entries;
            }
        }
        let entry = self.entries[self.index];
        (self.ends, self.action) = (self.ends + i64::from(entry.clocks), entry.action);
    }
}

/// The back-off of one access category.
#[derive(Clone, Copy, Default)]
pub struct Backoff {
    pub slots: u32,
    failures: u32,
}

impl Backoff {
    /// Ends a try: with `Some` whether it got through, with `None` held back by the shaper. Tells whether the frame is done.
    pub fn conclude(&mut self, lane: usize, through: Option<bool>, rng: &mut impl Rng) -> bool {
        let done = through.is_some_and(|through| through || self.failures >= RETRIES);
        self.failures = if done { 0 } else { self.failures + u32::from(through.is_some()) };
        let category = CATEGORIES[lane];
        self.slots = rng.random_range(0..((category.cw_min + 1) << self.failures).min(category.cw_max + 1));
        done
    }
}

/// A frame in the queue, or one that was caught and so has no place.
#[derive(Clone)]
pub struct Stored {
    pub place: Option<u8>,
    pub lane: u8,
    pub key: u32,
    pub receiver: u8,
    pub payload: Vec<u8>,
}

/// What the dispatcher is busy with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Doing {
    #[default]
    Nothing,
    /// Sending to this node, or waiting for its acknowledgement.
    Sending(u8),
    Acknowledging,
}

pub struct Card {
    pub clock: Clock,
    pub gate: Gate,
    pub queue: Vec<Stored>,
    pub held: Option<Stored>,
    pub doing: Doing,
    /// The held frame won a contention.
    pub contending: bool,
    /// The entry's frame has not been tried yet; a `last` entry has ended.
    pub due: bool,
    pub expired: bool,
    pub backoffs: [Backoff; 3],
    /// Since when it could count slots, if it can.
    pub idle_since: Option<Time>,
    pub channel: u8,
    pub tuned_at: Time,
    pub events: Vec<Event>,
    /// Each makes the events of its kind that were set earlier void.
    pub gate_turn: u64,
    pub slot_turn: u64,
    pub send_turn: u64,
}

impl Card {
    pub fn new(clock: Clock) -> Self {
        Self {
            clock,
            gate: Gate::default(),
            queue: Vec::new(),
            held: None,
            doing: Doing::Nothing,
            contending: false,
            due: false,
            expired: false,
            backoffs: Default::default(),
            idle_since: None,
            channel: 0,
            tuned_at: Time::ZERO,
            events: Vec::new(),
            gate_turn: 0,
            slot_turn: 0,
            send_turn: 0,
        }
    }

    pub fn submit(&mut self, frame: Stored) {
        let at = self.queue.iter().position(|other| Stamp(frame.key) - Stamp(other.key) < 0);
        self.queue.insert(at.unwrap_or(self.queue.len()), frame);
    }

    pub fn first(&self, lane: u32) -> Option<&Stored> {
        self.queue.iter().find(|frame| u32::from(frame.lane) == lane)
    }

    pub fn free(&mut self, place: u8, outcome: Outcome) {
        if let Some(index) = self.queue.iter().position(|frame| frame.place == Some(place)) {
            self.queue.remove(index);
            self.events.push(Event::Freed(place, outcome));
        }
    }

    pub fn release(&mut self, outcome: Outcome) {
        if let Some(place) = self.held.take().and_then(|frame| frame.place) {
            self.free(place, outcome);
        }
    }

    pub fn tune(&mut self, channel: u8, now: Time) {
        if channel != 0 && channel != self.channel {
            (self.channel, self.tuned_at) = (channel, now);
        }
    }
}
