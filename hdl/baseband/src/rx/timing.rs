//! The chip clock's error.

use crate::arithmetic::{Polar, Unturn};
use crate::prelude::*;

/// How strongly the decided chips show in the samples at one delay, over the last 128 chips or so.
#[derive(LogicBlock, Default)]
pub struct Finger {
    pub clock: Signal<In, Clock>,
    pub run: Signal<In, Bit>,
    pub chip: Signal<In, Bit>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub sent: Signal<In, Bits<2>>,
    /// Four times the magnitude of that share of a sample.
    pub magnitude: Signal<Out, Bits<11>>,
    sum_i: DFF<Int<16>>,
    sum_q: DFF<Int<16>>,
    unturn: Unturn<8>,
    polar: Polar<11>,
}

impl Logic for Finger {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum_i, sum_q);
        self.unturn.i.next = self.i.val();
        self.unturn.q.next = self.q.val();
        self.unturn.quarters.next = self.sent.val();
        if !self.run.val() {
            self.sum_i.d.next = 0.into();
            self.sum_q.d.next = 0.into();
        } else if self.chip.val() {
            self.sum_i.d.next = (self.sum_i.q.val() + self.unturn.turned_i.val()
                - signed_cast(self.sum_i.q.val().get_bits::<9>(7)))
            .into();
            self.sum_q.d.next = (self.sum_q.q.val() + self.unturn.turned_q.val()
                - signed_cast(self.sum_q.q.val().get_bits::<9>(7)))
            .into();
        }
        self.polar.i.next = self.sum_i.q.val().get_bits::<11>(5).into();
        self.polar.q.next = self.sum_q.q.val().get_bits::<11>(5).into();
        self.magnitude.next = self.polar.magnitude.val();
    }
}

/// Keeps the channel's strongest path at the equaliser's middle tap, by balancing the channel's response
/// half a chip before and after it.
///
/// It looks at the samples in front of the equaliser. Behind it, echoes can turn a detector's slope
/// upside down, and the weights themselves follow a drift too slowly where the channel has a notch.
#[derive(LogicBlock, Default)]
pub struct TimingLoop {
    pub clock: Signal<In, Clock>,
    pub run: Signal<In, Bit>,
    /// The loop's time constant is about 1000 chips, halved this many times.
    pub gear: Signal<In, Bits<2>>,
    /// With `chip`: the equaliser's newest sample of 18 chips ago, and the decision on that chip.
    pub chip: Signal<In, Bit>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub sent: Signal<In, Bits<2>>,
    /// For the resampler.
    pub nudge: Signal<Out, Int<15>>,
    line_i: [DFF<Int<8>>; 3],
    line_q: [DFF<Int<8>>; 3],
    /// The later one first.
    fingers: [Finger; 2],
    difference: DFF<Int<12>>,
}

impl Logic for TimingLoop {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, difference);
        for n in 0..3 {
            self.line_i[n].clock.next = self.clock.val();
            self.line_q[n].clock.next = self.clock.val();
            self.line_i[n].d.next = self.line_i[n].q.val();
            self.line_q[n].d.next = self.line_q[n].q.val();
        }
        if self.chip.val() {
            self.line_i[0].d.next = self.i.val();
            self.line_q[0].d.next = self.q.val();
            for n in 1..3 {
                self.line_i[n].d.next = self.line_i[n - 1].q.val();
                self.line_q[n].d.next = self.line_q[n - 1].q.val();
            }
        }
        for n in 0..2 {
            self.fingers[n].clock.next = self.clock.val();
            self.fingers[n].run.next = self.run.val();
            self.fingers[n].chip.next = self.chip.val();
            self.fingers[n].i.next = self.line_i[n + 1].q.val();
            self.fingers[n].q.next = self.line_q[n + 1].q.val();
            self.fingers[n].sent.next = self.sent.val();
        }
        self.difference.d.next = (signed_cast(self.fingers[0].magnitude.val())
            - signed_cast(self.fingers[1].magnitude.val()))
        .into();
        self.nudge.next = (self.difference.q.val() << self.gear.val()).into();
    }
}
