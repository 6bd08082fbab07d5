//! The time that a network shares.

use ringspan_kit::prelude::*;

/// Counts clocks, and now and then one more or one less. Steering by `rate` therefore never turns it back.
#[derive(LogicBlock, Default)]
pub struct SteerableClock {
    pub clock: Signal<In, Clock>,
    /// What the time gains with each clock, in 2^-24.
    pub rate: Signal<In, Bits<24>>,
    /// It loses that instead.
    pub slow: Signal<In, Bit>,
    /// Pulse: add `step`.
    pub jump: Signal<In, Bit>,
    pub step: Signal<In, Bits<32>>,
    pub now: Signal<Out, Bits<32>>,
    /// The top bit is the carry.
    fraction: DFF<Bits<25>>,
    time: DFF<Bits<32>>,
    stride: Signal<Local, Bits<32>>,
}

impl Logic for SteerableClock {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fraction, time);
        self.fraction.d.next =
            bit_cast::<25, 24>(self.fraction.q.val().get_bits::<24>(0)) + bit_cast::<25, 24>(self.rate.val());
        self.stride.next = 1.into();
        if self.fraction.q.val().get_bit(24) {
            self.stride.next = 2.into();
            if self.slow.val() {
                self.stride.next = 0.into();
            }
        }
        self.time.d.next = self.time.q.val() + self.stride.val();
        if self.jump.val() {
            self.time.d.next = self.time.q.val() + self.stride.val() + self.step.val();
        }
        self.now.next = self.time.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(SteerableClock::default(), 2000, [clock, rate, slow, jump, step]);
}
