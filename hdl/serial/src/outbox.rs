//! Takes the card's DMA writes.

use ringspan_kit::prelude::*;

use crate::BurstHead;

const _: () = assert!(ringspan_regs::serial::OUTBOX_WORDS == 1 << 9);

/// Keeps bursts until the host has acknowledged them. When it is full the card waits, and so counts the
/// reports that it loses.
#[derive(LogicBlock, Default)]
pub struct Outbox {
    pub clock: Signal<In, Clock>,
    pub write_valid: Signal<In, Bit>,
    pub write_ready: Signal<Out, Bit>,
    pub write_address: Signal<In, Bits<25>>,
    pub write_words: Signal<In, Bits<7>>,
    pub write_data: Signal<In, Bits<32>>,
    /// The position after the last whole burst.
    pub complete: Signal<Out, Bits<9>>,
    /// Words before this position may be overwritten.
    pub acknowledged: Signal<In, Bits<9>>,
    pub position: Signal<In, Bits<9>>,
    /// The word at `position`, a clock later.
    pub word: Signal<Out, Bits<32>>,
    memory: RAM<Bits<32>, 9>,
    tail: DFF<Bits<9>>,
    whole: DFF<Bits<9>>,
    left: DFF<Bits<7>>,
    head: Signal<Local, BurstHead>,
    writes: Signal<Local, Bit>,
}

impl Logic for Outbox {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tail, whole, left);
        self.memory.read_clock.next = self.clock.val();
        self.memory.read_address.next = self.position.val();
        self.word.next = self.memory.read_data.val();
        self.complete.next = self.whole.q.val();

        self.head.next.words = self.write_words.val();
        self.head.next.address = self.write_address.val();
        self.write_ready.next = self.left.q.val() != 0;
        // A burst starts only if the longest would fit.
        self.writes.next = self.write_valid.val()
            && (self.write_ready.val() || self.tail.q.val() - self.acknowledged.val() < 384);
        self.memory.write_clock.next = self.clock.val();
        self.memory.write_enable.next = self.writes.val();
        self.memory.write_address.next = self.tail.q.val();
        self.memory.write_data.next = self.write_data.val();
        if !self.write_ready.val() {
            self.memory.write_data.next = self.head.val().into();
            self.whole.d.next = self.tail.q.val();
        }
        if self.writes.val() {
            self.tail.d.next = self.tail.q.val() + 1;
            self.left.d.next = self.write_words.val();
            if self.write_ready.val() {
                self.left.d.next = self.left.q.val() - 1;
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Outbox::default(),
        5000,
        [clock, write_valid, write_address, write_words, write_data, acknowledged, position]
    );
}
