//! Ethernet's frame check sequence.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;

/// The CRC-32 of a frame, and then that CRC octet by octet.
#[derive(LogicBlock, Default)]
pub struct Fcs {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    /// Pulse: `data` is the frame's next octet.
    pub feed: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    /// Pulse: go on to the next octet of the FCS.
    pub shift: Signal<In, Bit>,
    pub octet: Signal<Out, Bits<8>>,
    polynomial: Const<32, 0xedb8_8320>,
    /// The complement of the remainder, which starts at zero and is the FCS itself.
    sum: DFF<Bits<32>>,
    steps: [Signal<Local, Bits<32>>; 9],
}

impl Logic for Fcs {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum);
        self.steps[0].next = !self.sum.q.val() ^ bit_cast::<32, 8>(self.data.val());
        for n in 0..8 {
            self.steps[n + 1].next = self.steps[n].val() >> 1;
            if self.steps[n].val().get_bit(0) {
                self.steps[n + 1].next = (self.steps[n].val() >> 1) ^ self.polynomial.val();
            }
        }
        if self.restart.val() {
            self.sum.d.next = 0.into();
        } else if self.feed.val() {
            self.sum.d.next = !self.steps[8].val();
        } else if self.shift.val() {
            self.sum.d.next = self.sum.q.val() >> 8;
        }
        self.octet.next = self.sum.q.val().get_bits::<8>(0);
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Fcs::default(), 1500, [clock, restart, feed, data, shift]);
}
