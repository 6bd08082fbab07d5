//! Sends 8E1 characters.

use ringspan_kit::prelude::*;

use crate::buses::{Drive, Outgoing};

/// Sends a telegram without gaps, from the clock after its first octet is offered.
///
/// A bad or missing octet is replaced by FF with the wrong parity, which ends the telegram. No form of
/// telegram survives that, not even at a receiver that ignores parity.
#[derive(LogicBlock, Default)]
pub struct CharacterTx {
    pub clock: Signal<In, Clock>,
    pub clocks_per_bit: Signal<In, Bits<13>>,
    pub outgoing: Signal<In, Outgoing>,
    pub ready: Signal<Out, Bit>,
    /// Straight from registers. The driver is enabled from the first start bit to the end of the last stop bit.
    pub drive: Signal<Out, Drive>,
    /// Sending, or discarding the rest of a spoiled telegram.
    pub busy: Signal<Out, Bit>,
    enable: DFF<Bit>,
    /// The character inverted, next bit lowest.
    spaces: DFF<Bits<10>>,
    phase: DFF<Bits<13>>,
    position: DFF<Bits<4>>,
    last: DFF<Bit>,
    draining: DFF<Bit>,
    data: Signal<Local, Bits<8>>,
    inverted: Signal<Local, Bits<8>>,
    load: Signal<Local, Bit>,
}

impl Logic for CharacterTx {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, enable, spaces, phase, position, last, draining);
        self.busy.next = self.enable.q.val() || self.draining.q.val();
        self.data.next = self.outgoing.val().data;
        self.inverted.next = !self.data.val();
        self.load.next = (!self.busy.val() && self.outgoing.val().valid)
            || (self.enable.q.val()
                && (self.phase.q.val() == 0)
                && (self.position.q.val() == 10)
                && !self.last.q.val());
        self.ready.next = self.load.val() || self.draining.q.val();

        if self.outgoing.val().valid && self.outgoing.val().last {
            self.draining.d.next = false;
        }
        if self.load.val() {
            self.enable.d.next = true;
            self.phase.d.next = self.clocks_per_bit.val() - 1;
            self.position.d.next = 0.into();
            if self.outgoing.val().valid && !self.outgoing.val().bad {
                self.last.d.next = self.outgoing.val().last;
                self.spaces.d.next = (bit_cast::<10, 8>(self.inverted.val()) << 1) | 0x201;
                if self.data.val().xor() {
                    self.spaces.d.next = (bit_cast::<10, 8>(self.inverted.val()) << 1) | 1;
                }
            } else {
                self.last.d.next = true;
                self.spaces.d.next = 1.into();
                self.draining.d.next = !(self.outgoing.val().valid && self.outgoing.val().last);
            }
        } else if self.enable.q.val() {
            self.phase.d.next = self.phase.q.val() - 1;
            if self.phase.q.val() == 0 {
                self.phase.d.next = self.clocks_per_bit.val() - 1;
                self.position.d.next = self.position.q.val() + 1;
                self.spaces.d.next = self.spaces.q.val() >> 1;
                self.enable.d.next = self.position.q.val() != 10;
            }
        }
        self.drive.next.enable = self.enable.q.val();
        self.drive.next.space = self.spaces.q.val().get_bit(0);
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(CharacterTx::default(), 8000, [clock, outgoing], |it, stimulus| {
        it.clocks_per_bit.next = (4 + stimulus.cycle / 2000 * 2).into();
    });
}
