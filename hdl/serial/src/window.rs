//! Answers the card's DMA reads.

use ringspan_kit::EitherRam;
use ringspan_kit::prelude::*;

const _: () = assert!(ringspan_regs::serial::WINDOW_WORDS == 1 << 11);
const _: () = assert!(ringspan_regs::link::COMPACT_WINDOW_WORDS == 1 << 9);

/// A copy of the part of host memory that the card will read next. A round trip to the host for each read
/// would allow only a few hundred commands a second.
#[derive(LogicBlock, Default)]
pub struct Window {
    pub clock: Signal<In, Clock>,
    pub write: Signal<In, Bit>,
    pub write_address: Signal<In, Bits<11>>,
    pub write_data: Signal<In, Bits<32>>,
    pub read_valid: Signal<In, Bit>,
    pub read_ready: Signal<Out, Bit>,
    pub read_address: Signal<In, Bits<11>>,
    pub read_words: Signal<In, Bits<7>>,
    pub fill_valid: Signal<Out, Bit>,
    pub fill_ready: Signal<In, Bit>,
    pub fill_data: Signal<Out, Bits<32>>,
    memory: EitherRam<Bits<32>, 11, 9>,
    cursor: DFF<Bits<11>>,
    left: DFF<Bits<7>>,
    /// The memory's output is the word at `cursor`.
    fetched: DFF<Bit>,
}

impl Window {
    pub fn new(compact: bool) -> Self {
        Self { memory: EitherRam::new(compact), ..Self::default() }
    }
}

impl Logic for Window {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cursor, left, fetched);
        self.memory.clock.next = self.clock.val();
        self.memory.write_enable.next = self.write.val();
        self.memory.write_address.next = self.write_address.val();
        self.memory.write_data.next = self.write_data.val();
        self.memory.read_address.next = self.cursor.q.val();
        self.fill_data.next = self.memory.read_data.val();
        self.fill_valid.next = self.fetched.q.val();
        self.read_ready.next = self.left.q.val() == 0;
        if self.read_ready.val() {
            if self.read_valid.val() {
                self.cursor.d.next = self.read_address.val();
                self.left.d.next = self.read_words.val();
            }
        } else if !self.fetched.q.val() {
            self.fetched.d.next = true;
        } else if self.fill_ready.val() {
            self.fetched.d.next = false;
            self.cursor.d.next = self.cursor.q.val() + 1;
            self.left.d.next = self.left.q.val() - 1;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Window::default(),
        5000,
        [clock, write, write_address, write_data, read_valid, read_address, read_words, fill_ready]
    );
}
