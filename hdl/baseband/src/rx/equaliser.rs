//! The adaptive filter in front of all decisions.
//!
//! Twelve complex taps, half a chip apart, learn from the decisions all through a frame, towards the
//! least squared error. In white noise that is the filter matched to the sender's chips, whatever their
//! shape; among echoes it gathers and equalises them. It also takes up what is left of errors in
//! gain, phase and chip timing.
//!
//! A chip may be only three clocks long, so four sections each work through three taps.

use crate::arithmetic::{Clip, Delay, Unturn};
use crate::prelude::*;

/// One rail's last twelve half-chip samples, handed out to the sections a third at a time.
#[derive(LogicBlock, Default)]
pub struct Window<const N: usize> {
    pub clock: Signal<In, Clock>,
    pub sample: Signal<In, Int<N>>,
    /// Takes this sample and that of two clocks ago.
    pub chip: Signal<In, Bit>,
    /// One-hot: which of its three taps each section gets in the next clock.
    pub third: Signal<In, Bits<3>>,
    pub picked: [Signal<Out, Int<N>>; 4],
    previous: DFF<Int<N>>,
    half_chip_before: DFF<Int<N>>,
    /// The newest first.
    taps: [DFF<Int<N>>; 12],
    picks: [DFF<Int<N>>; 4],
}

impl<const N: usize> Logic for Window<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, previous, half_chip_before);
        self.previous.d.next = self.sample.val();
        self.half_chip_before.d.next = self.previous.q.val();
        for n in 0..12 {
            self.taps[n].clock.next = self.clock.val();
            self.taps[n].d.next = self.taps[n].q.val();
        }
        if self.chip.val() {
            self.taps[0].d.next = self.sample.val();
            self.taps[1].d.next = self.half_chip_before.q.val();
            for n in 2..12 {
                self.taps[n].d.next = self.taps[n - 2].q.val();
            }
        }
        for n in 0..4 {
            self.picks[n].clock.next = self.clock.val();
            self.picked[n].next = self.picks[n].q.val();
            if self.third.val().get_bit(0) {
                self.picks[n].d.next = self.taps[3 * n].q.val();
            } else if self.third.val().get_bit(1) {
                self.picks[n].d.next = self.taps[3 * n + 1].q.val();
            } else {
                self.picks[n].d.next = self.taps[3 * n + 2].q.val();
            }
        }
    }
}

/// Three weights on a ring that turns once a chip, past one complex multiplier and one correction.
#[derive(LogicBlock, Default)]
pub struct Section {
    pub clock: Signal<In, Clock>,
    /// While low, the weights are zero, except that the last is 1 if `centre` is set.
    pub run: Signal<In, Bit>,
    pub centre: Signal<In, Bit>,
    pub turn: Signal<In, Bit>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    /// The sample that this weight met when the error was made, times the step size.
    pub past_i: Signal<In, Int<11>>,
    pub past_q: Signal<In, Int<11>>,
    /// The axis nearest to that error. Using its direction alone saves a second multiplier.
    pub error_axis: Signal<In, Bits<2>>,
    /// One clock later, with eight bits of fraction.
    pub product_i: Signal<Out, Int<19>>,
    pub product_q: Signal<Out, Int<19>>,
    /// With fifteen bits of fraction.
    weights_i: [DFF<Int<18>>; 3],
    weights_q: [DFF<Int<18>>; 3],
    result_i: DFF<Int<19>>,
    result_q: DFF<Int<19>>,
    weight_i: Signal<Local, Int<11>>,
    weight_q: Signal<Local, Int<11>>,

    correction: Unturn<11>,
}

impl Logic for Section {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, result_i, result_q);
        self.weight_i.next = self.weights_i[0].q.val().get_bits::<11>(7).into();
        self.weight_q.next = self.weights_q[0].q.val().get_bits::<11>(7).into();
        self.result_i.d.next =
            (self.i.val() * self.weight_i.val() - self.q.val() * self.weight_q.val()).into();
        self.result_q.d.next =
            (self.i.val() * self.weight_q.val() + self.q.val() * self.weight_i.val()).into();
        self.product_i.next = self.result_i.q.val();
        self.product_q.next = self.result_q.q.val();

        self.correction.i.next = self.past_i.val();
        self.correction.q.next = self.past_q.val();
        self.correction.quarters.next = self.error_axis.val();
        for n in 0..3 {
            self.weights_i[n].clock.next = self.clock.val();
            self.weights_q[n].clock.next = self.clock.val();
            self.weights_i[n].d.next = self.weights_i[n].q.val();
            self.weights_q[n].d.next = self.weights_q[n].q.val();
        }
        if !self.run.val() {
            for n in 0..3 {
                self.weights_i[n].d.next = 0.into();
                self.weights_q[n].d.next = 0.into();
            }
            if self.centre.val() {
                self.weights_i[2].d.next = 26000.into();
            }
        } else if self.turn.val() {
            for n in 0..2 {
                self.weights_i[n].d.next = self.weights_i[n + 1].q.val();
                self.weights_q[n].d.next = self.weights_q[n + 1].q.val();
            }
            self.weights_i[2].d.next = (self.weights_i[0].q.val() + self.correction.turned_i.val()).into();
            self.weights_q[2].d.next = (self.weights_q[0].q.val() - self.correction.turned_q.val()).into();
        }
    }
}

