//! Compares the silence with the times of a polling cell.

use ringspan_kit::prelude::*;

bundles! {
    /// The times that the present silence has reached. All but `prompt` are low while the medium is busy.
    Lull {
        /// The present or the last burst began within half a unit.
        prompt: Bit,
        min_tsdr: Bit,
        half_unit: Bit,
        one_unit: Bit,
        two_units: Bit,
        /// Half a unit short of three, and of four.
        nearly_three_units: Bit,
        three_units: Bit,
        nearly_four_units: Bit,
        four_units: Bit,
        /// 65,536 bit times.
        endless: Bit,
    }
}

#[derive(LogicBlock, Default)]
pub struct LullTimer {
    pub clock: Signal<In, Clock>,
    pub busy: Signal<In, Bit>,
    pub quiet: Signal<In, Bits<25>>,
    pub half_unit: Signal<In, Bits<12>>,
    pub min_tsdr_over: Signal<In, Bit>,
    pub lull: Signal<Out, Lull>,
    prompt: DFF<Bit>,
    /// Registered, as they change only with the set-up.
    five_halves: DFF<Bits<16>>,
    six_halves: DFF<Bits<16>>,
    seven_halves: DFF<Bits<16>>,
    half: Signal<Local, Bits<16>>,
    multiple: Signal<Local, Bits<16>>,
    recent: Signal<Local, Bits<16>>,
    ages: Signal<Local, Bit>,
}

impl Logic for LullTimer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, prompt, five_halves, six_halves, seven_halves);
        self.half.next = bit_cast::<16, 12>(self.half_unit.val());
        self.five_halves.d.next = (self.half.val() << 2) + self.half.val();
        self.six_halves.d.next = self.five_halves.q.val() + self.half.val();
        self.seven_halves.d.next = self.six_halves.q.val() + self.half.val();
        self.ages.next = self.quiet.val().get_bits::<9>(16) != 0;
        self.recent.next = self.quiet.val().get_bits::<16>(0);
        if self.ages.val() {
            self.recent.next = 0xffff.into();
        }
        if !self.busy.val() {
            self.prompt.d.next = self.recent.val() < self.half.val();
        }

        self.lull.next.prompt = self.prompt.q.val();
        self.lull.next.min_tsdr = self.min_tsdr_over.val();
        self.lull.next.half_unit = !self.busy.val() && (self.recent.val() >= self.half.val());
        self.multiple.next = self.half.val() << 1;
        self.lull.next.one_unit = !self.busy.val() && (self.recent.val() >= self.multiple.val());
        self.multiple.next = self.half.val() << 2;
        self.lull.next.two_units = !self.busy.val() && (self.recent.val() >= self.multiple.val());
        self.lull.next.nearly_three_units =
            !self.busy.val() && (self.recent.val() >= self.five_halves.q.val());
        self.lull.next.three_units = !self.busy.val() && (self.recent.val() >= self.six_halves.q.val());
        self.lull.next.nearly_four_units =
            !self.busy.val() && (self.recent.val() >= self.seven_halves.q.val());
        self.multiple.next = self.half.val() << 3;
        self.lull.next.four_units = !self.busy.val() && (self.recent.val() >= self.multiple.val());
        self.lull.next.endless = !self.busy.val() && self.ages.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(LullTimer::default(), 4000, [clock, busy, quiet, half_unit, min_tsdr_over]);
}
