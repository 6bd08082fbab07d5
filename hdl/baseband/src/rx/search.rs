//! Carrier sense, and the place of the symbols in time.

use crate::arithmetic::Polar;
use crate::prelude::*;

/// Correlates with the Barker word at every half chip, and averages the magnitudes of each of the 22
/// places over about eight symbols. That needs no knowledge of data, scrambler seed or carrier.
///
/// Behind the gain control, noise averages 1170 in every place, and a clean signal 4100 in one.
#[derive(LogicBlock, Default)]
pub struct Search {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    /// Forgets the signal so far, which takes up to 2 µs.
    pub clear: Signal<In, Bit>,
    /// Keeps to the place chosen.
    pub hold: Signal<In, Bit>,
    /// The best place stands out from noise. With `hold`, the chosen one does, and no other is far better.
    pub carrier: Signal<Out, Bit>,
    /// The carrier has stood out further than noise does. Noise raises `carrier` a hundred times a second.
    pub certain: Signal<Out, Bit>,
    /// At that place the last symbol alone was above what noise mostly gives.
    pub fresh: Signal<Out, Bit>,
    /// A pulse each microsecond, when `carrier` has been judged anew.
    pub judged: Signal<Out, Bit>,
    /// A pulse six clocks after the middle of a symbol's last chip was at the input.
    pub mark: Signal<Out, Bit>,
    slot: DFF<Bits<6>>,
    waiting_q: DFF<Int<8>>,
    /// I and Q take turns in one correlator. Each word holds the four values of a chip, the newest lowest.
    line: [DFF<Bits<32>>; 11],
    plus: DFF<Int<12>>,
    minus: DFF<Int<12>>,
    correlation: DFF<Int<12>>,
    correlation_before: DFF<Int<12>>,
    magnitude: DFF<Bits<12>>,
    averages: RAM<Bits<14>, 5>,
    average: DFF<Bits<14>>,
    best: DFF<Bits<14>>,
    best_slot: DFF<Bits<6>>,
    peak_slot: DFF<Bits<6>>,
    peak: DFF<Bits<14>>,
    sensed: DFF<Bit>,
    proven: DFF<Bit>,
    loud: DFF<Bit>,
    peak_loud: DFF<Bit>,
    clearing: DFF<Bits<6>>,
    polar: Polar<12>,
    newest: Signal<Local, Bits<8>>,
    chip: [Signal<Local, Int<8>>; 11],
    updated: Signal<Local, Bits<14>>,
    rival: Signal<Local, Bits<14>>,
}

impl Logic for Search {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, slot, waiting_q, plus, minus, correlation, correlation_before, magnitude);
        dff_setup!(self, clock, average, best, best_slot, peak_slot, peak, sensed, loud, peak_loud, clearing);
        dff_setup!(self, clock, proven);
        self.slot.d.next = self.slot.q.val() + 1;
        if self.slot.q.val() == 43 {
            self.slot.d.next = 0.into();
        }
        self.waiting_q.d.next = self.q.val();
        self.newest.next = self.i.val().into();
        if self.slot.q.val().get_bit(0) {
            self.newest.next = self.waiting_q.q.val().into();
        }
        for n in 0..11 {
            self.line[n].clock.next = self.clock.val();
            self.chip[n].next = self.line[n].q.val().get_bits::<8>(0).into();
        }
        self.line[0].d.next = (self.line[0].q.val() << 8) | bit_cast::<32, 8>(self.newest.val());
        for n in 1..11 {
            self.line[n].d.next = (self.line[n].q.val() << 8) | (self.line[n - 1].q.val() >> 24);
        }
        self.plus.d.next = (self.chip[10].val()
            + self.chip[8].val()
            + self.chip[7].val()
            + self.chip[5].val()
            + self.chip[4].val()
            + self.chip[3].val())
        .into();
        self.minus.d.next = (self.chip[9].val()
            + self.chip[6].val()
            + self.chip[2].val()
            + self.chip[1].val()
            + self.chip[0].val())
        .into();
        self.correlation.d.next = (self.plus.q.val() - self.minus.q.val()).into();
        self.correlation_before.d.next = self.correlation.q.val();
        self.polar.i.next = self.correlation_before.q.val();
        self.polar.q.next = self.correlation.q.val();
        self.magnitude.d.next = self.polar.magnitude.val();

        self.updated.next = self.averages.read_data.val() - (self.averages.read_data.val() >> 3)
            + bit_cast::<14, 12>(self.magnitude.q.val());
        if self.clearing.q.val().any() {
            self.clearing.d.next = self.clearing.q.val() - 1;
            self.updated.next = 1170.into();
        }
        self.averages.read_clock.next = self.clock.val();
        self.averages.write_clock.next = self.clock.val();
        self.averages.read_address.next = self.slot.q.val().get_bits::<5>(1);
        self.averages.write_address.next = self.slot.q.val().get_bits::<5>(1);
        self.averages.write_enable.next = self.slot.q.val().get_bit(0);
        self.averages.write_data.next = self.updated.val();
        self.average.d.next = self.updated.val();
        self.loud.d.next = self.magnitude.q.val() >= 192;
        self.fresh.next = self.peak_loud.q.val();

        self.mark.next = self.slot.q.val() == self.peak_slot.q.val();
        if self.mark.val() {
            self.peak.d.next = self.average.q.val();
            self.peak_loud.d.next = self.loud.q.val();
        }
        self.rival.next = (self.best.q.val() >> 1) + (self.best.q.val() >> 3);
        if !self.slot.q.val().any() & self.hold.val() {
            self.sensed.d.next = (self.peak.q.val() > 1400) & (self.peak.q.val() > self.rival.val());
        } else if !self.slot.q.val().any() {
            self.peak_slot.d.next = self.best_slot.q.val();
            self.sensed.d.next =
                (self.best.q.val() > 2000) | (self.sensed.q.val() & (self.best.q.val() > 1700));
        }
        if !self.slot.q.val().any()
            | (!self.slot.q.val().get_bit(0) & (self.average.q.val() > self.best.q.val()))
        {
            self.best.d.next = self.average.q.val();
            self.best_slot.d.next = self.slot.q.val();
        }
        if self.clear.val() {
            self.clearing.d.next = 44.into();
        }
        if self.clear.val() | self.clearing.q.val().any() {
            self.sensed.d.next = false;
            self.best.d.next = 0.into();
        }
        self.proven.d.next = self.sensed.q.val() & (self.proven.q.val() | (self.best.q.val() >= 2304));
        self.carrier.next = self.sensed.q.val();
        self.certain.next = self.proven.q.val();
        self.judged.next = self.slot.q.val() == 1;
    }
}
