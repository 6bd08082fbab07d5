//! How a base station is set up.

use ringspan_wire::{BitTimes, Span};

use crate::policies::POLICIES;

/// A policy and its parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Settings {
    /// One of [`Settings::policies`]. Any other name stands for the first.
    pub policy: &'static str,
    /// k: the data frames that a poll grants, retries included. 1 to 8.
    pub slots: u8,
    /// When functional repolling tries again.
    pub repoll: Repoll,
    /// The most repolls in a row.
    pub repolls: u8,
    /// For the adaptive-interval protocols.
    pub thresholds: Thresholds,
    /// The time between two slots for registration. `None` keeps the terminals as they are at the start.
    pub registration: Option<Span>,
    /// The air time of a control frame, and of a usual data frame with its acknowledgement.
    pub air_times: [Span; 2],
}

/// When intervals change. The paper leaves these open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Thresholds {
    /// D: an interval of at most so many terminals is polled without a random-access slot.
    pub direct: u8,
    /// C: an interval is split after more collisions in a row than this.
    pub collisions: u8,
    /// I: neighbours are merged when both were idle more often in a row than this.
    pub idle: u8,
}

/// A repoll function: how many transactions after the first failure the retry with each number is due.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repoll {
    /// i - 1.
    Immediate,
    /// The same, three times at most.
    Bounded,
    /// 2i - 1.
    Linear,
    /// 4i - 1.
    Slow,
    /// i squared, five times at most.
    Quadratic,
    /// 2 to the i - 1, less 1.
    Exponential,
}

impl Repoll {
    /// Each, under its name in a network file.
    pub const NAMED: [(&str, Self); 6] = [
        ("immediate", Self::Immediate),
        ("bounded", Self::Bounded),
        ("linear", Self::Linear),
        ("slow", Self::Slow),
        ("quadratic", Self::Quadratic),
        ("exponential", Self::Exponential),
    ];

    /// f(i), counted from 1. `None` sends the terminal back to the poll list.
    pub(crate) fn delay(self, retry: u8) -> Option<u64> {
        let i = u64::from(retry);
        match self {
            Self::Immediate => Some(i - 1),
            Self::Bounded => (i <= 3).then_some(i - 1),
            Self::Linear => Some(2 * i - 1),
            Self::Slow => Some(4 * i - 1),
            Self::Quadratic => (i <= 5).then_some(i * i),
            // A terminal is not polled while it waits, so this must end.
            Self::Exponential => (i <= 8).then(|| (1 << (i - 1)) - 1),
        }
    }
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            policy: POLICIES[0].0,
            slots: 2,
            repoll: Repoll::Immediate,
            repolls: 20,
            thresholds: Thresholds { direct: 2, collisions: 2, idle: 4 },
            registration: Some(Span::millis(100)),
            air_times: [Span::micros(224), Span::micros(608)],
        }
    }
}

impl Settings {
    /// The name of each policy, the default first.
    pub fn policies() -> impl Iterator<Item = &'static str> + Clone {
        POLICIES.iter().map(|&(name, _)| name)
    }

    /// After this long without a poll, a terminal and its base station both take it that it has left.
    pub fn outage(&self) -> Option<Span> {
        self.registration.map(|interval| interval * crate::registry::INTERVALS_TO_OUTAGE)
    }
}

/// How a card's radio port takes part in a polling cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct CellSetup {
    /// Half of the unit u, in which the cell's silences are counted. At most 4,095.
    pub half_unit: BitTimes,
    /// How often an unanswered request is repeated, at low and at high priority. At most 127.
    pub retries: [u8; 2],
    /// See [`Settings::outage`].
    pub outage: Option<Span>,
    /// The base station is a gateway to a wire.
    pub wired: bool,
    /// Set on the base station.
    pub base: Option<BaseSetup>,
}

/// How a card is a base station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BaseSetup {
    /// The data frames that a poll from the sequencer's list grants.
    pub slots: u8,
    /// Set on a gateway: for how long after the token's arrival it opens transactions.
    pub hold: Option<Span>,
}
