//! Small pieces of arithmetic that the signal path uses in several places.

use crate::prelude::*;

/// Limits a number to ±127, so that it can be negated in eight bits. No latency.
#[derive(LogicBlock, Default)]
pub struct Clip<const N: usize> {
    pub wide: Signal<In, Int<N>>,
    pub clipped: Signal<Out, Int<8>>,
}

impl<const N: usize> Logic for Clip<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.clipped.next = signed_cast(self.wide.val()).into();
        if self.wide.val() > signed_cast(127) {
            self.clipped.next = signed_cast(127).into();
        } else if self.wide.val() < -signed_cast(127) {
            self.clipped.next = (-signed_cast(127)).into();
        }
    }
}

/// Turns a complex number clockwise by whole quarters: it takes a QPSK phase out. No latency.
#[derive(LogicBlock, Default)]
pub struct Unturn<const N: usize> {
    pub i: Signal<In, Int<N>>,
    pub q: Signal<In, Int<N>>,
    pub quarters: Signal<In, Bits<2>>,
    pub turned_i: Signal<Out, Int<N>>,
    pub turned_q: Signal<Out, Int<N>>,
}

impl<const N: usize> Logic for Unturn<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.turned_i.next = self.i.val();
        self.turned_q.next = self.q.val();
        match self.quarters.val().index() {
            1 => {
                self.turned_i.next = self.q.val();
                self.turned_q.next = (-self.i.val()).into();
            }
            2 => {
                self.turned_i.next = (-self.i.val()).into();
                self.turned_q.next = (-self.q.val()).into();
            }
            3 => {
                self.turned_i.next = (-self.q.val()).into();
                self.turned_q.next = self.i.val();
            }
            _ => {}
        }
    }
}

/// Sizes up a complex number without multiplying. No latency.
#[derive(LogicBlock, Default)]
pub struct Polar<const N: usize> {
    pub i: Signal<In, Int<N>>,
    pub q: Signal<In, Int<N>>,
    pub size_i: Signal<Out, Bits<N>>,
    pub size_q: Signal<Out, Bits<N>>,
    /// The nearest axis, in quarter turns.
    pub axis: Signal<Out, Bits<2>>,
    /// The part along that axis.
    pub along: Signal<Out, Bits<N>>,
    /// That and half of the other part: 1 to 1.12 times the length.
    pub magnitude: Signal<Out, Bits<N>>,
    minus_i: Signal<Local, Int<N>>,
    minus_q: Signal<Local, Int<N>>,
}

impl<const N: usize> Logic for Polar<N> {
    #[hdl_gen]
    fn update(&mut self) {
        self.minus_i.next = (-self.i.val()).into();
        self.minus_q.next = (-self.q.val()).into();
        self.size_i.next = self.i.val().into();
        self.size_q.next = self.q.val().into();
        if self.i.val() < signed_cast(0) {
            self.size_i.next = self.minus_i.val().into();
        }
        if self.q.val() < signed_cast(0) {
            self.size_q.next = self.minus_q.val().into();
        }
        if self.size_q.val() > self.size_i.val() {
            self.along.next = self.size_q.val();
            self.magnitude.next = self.size_q.val() + (self.size_i.val() >> 1);
            self.axis.next = 1.into();
            if self.q.val() < signed_cast(0) {
                self.axis.next = 3.into();
            }
        } else {
            self.along.next = self.size_i.val();
            self.magnitude.next = self.size_i.val() + (self.size_q.val() >> 1);
            self.axis.next = 0.into();
            if self.i.val() < signed_cast(0) {
                self.axis.next = 2.into();
            }
        }
    }
}

/// Delays a sample by `STEPS` pulses of `step`, at most 2^`A`. With `step` high in every clock the
/// delay is one more.
#[derive(LogicBlock)]
pub struct Delay<const A: usize, const STEPS: u64> {
    pub clock: Signal<In, Clock>,
    pub step: Signal<In, Bit>,
    pub fresh: Signal<In, Int<8>>,
    pub delayed: Signal<Out, Int<8>>,
    address: DFF<Bits<A>>,
    line: RAM<Int<8>, A>,
    steps: Constant<Bits<A>>,
}

impl<const A: usize, const STEPS: u64> Default for Delay<A, STEPS> {
    fn default() -> Self {
        with_defaults!(Self {
            line: RAM::new((0..1 << A).map(|address: u64| (address.into(), Int::default())).collect()),
            steps: Constant::new((STEPS % (1 << A)).into());
            clock, step, fresh, delayed, address
        })
    }
}

impl<const A: usize, const STEPS: u64> Logic for Delay<A, STEPS> {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, address);
        self.line.read_clock.next = self.clock.val();
        self.line.write_clock.next = self.clock.val();
        self.line.write_enable.next = self.step.val();
        self.line.write_address.next = self.address.q.val();
        self.line.write_data.next = self.fresh.val();
        self.line.read_address.next = self.address.q.val() - self.steps.val();
        self.delayed.next = self.line.read_data.val();
        self.address.d.next = self.address.q.val() + self.step.val();
    }
}
