//! The sweep of the addresses between TS and NS.

use ringspan_kit::Countdown;
use ringspan_kit::prelude::*;

/// Names the next address to ask for its status.
///
/// With `solicit`, a sweep opens with one broadcast that only waiting masters answer. The addresses are asked
/// one by one only if the answers collide.
#[derive(LogicBlock, Default)]
pub struct Gap {
    pub clock: Signal<In, Clock>,
    pub in_ring: Signal<In, Bit>,
    pub ts: Signal<In, Bits<7>>,
    pub ns: Signal<In, Bits<7>>,
    pub hsa: Signal<In, Bits<7>>,
    pub interval: Signal<In, Bits<32>>,
    pub solicit: Signal<In, Bit>,
    /// Pulse: a newcomer has claimed the token, and sweeps the whole GAP at once.
    pub scan: Signal<In, Bit>,
    /// Pulse: the initiator chooses its next telegram, so NS has settled.
    pub decide: Signal<In, Bit>,
    /// Pulse: `target` has been asked.
    pub asked: Signal<In, Bit>,
    pub garbled: Signal<In, Bit>,
    /// Pulse: a master was found.
    pub admit: Signal<In, Bit>,
    pub due: Signal<Out, Bit>,
    pub scanning: Signal<Out, Bit>,
    pub target: Signal<Out, Bits<7>>,
    pause: Countdown,
    cursor: DFF<Bits<7>>,
    one_by_one: DFF<Bit>,
    urgent: DFF<Bit>,
    in_gap: DFF<Bit>,
    candidate: Signal<Local, Bits<7>>,
    covered: Signal<Local, Bits<7>>,
    distance: Signal<Local, Bits<7>>,
    width: Signal<Local, Bits<7>>,
    broadcast: Signal<Local, Bit>,
    swept: Signal<Local, Bit>,
    rewind: Signal<Local, Bit>,
}

impl Logic for Gap {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cursor, one_by_one, urgent, in_gap);
        clock!(self, clock, pause);
        self.candidate.next = self.cursor.q.val() + 1;
        if self.cursor.q.val() >= self.hsa.val() {
            self.candidate.next = 0.into();
        }
        self.covered.next = self.cursor.q.val() - self.ts.val();
        self.distance.next = self.candidate.val() - self.ts.val();
        self.width.next = self.ns.val() - self.ts.val() - 1;
        self.in_gap.d.next =
            (self.distance.val() > self.covered.val()) && (self.distance.val() <= self.width.val());
        self.broadcast.next = self.solicit.val() && !self.one_by_one.q.val();
        self.target.next = self.candidate.val();
        if self.broadcast.val() {
            self.target.next = 127.into();
        }
        self.due.next = self.pause.expired.val() && self.in_gap.q.val();
        self.scanning.next = self.urgent.q.val();

        self.swept.next = (self.decide.val() && self.pause.expired.val() && !self.in_gap.q.val())
            || (self.asked.val() && self.broadcast.val() && !self.garbled.val());
        if self.asked.val() {
            self.one_by_one.d.next = true;
            if !self.broadcast.val() {
                self.cursor.d.next = self.candidate.val();
            }
        }
        self.rewind.next = self.swept.val() || !self.in_ring.val();
        self.pause.load.next = self.rewind.val();
        self.pause.span.next = 0.into();
        if self.in_ring.val() {
            self.pause.span.next = self.interval.val();
        }
        if self.rewind.val() {
            self.cursor.d.next = self.ts.val();
            self.one_by_one.d.next = false;
        }
        self.urgent.d.next =
            self.scan.val() || (self.urgent.q.val() && !self.rewind.val() && !self.admit.val());
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Gap::default(),
        8000,
        [clock, in_ring, ts, ns, hsa, interval, solicit, scan, decide, asked, garbled, admit]
    );
}
