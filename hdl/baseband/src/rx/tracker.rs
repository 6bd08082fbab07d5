//! What the equaliser and the chip clock learn from.

use crate::arithmetic::{Delay, Polar};
use crate::coding::Spreader;
use crate::prelude::*;

/// Holds the equalised chips back by 16, until their symbol is decided, and compares them with what
/// must have been sent.
#[derive(LogicBlock, Default)]
pub struct Tracker {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub chip: Signal<In, Bit>,
    /// The place of the arriving chip in its symbol.
    pub place: Signal<In, Bits<4>>,
    pub cck: Signal<In, Bit>,
    /// The last decided symbol's φ1, and with CCK its other phases.
    pub axis: Signal<In, Bits<2>>,
    pub phases: Signal<In, Bits<6>>,
    /// The held-back chip's decided phase, from the clock after `chip`.
    pub decision: Signal<Out, Bits<2>>,
    /// The direction of its error, from three clocks after `chip`.
    pub error_axis: Signal<Out, Bits<2>>,
    /// The mean error of the last hundred chips or so, in 256ths of a chip's magnitude.
    pub mean_error: Signal<Out, Bits<8>>,
    delay_i: Delay<4, 16>,
    delay_q: Delay<4, 16>,
    /// `chip`, one and two clocks ago.
    stage: DFF<Bits<2>>,
    /// The held-back symbol.
    symbol_cck: DFF<Bit>,
    chips_left: DFF<Bits<4>>,
    symbol_axis: DFF<Bits<2>>,
    symbol_phases: DFF<Bits<6>>,
    /// The held-back chip, and its decided phase.
    late_i: DFF<Int<8>>,
    late_q: DFF<Int<8>>,
    sent: DFF<Bits<2>>,
    error_i: DFF<Int<9>>,
    error_q: DFF<Int<9>>,
    direction: DFF<Bits<2>>,

    error_sum: DFF<Bits<16>>,

    ideal_i: Signal<Local, Int<8>>,
    ideal_q: Signal<Local, Int<8>>,
    spreader: Spreader,
    error: Polar<9>,
}

impl Logic for Tracker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            stage,
            symbol_cck,
            chips_left,
            symbol_axis,
            symbol_phases,
            late_i,
            late_q,
            sent
        );
        dff_setup!(self, clock, error_i, error_q, direction, error_sum);
        clock!(self, clock, delay_i, delay_q);
        self.stage.d.next = (self.stage.q.val() << 1) + self.chip.val();
        self.delay_i.step.next = self.chip.val();
        self.delay_q.step.next = self.chip.val();
        self.delay_i.fresh.next = self.i.val();
        self.delay_q.fresh.next = self.q.val();

        self.spreader.cck.next = self.symbol_cck.q.val();
        self.spreader.chips_left.next = self.chips_left.q.val();
        self.spreader.phi1.next = self.symbol_axis.q.val();
        self.spreader.phases.next = self.symbol_phases.q.val();
        if self.chip.val() {
            self.chips_left.d.next = self.chips_left.q.val() - 1;
            // Sixteen chips are a Barker symbol and five chips, or two CCK symbols.
            if (!self.cck.val() & (self.place.val() == 4)) | !self.chips_left.q.val().any() {
                self.symbol_cck.d.next = false;
                self.chips_left.d.next = 10.into();
                if self.cck.val() & (self.place.val() == 7) {
                    self.symbol_cck.d.next = true;
                    self.chips_left.d.next = 7.into();
                }
                self.symbol_axis.d.next = self.axis.val();
                self.symbol_phases.d.next = self.phases.val();
            }
            self.late_i.d.next = self.delay_i.delayed.val();
            self.late_q.d.next = self.delay_q.delayed.val();
            self.sent.d.next = self.spreader.phase.val();
        }

        self.decision.next = self.sent.q.val();
        self.ideal_i.next = 0.into();
        self.ideal_q.next = 0.into();
        match self.sent.q.val().index() {
            0 => self.ideal_i.next = 32.into(),
            1 => self.ideal_q.next = 32.into(),
            2 => self.ideal_i.next = (-signed_cast(32)).into(),
            _ => self.ideal_q.next = (-signed_cast(32)).into(),
        }
        self.error_i.d.next = (self.ideal_i.val() - self.late_i.q.val()).into();
        self.error_q.d.next = (self.ideal_q.val() - self.late_q.q.val()).into();
        self.error.i.next = self.error_i.q.val();
        self.error.q.next = self.error_q.q.val();
        self.direction.d.next = self.error.axis.val();
        self.error_axis.next = self.direction.q.val();
        if self.stage.q.val().get_bit(1) {
            self.error_sum.d.next = self.error_sum.q.val() - (self.error_sum.q.val() >> 7)
                + bit_cast::<16, 9>(self.error.magnitude.val());
        }
        self.mean_error.next = self.error_sum.q.val().get_bits::<8>(4);
        if self.error_sum.q.val().get_bits::<4>(12).any() {
            self.mean_error.next = 255.into();
        }
    }
}
