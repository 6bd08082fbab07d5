//! The bit-serial codes that the transmitter and the receiver share.

use crate::prelude::*;

/// The CRC-16 of the PLCP header, a bit at a time, with the x^15 term in bit 0.
#[derive(LogicBlock, Default)]
pub struct HeaderCrc {
    pub clock: Signal<In, Clock>,
    /// Presets the register to ones.
    pub preset: Signal<In, Bit>,
    /// Takes `data` in this clock.
    pub step: Signal<In, Bit>,
    pub data: Signal<In, Bit>,
    pub remainder: Signal<Out, Bits<16>>,
    state: DFF<Bits<16>>,
}

impl Logic for HeaderCrc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state);
        self.remainder.next = self.state.q.val();
        if self.preset.val() {
            self.state.d.next = 0xFFFF.into();
        } else if self.step.val() {
            self.state.d.next = self.state.q.val() >> 1;
            if self.state.q.val().get_bit(0) ^ self.data.val() {
                self.state.d.next = (self.state.q.val() >> 1) ^ 0x8408;
            }
        }
    }
}
