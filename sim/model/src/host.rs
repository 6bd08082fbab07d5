//! A simulated host: when it wakes, and what it has been told.

use std::collections::VecDeque;

use ringspan_stack::link::Report;
use ringspan_wire::Span;

use crate::clock::{Clock, NEVER, clock_at, clocks};

/// From an event on the bus until a simulated host acts on its report. The card has moved any report into
/// memory by then, so both engines' hosts act in the same clock.
pub const HOST_LATENCY: Span = Span::micros(5);

pub struct Host {
    pub stack: ringspan_stack::Host,
    /// Reports with their ports, in the order in which they fall due.
    inbox: VecDeque<(Clock, usize, Report)>,
    heartbeat_period: Clock,
    next_heartbeat: Clock,
    /// A wake-up that is due for another reason.
    pub alarm: Clock,
}

impl Host {
    pub fn new(stack: ringspan_stack::Host, watchdog: Option<Span>, now: Clock) -> Self {
        let heartbeat_period = watchdog.map_or(NEVER, |watchdog| (clocks(watchdog) / 8).max(8));
        Self {
            stack,
            inbox: VecDeque::new(),
            heartbeat_period,
            next_heartbeat: now + heartbeat_period,
            alarm: now,
        }
    }

    pub fn post(&mut self, port: usize, report: Report) {
        let due = clock_at(report.at + HOST_LATENCY);
        let place = self.inbox.partition_point(|&(other, other_port, _)| (other, other_port) <= (due, port));
        self.inbox.insert(place, (due, port, report));
    }

    pub fn next_report(&mut self, now: Clock) -> Option<(usize, Report)> {
        self.inbox.pop_front_if(|(due, ..)| *due <= now).map(|(_, port, report)| (port, report))
    }

    pub fn take_heartbeat(&mut self, now: Clock) -> bool {
        let due = self.next_heartbeat <= now;
        if due {
            self.next_heartbeat = now + self.heartbeat_period;
        }
        due
    }

    pub fn due(&self) -> Clock {
        let report = self.inbox.front().map_or(NEVER, |&(due, ..)| due);
        report.min(self.next_heartbeat).min(self.alarm).min(clock_at(self.stack.deadline()))
    }
}
