//! A one-shot timer.

use crate::prelude::*;

/// Counts clocks down to zero and stays there. Loaded in clock `c`, it has expired in clock `c + 1 + span`.
/// It starts out expired.
#[derive(LogicBlock, Default)]
pub struct Countdown {
    /// Any clock.
    pub clock: Signal<In, Clock>,
    /// Starts afresh from `span`.
    pub load: Signal<In, Bit>,
    /// Clocks to count.
    pub span: Signal<In, Bits<32>>,
    /// Clocks still to go.
    pub left: Signal<Out, Bits<32>>,
    /// None are left.
    pub expired: Signal<Out, Bit>,
    count: DFF<Bits<32>>,
}

impl Logic for Countdown {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count);
        self.left.next = self.count.q.val();
        self.expired.next = self.count.q.val() == 0;
        if self.load.val() {
            self.count.d.next = self.span.val();
        } else if self.count.q.val() != 0 {
            self.count.d.next = self.count.q.val() - 1;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Countdown::default(), 3000, [clock, load, span]);
}
