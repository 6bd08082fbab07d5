//! When the host's commands and heartbeats take effect.

use ringspan_stack::link::Command;
use ringspan_wire::Span;

use crate::clock::{Clock, NEVER, clocks};
use crate::hardware::DMA_LATENCY;

/// The command reader and the watchdog.
pub struct Orders {
    /// When the reader is ready for another command.
    free_at: Clock,
    watchdog: Clock,
    /// When the stations are told that the host is dead.
    pub dead_at: Clock,
}

impl Orders {
    pub fn new(watchdog: Option<Span>, now: Clock) -> Self {
        let watchdog = watchdog.map_or(NEVER, clocks);
        Self { free_at: now, watchdog, dead_at: (now + watchdog + 1).min(NEVER) }
    }

    /// The first clock in which a command shows, if its doorbell is rung in `now`.
    pub fn schedule(&mut self, command: &Command, now: Clock) -> Clock {
        let latency = clocks(DMA_LATENCY);
        let decoded = self.free_at.max(now + 2) + 3 + latency;
        let (finished, to_show) = match command {
            Command::Put(_, record) => (decoded + 1 + latency + 5 + record.data_octets() as Clock, 1),
            Command::Remove(_) => (decoded + 1, 1),
            _ => (decoded, 2),
        };
        self.free_at = finished + 8;
        finished + to_show
    }

    /// The host writes the heartbeat register in this clock.
    pub fn heartbeat(&mut self, written: Clock) {
        if written + 3 < self.dead_at {
            self.dead_at = (written + 4 + self.watchdog).min(NEVER);
        }
    }
}
