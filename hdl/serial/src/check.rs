//! The frames' CRC-32.

use ringspan_kit::prelude::*;

/// Works a bit a clock, which the slow line leaves time for: `crc` is ready nine clocks after an octet.
/// Feeding it the complement of its low octet shifts the next octet down.
#[derive(LogicBlock, Default)]
pub struct FrameCheck {
    pub clock: Signal<In, Clock>,
    pub restart: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    /// The CRC of the octets so far.
    pub crc: Signal<Out, Bits<32>>,
    state: DFF<Bits<32>>,
    /// The bits still to go, below a marker bit.
    waiting: DFF<Bits<9>>,
}

impl Logic for FrameCheck {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, waiting);
        self.crc.next = self.state.q.val();
        if self.restart.val() {
            self.state.d.next = 0.into();
            self.waiting.d.next = 0.into();
        } else if self.valid.val() {
            self.waiting.d.next = bit_cast::<9, 8>(self.data.val()) | 0x100;
        } else if self.waiting.q.val() > 1 {
            // The usual register, complemented.
            self.waiting.d.next = self.waiting.q.val() >> 1;
            self.state.d.next = (self.state.q.val() >> 1) | 0x8000_0000_u64;
            if self.state.q.val().get_bit(0) == self.waiting.q.val().get_bit(0) {
                self.state.d.next = (self.state.q.val() >> 1) ^ 0x6db8_8320;
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(FrameCheck::default(), 3000, [clock, restart, valid, data]);
}
