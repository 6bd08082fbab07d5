//! What passes between a policy and a card's gated radio.

use std::ops::{Add, Sub};

use ringspan_regs::gate::{Action, Category};
use ringspan_wire::{Span, Time};

/// How SchedWiFi's PHP, PLP and BE traffic contends, in lanes 0 to 2.
pub const CATEGORIES: [Category; 3] = [
    Category { aifsn: 2, cw_min: 7, cw_max: 15 },
    Category { aifsn: 2, cw_min: 15, cw_max: 31 },
    Category { aifsn: 3, cw_min: 31, cw_max: 1023 },
];
/// How often a contending frame is sent again: 802.11's limit for short frames.
pub const RETRIES: u32 = 6;

/// A reading of the steerable clock, in bus clocks. It wraps after 89 s.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stamp(pub u32);

impl Add<i64> for Stamp {
    type Output = Self;
    fn add(self, clocks: i64) -> Self {
        Self(self.0.wrapping_add(clocks as u32))
    }
}

impl Add<Span> for Stamp {
    type Output = Self;
    fn add(self, span: Span) -> Self {
        self + clocks(span)
    }
}

/// In clocks, the shorter way round.
impl Sub for Stamp {
    type Output = i64;
    fn sub(self, earlier: Self) -> i64 {
        self.0.wrapping_sub(earlier.0).cast_signed().into()
    }
}

pub fn clocks(span: Span) -> i64 {
    (span / Span::CLOCK) as i64
}

/// The present, by two clocks.
#[derive(Clone, Copy, Debug, Default)]
pub struct Now {
    /// The host's, which never jumps.
    pub host: Time,
    /// The card's steerable one.
    pub clock: Stamp,
}

/// An entry of the time gate's table.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Entry {
    /// Its length.
    pub clocks: u32,
    /// What the node does in it.
    pub action: Action,
}

/// What a policy tells its card.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Order {
    /// Queue a frame.
    Submit {
        /// A free place.
        place: u8,
        /// Its lane.
        lane: u8,
        /// Its priority or deadline.
        key: u32,
        /// Its receiver, if it contends.
        receiver: u8,
        /// Its payload.
        payload: Vec<u8>,
    },
    /// Take the frame in this place out of the queue, unless it is being sent.
    Withdraw(u8),
    /// Change to a table at the first end of a cycle from `start` on, or at `start` if none runs.
    Table {
        /// When.
        start: Stamp,
        /// One cycle.
        entries: Vec<Entry>,
    },
    /// Stop the table, and only listen.
    Stop,
    /// Tune to a channel, until the table says otherwise.
    Tune(u8),
    /// Add so many clocks to the steerable clock.
    Step(i32),
    /// Let it gain so many clocks in 2^24.
    Rate(i32),
}

/// What a card tells its policy.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Event {
    /// A frame for this node, or for everybody.
    Heard {
        /// Who sent it.
        sender: u8,
        /// When, by the sender's clock.
        theirs: Stamp,
        /// The same instant by ours.
        ours: Stamp,
        /// Its payload.
        payload: Vec<u8>,
    },
    /// A place is free again.
    Freed(u8, Outcome),
}

/// What became of a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outcome {
    /// It was acknowledged, or sent to everybody.
    Sent,
    /// It was given up.
    Failed,
    /// It was withdrawn.
    Withdrawn,
}
