//! The transmit pulse.

use crate::prelude::*;

/// Shapes the chips of one rail with a pulse of 15 samples, whose peak is out nine clocks after the
/// chip's first clock.
///
/// The pulse lies between a raised cosine and its root: it keeps the spectrum mask, and chips
/// disturb each other little both as they are sent and behind a matched filter. Silence is a chip of
/// value zero, so the power ramps are the pulse's own flanks and keep the mask too.
#[derive(LogicBlock, Default)]
pub struct Shaper {
    pub clock: Signal<In, Clock>,
    /// The chip is +1 or -1 on this rail, or else 0. They are read when `sample` is 0.
    pub plus: Signal<In, Bit>,
    pub minus: Signal<In, Bit>,
    pub sample: Signal<In, Bits<2>>,
    pub shaped: Signal<Out, Bits<12>>,
    /// The last four chips, the newest in bit 0.
    pluses: DFF<Bits<4>>,
    minuses: DFF<Bits<4>>,
    sum: DFF<Int<12>>,
    tap: [Signal<Local, Int<12>>; 4],
    term: [Signal<Local, Int<12>>; 4],
}

impl Logic for Shaper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, pluses, minuses, sum);
        self.shaped.next = self.sum.q.val().into();
        if !self.sample.val().any() {
            self.pluses.d.next = (self.pluses.q.val() << 1) + self.plus.val();
            self.minuses.d.next = (self.minuses.q.val() << 1) + self.minus.val();
        }
        match self.sample.val().index() {
            1 => {
                self.tap[0].next = 12.into();
                self.tap[1].next = 147.into();
                self.tap[2].next = 1146.into();
                self.tap[3].next = (-signed_cast(56)).into();
            }
            2 => {
                self.tap[0].next = 27.into();
                self.tap[1].next = 598.into();
                self.tap[2].next = 598.into();
                self.tap[3].next = 27.into();
            }
            3 => {
                self.tap[0].next = (-signed_cast(56)).into();
                self.tap[1].next = 1146.into();
                self.tap[2].next = 147.into();
                self.tap[3].next = 12.into();
            }
            _ => {
                self.tap[0].next = (-signed_cast(26)).into();
                self.tap[1].next = 1400.into();
                self.tap[2].next = (-signed_cast(26)).into();
                self.tap[3].next = 0.into();
            }
        }
        for n in 0..4 {
            self.term[n].next = 0.into();
            if self.pluses.q.val().get_bit(n) {
                self.term[n].next = self.tap[n].val();
            } else if self.minuses.q.val().get_bit(n) {
                self.term[n].next = (-self.tap[n].val()).into();
            }
        }
        self.sum.d.next =
            (self.term[0].val() + self.term[1].val() + self.term[2].val() + self.term[3].val()).into();
    }
}
