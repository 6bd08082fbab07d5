//! The event queue.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use ringspan_wire::Time;

struct Due<E> {
    order: (Time, bool, u64),
    event: E,
}

impl<E> PartialEq for Due<E> {
    fn eq(&self, other: &Self) -> bool {
        self.order == other.order
    }
}

impl<E> Eq for Due<E> {}

impl<E> PartialOrd for Due<E> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<E> Ord for Due<E> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.order.cmp(&self.order)
    }
}

/// Events in the order of their times, and at one time in the order in which they were added.
pub struct Kernel<E> {
    pub now: Time,
    due: BinaryHeap<Due<E>>,
    added: u64,
}

impl<E> Kernel<E> {
    pub fn new() -> Self {
        Self { now: Time::ZERO, due: BinaryHeap::new(), added: 0 }
    }

    pub fn at(&mut self, time: Time, event: E) {
        self.add(time, false, event);
    }

    /// After all that [`Kernel::at`] adds for that time: a slot takes the messages that arrive as it starts.
    pub fn last_at(&mut self, time: Time, event: E) {
        self.add(time, true, event);
    }

    fn add(&mut self, time: Time, last: bool, event: E) {
        self.added += 1;
        self.due.push(Due { order: (time.max(self.now), last, self.added), event });
    }

    pub fn next_time(&self) -> Time {
        self.due.peek().map_or(Time::NEVER, |due| due.order.0)
    }

    /// Moves on to the next event, unless that is after `limit`.
    pub fn next_until(&mut self, limit: Time) -> Option<E> {
        if self.next_time() > limit {
            return None;
        }
        let due = self.due.pop()?;
        self.now = due.order.0;
        Some(due.event)
    }
}
