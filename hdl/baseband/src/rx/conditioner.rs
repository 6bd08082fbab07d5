//! DC removal, filtering and scaling of one rail.

use crate::arithmetic::Clip;
use crate::prelude::*;

/// Brings one rail from the converter to eight bits. The filter, 1 2 2 1, is nearly matched to a chip,
/// and stops what would fold over when the equaliser takes two samples a chip.
#[derive(LogicBlock, Default)]
pub struct Conditioner {
    pub clock: Signal<In, Clock>,
    pub raw: Signal<In, Bits<12>>,
    /// These lengthen the DC estimate's time constant from 1.5 µs, at which it soon forgets an overload,
    /// to 6 µs and then to 93 µs, at which it leaves a frame's data alone.
    pub locked: Signal<In, Bit>,
    pub settled: Signal<In, Bit>,
    /// With twelve bits of fraction.
    pub gain: Signal<In, Bits<14>>,
    /// Six times the input, before the gain.
    pub filtered: Signal<Out, Int<16>>,
    pub scaled: Signal<Out, Int<8>>,
    /// With twelve bits of fraction.
    dc: DFF<Int<25>>,
    centred: DFF<Int<13>>,
    previous: DFF<Int<13>>,
    pair1: DFF<Int<14>>,
    pair2: DFF<Int<14>>,
    sum: DFF<Int<16>>,
    product: DFF<Int<30>>,
    result: DFF<Int<8>>,
    pair: Signal<Local, Int<14>>,
    clip: Clip<18>,
}

impl Logic for Conditioner {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, dc, centred, previous, pair1, pair2, sum, product, result);
        self.centred.d.next =
            (signed_cast(self.raw.val()) - signed_cast(self.dc.q.val().get_bits::<13>(12))).into();
        if self.settled.val() {
            self.dc.d.next = (self.dc.q.val() + self.centred.q.val()).into();
        } else if self.locked.val() {
            self.dc.d.next = (self.dc.q.val() + (self.centred.q.val() << 4)).into();
        } else {
            self.dc.d.next = (self.dc.q.val() + (self.centred.q.val() << 6)).into();
        }

        self.previous.d.next = self.centred.q.val();
        self.pair.next = (self.centred.q.val() + self.previous.q.val()).into();
        self.pair1.d.next = self.pair.val();
        self.pair2.d.next = self.pair1.q.val();
        self.sum.d.next = (self.pair.val() + self.pair1.q.val() + self.pair2.q.val()).into();
        self.filtered.next = self.sum.q.val();

        self.product.d.next =
            (self.sum.q.val() * signed_cast(bit_cast::<15, 14>(self.gain.val())) + signed_cast(2048)).into();
        self.clip.wide.next = self.product.q.val().get_bits::<18>(12).into();
        self.result.d.next = self.clip.clipped.val();
        self.scaled.next = self.result.q.val();
    }
}
