//! A memory that a small FPGA can have less of.

use crate::Fitted;
use crate::prelude::*;

/// A [`RAM`] on one clock with `N` address bits, or with only the lowest `SMALL` of them.
#[derive(LogicBlock)]
pub struct EitherRam<T: Synth, const N: usize, const SMALL: usize> {
    /// The clock of both ports.
    pub clock: Signal<In, Clock>,
    /// Stores `write_data`.
    pub write_enable: Signal<In, Bit>,
    /// Where it goes.
    pub write_address: Signal<In, Bits<N>>,
    /// The item.
    pub write_data: Signal<In, T>,
    /// What to read.
    pub read_address: Signal<In, Bits<N>>,
    /// The item there, a clock later.
    pub read_data: Signal<Out, T>,
    whole: Fitted<RAM<T, N>>,
    part: Fitted<RAM<T, SMALL>>,
}

impl<T: Synth, const N: usize, const SMALL: usize> EitherRam<T, N, SMALL> {
    /// The memory with `SMALL` address bits if `small`, in which addresses wrap around.
    pub fn new(small: bool) -> Self {
        with_defaults!(Self {
            whole: Fitted::new(!small, RAM::default()),
            part: Fitted::new(small, RAM::default());
            clock, write_enable, write_address, write_data, read_address, read_data
        })
    }
}

impl<T: Synth, const N: usize, const SMALL: usize> Default for EitherRam<T, N, SMALL> {
    fn default() -> Self {
        Self::new(false)
    }
}

impl<T: Synth, const N: usize, const SMALL: usize> Logic for EitherRam<T, N, SMALL> {
    #[hdl_gen]
    fn update(&mut self) {
        for _fitted in 0..self.whole.count() {
            self.whole.write_clock.next = self.clock.val();
            self.whole.read_clock.next = self.clock.val();
            self.whole.write_enable.next = self.write_enable.val();
            self.whole.write_address.next = self.write_address.val();
            self.whole.write_data.next = self.write_data.val();
            self.whole.read_address.next = self.read_address.val();
            self.read_data.next = self.whole.read_data.val();
        }
        for _fitted in 0..self.part.count() {
            self.part.write_clock.next = self.clock.val();
            self.part.read_clock.next = self.clock.val();
            self.part.write_enable.next = self.write_enable.val();
            self.part.write_address.next = self.write_address.val().get_bits::<SMALL>(0);
            self.part.write_data.next = self.write_data.val();
            self.part.read_address.next = self.read_address.val().get_bits::<SMALL>(0);
            self.read_data.next = self.part.read_data.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    for small in [false, true] {
        ringspan_verilate::lockstep!(
            EitherRam::<Bits<8>, 4, 2>::new(small),
            500,
            [clock, write_enable, write_address, write_data, read_address]
        );
    }
}
