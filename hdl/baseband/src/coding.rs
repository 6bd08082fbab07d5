//! The codes that the transmitter and the receiver share.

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

/// The phase of one chip of a symbol. All phases are in quarter turns. No latency.
#[derive(LogicBlock, Default)]
pub struct Spreader {
    /// A CCK word, or else the Barker word turned by `phi1`.
    pub cck: Signal<In, Bit>,
    /// How many chips of the symbol come after this one.
    pub chips_left: Signal<In, Bits<4>>,
    pub phi1: Signal<In, Bits<2>>,
    /// φ4, φ3 and φ2, from the top down.
    pub phases: Signal<In, Bits<6>>,
    pub phase: Signal<Out, Bits<2>>,
    part: [Signal<Local, Bits<2>>; 3],
    flip: Signal<Local, Bits<2>>,
}

impl Logic for Spreader {
    #[hdl_gen]
    fn update(&mut self) {
        for n in 0..3 {
            self.part[n].next = 0.into();
            if self.cck.val() & self.chips_left.val().get_bit(n) {
                self.part[n].next = self.phases.val().get_bits::<2>(2 * n);
            }
        }
        self.flip.next = 0.into();
        if self.cck.val() {
            if (self.chips_left.val() == 4) | (self.chips_left.val() == 1) {
                self.flip.next = 2.into();
            }
        } else if (self.chips_left.val() == 9) | (self.chips_left.val() == 6) | (self.chips_left.val() < 3) {
            self.flip.next = 2.into();
        }
        self.phase.next =
            self.phi1.val() + self.part[0].val() + self.part[1].val() + self.part[2].val() + self.flip.val();
    }
}
