//! From a symbol's bits to the phases of its chips.

use crate::coding::Spreader;
use crate::prelude::*;

/// Spreads symbols with the Barker word or CCK, at four clocks a chip.
#[derive(LogicBlock, Default)]
pub struct Modulator {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    /// Asks for the next symbol, which is read from the three inputs below nine clocks later.
    pub gather: Signal<Out, Bit>,
    pub symbol: Signal<In, Bits<8>>,
    pub symbol_rate: Signal<In, Bits<2>>,
    pub more: Signal<In, Bit>,
    /// From the clock after `start` to the end of the last chip.
    pub running: Signal<Out, Bit>,
    /// There is a chip, and `phase` is its phase in quarter turns.
    pub on: Signal<Out, Bit>,
    pub phase: Signal<Out, Bits<2>>,
    /// Which of the chip's four samples is due. It goes on counting after the last chip.
    pub sample: Signal<Out, Bits<2>>,
    /// Clocks of the symbol after this one.
    left: DFF<Bits<6>>,
    started: DFF<Bit>,
    sending: DFF<Bit>,
    cck: DFF<Bit>,
    odd: DFF<Bit>,
    phi1: DFF<Bits<2>>,
    phases: DFF<Bits<6>>,
    spreader: Spreader,
    /// The symbol with the bits of each pair swapped, since the earlier one is the higher in a phase.
    pairs: Signal<Local, Bits<8>>,
    step: Signal<Local, Bits<2>>,
}

impl Logic for Modulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, left, started, sending, cck, odd, phi1, phases);
        self.running.next = self.started.q.val();
        self.on.next = self.sending.q.val();
        self.sample.next = !self.left.q.val().get_bits::<2>(0);
        self.gather.next = self.started.q.val() & (self.left.q.val() == 9);

        self.spreader.cck.next = self.cck.q.val();
        self.spreader.chips_left.next = self.left.q.val().get_bits::<4>(2);
        self.spreader.phi1.next = self.phi1.q.val();
        self.spreader.phases.next = self.phases.q.val();
        self.phase.next = self.spreader.phase.val();

        self.pairs.next = ((self.symbol.val() & 0x55) << 1) | ((self.symbol.val() & 0xAA) >> 1);
        self.step.next = self.pairs.val().get_bits::<2>(0) ^ (self.pairs.val().get_bits::<2>(0) >> 1);
        if !self.symbol_rate.val().any() {
            self.step.next = self.pairs.val().get_bits::<2>(0);
        }

        self.left.d.next = self.left.q.val() - 1;
        if self.start.val() {
            self.started.d.next = true;
            self.left.d.next = 9.into();
            self.phi1.d.next = 0.into();
        } else if self.started.q.val() & !self.left.q.val().any() {
            self.started.d.next = self.more.val();
            self.sending.d.next = self.more.val();
            self.cck.d.next = self.symbol_rate.val().get_bit(1);
            self.odd.d.next = self.symbol_rate.val().get_bit(1) & self.more.val() & !self.odd.q.val();
            self.left.d.next = 43.into();
            if self.symbol_rate.val().get_bit(1) {
                self.left.d.next = 31.into();
            }
            self.phi1.d.next = self.phi1.q.val() + self.step.val();
            if self.odd.q.val() {
                self.phi1.d.next = self.phi1.q.val() + self.step.val() + 2;
            }
            self.phases.d.next = self.pairs.val().get_bits::<6>(2);
            if self.symbol_rate.val() == 2 {
                self.phases.d.next =
                    (self.pairs.val().get_bits::<6>(2) << 5) | self.pairs.val().get_bits::<6>(2) | 1;
            }
        }
    }
}
