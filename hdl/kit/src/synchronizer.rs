//! Brings a level into a clock domain.

use crate::prelude::*;

/// Two flip-flops against metastability: `settled` follows `unsettled` two clocks later.
///
/// Bits cross one by one, so a wider value must be Gray-coded, or be left alone until it has settled.
#[derive(LogicBlock, Default)]
pub struct Synchronizer<T: Synth> {
    /// The receiving clock.
    pub clock: Signal<In, Clock>,
    /// From a pin or from a register of another domain.
    pub unsettled: Signal<In, T>,
    /// In the receiving domain.
    pub settled: Signal<Out, T>,
    first: DFF<T>,
    second: DFF<T>,
}

impl<T: Synth> Logic for Synchronizer<T> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, first, second);
        self.first.d.next = self.unsettled.val();
        self.second.d.next = self.first.q.val();
        self.settled.next = self.second.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Synchronizer::<Bits<3>>::default(), 300, [clock, unsettled]);
}
