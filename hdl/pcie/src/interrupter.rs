//! Decides when to interrupt the host.

use ringspan_kit::Countdown;
use ringspan_kit::prelude::*;

/// Interrupts once for each time that it is armed.
///
/// The host arms it with the count of reports that it has read, so a report that slips in between its last look
/// and the arming is not missed. After a quiet spell the interrupt is immediate; under load, `gap` sets its rate.
#[derive(LogicBlock, Default)]
pub struct Interrupter {
    pub clock: Signal<In, Clock>,
    /// Pulse, a clock before `after` shows its new value.
    pub arm: Signal<In, Bit>,
    pub after: Signal<In, Bits<16>>,
    pub gap: Signal<In, Bits<20>>,
    pub reports: Signal<In, Bits<16>>,
    pub halted: Signal<In, Bit>,
    pub wanted: Signal<Out, Bit>,
    pub sent: Signal<In, Bit>,
    armed: DFF<Bit>,
    pause: Countdown,
}

impl Logic for Interrupter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, armed);
        clock!(self, clock, pause);
        self.pause.load.next = self.sent.val();
        self.pause.span.next = bit_cast::<32, 20>(self.gap.val());
        self.wanted.next = self.armed.q.val()
            && self.pause.expired.val()
            && (self.halted.val() || (self.reports.val() != self.after.val()));
        self.armed.d.next = self.arm.val() || (self.armed.q.val() && !self.sent.val());
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Interrupter::default(),
        3000,
        [clock, arm, after, gap, reports, halted, sent]
    );
}
