//! Receives 8E1 characters.

use ringspan_kit::Synchronizer;
use ringspan_kit::prelude::*;

use crate::buses::{Received, Tap};

/// Times each character from its own start bit, and groups characters into bursts.
///
/// The line passes two flip-flops and a vote of three, so an edge shows three clocks late and a glitch of one
/// clock never does. A start bit counts only if it still holds at its middle. A burst ends when no start bit
/// is sampled within two bit times of the last stop bit.
#[derive(LogicBlock, Default)]
pub struct CharacterRx {
    pub clock: Signal<In, Clock>,
    /// The transceiver's output, asynchronous.
    pub rx: Signal<In, Bit>,
    /// Even, and at least 4.
    pub clocks_per_bit: Signal<In, Bits<13>>,
    /// An octet shows one clock after its stop bit is sampled.
    pub received: Signal<Out, Received>,
    pub tap: Signal<Out, Tap>,
    /// Carries the line inverted, so that registers at zero mean an idle line.
    newest: Synchronizer<Bit>,
    older: DFF<Bit>,
    oldest: DFF<Bit>,
    timing: DFF<Bit>,
    phase: DFF<Bits<13>>,
    position: DFF<Bits<4>>,
    octet: DFF<Bits<8>>,
    odd: DFF<Bit>,
    valid: DFF<Bit>,
    error: DFF<Bit>,
    in_burst: DFF<Bit>,
    patience: DFF<Bits<14>>,
    space: Signal<Local, Bit>,
    sample: Signal<Local, Bit>,
    start: Signal<Local, Bit>,
}

impl Logic for CharacterRx {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, older, oldest, timing, phase, position, octet, odd, valid, error, in_burst, patience
        );
        clock!(self, clock, newest);
        self.newest.unsettled.next = !self.rx.val();
        self.older.d.next = self.newest.settled.val();
        self.oldest.d.next = self.older.q.val();
        self.space.next = (self.newest.settled.val() && (self.older.q.val() || self.oldest.q.val()))
            || (self.older.q.val() && self.oldest.q.val());
        self.sample.next = self.timing.q.val() && (self.phase.q.val() == 0);
        self.start.next = self.sample.val() && (self.position.q.val() == 0) && self.space.val();

        if self.in_burst.q.val() && (self.position.q.val() == 0) {
            self.patience.d.next = self.patience.q.val() - 1;
            self.in_burst.d.next = self.patience.q.val() != 0;
        }
        self.valid.d.next = false;
        self.error.d.next = false;
        if !self.timing.q.val() {
            self.timing.d.next = self.space.val();
            self.phase.d.next = (self.clocks_per_bit.val() >> 1) - 2;
        } else if !self.sample.val() {
            self.phase.d.next = self.phase.q.val() - 1;
        } else {
            self.phase.d.next = self.clocks_per_bit.val() - 1;
            self.position.d.next = self.position.q.val() + 1;
            self.odd.d.next = self.odd.q.val() == self.space.val();
            if self.start.val() {
                self.in_burst.d.next = true;
                self.odd.d.next = false;
            } else if self.position.q.val() == 0 {
                self.timing.d.next = false;
                self.position.d.next = 0.into();
            } else if self.position.q.val() <= 8 {
                self.octet.d.next = (self.octet.q.val() >> 1) | 0x80;
                if self.space.val() {
                    self.octet.d.next = self.octet.q.val() >> 1;
                }
            } else if self.position.q.val() == 10 {
                self.timing.d.next = false;
                self.position.d.next = 0.into();
                self.valid.d.next = true;
                self.error.d.next = self.odd.q.val() || self.space.val();
                self.patience.d.next = (bit_cast::<14, 13>(self.clocks_per_bit.val()) << 1) - 1;
            }
        }

        self.received.next.busy = self.in_burst.q.val();
        self.received.next.valid = self.valid.q.val();
        self.received.next.error = self.error.q.val();
        self.received.next.checked = true;
        self.received.next.data = self.octet.q.val();
        self.tap.next.first = self.start.val() && !self.in_burst.q.val();
        self.tap.next.sample = self.sample.val();
        self.tap.next.space = self.space.val();
        self.tap.next.in_burst = self.in_burst.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(CharacterRx::default(), 8000, [clock, rx], |it, stimulus| {
        it.clocks_per_bit.next = (4 + stimulus.cycle / 2000 * 2).into();
    });
}
