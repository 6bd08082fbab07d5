//! The back-off of one access category.

use ringspan_kit::prelude::*;

/// Counts idle slots down from a random number, in a window that doubles with each failure.
#[derive(LogicBlock, Default)]
pub struct Backoff {
    pub clock: Signal<In, Clock>,
    /// `ringspan_regs::gate::Category`.
    pub category: Signal<In, Bits<24>>,
    pub retries: Signal<In, Bits<4>>,
    pub random: Signal<In, Bits<10>>,
    /// Pulse: the medium has been idle for SIFS and `idle_slots`, and the lane has a frame.
    pub tick: Signal<In, Bit>,
    pub idle_slots: Signal<In, Bits<4>>,
    /// Pulses: the frame got through; it was not acknowledged; the shaper held it back, which is no failure.
    pub success: Signal<In, Bit>,
    pub failure: Signal<In, Bit>,
    pub shaped: Signal<In, Bit>,
    /// With `tick`: it is this lane's turn.
    pub due: Signal<Out, Bit>,
    /// The next failure is the frame's last.
    pub exhausted: Signal<Out, Bit>,
    /// The bits by which the window has grown.
    growth: DFF<Bits<10>>,
    failures: DFF<Bits<4>>,
    slots: DFF<Bits<10>>,
    draw: DFF<Bit>,
    window: Signal<Local, Bits<10>>,
}

impl Logic for Backoff {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, growth, failures, slots, draw);
        self.window.next = (self.growth.q.val() | self.category.val().get_bits::<10>(4))
            & self.category.val().get_bits::<10>(14);
        self.exhausted.next = self.failures.q.val() >= self.retries.val();
        self.due.next = false;
        if self.tick.val() && (self.idle_slots.val() >= self.category.val().get_bits::<4>(0)) {
            if self.slots.q.val().any() {
                self.slots.d.next = self.slots.q.val() - 1;
            } else {
                self.due.next = true;
            }
        }
        if self.success.val() || (self.failure.val() && self.exhausted.val()) {
            self.growth.d.next = 0.into();
            self.failures.d.next = 0.into();
        } else if self.failure.val() {
            self.growth.d.next = (self.window.val() << 1) | 1;
            self.failures.d.next = self.failures.q.val() + 1;
        }
        self.draw.d.next = self.success.val() || self.failure.val() || self.shaped.val();
        if self.draw.q.val() {
            self.slots.d.next = self.random.val() & self.window.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Backoff::default(),
        3000,
        [clock, category, retries, random, tick, idle_slots, success, failure, shaped]
    );
}
