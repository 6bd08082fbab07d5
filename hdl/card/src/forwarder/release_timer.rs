//! Works out when a telegram's output may start.

use ringspan_kit::prelude::*;

/// Waits `length * per_octet + offset` sixteenths of a clock from the first octet. Both settings are signed.
#[derive(LogicBlock, Default)]
pub struct ReleaseTimer {
    pub clock: Signal<In, Clock>,
    pub per_octet: Signal<In, Bits<32>>,
    pub offset: Signal<In, Bits<32>>,
    /// Pulse: a telegram begins.
    pub first: Signal<In, Bit>,
    /// `length` is known, and holds.
    pub sized: Signal<In, Bit>,
    pub length: Signal<In, Bits<8>>,
    /// No sooner than ten clocks after `sized`.
    pub due: Signal<Out, Bit>,
    elapsed: DFF<Bits<27>>,
    /// Eight steps multiply, from the top bit of the length down. The ninth adds the offset.
    step: DFF<Bits<4>>,
    delay: DFF<Bits<32>>,
    reached: DFF<Bit>,
    shifted: Signal<Local, Bits<8>>,
    base: Signal<Local, Bits<32>>,
    addend: Signal<Local, Bits<32>>,
}

impl Logic for ReleaseTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, elapsed, step, delay, reached);
        self.shifted.next = self.length.val() << self.step.q.val().get_bits::<3>(0);
        self.base.next = self.delay.q.val() << 1;
        self.addend.next = 0.into();
        if self.step.q.val().get_bit(3) {
            self.base.next = self.delay.q.val();
            self.addend.next = self.offset.val();
        } else if self.shifted.val().get_bit(7) {
            self.addend.next = self.per_octet.val();
        }
        self.elapsed.d.next = self.elapsed.q.val() + 1;
        if self.step.q.val() == 9 {
            self.reached.d.next = self.delay.q.val().get_bit(31)
                || (self.elapsed.q.val() >= self.delay.q.val().get_bits::<27>(4));
        } else if self.sized.val() {
            self.step.d.next = self.step.q.val() + 1;
            self.delay.d.next = self.base.val() + self.addend.val();
        }
        if self.first.val() {
            self.elapsed.d.next = 0.into();
            self.step.d.next = 0.into();
            self.delay.d.next = 0.into();
            self.reached.d.next = false;
        }
        self.due.next = self.reached.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        ReleaseTimer::default(),
        8000,
        [clock, per_octet, offset, first, sized, length],
        |it, stimulus| {
            it.first.next = stimulus.chance(0.02);
        }
    );
}
