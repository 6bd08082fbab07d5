//! Counts pulses.

use crate::prelude::*;

/// Counts the clocks in which `count` is high, and wraps.
#[derive(LogicBlock, Default)]
pub struct Counter<const N: usize> {
    /// Any clock.
    pub clock: Signal<In, Clock>,
    /// Adds one.
    pub count: Signal<In, Bit>,
    /// The total, a clock later.
    pub value: Signal<Out, Bits<N>>,
    total: DFF<Bits<N>>,
}

impl<const N: usize> Logic for Counter<N> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, total);
        if self.count.val() {
            self.total.d.next = self.total.q.val() + 1;
        }
        self.value.next = self.total.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Counter::<5>::default(), 1000, [clock, count]);
}
