//! A queue whose writer can change its mind.

use crate::prelude::*;

/// A queue of `2^N - 1` items. The writer drafts items beyond the tail, in any order, and then publishes
/// them or simply drafts over them. Published items show two clocks later.
///
/// A draft at or beyond `free` would overwrite unread items, so it is refused and `overrun` says so.
#[derive(LogicBlock, Default)]
pub struct DraftFifo<T: Synth, const N: usize> {
    /// The clock of both sides.
    pub clock: Signal<In, Clock>,
    /// Drafts `write_data`.
    pub write: Signal<In, Bit>,
    /// How far beyond the tail it goes.
    pub write_offset: Signal<In, Bits<N>>,
    /// The item.
    pub write_data: Signal<In, T>,
    /// Moves the tail on by this many items, at most `free`.
    pub publish: Signal<In, Bits<N>>,
    /// Places beyond the tail.
    pub free: Signal<Out, Bits<N>>,
    /// This clock's write is refused.
    pub overrun: Signal<Out, Bit>,
    /// `read_data` is the oldest item.
    pub valid: Signal<Out, Bit>,
    /// The oldest item.
    pub read_data: Signal<Out, T>,
    /// Removes the oldest item, if it is `valid`.
    pub take: Signal<In, Bit>,
    memory: RAM<T, N>,
    tail: DFF<Bits<N>>,
    shown: DFF<Bits<N>>,
    head: DFF<Bits<N>>,
    next_head: Signal<Local, Bits<N>>,
}

impl<T: Synth, const N: usize> Logic for DraftFifo<T, N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tail, shown, head);
        self.memory.write_clock.next = self.clock.val();
        self.memory.read_clock.next = self.clock.val();

        self.free.next = self.head.q.val() + !self.tail.q.val();
        self.overrun.next = self.write.val() && (self.write_offset.val() >= self.free.val());
        self.memory.write_enable.next = self.write.val() && !self.overrun.val();
        self.memory.write_address.next = self.tail.q.val() + self.write_offset.val();
        self.memory.write_data.next = self.write_data.val();
        self.tail.d.next = self.tail.q.val() + self.publish.val();
        // The memory needs a clock to show what was written together with its publication.
        self.shown.d.next = self.tail.q.val();

        self.valid.next = self.head.q.val() != self.shown.q.val();
        self.next_head.next = self.head.q.val();
        if self.take.val() && self.valid.val() {
            self.next_head.next = self.head.q.val() + 1;
        }
        self.head.d.next = self.next_head.val();
        self.memory.read_address.next = self.next_head.val();
        self.read_data.next = self.memory.read_data.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        DraftFifo::<Bits<8>, 4>::default(),
        3000,
        [clock, write, write_offset, write_data, publish, take]
    );
}
