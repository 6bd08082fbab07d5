//! A station's counters.

use ringspan_kit::Counter;
use ringspan_kit::prelude::*;

use crate::buses::Heard;

/// Counts for the status registers of the same names.
#[derive(LogicBlock, Default)]
pub struct Tally {
    pub clock: Signal<In, Clock>,
    pub heard: Signal<In, Heard>,
    pub retry: Signal<In, Bit>,
    pub misheard: Signal<In, Bit>,
    pub lost: Signal<In, Bit>,
    pub telegrams: Signal<Out, Bits<32>>,
    pub fragments: Signal<Out, Bits<16>>,
    pub retries_sent: Signal<Out, Bits<16>>,
    pub hearback_errors: Signal<Out, Bits<16>>,
    pub lost_reports: Signal<Out, Bits<16>>,
    good_count: Counter<32>,
    bad_count: Counter<16>,
    retry_count: Counter<16>,
    misheard_count: Counter<16>,
    lost_count: Counter<16>,
    good: Signal<Local, Bit>,
}

impl Logic for Tally {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, good_count, bad_count, retry_count, misheard_count, lost_count);
        self.good.next = self.heard.val().token
            || self.heard.val().short
            || self.heard.val().request
            || self.heard.val().response;
        self.good_count.count.next = self.good.val();
        self.bad_count.count.next = self.heard.val().finish && !self.good.val();
        self.retry_count.count.next = self.retry.val();
        self.misheard_count.count.next = self.misheard.val();
        self.lost_count.count.next = self.lost.val();
        self.telegrams.next = self.good_count.value.val();
        self.fragments.next = self.bad_count.value.val();
        self.retries_sent.next = self.retry_count.value.val();
        self.hearback_errors.next = self.misheard_count.value.val();
        self.lost_reports.next = self.lost_count.value.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Tally::default(), 8000, [clock, heard, retry, misheard, lost]);
}
