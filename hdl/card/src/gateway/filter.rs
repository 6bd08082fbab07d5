//! Holds a telegram back from the forwarder until its header has been judged.

use ringspan_kit::prelude::*;

use crate::buses::Incoming;

/// Delays a port's octets by two clocks, and can give a frame another FC, with the FCS to match.
///
/// The forwarder drafts every telegram. It learns the length only of those that pass, and drops the others.
#[derive(LogicBlock, Default)]
pub struct Filter {
    pub clock: Signal<In, Clock>,
    pub incoming: Signal<In, Incoming>,
    /// Taken a clock after FC has arrived, when tables that are read by the header have answered.
    pub pass: Signal<In, Bit>,
    pub fc: Signal<In, Bits<8>>,
    pub through: Signal<Out, Incoming>,
    /// From that clock until the frame ends.
    pub passing: Signal<Out, Bit>,
    /// Pulse: a frame that passed is whole.
    pub whole: Signal<Out, Bit>,
    early: DFF<Incoming>,
    late: DFF<Incoming>,
    fields: DFF<Bits<2>>,
    open: DFF<Bit>,
    difference: DFF<Bits<8>>,
}

impl Logic for Filter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, early, late, fields, open, difference);
        self.early.d.next = self.incoming.val();
        self.late.d.next = self.early.q.val();
        self.late.d.next.sized = self.early.q.val().sized && self.open.q.val();
        self.late.d.next.bad = self.early.q.val().bad || (self.early.q.val().last && !self.open.q.val());
        if self.early.q.val().first {
            self.fields.d.next = 0.into();
        } else if self.early.q.val().field && (self.fields.q.val() != 3) {
            self.fields.d.next = self.fields.q.val() + 1;
            if self.fields.q.val() == 2 {
                self.open.d.next = self.pass.val() && !self.early.q.val().relayed;
                self.difference.d.next = self.fc.val() - self.early.q.val().data;
                self.late.d.next.data = self.fc.val();
            }
        } else if self.open.q.val() && self.early.q.val().octet && !self.early.q.val().field {
            self.late.d.next.data = self.early.q.val().data + self.difference.q.val();
        }
        if self.early.q.val().last || self.early.q.val().bad {
            self.open.d.next = false;
        }
        self.through.next = self.late.q.val();
        self.passing.next = self.open.q.val();
        self.whole.next = self.open.q.val() && self.early.q.val().last;
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Filter::default(), 4000, [clock, pass, fc], |it, stimulus| {
        it.incoming.next = stimulus.any();
        let rare = [&mut it.incoming.next.first, &mut it.incoming.next.last, &mut it.incoming.next.bad];
        rare.into_iter().for_each(|pulse| *pulse = stimulus.chance(0.03));
    });
}
