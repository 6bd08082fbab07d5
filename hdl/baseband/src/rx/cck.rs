//! The maximum-likelihood CCK decoder.

use crate::arithmetic::{Polar, Unturn};
use crate::prelude::*;

/// One step of the fast Walsh transform: the first value less a trial phase, plus the second. One clock.
#[derive(LogicBlock, Default)]
pub struct Butterfly<const N: usize, const M: usize> {
    pub clock: Signal<In, Clock>,
    pub first_i: Signal<In, Int<N>>,
    pub first_q: Signal<In, Int<N>>,
    pub second_i: Signal<In, Int<N>>,
    pub second_q: Signal<In, Int<N>>,
    pub quarters: Signal<In, Bits<2>>,
    pub i: Signal<Out, Int<M>>,
    pub q: Signal<Out, Int<M>>,
    sum_i: DFF<Int<M>>,
    sum_q: DFF<Int<M>>,
    unturn: Unturn<N>,
}

impl<const N: usize, const M: usize> Logic for Butterfly<N, M> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum_i, sum_q);
        self.unturn.i.next = self.first_i.val();
        self.unturn.q.next = self.first_q.val();
        self.unturn.quarters.next = self.quarters.val();
        self.sum_i.d.next = (self.unturn.turned_i.val() + self.second_i.val()).into();
        self.sum_q.d.next = (self.unturn.turned_q.val() + self.second_q.val()).into();
        self.i.next = self.sum_i.q.val();
        self.q.next = self.sum_q.q.val();
    }
}

/// Finds the nearest code word to eight chips, in 21 clocks.
///
/// It tries one pair of φ2 and φ3 in each clock. That leaves two half words, with the phases φ1 + φ4
/// and φ1. The carrier's phase is known, so each half takes its own nearest axis and no search over
/// φ1 or φ4 is needed. At 5.5 Mbit/s the halves share an axis, and both axes are tried.
#[derive(LogicBlock, Default)]
pub struct CckDecoder {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub chip: Signal<In, Bit>,
    /// With `chip`: it is a symbol's last.
    pub last: Signal<In, Bit>,
    /// 11 Mbit/s, or else 5.5.
    pub full_rate: Signal<In, Bit>,
    /// A pulse, with the correlation of the best word, whose phase is φ1.
    pub done: Signal<Out, Bit>,
    pub symbol_i: Signal<Out, Int<11>>,
    pub symbol_q: Signal<Out, Int<11>>,
    /// d2 to d7, with d2 in bit 0, from `done` until the next.
    pub data: Signal<Out, Bits<6>>,
    /// φ4, φ3 and φ2 from the top down, for as long.
    pub phases: Signal<Out, Bits<6>>,
    arriving_i: [DFF<Int<8>>; 7],
    arriving_q: [DFF<Int<8>>; 7],
    word_i: [DFF<Int<8>>; 8],
    word_q: [DFF<Int<8>>; 8],
    /// Counts from 0 after the last chip, and rests at 31. The first stage tries its low four bits.
    step: DFF<Bits<5>>,
    /// The trial in each later stage: φ3 above φ2. At 5.5 Mbit/s bit 0 is the axis.
    trial: [DFF<Bits<4>>; 3],
    metric: DFF<Bits<11>>,
    trial_phi4: DFF<Bits<2>>,
    trial_halves: [DFF<Int<10>>; 4],
    best_metric: DFF<Bits<11>>,
    best_trial: DFF<Bits<4>>,
    best_phi4: DFF<Bits<2>>,
    best_halves: [DFF<Int<10>>; 4],
    decoded: DFF<Bits<6>>,
    pairs: [Butterfly<8, 9>; 4],
    halves: [Butterfly<9, 10>; 2],
    whole: Butterfly<10, 11>,
    polar: [Polar<10>; 2],
    part: [Signal<Local, Bits<10>>; 2],
    axis: [Signal<Local, Bits<2>>; 2],
    phi2: Signal<Local, Bits<2>>,
    phi3: Signal<Local, Bits<2>>,
}

