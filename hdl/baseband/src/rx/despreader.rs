//! From chips to symbols.

use super::cck::CckDecoder;
use crate::prelude::*;

/// Counts chips into symbols, and correlates each with the Barker word or with the CCK code words.
#[derive(LogicBlock, Default)]
pub struct Despreader {
    pub clock: Signal<In, Clock>,
    /// The first chip after this rises is the last of a Barker symbol.
    pub run: Signal<In, Bit>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub chip: Signal<In, Bit>,
    /// The rate of the symbol after the one whose chips are arriving.
    pub next_rate: Signal<In, Bits<2>>,
    /// The place of the present chip in its symbol.
    pub place: Signal<Out, Bits<4>>,
    /// The chips are CCK.
    pub cck: Signal<Out, Bit>,
    /// A pulse with a symbol's correlation: 1 clock after its last chip, or 21 with CCK.
    pub done: Signal<Out, Bit>,
    pub symbol_i: Signal<Out, Int<12>>,
    pub symbol_q: Signal<Out, Int<12>>,
    /// A CCK symbol's d2 to d7, from `done` until the next.
    pub data: Signal<Out, Bits<6>>,
    /// Its φ4, φ3 and φ2, for as long.
    pub phases: Signal<Out, Bits<6>>,
    count: DFF<Bits<4>>,
    rate: DFF<Bits<2>>,
    sum_i: DFF<Int<12>>,
    sum_q: DFF<Int<12>>,
    summed: DFF<Bit>,
    decoder: CckDecoder,
}

impl Logic for Despreader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, rate, sum_i, sum_q, summed);
        clock!(self, clock, decoder);
        self.place.next = self.count.q.val();
        self.cck.next = self.rate.q.val().get_bit(1);
        self.decoder.i.next = self.i.val();
        self.decoder.q.next = self.q.val();
        self.decoder.chip.next = self.chip.val() & self.cck.val();
        self.decoder.last.next = self.count.q.val() == 7;
        self.decoder.full_rate.next = self.rate.q.val().get_bit(0);

        self.summed.d.next = false;
        if !self.run.val() {
            self.count.d.next = 10.into();
            self.rate.d.next = 0.into();
        } else if self.chip.val() {
            self.count.d.next = self.count.q.val() + 1;
            if self.count.q.val() == 10 {
                self.count.d.next = 0.into();
                self.summed.d.next = true;
                self.rate.d.next = self.next_rate.val();
            } else if self.cck.val() & (self.count.q.val() == 7) {
                self.count.d.next = 0.into();
            }
            if !self.count.q.val().any() {
                self.sum_i.d.next = signed_cast(self.i.val()).into();
                self.sum_q.d.next = signed_cast(self.q.val()).into();
            } else if (self.count.q.val() == 1) | (self.count.q.val() == 4) | (self.count.q.val() > 7) {
                self.sum_i.d.next = (self.sum_i.q.val() - self.i.val()).into();
                self.sum_q.d.next = (self.sum_q.q.val() - self.q.val()).into();
            } else {
                self.sum_i.d.next = (self.sum_i.q.val() + self.i.val()).into();
                self.sum_q.d.next = (self.sum_q.q.val() + self.q.val()).into();
            }
        }

        self.done.next = self.summed.q.val() | (self.decoder.done.val() & self.cck.val());
        self.data.next = self.decoder.data.val();
        self.phases.next = self.decoder.phases.val();
        self.symbol_i.next = signed_cast(self.decoder.symbol_i.val()).into();
        self.symbol_q.next = signed_cast(self.decoder.symbol_q.val()).into();
        if self.summed.q.val() {
            self.symbol_i.next = self.sum_i.q.val();
            self.symbol_q.next = self.sum_q.q.val();
        }
    }
}
