//! The quiet timer.

use ringspan_wire::BitTimes;

use crate::clock::{Clock, NEVER};

#[derive(Clone, Copy, Debug)]
pub struct Silence {
    /// The first clock in which the port was not busy; `NEVER` while it is.
    pub since: Clock,
    pub bit: Clock,
}

impl Silence {
    /// The first clock in which the timer shows at least this many bit times.
    pub fn reaches(self, time: BitTimes) -> Clock {
        match time.0 {
            _ if self.since == NEVER => NEVER,
            0 => self.since,
            bits => self.since + (Clock::from(bits.max(4)) - 1) * self.bit - 5,
        }
    }
}
