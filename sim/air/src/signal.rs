//! Samples, noise and interpolation.

use std::f32::consts::TAU;
use std::sync::LazyLock;

use num_complex::Complex32;
use rand::{Rng, RngCore, SeedableRng};
use rand_pcg::Pcg64Mcg;

/// The baseband's sample rate in Hz.
pub const SAMPLE_RATE: f64 = 44e6;
/// Channel 14, where a crystal's error moves the carrier most.
pub(crate) const CARRIER_HZ: f64 = 2.484e9;
/// The root mean square magnitude of the gateware's samples. A test holds it to them.
pub const TX_RMS: f32 = 1156.0;

/// A sample at the front end's port: twelve bits on each rail.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Iq {
    /// In phase.
    pub i: i16,
    /// In quadrature.
    pub q: i16,
}

impl Iq {
    /// What a converter makes of a value: rounded and clipped.
    #[inline]
    pub fn convert(value: Complex32) -> Self {
        // The offset makes truncation round, which is much faster than `round`.
        let rail = |x: f32| (x.clamp(-2048.0, 2047.0) + 2048.5) as i16 - 2048;
        Self { i: rail(value.re), q: rail(value.im) }
    }

    /// From the lowest twelve bits of each rail's port, in two's complement.
    #[inline]
    pub fn from_bits(i: u64, q: u64) -> Self {
        let rail = |bits: u64| (bits as i16) << 4 >> 4;
        Self { i: rail(i), q: rail(q) }
    }

    /// The sample as a complex number.
    #[inline]
    pub fn value(self) -> Complex32 {
        Complex32::new(self.i.into(), self.q.into())
    }
}

/// White Gaussian noise of variance 1 on each rail, drawn from a table for speed.
pub(crate) struct Noise {
    rng: Pcg64Mcg,
    table: &'static [f32; 4096],
}

static GAUSSIAN: LazyLock<[f32; 4096]> = LazyLock::new(|| {
    // Box and Muller's method on an even grid of radii, so that the tails have their due.
    let mut rng = Pcg64Mcg::seed_from_u64(0);
    let mut table = [0.0; 4096];
    for (n, values) in table.chunks_mut(4).enumerate() {
        let radius = (-2.0 * ((n as f32 + 0.5) / 1024.0).ln()).sqrt();
        let point = Complex32::from_polar(radius, TAU * rng.random::<f32>());
        values.copy_from_slice(&[point.re, point.im, -point.re, -point.im]);
    }
    table
});

impl Noise {
    pub fn new(seed: u64) -> Self {
        Self { rng: Pcg64Mcg::seed_from_u64(seed), table: &GAUSSIAN }
    }

    #[inline]
    pub fn sample(&mut self) -> Complex32 {
        let random = self.rng.next_u32() as usize;
        Complex32::new(self.table[random & 4095], self.table[random >> 20])
    }
}

/// The noise on each rail that leaves a signal of magnitude 1 with this Ec/N0. A chip is four samples.
pub(crate) fn noise_for(snr_db: f64) -> f32 {
    (2.0 / 10f64.powf(snr_db / 10.0)).sqrt() as f32
}

/// The cubic through four samples, at `x` of the way from the second to the third.
#[inline]
pub(crate) fn interpolate([a, b, c, d]: [Complex32; 4], x: f32) -> Complex32 {
    let (outer, inner) = (x * (x - 1.0) / 6.0, (x + 1.0) * (x - 2.0) / 2.0);
    a * (outer * (2.0 - x)) + b * (inner * (x - 1.0)) - c * (inner * x) + d * (outer * (x + 1.0))
}

/// The point on the unit circle at `phase`, of which 2^64 make a turn.
#[inline]
pub(crate) fn phasor(phase: u64) -> Complex32 {
    static CIRCLE: LazyLock<[Complex32; 1024]> =
        LazyLock::new(|| std::array::from_fn(|n| Complex32::cis(TAU * n as f32 / 1024.0)));
    CIRCLE[(phase >> 54) as usize]
}

/// A fraction of a turn, between -1/2 and 1/2, for [`phasor`].
pub(crate) fn turns(fraction: f64) -> u64 {
    (fraction * 2f64.powi(64)) as i64 as u64
}
