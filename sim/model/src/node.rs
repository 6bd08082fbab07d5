//! When a card or a modelled device is off, and when its host stalls.

use std::ops::Range;

use ringspan_plan::{Network, Node};
use ringspan_wire::Time;

use crate::clock::{Clock, clock_at};

pub struct Outages {
    pub off: Vec<Range<Clock>>,
    pub stalls: Vec<Range<Clock>>,
}

fn in_clocks(intervals: &[Range<Time>]) -> impl Iterator<Item = Range<Clock>> {
    intervals.iter().map(|interval| clock_at(interval.start)..clock_at(interval.end))
}

/// The first clock from `now` on that none of the intervals covers.
pub fn outside(intervals: &[Range<Clock>], mut now: Clock) -> Clock {
    while let Some(interval) = intervals.iter().find(|interval| interval.contains(&now)) {
        now = interval.end;
    }
    now
}

impl Outages {
    pub fn of(network: &Network, node: &Node) -> Self {
        let roles = node.ports.iter().filter_map(|&(_, role)| role);
        Self {
            off: roles.flat_map(|role| in_clocks(&role.station(network).off)).collect(),
            stalls: node.card.iter().flat_map(|&card| in_clocks(&network.cards[card].host_stalls)).collect(),
        }
    }
}
