//! Level measurement and gain control.

use crate::arithmetic::Polar;
use crate::prelude::*;

/// The mean magnitude that the gain aims at, as [`Polar`] measures it. Noise then clips at 4 σ.
const TARGET: f64 = 44.0;

/// The digital gain for each level, one clock later.
#[derive(LogicBlock)]
pub struct GainTable {
    pub clock: Signal<In, Clock>,
    pub level: Signal<In, Bits<6>>,
    pub gain: Signal<Out, Bits<14>>,
    lookup: SyncROM<Bits<14>, 6>,
}

impl Default for GainTable {
    fn default() -> Self {
        let gain = |level: i32| {
            let middle = 2f64.powi(level / 4) * (1.125 + 0.25 * f64::from(level % 4));
            let mean_magnitude = middle * 32.0 / 44.0;
            Bits::from((4096.0 * TARGET / mean_magnitude).round().min(16383.0) as u64)
        };
        with_defaults!(Self {
            lookup: (0..64).map(gain).into();
            clock, level, gain
        })
    }
}

impl Logic for GainTable {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, lookup);
        self.lookup.address.next = self.level.val();
        self.gain.next = self.lookup.data.val();
    }
}

/// Measures the level of every microsecond, in steps of 1.5 dB, and sets the digital gain from it
/// outright. The front end's gain moves only to keep the converter in its range.
#[derive(LogicBlock, Default)]
pub struct Agc {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Int<16>>,
    pub q: Signal<In, Int<16>>,
    /// Freezes both gains and `strength`.
    pub hold: Signal<In, Bit>,
    pub gain: Signal<Out, Bits<14>>,
    /// In dB: 63, less steps of 15.
    pub front_gain: Signal<Out, Bits<6>>,
    /// A pulse when `front_gain` moves.
    pub stepped: Signal<Out, Bit>,
    /// The level at the antenna.
    pub strength: Signal<Out, Bits<8>>,
    /// While held: the last 2 µs were 10 dB or more from the held level.
    pub jumped: Signal<Out, Bit>,
    tick: DFF<Bits<6>>,
    magnitude: DFF<Bits<16>>,
    sum: DFF<Bits<21>>,
    /// The last sum, while it is shifted up to find its logarithm.
    mantissa: DFF<Bits<16>>,
    exponent: DFF<Bits<4>>,
    held: DFF<Bits<6>>,
    front_steps: DFF<Bits<3>>,
    /// The microsecond being summed began before the front end's last step.
    mixed: DFF<Bit>,
    strayed: DFF<Bits<2>>,
    level: Signal<Local, Bits<6>>,
    distance: Signal<Local, Bits<7>>,
    polar: Polar<16>,
    lookup: GainTable,
}

impl Logic for Agc {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tick, magnitude, sum, mantissa, exponent, held, front_steps, mixed, strayed);
        clock!(self, clock, lookup);
        self.polar.i.next = self.i.val();
        self.polar.q.next = self.q.val();
        self.magnitude.d.next = self.polar.magnitude.val();
        self.sum.d.next = self.sum.q.val() + bit_cast::<21, 16>(self.magnitude.q.val());
        self.tick.d.next = self.tick.q.val() + 1;
        if self.tick.q.val() == 43 {
            self.tick.d.next = 0.into();
            self.sum.d.next = bit_cast::<21, 16>(self.magnitude.q.val());
            self.mantissa.d.next = self.sum.q.val().get_bits::<16>(5);
            self.exponent.d.next = 15.into();
        } else if !self.mantissa.q.val().get_bits::<4>(12).any() & (self.exponent.q.val() > 3) {
            self.mantissa.d.next = self.mantissa.q.val() << 4;
            self.exponent.d.next = self.exponent.q.val() - 4;
        } else if !self.mantissa.q.val().get_bit(15) & self.exponent.q.val().any() {
            self.mantissa.d.next = self.mantissa.q.val() << 1;
            self.exponent.d.next = self.exponent.q.val() - 1;
        }
        self.level.next = (bit_cast::<6, 4>(self.exponent.q.val()) << 2)
            | bit_cast::<6, 2>(self.mantissa.q.val().get_bits::<2>(13));
        self.distance.next = bit_cast::<7, 6>(self.level.val()) + 6 - bit_cast::<7, 6>(self.held.q.val());

        self.stepped.next = false;
        if !self.hold.val() {
            self.strayed.d.next = 0.into();
        }
        if self.tick.q.val() == 6 {
            self.mixed.d.next = false;
            if self.hold.val() {
                self.strayed.d.next = (self.strayed.q.val() << 1) + (self.distance.val() > 12);
            } else if !self.mixed.q.val() {
                self.held.d.next = self.level.val();
                // 54 is two thirds of full scale; 40 is 21 dB below that.
                if (self.level.val() >= 54) & (self.front_steps.q.val() < 4) {
                    self.front_steps.d.next = self.front_steps.q.val() + 1;
                    self.held.d.next = self.level.val() - 10;
                    self.stepped.next = true;
                } else if (self.level.val() < 40) & self.front_steps.q.val().any() {
                    self.front_steps.d.next = self.front_steps.q.val() - 1;
                    self.held.d.next = self.level.val() + 10;
                    self.stepped.next = true;
                }
                self.mixed.d.next = self.stepped.val();
            }
        }

        self.lookup.level.next = self.held.q.val();
        self.gain.next = self.lookup.gain.val();
        self.jumped.next = self.strayed.q.val().all();
        self.front_gain.next = bit_cast::<6, 3>(self.front_steps.q.val()) + 63
            - (bit_cast::<6, 3>(self.front_steps.q.val()) << 4);
        self.strength.next = bit_cast::<8, 6>(self.held.q.val())
            + (bit_cast::<8, 3>(self.front_steps.q.val()) << 3)
            + (bit_cast::<8, 3>(self.front_steps.q.val()) << 1);
    }
}
