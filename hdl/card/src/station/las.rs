//! The list of active stations.

use ringspan_kit::prelude::*;

bundles! {
    /// A token pass. `valid` is a pulse.
    Pass {
        valid: Bit,
        sa: Bits<7>,
        da: Bits<7>,
    }

    /// This station's neighbours in the ring; TS where there is none.
    Neighbours {
        ps: Bits<7>,
        ns: Bits<7>,
        after_ns: Bits<7>,
    }
}

/// A bit for each address. A token puts its two ends on the list and strikes off those that it passes over.
///
/// One walk round the addresses, from TS upwards, does that and finds the neighbours. It is done 130 clocks
/// after the token, which is before the shortest idle time that a station is set to.
#[derive(LogicBlock, Default)]
pub struct Las {
    pub clock: Signal<In, Clock>,
    /// While low, the list is emptied, an address a clock.
    pub enable: Signal<In, Bit>,
    pub ts: Signal<In, Bits<7>>,
    pub pass: Signal<In, Pass>,
    /// Unsettled during a walk.
    pub neighbours: Signal<Out, Neighbours>,
    /// The token whose walk has ended.
    pub walked: Signal<Out, Pass>,
    /// That token changed the list.
    pub changed: Signal<Out, Bit>,
    members: RAM<Bit, 7>,
    sa: DFF<Bits<7>>,
    da: DFF<Bits<7>>,
    reading: DFF<Bit>,
    writing: DFF<Bit>,
    done: DFF<Bit>,
    ahead: DFF<Bits<7>>,
    address: DFF<Bits<7>>,
    differs: DFF<Bit>,
    found: DFF<Bits<2>>,
    ps: DFF<Bits<7>>,
    ns: DFF<Bits<7>>,
    after_ns: DFF<Bits<7>>,
    distance: Signal<Local, Bits<7>>,
    last_skipped: Signal<Local, Bits<7>>,
    member: Signal<Local, Bit>,
}

impl Logic for Las {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, sa, da, reading, writing, done, ahead, address, differs, found, ps, ns, after_ns
        );
        self.members.read_clock.next = self.clock.val();
        self.members.write_clock.next = self.clock.val();
        self.members.read_address.next = self.ahead.q.val();
        self.address.d.next = self.ahead.q.val();
        self.ahead.d.next = self.ahead.q.val() + (self.reading.q.val() || !self.enable.val());
        self.reading.d.next = self.reading.q.val() && (self.ahead.q.val() != self.ts.val());
        self.writing.d.next = self.reading.q.val();
        self.done.d.next = self.writing.q.val() && !self.reading.q.val();

        self.distance.next = self.address.q.val() - self.sa.q.val();
        self.last_skipped.next = self.da.q.val() - self.sa.q.val() - 1;
        self.member.next = (self.distance.val() == 0)
            || (self.address.q.val() == self.da.q.val())
            || (self.members.read_data.val() && (self.distance.val() > self.last_skipped.val()));
        self.members.write_enable.next = self.writing.q.val() || !self.enable.val();
        self.members.write_address.next = self.address.q.val();
        self.members.write_data.next = self.member.val() && self.enable.val();

        if self.writing.q.val() {
            self.differs.d.next = self.differs.q.val() || (self.member.val() != self.members.read_data.val());
        }
        // The walk ends at TS, which is no neighbour.
        if self.writing.q.val() && self.reading.q.val() && self.member.val() {
            self.ps.d.next = self.address.q.val();
            if self.found.q.val() == 0 {
                self.ns.d.next = self.address.q.val();
                self.found.d.next = 1.into();
            } else if self.found.q.val() == 1 {
                self.after_ns.d.next = self.address.q.val();
                self.found.d.next = 2.into();
            }
        }
        if self.pass.val().valid || !self.enable.val() {
            self.reading.d.next = self.enable.val();
            self.writing.d.next = false;
            self.differs.d.next = false;
            self.found.d.next = 0.into();
            self.ps.d.next = self.ts.val();
            self.ns.d.next = self.ts.val();
            self.after_ns.d.next = self.ts.val();
        }
        if self.pass.val().valid && self.enable.val() {
            self.sa.d.next = self.pass.val().sa;
            self.da.d.next = self.pass.val().da;
            self.ahead.d.next = self.ts.val() + 1;
        }

        self.neighbours.next.ps = self.ps.q.val();
        self.neighbours.next.ns = self.ns.q.val();
        self.neighbours.next.after_ns = self.after_ns.q.val();
        self.walked.next.valid = self.done.q.val();
        self.walked.next.sa = self.sa.q.val();
        self.walked.next.da = self.da.q.val();
        self.changed.next = self.differs.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Las::default(), 8000, [clock, pass], |it, stimulus| {
        it.enable.next = stimulus.cycle % 4000 > 130;
        it.ts.next = (stimulus.cycle / 1000 * 17).into();
        it.pass.next.valid = stimulus.chance(0.005);
        it.pass.next.sa = stimulus.any();
        it.pass.next.da = it.pass.next.sa + stimulus.below(20);
    });
}
