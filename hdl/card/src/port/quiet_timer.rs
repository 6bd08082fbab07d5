//! The idle, slot and time-out timers, which all measure the same silence.

use ringspan_kit::prelude::*;

/// Counts bit times since the end of the last character.
///
/// A burst is known to be over only a bit and a half after it ends, and a telegram needs two clocks to reach
/// the line. The count therefore skips from 0 to 4, early by just so much that a telegram released when it
/// reaches N starts N and a half bit times after the last stop bit.
#[derive(LogicBlock, Default)]
pub struct QuietTimer {
    pub clock: Signal<In, Clock>,
    /// Holds the count at zero from the next clock.
    pub restart: Signal<In, Bit>,
    pub clocks_per_bit: Signal<In, Bits<13>>,
    /// Stops at its largest value.
    pub quiet: Signal<Out, Bits<25>>,
    phase: DFF<Bits<14>>,
    count: DFF<Bits<25>>,
    bit_time: Signal<Local, Bits<14>>,
}

impl Logic for QuietTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, count);
        self.bit_time.next = bit_cast::<14, 13>(self.clocks_per_bit.val());
        if self.restart.val() {
            self.count.d.next = 0.into();
            self.phase.d.next = (self.bit_time.val() << 1) + self.bit_time.val() - 6;
        } else if self.phase.q.val() != 0 {
            self.phase.d.next = self.phase.q.val() - 1;
        } else {
            self.phase.d.next = self.bit_time.val() - 1;
            if self.count.q.val() == 0 {
                self.count.d.next = 4.into();
            } else if !self.count.q.val().all() {
                self.count.d.next = self.count.q.val() + 1;
            }
        }
        self.quiet.next = self.count.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(QuietTimer::default(), 4000, [clock, restart], |it, stimulus| {
        it.clocks_per_bit.next = (4 + stimulus.cycle / 2000 * 2).into();
    });
}