impl Logic for CckDecoder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, step, metric, trial_phi4, best_metric, best_trial, best_phi4, decoded);
        clock!(self, clock, whole);
        for n in 0..7 {
            self.arriving_i[n].clock.next = self.clock.val();
            self.arriving_q[n].clock.next = self.clock.val();
            self.arriving_i[n].d.next = self.arriving_i[n].q.val();
            self.arriving_q[n].d.next = self.arriving_q[n].q.val();
        }
        for n in 0..8 {
            self.word_i[n].clock.next = self.clock.val();
            self.word_q[n].clock.next = self.clock.val();
            self.word_i[n].d.next = self.word_i[n].q.val();
            self.word_q[n].d.next = self.word_q[n].q.val();
        }
        if !self.step.q.val().all() {
            self.step.d.next = self.step.q.val() + 1;
        }
        if self.chip.val() {
            for n in 0..6 {
                self.arriving_i[n].d.next = self.arriving_i[n + 1].q.val();
                self.arriving_q[n].d.next = self.arriving_q[n + 1].q.val();
            }
            self.arriving_i[6].d.next = self.i.val();
            self.arriving_q[6].d.next = self.q.val();
            if self.last.val() {
                self.step.d.next = 0.into();
                for n in 0..7 {
                    self.word_i[n].d.next = self.arriving_i[n].q.val();
                    self.word_q[n].d.next = self.arriving_q[n].q.val();
                }
                self.word_i[7].d.next = self.i.val();
                self.word_q[7].d.next = self.q.val();
                // The fourth and seventh chips are sent negated; the seventh is mended in its butterfly.
                self.word_i[3].d.next = (-self.arriving_i[3].q.val()).into();
                self.word_q[3].d.next = (-self.arriving_q[3].q.val()).into();
            }
        }

        for n in 0..3 {
            self.trial[n].clock.next = self.clock.val();
        }
        self.trial[0].d.next = self.step.q.val().get_bits::<4>(0);
        self.trial[1].d.next = self.trial[0].q.val();
        self.trial[2].d.next = self.trial[1].q.val();
        self.phi2.next = self.step.q.val().get_bits::<2>(0) | 1;
        self.phi3.next = 0.into();
        if self.full_rate.val() {
            self.phi2.next = self.step.q.val().get_bits::<2>(0);
            self.phi3.next = self.trial[0].q.val().get_bits::<2>(2);
        }
        for n in 0..4 {
            self.pairs[n].clock.next = self.clock.val();
            self.pairs[n].first_i.next = self.word_i[2 * n].q.val();
            self.pairs[n].first_q.next = self.word_q[2 * n].q.val();
            self.pairs[n].second_i.next = self.word_i[2 * n + 1].q.val();
            self.pairs[n].second_q.next = self.word_q[2 * n + 1].q.val();
            self.pairs[n].quarters.next = self.phi2.val();
            self.trial_halves[n].clock.next = self.clock.val();
            self.best_halves[n].clock.next = self.clock.val();
            self.best_halves[n].d.next = self.best_halves[n].q.val();
        }
        self.pairs[3].quarters.next = self.phi2.val() ^ 2;
        for n in 0..2 {
            self.halves[n].clock.next = self.clock.val();
            self.halves[n].first_i.next = self.pairs[2 * n].i.val();
            self.halves[n].first_q.next = self.pairs[2 * n].q.val();
            self.halves[n].second_i.next = self.pairs[2 * n + 1].i.val();
            self.halves[n].second_q.next = self.pairs[2 * n + 1].q.val();
            self.halves[n].quarters.next = self.phi3.val();
            self.trial_halves[2 * n].d.next = self.halves[n].i.val();
            self.trial_halves[2 * n + 1].d.next = self.halves[n].q.val();
            self.polar[n].i.next = self.halves[n].i.val();
            self.polar[n].q.next = self.halves[n].q.val();
            self.axis[n].next = 0.into();
            if self.full_rate.val() {
                self.part[n].next = self.polar[n].along.val();
                self.axis[n].next = self.polar[n].axis.val();
            } else if self.trial[1].q.val().get_bit(0) {
                self.part[n].next = self.polar[n].size_q.val();
                if self.halves[n].q.val().get_bit(9) {
                    self.axis[n].next = 2.into();
                }
            } else {
                self.part[n].next = self.polar[n].size_i.val();
                if self.halves[n].i.val().get_bit(9) {
                    self.axis[n].next = 2.into();
                }
            }
        }
        self.metric.d.next = bit_cast::<11, 10>(self.part[0].val()) + bit_cast::<11, 10>(self.part[1].val());
        self.trial_phi4.d.next = self.axis[0].val() - self.axis[1].val();

        if (self.step.q.val() == 3)
            | ((self.step.q.val() < 19) & (self.metric.q.val() > self.best_metric.q.val()))
        {
            self.best_metric.d.next = self.metric.q.val();
            self.best_trial.d.next = self.trial[2].q.val();
            self.best_phi4.d.next = self.trial_phi4.q.val();
            for n in 0..4 {
                self.best_halves[n].d.next = self.trial_halves[n].q.val();
            }
        }
        self.whole.first_i.next = self.best_halves[0].q.val();
        self.whole.first_q.next = self.best_halves[1].q.val();
        self.whole.second_i.next = self.best_halves[2].q.val();
        self.whole.second_q.next = self.best_halves[3].q.val();
        self.whole.quarters.next = self.best_phi4.q.val();

        if self.step.q.val() == 19 {
            self.decoded.d.next =
                (bit_cast::<6, 2>(self.best_phi4.q.val()) << 4) | bit_cast::<6, 4>(self.best_trial.q.val());
        }
        // The earlier bit of each pair is the phase's higher one.
        if self.full_rate.val() {
            self.phases.next = self.decoded.q.val();
            self.data.next = ((self.phases.val() & 0x2A) >> 1) | ((self.phases.val() & 0x15) << 1);
        } else {
            self.phases.next = (self.decoded.q.val() & 0x22) | 1;
            self.data.next = ((self.phases.val() & 0x02) >> 1) | ((self.phases.val() & 0x20) >> 4);
        }
        self.done.next = self.step.q.val() == 20;
        self.symbol_i.next = self.whole.i.val();
        self.symbol_q.next = self.whole.q.val();
    }
}
