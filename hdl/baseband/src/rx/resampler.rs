//! The chip clock.

use crate::prelude::*;

/// Interpolates between samples, and marks one in four as a chip. When the fraction of a sample wraps,
/// one chip is three or five clocks long.
#[derive(LogicBlock, Default)]
pub struct Resampler {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    /// The first `chip` comes five clocks after this rises.
    pub run: Signal<In, Bit>,
    /// Added to the sampling time at each chip, in 65536ths of a sample: 3.8 ppm.
    pub nudge: Signal<In, Int<15>>,
    /// The input of one to two clocks ago.
    pub timed_i: Signal<Out, Int<8>>,
    pub timed_q: Signal<Out, Int<8>>,
    pub chip: Signal<Out, Bit>,
    wait_clocks: DFF<Bits<3>>,
    fraction: DFF<Bits<16>>,
    strobe: DFF<Bit>,
    previous: [DFF<Int<8>>; 2],
    mix: [DFF<Int<14>>; 2],
    slope: [Signal<Local, Int<9>>; 2],
    weight: Signal<Local, Int<7>>,
    moved: Signal<Local, Int<18>>,
}

impl Logic for Resampler {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, wait_clocks, fraction, strobe);
        self.previous[0].d.next = self.i.val();
        self.previous[1].d.next = self.q.val();
        self.slope[0].next = (self.i.val() - self.previous[0].q.val()).into();
        self.slope[1].next = (self.q.val() - self.previous[1].q.val()).into();
        self.weight.next = bit_cast::<7, 6>(self.fraction.q.val().get_bits::<6>(10)).into();
        for rail in 0..2 {
            self.previous[rail].clock.next = self.clock.val();
            self.mix[rail].clock.next = self.clock.val();
            self.mix[rail].d.next = ((self.previous[rail].q.val() << 6)
                + signed_cast(32)
                + self.slope[rail].val() * self.weight.val())
            .into();
        }
        self.timed_i.next = self.mix[0].q.val().get_bits::<8>(6).into();
        self.timed_q.next = self.mix[1].q.val().get_bits::<8>(6).into();

        self.moved.next = (signed_cast(bit_cast::<17, 16>(self.fraction.q.val())) + self.nudge.val()).into();
        self.chip.next = self.strobe.q.val();
        self.strobe.d.next = !self.wait_clocks.q.val().any();
        self.wait_clocks.d.next = self.wait_clocks.q.val() - 1;
        if !self.run.val() {
            self.wait_clocks.d.next = 4.into();
            self.fraction.d.next = 0.into();
        } else if !self.wait_clocks.q.val().any() {
            self.fraction.d.next = self.moved.val().get_bits::<16>(0);
            self.wait_clocks.d.next = 3.into();
            if self.moved.val().get_bit(17) {
                self.wait_clocks.d.next = 2.into();
            } else if self.moved.val().get_bit(16) {
                self.wait_clocks.d.next = 4.into();
            }
        }
    }
}
