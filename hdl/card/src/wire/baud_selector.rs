//! Chooses a wired port's bit rate.

use ringspan_kit::prelude::*;
use ringspan_wire::Baud;

/// Gives the set rate, or searches from 12 Mbit/s down until a good telegram is heard.
///
/// Only bursts that follow Tsyn count against a rate, so arriving at the right one in the middle of a telegram
/// does not skip it. A rate that is too slow may never see Tsyn: a long run of bad bursts restarts the search.
/// So does an endless burst, but not at the three fastest rates, where a few slow bits look like one.
#[derive(LogicBlock)]
pub struct BaudSelector {
    pub clock: Signal<In, Clock>,
    pub baud: Signal<In, Bits<4>>,
    pub detect: Signal<In, Bit>,
    pub verdict: Signal<In, Verdict>,
    pub in_use: Signal<Out, Bits<4>>,
    pub found: Signal<Out, Bit>,
    /// Follows `in_use` one clock later.
    pub clocks_per_bit: Signal<Out, Bits<13>>,
    divisors: Vec<Constant<Bits<13>>>,
    /// Rates below the fastest.
    steps: DFF<Bits<4>>,
    locked: DFF<Bit>,
    warned: DFF<Bit>,
    misses: DFF<Bits<12>>,
    divisor: DFF<Bits<13>>,
}

bundles! {
    /// What a burst says about the rate. `good` and `bad` are pulses.
    Verdict {
        good: Bit,
        bad: Bit,
        /// Tsyn went before the burst.
        synchronised: Bit,
        overlong: Bit,
    }
}

impl Default for BaudSelector {
    fn default() -> Self {
        with_defaults!(Self {
            divisors: Baud::ALL.map(|baud| Constant::new(u64::from(baud.clocks_per_bit()).into())).into();
            clock, baud, detect, verdict, in_use, found, clocks_per_bit, steps, locked, warned, misses, divisor
        })
    }
}

impl Logic for BaudSelector {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, steps, locked, warned, misses, divisor);
        if !self.detect.val()
            || (self.verdict.val().overlong && (self.steps.q.val() >= 3))
            || (self.steps.q.val() == 10)
            || self.misses.q.val().get_bit(11)
            || (self.locked.q.val() && self.misses.q.val().get_bit(4))
        {
            self.steps.d.next = 0.into();
            self.locked.d.next = false;
            self.warned.d.next = false;
            self.misses.d.next = 0.into();
        } else if self.verdict.val().good {
            self.locked.d.next = true;
            self.misses.d.next = 0.into();
        } else if self.verdict.val().bad {
            self.misses.d.next = self.misses.q.val() + 1;
            if self.verdict.val().synchronised && !self.locked.q.val() {
                self.warned.d.next = !self.warned.q.val();
                if self.warned.q.val() {
                    self.steps.d.next = self.steps.q.val() + 1;
                    self.misses.d.next = 0.into();
                }
            }
        }

        self.in_use.next = self.baud.val();
        if self.detect.val() {
            self.in_use.next = !self.steps.q.val() - 6;
        }
        self.found.next = self.locked.q.val();
        self.divisor.d.next = 4.into();
        for rate in 0..10 {
            if self.in_use.val().index() == rate {
                self.divisor.d.next = self.divisors[rate].val();
            }
        }
        self.clocks_per_bit.next = self.divisor.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        BaudSelector::default(),
        8000,
        [clock, baud, detect, verdict],
        |it, stimulus| {
            it.verdict.next.overlong = stimulus.chance(0.002);
            it.verdict.next.good &= stimulus.chance(0.01);
        }
    );
}
