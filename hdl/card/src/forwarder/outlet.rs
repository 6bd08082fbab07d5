//! The sending half of a lane.

use ringspan_kit::prelude::*;

use super::intake::Queued;
use crate::buses::{Access, Outgoing};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Giving {
    Nothing,
    Waiting,
    Octets,
}

/// Starts each queued telegram once the output has been silent for long enough.
#[derive(LogicBlock, Default)]
pub struct Outlet {
    pub clock: Signal<In, Clock>,
    pub gap_before_reply: Signal<In, Bits<8>>,
    pub gap: Signal<In, Bits<8>>,
    pub valid: Signal<In, Bit>,
    pub queued: Signal<In, Queued>,
    pub take: Signal<Out, Bit>,
    pub access: Signal<In, Access>,
    pub outgoing: Signal<Out, Outgoing>,
    pub ready: Signal<In, Bit>,
    /// From the first octet offered to the last one taken.
    pub relaying: Signal<Out, Bit>,
    /// Pulse.
    pub forwarded: Signal<Out, Bit>,
    giving: DFF<Giving>,
    length: DFF<Bits<8>>,
    silence: Signal<Local, Bits<8>>,
}

impl Logic for Outlet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, giving, length);
        self.silence.next = self.gap.val();
        if self.access.val().awaits_reply {
            self.silence.next = self.gap_before_reply.val();
        }
        self.relaying.next = self.giving.q.val() == Giving::Octets;
        self.take.next = false;
        self.forwarded.next = false;
        match self.giving.q.val() {
            Giving::Waiting => {
                self.forwarded.next =
                    self.access.val().free && (self.access.val().quiet >= self.silence.val());
                if self.forwarded.val() {
                    self.giving.d.next = Giving::Octets;
                }
            }
            Giving::Octets => {
                self.take.next = self.ready.val();
                if self.valid.val() && self.ready.val() && self.queued.val().last {
                    self.giving.d.next = Giving::Nothing;
                }
            }
            _ => {
                self.take.next = true;
                self.length.d.next = self.queued.val().data;
                self.giving.d.next = Giving::Nothing;
                if self.valid.val() {
                    self.giving.d.next = Giving::Waiting;
                }
            }
        }
        self.outgoing.next.valid = self.relaying.val() && self.valid.val();
        self.outgoing.next.last = self.queued.val().last;
        self.outgoing.next.bad = self.queued.val().bad;
        self.outgoing.next.data = self.queued.val().data;
        self.outgoing.next.length = self.length.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Outlet::default(),
        4000,
        [clock, gap_before_reply, gap, valid, queued, access, ready]
    );
}
