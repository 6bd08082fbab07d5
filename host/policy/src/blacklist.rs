//! PriMuLA's dynamic channel configuration.

use std::collections::VecDeque;

use ringspan_schedule::lldn::Watch;

/// A coordinator's test (4.18) of its channel.
#[derive(Clone, Debug)]
pub struct ChannelWatch {
    rule: Watch,
    superframes: usize,
    frames: usize,
    earlier_windows: usize,
    earlier_frames: usize,
}

impl ChannelWatch {
    /// One that has seen nothing yet.
    pub fn new(rule: Watch) -> Self {
        Self { rule, superframes: 0, frames: 0, earlier_windows: 0, earlier_frames: 0 }
    }

    /// Counts a superframe's frames, and tells whether the channel has turned bad. It then starts afresh.
    pub fn count(&mut self, frames: usize) -> bool {
        self.frames += frames;
        self.superframes += 1;
        if self.superframes < self.rule.superframes {
            return false;
        }
        if ((self.frames * self.earlier_windows) as f64) < self.rule.threshold * self.earlier_frames as f64 {
            self.reset();
            return true;
        }
        self.earlier_windows += 1;
        self.earlier_frames += std::mem::take(&mut self.frames);
        self.superframes = 0;
        false
    }

    /// Forgets what it has seen.
    pub fn reset(&mut self) {
        *self = Self::new(self.rule);
    }
}

/// The channels that no network has: first those never used, then the blacklisted ones, the oldest first.
#[derive(Clone, Debug)]
pub struct ChannelPool(VecDeque<u8>);

impl ChannelPool {
    /// A pool of these unused channels.
    pub fn new(unused: &[u8]) -> Self {
        Self(unused.iter().copied().collect())
    }

    /// Blacklists a channel, and gives another; or the same, if there is no other.
    pub fn replace(&mut self, bad: u8) -> u8 {
        self.0.push_back(bad);
        self.0.pop_front().unwrap_or(bad)
    }
}

#[test]
fn a_channel_is_bad_below_its_share_of_the_earlier_average() {
    let mut watch = ChannelWatch::new(Watch { superframes: 2, threshold: 0.75 });
    let verdicts = [4, 4, 3, 3, 3, 2, 0, 0].map(|frames| watch.count(frames));
    assert_eq!(verdicts, [false, false, false, false, false, true, false, false]);
}

#[test]
fn the_channel_that_was_blacklisted_first_comes_back_first() {
    let mut pool = ChannelPool::new(&[11]);
    assert_eq!([1, 6, 11].map(|bad| pool.replace(bad)), [11, 1, 6]);
}
