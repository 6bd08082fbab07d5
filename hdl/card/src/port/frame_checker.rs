//! Tells telegrams from fragments.

use ringspan_kit::prelude::*;

use crate::buses::{Incoming, Received};
use crate::codes::Delimiters;

/// Checks a burst's delimiters, length and FCS as it arrives. A telegram must fill its burst exactly.
#[derive(LogicBlock, Default)]
pub struct FrameChecker {
    pub clock: Signal<In, Clock>,
    /// Its `busy` marks the burst.
    pub received: Signal<In, Received>,
    /// One clock behind `received`. `relayed` is low.
    pub incoming: Signal<Out, Incoming>,
    /// Pulse: the first clock after a burst.
    pub finish: Signal<Out, Bit>,
    /// The burst so far is a whole telegram.
    pub whole: Signal<Out, Bit>,
    pub token: Signal<Out, Bit>,
    pub short: Signal<Out, Bit>,
    /// Pulse with `received.valid`: the octet is one of DA, SA, FC and the data unit.
    pub field: Signal<Out, Bit>,
    delimiters: Delimiters,
    was_busy: DFF<Bit>,
    count: DFF<Bits<9>>,
    variable: DFF<Bit>,
    sized: DFF<Bit>,
    length: DFF<Bits<8>>,
    sum: DFF<Bits<8>>,
    bad: DFF<Bit>,
    arrived: DFF<Bit>,
    data: DFF<Bits<8>>,
    was_whole: DFF<Bit>,
    was_field: DFF<Bit>,
    octet: Signal<Local, Bits<8>>,
    as_length: Signal<Local, Bits<8>>,
    left: Signal<Local, Bits<8>>,
}

impl Logic for FrameChecker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, was_busy, count, variable, sized, length, sum, bad, arrived, data, was_whole,
            was_field
        );
        self.octet.next = self.received.val().data;
        self.as_length.next = self.octet.val() + 6;
        self.left.next = self.length.q.val() - self.count.q.val().get_bits::<8>(0);
        self.token.next = self.length.q.val() == 3;
        self.short.next = self.length.q.val() == 1;
        self.whole.next =
            self.sized.q.val() && (self.left.val() == 0) && !self.bad.q.val() && self.received.val().checked;
        self.finish.next = self.was_busy.q.val() && !self.received.val().busy;
        self.was_busy.d.next = self.received.val().busy;
        self.was_whole.d.next = self.whole.val();
        self.arrived.d.next = self.received.val().valid;

        self.field.next = false;
        if self.received.val().valid {
            self.data.d.next = self.octet.val();
            self.count.d.next = self.count.q.val() + !self.count.q.val().get_bit(8);
            if self.count.q.val() == 0 {
                self.sum.d.next = 0.into();
                self.variable.d.next = self.octet.val() == self.delimiters.sd2.val();
                self.sized.d.next = true;
                if self.octet.val() == self.delimiters.sc.val() {
                    self.length.d.next = 1.into();
                } else if self.octet.val() == self.delimiters.sd4.val() {
                    self.length.d.next = 3.into();
                } else if self.octet.val() == self.delimiters.sd1.val() {
                    self.length.d.next = 6.into();
                } else if self.octet.val() == self.delimiters.sd3.val() {
                    self.length.d.next = 14.into();
                } else {
                    self.sized.d.next = false;
                    self.bad.d.next = self.bad.q.val() || (self.octet.val() != self.delimiters.sd2.val());
                }
            } else if self.variable.q.val() && (self.count.q.val() == 1) {
                self.length.d.next = self.as_length.val();
                self.sized.d.next = true;
                // A length octet outside 3 to 249 wraps to less than the shortest SD2 frame.
                self.bad.d.next = self.bad.q.val() || (self.as_length.val() < 9);
            } else if self.variable.q.val() && (self.count.q.val() == 2) {
                self.bad.d.next = self.bad.q.val() || (self.as_length.val() != self.length.q.val());
            } else if self.variable.q.val() && (self.count.q.val() == 3) {
                self.bad.d.next = self.bad.q.val() || (self.octet.val() != self.delimiters.sd2.val());
            } else if self.left.val() == 0 {
                self.bad.d.next = true;
            } else if self.token.val() || (self.left.val() > 2) {
                self.field.next = true;
                self.sum.d.next = self.sum.q.val() + self.octet.val();
            } else if self.left.val() == 2 {
                self.bad.d.next = self.bad.q.val() || (self.octet.val() != self.sum.q.val());
            } else {
                self.bad.d.next = self.bad.q.val() || (self.octet.val() != self.delimiters.ed.val());
            }
        }
        if self.received.val().error {
            self.bad.d.next = true;
        }
        if !self.received.val().busy {
            self.count.d.next = 0.into();
            self.sized.d.next = false;
            self.bad.d.next = false;
        }

        self.was_field.d.next = self.field.val();
        self.incoming.next.field = self.was_field.q.val();
        self.incoming.next.first = self.received.val().valid && (self.count.q.val() == 0);
        self.incoming.next.arrived = self.arrived.q.val();
        self.incoming.next.octet =
            self.arrived.q.val() && !self.bad.q.val() && !(self.sized.q.val() && (self.left.val() == 0));
        self.incoming.next.last = self.whole.val() && !self.was_whole.q.val();
        self.incoming.next.sized = self.sized.q.val();
        self.incoming.next.bad = self.bad.q.val() || (self.finish.val() && !self.whole.val());
        self.incoming.next.overlong = self.count.q.val().get_bit(8);
        self.incoming.next.relayed = false;
        self.incoming.next.data = self.data.q.val();
        self.incoming.next.length = self.length.q.val();
    }
}

#[test]
fn verilog_agrees() {
    let mut bursts = crate::stimulus::Bursts::default();
    ringspan_verilate::lockstep!(FrameChecker::default(), 20000, [clock], |it, stimulus| {
        it.received.next = bursts.next(stimulus);
    });
}
