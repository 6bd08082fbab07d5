//! The AD9361's SPI.

use ringspan_kit::Synchronizer;
use ringspan_kit::prelude::*;

/// Sends 24 bits, the highest first, at an eighth of the clock's rate. Both sides launch a bit as the SPI clock
/// rises, and take it as it falls.
#[derive(LogicBlock, Default)]
pub struct SpiMaster {
    pub clock: Signal<In, Clock>,
    /// Pulse: send `word`, unless `busy`.
    pub start: Signal<In, Bit>,
    pub word: Signal<In, Bits<24>>,
    pub busy: Signal<Out, Bit>,
    /// The last eight bits received.
    pub reply: Signal<Out, Bits<8>>,
    pub select_n: Signal<Out, Bit>,
    pub spi_clock: Signal<Out, Bit>,
    pub data_out: Signal<Out, Bit>,
    /// Asynchronous.
    pub data_in: Signal<In, Bit>,
    pin: Synchronizer<Bit>,
    selected: DFF<Bit>,
    /// Bit times in the upper five bits: one before the first bit, and one after the last.
    step: DFF<Bits<8>>,
    shift: DFF<Bits<24>>,
    high: DFF<Bit>,
    level: DFF<Bit>,
    in_word: Signal<Local, Bit>,
}

impl Logic for SpiMaster {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, selected, step, shift, high, level);
        clock!(self, clock, pin);
        self.pin.unsettled.next = self.data_in.val();
        self.busy.next = self.selected.q.val() || self.start.val();
        self.reply.next = self.shift.q.val().get_bits::<8>(0);
        self.select_n.next = !self.selected.q.val();
        self.spi_clock.next = self.high.q.val();
        self.data_out.next = self.level.q.val();
        self.in_word.next = (self.step.q.val() >= 8) && (self.step.q.val() < 25 * 8);
        self.high.d.next = self.in_word.val() && !self.step.q.val().get_bit(2);
        if self.in_word.val() && (self.step.q.val().get_bits::<3>(0) == 0) {
            self.level.d.next = self.shift.q.val().get_bit(23);
        }
        // The synchronizer shows now what the pin had as the SPI clock fell.
        if self.in_word.val() && (self.step.q.val().get_bits::<3>(0) == 6) {
            self.shift.d.next = (self.shift.q.val() << 1) + self.pin.settled.val();
        }
        if self.selected.q.val() {
            self.step.d.next = self.step.q.val() + 1;
            self.selected.d.next = self.step.q.val() != 26 * 8;
        } else if self.start.val() {
            self.step.d.next = 0.into();
            self.shift.d.next = self.word.val();
            self.selected.d.next = true;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(SpiMaster::default(), 2000, [clock, start, word, data_in]);
}
