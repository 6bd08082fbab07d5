//! Seeded inputs for the lockstep harness.

use std::collections::HashMap;

use rand::Rng;
use ringspan_testkit::TestRng;
use rust_hdl_core::prelude::*;

/// A value that can be drawn at random.
pub trait Random: Sized {
    /// Its bits.
    const WIDTH: usize;
    /// The value whose bit `n` is `bit(n)`.
    fn from_bits(bit: impl FnMut(usize) -> bool) -> Self;
}

impl Random for bool {
    const WIDTH: usize = 1;

    fn from_bits(mut bit: impl FnMut(usize) -> bool) -> Self {
        bit(0)
    }
}

impl<const N: usize> Random for Bits<N> {
    const WIDTH: usize = N;

    fn from_bits(mut bit: impl FnMut(usize) -> bool) -> Self {
        (0..N).fold(Self::default(), |value, n| value.replace_bit(n, bit(n)))
    }
}

/// An input that the harness can drive by itself: a clock, bits, or an array of those.
pub trait Input {
    /// Gives it its value for the present step.
    fn drive(&mut self, stimulus: &mut Stimulus);
}

impl<T: Synth + Random> Input for Signal<In, T> {
    fn drive(&mut self, stimulus: &mut Stimulus) {
        if stimulus.step == Step::Inputs {
            stimulus.vary(&mut self.next);
        }
    }
}

impl Input for Signal<In, Clock> {
    fn drive(&mut self, stimulus: &mut Stimulus) {
        let leads = *stimulus.first_clock.get_or_insert(address(self)) == address(self);
        self.next.clk = match stimulus.step {
            Step::Inputs => false,
            Step::Edge => leads || stimulus.chance(0.3),
            Step::LateEdge => self.next.clk || stimulus.chance(0.8),
        };
    }
}

impl<T: Input> Input for Vec<T> {
    fn drive(&mut self, stimulus: &mut Stimulus) {
        self.iter_mut().for_each(|input| input.drive(stimulus));
    }
}

impl<T: Input, const N: usize> Input for [T; N] {
    fn drive(&mut self, stimulus: &mut Stimulus) {
        self.iter_mut().for_each(|input| input.drive(stimulus));
    }
}

/// The parts of a cycle. The first clock rises in every cycle; any other rises with it, after it or
/// not at all.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Inputs,
    Edge,
    LateEdge,
}

/// How one input behaves for a while. White noise alone would never let a counter run out or a FIFO
/// fill, so each input passes through busy and quiet spells, and through small and large values.
struct Spell {
    until_cycle: u64,
    change: f64,
    ones: f64,
    low_bits: usize,
}

/// The source of a test's randomness.
pub struct Stimulus {
    /// The present cycle, from 0.
    pub cycle: u64,
    /// The seeded generator.
    pub rng: TestRng,
    pub(crate) step: Step,
    first_clock: Option<usize>,
    spells: HashMap<usize, Spell>,
}

impl Stimulus {
    pub(crate) fn new(rng: TestRng) -> Self {
        Self { cycle: 0, rng, step: Step::Inputs, first_clock: None, spells: HashMap::new() }
    }

    /// True with the given probability.
    pub fn chance(&mut self, probability: f64) -> bool {
        self.rng.random_bool(probability)
    }

    /// A number from 0 to `limit - 1`.
    pub fn below(&mut self, limit: u64) -> u64 {
        self.rng.random_range(0..limit)
    }

    /// One of the given values.
    pub fn pick<T: Copy>(&mut self, values: &[T]) -> T {
        values[self.rng.random_range(0..values.len())]
    }

    /// Any value, each as likely as another.
    pub fn any<T: Random>(&mut self) -> T {
        T::from_bits(|_| self.chance(0.5))
    }

    /// Gives a listed input its value for this cycle, as its present spell has it.
    fn vary<T: Random>(&mut self, place: &mut T) {
        let going = self.spells.remove(&address(place)).filter(|spell| self.cycle < spell.until_cycle);
        let fresh = going.is_none();
        let spell = going.unwrap_or_else(|| Spell {
            until_cycle: self.cycle + self.pick(&[4, 16, 64, 256]),
            change: self.pick(&[1.0, 1.0, 0.2, 0.0]),
            ones: self.pick(&[0.5, 0.5, 0.5, 0.03, 0.97]),
            low_bits: self.pick(&[T::WIDTH, T::WIDTH, 3]),
        });
        if fresh || self.chance(spell.change) {
            *place = T::from_bits(|n| n < spell.low_bits && self.chance(spell.ones));
        }
        self.spells.insert(address(place), spell);
    }
}

/// The block stays where it is during a run, so an address tells its inputs apart.
fn address<T>(place: &T) -> usize {
    std::ptr::from_ref(place).addr()
}
