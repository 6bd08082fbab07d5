//! When each of several things is next due.

use crate::clock::{Clock, NEVER};

/// Nearly every change concerns the earliest entry, and the lists are short, so a heap would be slower.
pub struct Agenda {
    dues: Vec<Clock>,
    /// The earliest, unless it has been put off since.
    floor: Clock,
    stale: bool,
}

impl Default for Agenda {
    fn default() -> Self {
        Self { dues: Vec::new(), floor: NEVER, stale: false }
    }
}

impl Agenda {
    pub fn push(&mut self, due: Clock) {
        self.dues.push(due);
        self.floor = self.floor.min(due);
    }

    #[inline]
    pub fn set(&mut self, index: usize, due: Clock) {
        let old = std::mem::replace(&mut self.dues[index], due);
        if due <= self.floor {
            (self.floor, self.stale) = (due, false);
        } else {
            self.stale |= old == self.floor;
        }
    }

    /// When the first is due.
    #[inline]
    pub fn floor(&mut self) -> Clock {
        if self.stale {
            (self.floor, self.stale) = (self.dues.iter().copied().fold(NEVER, Clock::min), false);
        }
        self.floor
    }

    /// The first from this index on that is due.
    #[inline]
    pub fn next(&mut self, now: Clock, from: usize) -> Option<usize> {
        if self.floor() > now {
            return None;
        }
        (from..self.dues.len()).find(|&index| self.dues[index] <= now)
    }
}
