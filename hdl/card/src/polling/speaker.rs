//! Sends the frames that have no data.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_wire::delimiter::{ED, SC, SD1};

use crate::buses::Outgoing;

bundles! {
    /// An SD1 frame, or the short acknowledgement.
    Speech {
        short: Bit,
        da: Bits<7>,
        sa: Bits<7>,
        fc: Bits<8>,
    }
}

/// Offers a telegram from the clock after `speak`.
#[derive(LogicBlock, Default)]
pub struct Speaker {
    pub clock: Signal<In, Clock>,
    pub speak: Signal<In, Bit>,
    pub speech: Signal<In, Speech>,
    pub outgoing: Signal<Out, Outgoing>,
    pub ready: Signal<In, Bit>,
    sd1: Const<8, { SD1 as u64 }>,
    sc: Const<8, { SC as u64 }>,
    ed: Const<8, { ED as u64 }>,
    sending: DFF<Bit>,
    said: DFF<Speech>,
    index: DFF<Bits<3>>,
    da: Signal<Local, Bits<8>>,
    sa: Signal<Local, Bits<8>>,
    last: Signal<Local, Bit>,
}

impl Logic for Speaker {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sending, said, index);
        self.da.next = bit_cast::<8, 7>(self.said.q.val().da);
        self.sa.next = bit_cast::<8, 7>(self.said.q.val().sa);
        self.last.next = self.said.q.val().short || (self.index.q.val() == 5);
        if !self.sending.q.val() {
            self.sending.d.next = self.speak.val();
            self.said.d.next = self.speech.val();
            self.index.d.next = 0.into();
        } else if self.ready.val() {
            self.sending.d.next = !self.last.val();
            self.index.d.next = self.index.q.val() + 1;
        }

        self.outgoing.next.valid = self.sending.q.val();
        self.outgoing.next.last = self.last.val();
        self.outgoing.next.bad = false;
        self.outgoing.next.length = 6.into();
        if self.said.q.val().short {
            self.outgoing.next.length = 1.into();
            self.outgoing.next.data = self.sc.val();
        } else if self.index.q.val() == 0 {
            self.outgoing.next.data = self.sd1.val();
        } else if self.index.q.val() == 1 {
            self.outgoing.next.data = self.da.val();
        } else if self.index.q.val() == 2 {
            self.outgoing.next.data = self.sa.val();
        } else if self.index.q.val() == 3 {
            self.outgoing.next.data = self.said.q.val().fc;
        } else if self.index.q.val() == 4 {
            self.outgoing.next.data = self.da.val() + self.sa.val() + self.said.q.val().fc;
        } else {
            self.outgoing.next.data = self.ed.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Speaker::default(), 3000, [clock, speak, speech, ready]);
}
