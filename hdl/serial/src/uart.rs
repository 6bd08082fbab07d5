//! Characters of eight data bits, no parity and one stop bit, at 16 clocks a bit.

use ringspan_kit::Synchronizer;
use ringspan_kit::prelude::*;

const _: () = assert!(ringspan_regs::serial::BAUD * 16 == 48_000_000);

/// Samples each bit in its middle. Damage is left for the frame's CRC to find.
#[derive(LogicBlock, Default)]
pub struct UartRx {
    pub clock: Signal<In, Clock>,
    /// Asynchronous, idle high.
    pub line: Signal<In, Bit>,
    /// Pulse, in the middle of the stop bit.
    pub valid: Signal<Out, Bit>,
    pub data: Signal<Out, Bits<8>>,
    pin: Synchronizer<Bit>,
    was_high: DFF<Bit>,
    /// Clocks since the start edge, or zero when idle.
    elapsed: DFF<Bits<8>>,
    shift: DFF<Bits<8>>,
}

impl Logic for UartRx {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, was_high, elapsed, shift);
        clock!(self, clock, pin);
        self.pin.unsettled.next = self.line.val();
        self.was_high.d.next = self.pin.settled.val();
        self.data.next = self.shift.q.val();
        self.valid.next = self.elapsed.q.val() == 9 * 16 + 7;
        if self.valid.val() || (self.elapsed.q.val() == 7 && self.pin.settled.val()) {
            self.elapsed.d.next = 0.into();
        } else if self.elapsed.q.val() != 0 || (self.was_high.q.val() && !self.pin.settled.val()) {
            self.elapsed.d.next = self.elapsed.q.val() + 1;
            if self.elapsed.q.val().get_bits::<4>(0) == 7 {
                self.shift.d.next = (self.shift.q.val() >> 1).replace_bit(7, self.pin.settled.val());
            }
        }
    }
}

/// Sends characters back to back.
#[derive(LogicBlock, Default)]
pub struct UartTx {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    /// `data` is taken in this clock, if it is `valid`.
    pub ready: Signal<Out, Bit>,
    pub data: Signal<In, Bits<8>>,
    /// Idle high.
    pub line: Signal<Out, Bit>,
    left: DFF<Bits<8>>,
    /// The bits still to go, inverted so that power-up and the stop bit are idle.
    spaces: DFF<Bits<9>>,
}

impl Logic for UartTx {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, left, spaces);
        self.line.next = !self.spaces.q.val().get_bit(0);
        self.ready.next = self.left.q.val() == 0;
        if !self.ready.val() {
            self.left.d.next = self.left.q.val() - 1;
            if self.left.q.val().get_bits::<4>(0) == 0 {
                self.spaces.d.next = self.spaces.q.val() >> 1;
            }
        } else if self.valid.val() {
            self.left.d.next = (10 * 16 - 1).into();
            self.spaces.d.next = (bit_cast::<9, 8>(!self.data.val()) << 1) | 1;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(UartRx::default(), 3000, [clock, line]);
    ringspan_verilate::lockstep!(UartTx::default(), 3000, [clock, valid, data]);
}
