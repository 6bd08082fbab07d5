//! The header's LENGTH field.

use crate::prelude::*;

/// Works out a PSDU's time in whole microseconds. The CCK rates need a division by 11, which takes
/// 17 clocks from `start`; `rate` and `octets` must hold from the clock after `start`.
#[derive(LogicBlock, Default)]
pub struct Length {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub rate: Signal<In, Bits<2>>,
    pub octets: Signal<In, Bits<12>>,
    pub micros: Signal<Out, Bits<16>>,
    /// At 11 Mbit/s, the rounding up has made room for one more octet than there is.
    pub extension: Signal<Out, Bit>,
    steps: DFF<Bits<5>>,
    /// The dividend leaves at the top as the quotient enters at the bottom.
    word: DFF<Bits<16>>,
    remainder: DFF<Bits<5>>,
    trial: Signal<Local, Bits<5>>,
    count: Signal<Local, Bits<16>>,
}

impl Logic for Length {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, steps, word, remainder);
        self.count.next = bit_cast::<16, 12>(self.octets.val());
        self.trial.next = (self.remainder.q.val() << 1) + self.word.q.val().get_bit(15);
        self.micros.next = self.word.q.val();
        self.extension.next = (self.rate.val() == 3) & (self.remainder.q.val() < 3);
        if self.steps.q.val().any() {
            self.steps.d.next = self.steps.q.val() - 1;
        }
        if self.start.val() {
            self.steps.d.next = 17.into();
        } else if self.steps.q.val() == 17 {
            self.remainder.d.next = 0.into();
            match self.rate.val().index() {
                0 => self.word.d.next = self.count.val() << 3,
                1 => self.word.d.next = self.count.val() << 2,
                2 => self.word.d.next = (self.count.val() << 4) | 10,
                _ => self.word.d.next = (self.count.val() << 3) + 10,
            }
        } else if self.steps.q.val().any() & self.rate.val().get_bit(1) {
            self.word.d.next = self.word.q.val() << 1;
            self.remainder.d.next = self.trial.val();
            if self.trial.val() >= 11 {
                self.word.d.next = (self.word.q.val() << 1) | 1;
                self.remainder.d.next = self.trial.val() - 11;
            }
        }
    }
}
