//! The timed-token rules.

use ringspan_stack::link::{POLL_LIST_LENGTH, QUEUE_DEPTH, Slot};
use ringspan_wire::Priority;

use crate::clock::Clock;

pub struct Scheduler {
    rotation_ends: Clock,
    holding_ends: Clock,
    /// By priority: the next place, and how many requests wait.
    queues: [(u8, u8); 2],
    used: bool,
    gap_polled: bool,
    poll_count: u8,
    pub poll_interval: Clock,
    /// The token is kept before this clock.
    pub hold_until: Clock,
    cursor: u8,
    polling: bool,
    round_over: bool,
    polled_at: Vec<Clock>,
}

impl Scheduler {
    pub fn new(now: Clock) -> Self {
        Self {
            rotation_ends: now,
            holding_ends: now,
            queues: [(0, 0); 2],
            used: false,
            gap_polled: false,
            poll_count: 0,
            poll_interval: 0,
            hold_until: now,
            cursor: 0,
            polling: false,
            round_over: false,
            polled_at: vec![now; POLL_LIST_LENGTH],
        }
    }

    pub fn queue(&mut self, priority: Priority) {
        self.queues[priority as usize].1 += 1;
    }

    pub fn set_poll_count(&mut self, count: u8) {
        self.poll_count = count;
        if self.cursor >= count && !self.polling {
            self.cursor = 0;
        }
    }

    pub fn visit(&mut self, now: Clock, ttr: Clock) {
        self.holding_ends = self.rotation_ends.max(now) + 1;
        self.rotation_ends = now + 1 + ttr;
        (self.used, self.gap_polled, self.round_over) = (false, false, false);
    }

    pub fn choose(&self, now: Clock, room: bool, gap_due: bool, scanning: bool) -> Option<Slot> {
        self.choose_if(now < self.holding_ends, now, room, gap_due, scanning)
    }

    #[inline]
    fn choose_if(
        &self,
        in_time: bool,
        now: Clock,
        room: bool,
        gap_due: bool,
        scanning: bool,
    ) -> Option<Slot> {
        let waiting = |priority: Priority| {
            let (place, count) = self.queues[priority as usize];
            (count > 0 && room).then_some(Slot::Queue(priority, place))
        };
        let rested = now - 1 - self.polled_at[usize::from(self.cursor)] >= self.poll_interval;
        if scanning && gap_due {
            Some(Slot::Gap)
        } else if let Some(slot) =
            waiting(Priority::High).filter(|_| in_time || !self.used || now < self.hold_until)
        {
            Some(slot)
        } else if now < self.hold_until {
            Some(Slot::Void)
        } else if !in_time {
            None
        } else if self.cursor < self.poll_count && rested && !self.round_over {
            Some(Slot::Poll(self.cursor))
        } else {
            waiting(Priority::Low).or((gap_due && !self.gap_polled).then_some(Slot::Gap))
        }
    }

    /// Whether it has nothing to choose from.
    pub fn is_idle(&self, now: Clock) -> bool {
        now >= self.hold_until && self.queues[0].1 == 0 && self.queues[1].1 == 0 && self.poll_count == 0
    }

    /// The choice of a polled station, which has no holding time.
    pub fn choose_when_polled(&self, now: Clock, room: bool) -> Option<Slot> {
        self.choose_if(true, now, room, false, false)
    }

    /// Each round of such a station's poll list leaves room for one queued request.
    pub fn done_when_polled(&mut self, now: Clock, slot: Slot) {
        self.done(slot);
        self.round_over &=
            !matches!(slot, Slot::Queue(Priority::Low, _)) && self.choose_when_polled(now, true).is_some();
    }

    pub fn started(&mut self, now: Clock, slot: Slot) {
        if let Slot::Poll(_) = slot {
            self.polled_at[usize::from(self.cursor)] = now;
            self.polling = true;
        }
    }

    pub fn done(&mut self, slot: Slot) {
        self.used = true;
        match slot {
            Slot::Gap => self.gap_polled = true,
            Slot::Queue(priority, _) => {
                let (place, count) = &mut self.queues[priority as usize];
                (*place, *count) = ((*place + 1) % QUEUE_DEPTH, *count - 1);
            }
            Slot::Poll(_) => {
                self.polling = false;
                self.cursor += 1;
                if self.cursor >= self.poll_count {
                    (self.cursor, self.round_over) = (0, true);
                }
            }
            _ => {}
        }
    }
}
