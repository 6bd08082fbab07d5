//! Carries a stream from one clock domain to another.

use crate::Synchronizer;
use crate::prelude::*;

/// A queue of 16 items between two clocks, with Gray-coded pointers. An item shows three read clocks after
/// it was written.
#[derive(LogicBlock, Default)]
pub struct CrossingFifo<T: Synth> {
    /// The writer's clock.
    pub write_clock: Signal<In, Clock>,
    /// Queues `write_data`, if there is `room`.
    pub write: Signal<In, Bit>,
    /// The item to queue.
    pub write_data: Signal<In, T>,
    /// The queue is not full.
    pub room: Signal<Out, Bit>,
    /// The reader's clock.
    pub read_clock: Signal<In, Clock>,
    /// `read_data` is the oldest item.
    pub valid: Signal<Out, Bit>,
    /// The oldest item.
    pub read_data: Signal<Out, T>,
    /// Removes the oldest item, if it is `valid`.
    pub take: Signal<In, Bit>,
    memory: RAM<T, 4>,
    tail: DFF<Bits<5>>,
    tail_gray: DFF<Bits<5>>,
    tail_seen: Synchronizer<Bits<5>>,
    head: DFF<Bits<5>>,
    head_gray: DFF<Bits<5>>,
    head_seen: Synchronizer<Bits<5>>,
    next_tail: Signal<Local, Bits<5>>,
    next_head: Signal<Local, Bits<5>>,
}

impl<T: Synth> Logic for CrossingFifo<T> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, write_clock, tail, tail_gray);
        dff_setup!(self, read_clock, head, head_gray);
        clock!(self, write_clock, head_seen);
        clock!(self, read_clock, tail_seen);
        self.memory.write_clock.next = self.write_clock.val();
        self.memory.read_clock.next = self.read_clock.val();
        self.head_seen.unsettled.next = self.head_gray.q.val();
        self.tail_seen.unsettled.next = self.tail_gray.q.val();

        // Gray pointers one lap apart differ in exactly their top two bits.
        self.room.next = (self.tail_gray.q.val() ^ self.head_seen.settled.val()) != 0b11000;
        self.next_tail.next = self.tail.q.val() + (self.write.val() && self.room.val());
        self.tail.d.next = self.next_tail.val();
        self.tail_gray.d.next = self.next_tail.val() ^ (self.next_tail.val() >> 1);
        self.memory.write_enable.next = self.write.val() && self.room.val();
        self.memory.write_address.next = self.tail.q.val().get_bits::<4>(0);
        self.memory.write_data.next = self.write_data.val();

        self.valid.next = self.head_gray.q.val() != self.tail_seen.settled.val();
        self.next_head.next = self.head.q.val() + (self.take.val() && self.valid.val());
        self.head.d.next = self.next_head.val();
        self.head_gray.d.next = self.next_head.val() ^ (self.next_head.val() >> 1);
        self.memory.read_address.next = self.next_head.val().get_bits::<4>(0);
        self.read_data.next = self.memory.read_data.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        CrossingFifo::<Bits<8>>::default(),
        3000,
        [write_clock, write, write_data, read_clock, take]
    );
}
