//! The initiator's frame count bits.

use ringspan_kit::prelude::*;

bundles! {
    /// What is known of one responder.
    Count {
        operational: Bit,
        fcb: Bit,
    }
}

/// Completes a request's function code with FCB and FCV, kept for each responder.
#[derive(LogicBlock, Default)]
pub struct FrameCount {
    pub clock: Signal<In, Clock>,
    /// While low, responders are forgotten, one a clock.
    pub enable: Signal<In, Bit>,
    /// The outputs follow it one clock later.
    pub da: Signal<In, Bits<7>>,
    pub service: Signal<In, Bits<4>>,
    pub first_contact: Signal<In, Bit>,
    /// Pulse: the cycle has ended.
    pub done: Signal<In, Bit>,
    pub answered: Signal<In, Bit>,
    pub fc: Signal<Out, Bits<8>>,
    counts: RAM<Count, 7>,
    forgetting: DFF<Bits<7>>,
    counted: Signal<Local, Bit>,
    fcv: Signal<Local, Bit>,
    fcb: Signal<Local, Bit>,
}

impl Logic for FrameCount {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, forgetting);
        self.counts.read_clock.next = self.clock.val();
        self.counts.write_clock.next = self.clock.val();
        self.counts.read_address.next = self.da.val();
        // SDA and SRD, of either priority.
        self.counted.next =
            (self.service.val() == 3) || (self.service.val() == 5) || ((self.service.val() & 0xe) == 0xc);
        self.fcv.next =
            self.counted.val() && self.counts.read_data.val().operational && !self.first_contact.val();
        self.fcb.next = self.counted.val() && (!self.fcv.val() || self.counts.read_data.val().fcb);
        self.fc.next = bit_cast::<8, 4>(self.service.val())
            | (bit_cast::<8, 1>(self.fcv.val().into()) << 4)
            | (bit_cast::<8, 1>(self.fcb.val().into()) << 5)
            | 0x40;

        self.counts.write_enable.next = (self.done.val() && self.counted.val()) || !self.enable.val();
        self.counts.write_address.next = self.da.val();
        self.counts.write_data.next.operational = self.answered.val() && self.enable.val();
        self.counts.write_data.next.fcb = !self.fcb.val();
        if !self.enable.val() {
            self.counts.write_address.next = self.forgetting.q.val();
            self.forgetting.d.next = self.forgetting.q.val() + 1;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        FrameCount::default(),
        8000,
        [clock, enable, da, service, first_contact, done, answered]
    );
}
