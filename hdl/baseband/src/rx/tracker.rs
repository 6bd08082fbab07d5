//! What the equaliser and the chip clock learn from.

use crate::arithmetic::{Delay, Polar, Unturn};
use crate::prelude::*;

/// Holds the equalised chips back by 16, until their symbol is decided, and compares them with what
/// must have been sent. CCK chips are strong enough to be decided one by one.
#[derive(LogicBlock, Default)]
pub struct Tracker {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub chip: Signal<In, Bit>,
    /// The place of the arriving chip in its symbol.
    pub place: Signal<In, Bits<4>>,
    pub cck: Signal<In, Bit>,
    /// The last symbol's decided phase.
    pub axis: Signal<In, Bits<2>>,
    /// The direction of the held-back chip's error, from three clocks after `chip`.
    pub error_axis: Signal<Out, Bits<2>>,
    /// Mueller and Müller's timing error: about 54 for each chip that sampling is early.
    pub timing_error: Signal<Out, Int<9>>,
    /// The mean error of the last hundred chips or so, in 256ths of a chip's magnitude.
    pub mean_error: Signal<Out, Bits<8>>,
    delay_i: Delay<4, 16>,
    delay_q: Delay<4, 16>,
    /// `chip`, one and two clocks ago.
    stage: DFF<Bits<2>>,
    symbol_axis: DFF<Bits<2>>,
    /// The held-back chip and its decision, and those of the chip before.
    late_i: DFF<Int<8>>,
    late_q: DFF<Int<8>>,
    sent: DFF<Bits<2>>,
    before_i: DFF<Int<8>>,
    before_q: DFF<Int<8>>,
    sent_before: DFF<Bits<2>>,
    error_i: DFF<Int<9>>,
    error_q: DFF<Int<9>>,
    direction: DFF<Bits<2>>,
    early: DFF<Int<9>>,
    error_sum: DFF<Bits<16>>,
    phase: Signal<Local, Bits<2>>,
    ideal_i: Signal<Local, Int<8>>,
    ideal_q: Signal<Local, Int<8>>,
    slicer: Polar<8>,
    error: Polar<9>,
    echo: Unturn<8>,
    herald: Unturn<8>,
}

impl Logic for Tracker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, stage, symbol_axis, late_i, late_q, sent, before_i, before_q, sent_before);
        dff_setup!(self, clock, error_i, error_q, direction, early, error_sum);
        clock!(self, clock, delay_i, delay_q);
        self.stage.d.next = (self.stage.q.val() << 1) + self.chip.val();
        self.delay_i.step.next = self.chip.val();
        self.delay_q.step.next = self.chip.val();
        self.delay_i.fresh.next = self.i.val();
        self.delay_q.fresh.next = self.q.val();
        self.slicer.i.next = self.delay_i.delayed.val();
        self.slicer.q.next = self.delay_q.delayed.val();

        // The held-back symbol begins when the arriving one is at place 5.
        self.phase.next = self.symbol_axis.q.val();
        if self.cck.val() {
            self.phase.next = self.slicer.axis.val();
        } else if (self.place.val() == 6)
            | (self.place.val() == 9)
            | ((self.place.val() > 1) & (self.place.val() < 5))
        {
            self.phase.next = self.symbol_axis.q.val() ^ 2;
        }
        if self.chip.val() {
            if self.place.val() == 4 {
                self.symbol_axis.d.next = self.axis.val();
            }
            self.late_i.d.next = self.delay_i.delayed.val();
            self.late_q.d.next = self.delay_q.delayed.val();
            self.sent.d.next = self.phase.val();
            self.before_i.d.next = self.late_i.q.val();
            self.before_q.d.next = self.late_q.q.val();
            self.sent_before.d.next = self.sent.q.val();
        }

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

        self.echo.i.next = self.late_i.q.val();
        self.echo.q.next = self.late_q.q.val();
        self.echo.quarters.next = self.sent_before.q.val();
        self.herald.i.next = self.before_i.q.val();
        self.herald.q.next = self.before_q.q.val();
        self.herald.quarters.next = self.sent.q.val();
        self.early.d.next = (self.echo.turned_i.val() - self.herald.turned_i.val()).into();
        self.timing_error.next = self.early.q.val();
    }
}
