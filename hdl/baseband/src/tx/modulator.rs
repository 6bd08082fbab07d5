//! From a symbol's bits to the phases of its chips.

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
    phi2: DFF<Bits<2>>,
    phi3: DFF<Bits<2>>,
    phi4: DFF<Bits<2>>,
    /// d0 to d7, with d0 at the top, so that each pair reads as the standard's tables have it.
    pairs: Signal<Local, Bits<8>>,
    step: Signal<Local, Bits<2>>,
    chips_left: Signal<Local, Bits<4>>,
    with2: Signal<Local, Bits<2>>,
    with3: Signal<Local, Bits<2>>,
    with4: Signal<Local, Bits<2>>,
    flip: Signal<Local, Bits<2>>,
}

impl Logic for Modulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, left, started, sending, cck, odd, phi1, phi2, phi3, phi4);
        self.running.next = self.started.q.val();
        self.on.next = self.sending.q.val();
        self.sample.next = !self.left.q.val().get_bits::<2>(0);
        self.gather.next = self.started.q.val() & (self.left.q.val() == 9);

        self.chips_left.next = self.left.q.val().get_bits::<4>(2);
        self.with2.next = 0.into();
        self.with3.next = 0.into();
        self.with4.next = 0.into();
        self.flip.next = 0.into();
        if self.cck.q.val() {
            if self.chips_left.val().get_bit(0) {
                self.with2.next = self.phi2.q.val();
            }
            if self.chips_left.val().get_bit(1) {
                self.with3.next = self.phi3.q.val();
            }
            if self.chips_left.val().get_bit(2) {
                self.with4.next = self.phi4.q.val();
            }
            if (self.chips_left.val() == 4) | (self.chips_left.val() == 1) {
                self.flip.next = 2.into();
            }
        } else if (self.chips_left.val() == 9) | (self.chips_left.val() == 6) | (self.chips_left.val() < 3) {
            self.flip.next = 2.into();
        }
        self.phase.next =
            self.phi1.q.val() + self.with2.val() + self.with3.val() + self.with4.val() + self.flip.val();

        self.pairs.next = ((self.symbol.val() & 0x01) << 7)
            | ((self.symbol.val() & 0x02) << 5)
            | ((self.symbol.val() & 0x04) << 3)
            | ((self.symbol.val() & 0x08) << 1)
            | ((self.symbol.val() & 0x10) >> 1)
            | ((self.symbol.val() & 0x20) >> 3)
            | ((self.symbol.val() & 0x40) >> 5)
            | (self.symbol.val() >> 7);
        self.step.next = self.pairs.val().get_bits::<2>(6) ^ (self.pairs.val().get_bits::<2>(6) >> 1);
        if !self.symbol_rate.val().any() {
            self.step.next = self.pairs.val().get_bits::<2>(6);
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
            self.phi2.d.next = self.pairs.val().get_bits::<2>(4);
            self.phi3.d.next = self.pairs.val().get_bits::<2>(2);
            self.phi4.d.next = self.pairs.val().get_bits::<2>(0);
            if self.symbol_rate.val() == 2 {
                self.phi2.d.next = self.pairs.val().get_bits::<2>(4) | 1;
                self.phi4.d.next = self.pairs.val().get_bits::<2>(4) << 1;
            }
        }
    }
}
