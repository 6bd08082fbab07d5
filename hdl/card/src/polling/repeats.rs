//! Tells a repeated request from a new one, in a cell where other requests come between the two.

use ringspan_kit::prelude::*;

use crate::buses::Heard;

bundles! {
    /// The last request of one initiator at one priority.
    Taken {
        /// A SAP took it.
        valid: Bit,
        fcb: Bit,
        /// Its reply carried the SAP's data.
        fetched: Bit,
    }
}

/// Stands between the listener and the responder, which remembers one request only.
///
/// A repeat whose reply the responder still has gets that. Any other is answered afresh, but not reported.
#[derive(LogicBlock, Default)]
pub struct Repeats {
    pub clock: Signal<In, Clock>,
    pub heard: Signal<In, Heard>,
    /// The function code for the responder.
    pub fc: Signal<Out, Bits<8>>,
    /// The responder's pulses.
    pub fetch: Signal<In, Bit>,
    pub indication: Signal<In, Bit>,
    pub fetched: Signal<In, Bit>,
    /// From the clock after a request: it is a repeat; and the first reply to it had data.
    pub repeat: Signal<Out, Bit>,
    pub had_data: Signal<Out, Bit>,
    table: RAM<Taken, 8>,
    repeated: DFF<Bit>,
    /// The priority of the request whose reply the responder has.
    answered_high: DFF<Bit>,
    request: Signal<Local, Bits<8>>,
    high: Signal<Local, Bit>,
    counted: Signal<Local, Bit>,
    known: Signal<Local, Bit>,
    index: Signal<Local, Bits<8>>,
}

impl Logic for Repeats {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, repeated, answered_high);
        self.table.read_clock.next = self.clock.val();
        self.table.write_clock.next = self.clock.val();
        self.request.next = self.heard.val().fc;
        // SDA and SRD.
        self.high.next = (self.request.val() & 0x87) == 5;
        self.counted.next =
            self.high.val() || ((self.request.val() & 0x8f) == 3) || ((self.request.val() & 0x8f) == 0xc);
        self.index.next = (bit_cast::<8, 7>(self.heard.val().sa) << 1) + self.high.val();
        self.table.read_address.next = self.index.val();
        self.known.next = self.counted.val()
            && self.request.val().get_bit(4)
            && self.table.read_data.val().valid
            && (self.table.read_data.val().fcb == self.request.val().get_bit(5));
        self.fc.next = self.request.val() & 0xef;
        if self.known.val() && (self.high.val() == self.answered_high.q.val()) {
            self.fc.next = self.request.val();
        }
        if self.heard.val().request {
            self.repeated.d.next = self.known.val();
        }
        if self.fetch.val() && self.counted.val() {
            self.answered_high.d.next = self.high.val();
        }
        self.repeat.next = self.repeated.q.val();
        self.had_data.next = self.table.read_data.val().fetched;

        self.table.write_enable.next = self.counted.val()
            && ((self.fetch.val() && !self.known.val()) || (self.indication.val() && !self.repeated.q.val()));
        self.table.write_address.next = self.index.val();
        self.table.write_data.next.valid = self.indication.val();
        self.table.write_data.next.fcb = self.request.val().get_bit(5);
        self.table.write_data.next.fetched = self.fetched.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Repeats::default(),
        6000,
        [clock, fetch, indication, fetched],
        |it, stimulus| {
            it.heard.next.request = stimulus.chance(0.3);
            if stimulus.chance(0.2) {
                it.heard.next.sa = stimulus.below(2).into();
                it.heard.next.fc =
                    (stimulus.pick(&[0x43, 0x45, 0x46, 0x4c, 0x4d]) | stimulus.below(4) << 4).into();
            }
        }
    );
}