/// Gives an equalised chip seven clocks after each `chip`. Untrained, it passes the sample of ten
/// clocks before `chip`.
#[derive(LogicBlock, Default)]
pub struct Equaliser {
    pub clock: Signal<In, Clock>,
    /// While low, the equaliser forgets its training.
    pub run: Signal<In, Bit>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub chip: Signal<In, Bit>,
    /// The weights learn. A chip of three or five clocks blurs the next few steps, which does no harm.
    pub train: Signal<In, Bit>,
    /// The step size is 2 to this power.
    pub gear: Signal<In, Bits<2>>,
    /// The direction of a chip's error, from 67 clocks after that chip came out.
    pub error_axis: Signal<In, Bits<2>>,
    /// Trained towards a magnitude of 32.
    pub equalised_i: Signal<Out, Int<8>>,
    pub equalised_q: Signal<Out, Int<8>>,
    pub valid: Signal<Out, Bit>,
    /// The input of 72 clocks ago.
    pub delayed_i: Signal<Out, Int<8>>,
    pub delayed_q: Signal<Out, Int<8>>,
    /// `chip`, 1 to 7 clocks ago.
    stage: DFF<Bits<7>>,
    sum_i: DFF<Int<21>>,
    sum_q: DFF<Int<21>>,
    result_i: DFF<Int<8>>,
    result_q: DFF<Int<8>>,
    base_i: Signal<Local, Int<21>>,
    base_q: Signal<Local, Int<21>>,
    window_i: Window<8>,
    window_q: Window<8>,
    /// The error waits for the symbol's decision, so the correction needs the window of 18 chips ago.
    delay_i: Delay<7, 71>,
    delay_q: Delay<7, 71>,
    past_i: Window<11>,
    past_q: Window<11>,
    sections: [Section; 4],
    clip_i: Clip<13>,
    clip_q: Clip<13>,
}

impl Logic for Equaliser {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, sum_i, sum_q, result_i, result_q);
        clock!(self, clock, window_i, window_q, delay_i, delay_q, past_i, past_q);
        self.stage.d.next = (self.stage.q.val() << 1) + self.chip.val();

        self.window_i.sample.next = self.i.val();
        self.window_q.sample.next = self.q.val();
        self.delay_i.fresh.next = self.i.val();
        self.delay_q.fresh.next = self.q.val();
        self.delay_i.step.next = true;
        self.delay_q.step.next = true;
        self.delayed_i.next = self.delay_i.delayed.val();
        self.delayed_q.next = self.delay_q.delayed.val();
        self.past_i.sample.next = 0.into();
        self.past_q.sample.next = 0.into();
        if self.train.val() {
            self.past_i.sample.next = (self.delay_i.delayed.val() << self.gear.val()).into();
            self.past_q.sample.next = (self.delay_q.delayed.val() << self.gear.val()).into();
        }
        self.window_i.chip.next = self.chip.val();
        self.window_q.chip.next = self.chip.val();
        self.past_i.chip.next = self.chip.val();
        self.past_q.chip.next = self.chip.val();
        self.window_i.third.next = self.stage.q.val().get_bits::<3>(0);
        self.window_q.third.next = self.stage.q.val().get_bits::<3>(0);
        self.past_i.third.next = self.stage.q.val().get_bits::<3>(0);
        self.past_q.third.next = self.stage.q.val().get_bits::<3>(0);

        for n in 0..4 {
            self.sections[n].clock.next = self.clock.val();
            self.sections[n].run.next = self.run.val();
            self.sections[n].centre.next = n == 1;
            self.sections[n].turn.next = self.stage.q.val().get_bits::<3>(1).any();
            self.sections[n].i.next = self.window_i.picked[n].val();
            self.sections[n].q.next = self.window_q.picked[n].val();
            self.sections[n].past_i.next = self.past_i.picked[n].val();
            self.sections[n].past_q.next = self.past_q.picked[n].val();
            self.sections[n].error_axis.next = self.error_axis.val();
        }

        self.base_i.next = self.sum_i.q.val();
        self.base_q.next = self.sum_q.q.val();
        if self.stage.q.val().get_bit(2) {
            self.base_i.next = 128.into();
            self.base_q.next = 128.into();
        }
        self.sum_i.d.next = (self.base_i.val()
            + self.sections[0].product_i.val()
            + self.sections[1].product_i.val()
            + self.sections[2].product_i.val()
            + self.sections[3].product_i.val())
        .into();
        self.sum_q.d.next = (self.base_q.val()
            + self.sections[0].product_q.val()
            + self.sections[1].product_q.val()
            + self.sections[2].product_q.val()
            + self.sections[3].product_q.val())
        .into();
        self.clip_i.wide.next = self.sum_i.q.val().get_bits::<13>(8).into();
        self.clip_q.wide.next = self.sum_q.q.val().get_bits::<13>(8).into();
        self.result_i.d.next = self.clip_i.clipped.val();
        self.result_q.d.next = self.clip_q.clipped.val();
        self.equalised_i.next = self.result_i.q.val();
        self.equalised_q.next = self.result_q.q.val();
        self.valid.next = self.stage.q.val().get_bit(6);
    }
}
