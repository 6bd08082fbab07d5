//! The timed-token rules: what a master sends next.

use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Countdown};
use ringspan_regs::descriptor::slot;

use super::poll_list::PollList;
use crate::buses::SlotWrite;

/// Chooses, in this order: a claim's GAP scan; high priority; a round of the poll list; low priority; one GAP
/// poll. All but the scan and the first high-priority cycle need holding time.
#[derive(LogicBlock, Default)]
pub struct Scheduler {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub ttr: Signal<In, Bits<32>>,
    pub poll_count: Signal<In, Bits<8>>,
    pub poll_interval: Signal<In, Bits<32>>,
    pub slot_write: Signal<In, SlotWrite>,
    /// The confirm of a queued request could be reported.
    pub room: Signal<In, Bit>,
    pub gap_due: Signal<In, Bit>,
    pub scanning: Signal<In, Bit>,
    /// The token is to be kept, and used for high priority alone.
    pub hold: Signal<In, Bit>,
    /// Pulse: the token has arrived.
    pub visit: Signal<In, Bit>,
    /// The slot of the cycle under way.
    pub current: Signal<In, Bits<8>>,
    /// Pulse: its request starts.
    pub started: Signal<In, Bit>,
    /// Pulse: it has ended.
    pub done: Signal<In, Bit>,
    pub wanted: Signal<Out, Bit>,
    pub slot: Signal<Out, Bits<8>>,
    /// Pulse: the cycle that ended was a GAP poll.
    pub gap_asked: Signal<Out, Bit>,
    gap_slot: Const<8, { slot::GAP as u64 }>,
    void_slot: Const<8, { slot::VOID as u64 }>,
    low_queue: Const<8, { slot::LOW_QUEUE as u64 }>,
    high_queue: Const<8, { slot::HIGH_QUEUE as u64 }>,
    /// What is left of Ttr at a visit is the holding time.
    rotation: Countdown,
    holding: Countdown,
    polls: PollList,
    low_head: DFF<Bits<4>>,
    low_tail: DFF<Bits<4>>,
    high_head: DFF<Bits<4>>,
    high_tail: DFF<Bits<4>>,
    used: DFF<Bit>,
    gap_polled: DFF<Bit>,
    in_time: Signal<Local, Bit>,
}

impl Logic for Scheduler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, low_head, low_tail, high_head, high_tail, used, gap_polled);
        clock!(self, clock, rotation, holding, polls);
        self.rotation.load.next = self.visit.val();
        self.rotation.span.next = self.ttr.val();
        self.holding.load.next = self.visit.val();
        self.holding.span.next = self.rotation.left.val();
        self.in_time.next = !self.holding.expired.val();

        self.polls.enable.next = self.enable.val();
        self.polls.now.next = self.now.val();
        self.polls.count.next = self.poll_count.val();
        self.polls.interval.next = self.poll_interval.val();
        self.polls.visit.next = self.visit.val();
        self.polls.started.next = self.started.val() && self.current.val().get_bit(7);
        self.polls.done.next = self.done.val() && self.current.val().get_bit(7);

        if self.slot_write.val().write && self.slot_write.val().present {
            self.low_tail.d.next =
                self.low_tail.q.val() + ((self.slot_write.val().slot & 0xf8) == self.low_queue.val());
            self.high_tail.d.next =
                self.high_tail.q.val() + ((self.slot_write.val().slot & 0xf8) == self.high_queue.val());
        }
        self.gap_asked.next = self.done.val() && (self.current.val() == self.gap_slot.val());
        if self.done.val() {
            self.used.d.next = true;
            self.gap_polled.d.next = self.gap_polled.q.val() || self.gap_asked.val();
            self.low_head.d.next =
                self.low_head.q.val() + ((self.current.val() & 0xf8) == self.low_queue.val());
            self.high_head.d.next =
                self.high_head.q.val() + ((self.current.val() & 0xf8) == self.high_queue.val());
        }
        if self.visit.val() {
            self.used.d.next = false;
            self.gap_polled.d.next = false;
        }
        if !self.enable.val() {
            self.low_head.d.next = 0.into();
            self.low_tail.d.next = 0.into();
            self.high_head.d.next = 0.into();
            self.high_tail.d.next = 0.into();
        }

        self.wanted.next = true;
        if self.scanning.val() && self.gap_due.val() {
            self.slot.next = self.gap_slot.val();
        } else if (self.high_head.q.val() != self.high_tail.q.val())
            && self.room.val()
            && (self.in_time.val() || !self.used.q.val() || self.hold.val())
        {
            self.slot.next =
                self.high_queue.val() | bit_cast::<8, 3>(self.high_head.q.val().get_bits::<3>(0));
        } else if self.hold.val() {
            self.slot.next = self.void_slot.val();
        } else if self.in_time.val() && self.polls.due.val() {
            self.slot.next = bit_cast::<8, 7>(self.polls.index.val()) | 0x80;
        } else if self.in_time.val() && (self.low_head.q.val() != self.low_tail.q.val()) && self.room.val() {
            self.slot.next = self.low_queue.val() | bit_cast::<8, 3>(self.low_head.q.val().get_bits::<3>(0));
        } else {
            self.slot.next = self.gap_slot.val();
            self.wanted.next = self.in_time.val() && self.gap_due.val() && !self.gap_polled.q.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Scheduler::default(),
        8000,
        [
            clock,
            enable,
            now,
            ttr,
            poll_count,
            poll_interval,
            slot_write,
            room,
            gap_due,
            scanning,
            visit,
            current,
            started,
            done
        ],
        |it, stimulus| {
            it.slot_write.next.slot = stimulus.pick(&[3, 80, 87, 88, 95, 130]).into();
            it.hold.next = stimulus.chance(0.1);
            it.current.next = stimulus.pick(&[67, 80, 90, 128]).into();
        }
    );
}
