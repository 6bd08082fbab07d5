//! What can befall one frame between two converters.

use num_complex::Complex32;
use rand::Rng;

use crate::signal::{CARRIER_HZ, Iq, Noise, SAMPLE_RATE, interpolate, noise_for, phasor, turns};

/// A path from a sender to a receiver. Each frame gets a new start, phase and set of echoes.
#[derive(Clone, Copy, Debug)]
pub struct Path {
    /// The signal's root mean square magnitude at the receiver, of 2047; with echoes, its mean.
    pub level: f32,
    /// Ec/N0 in dB, for that level.
    pub snr_db: f64,
    /// How fast the sender's chip clock is, in parts per million.
    pub clock_ppm: f64,
    /// How high its carrier is, in parts per million of channel 14.
    pub carrier_ppm: f64,
    /// If above 0, the path is Rayleigh taps a sample apart, whose mean power falls exponentially with
    /// this time constant. Their sum is not normalised, so the frame as a whole fades too.
    pub delay_spread_ns: f64,
    /// The receiver's DC offset.
    pub dc: Complex32,
}

impl Path {
    /// A path with nothing but white noise.
    pub fn white(level: f32, snr_db: f64) -> Self {
        Self { level, snr_db, clock_ppm: 0.0, carrier_ppm: 0.0, delay_spread_ns: 0.0, dc: Complex32::ZERO }
    }

    /// The same with one crystal's error in both chip clock and carrier.
    pub fn off_by(self, ppm: f64) -> Self {
        Self { clock_ppm: ppm, carrier_ppm: ppm, ..self }
    }

    /// What the receiver gets while nobody sends.
    pub fn silence<R: Rng>(&self, samples: usize, rng: &mut R) -> impl Iterator<Item = Complex32> + use<R> {
        let (mut noise, rms, dc) = (Noise::new(rng.random()), self.level * noise_for(self.snr_db), self.dc);
        (0..samples).map(move |_| noise.sample() * rms + dc)
    }

    /// What the receiver gets of a frame, before its converter.
    pub fn carry(&self, frame: &[Iq], rng: &mut impl Rng) -> Vec<Complex32> {
        let energy: f64 = frame.iter().map(|sample| f64::from(sample.value().norm_sqr())).sum();
        let gain = self.level / (energy / frame.len() as f64).sqrt().max(1.0) as f32;
        let taps = self.taps(rng);
        let mut echoed = vec![Complex32::ZERO; frame.len() + taps.len() + 4];
        for (delay, tap) in taps.iter().enumerate() {
            for (sum, sample) in echoed[2 + delay..].iter_mut().zip(frame) {
                *sum += sample.value() * tap;
            }
        }

        let (start, step) = (rng.random::<f64>(), 1.0 + self.clock_ppm * 1e-6);
        let (phase, spin) = (rng.random::<u64>(), turns(self.carrier_ppm * 1e-6 * CARRIER_HZ / SAMPLE_RATE));
        let samples = ((echoed.len() - 4) as f64 / step) as usize;
        let arrived = self.silence(samples, rng).enumerate().map(|(n, floor)| {
            let time = start + step * n as f64;
            let whole = time as usize;
            let near = std::array::from_fn(|k| echoed[whole + k]);
            let turn = phasor(phase.wrapping_add(spin.wrapping_mul(n as u64)));
            floor + interpolate(near, (time - whole as f64) as f32) * turn * gain
        });
        arrived.collect()
    }

    fn taps(&self, rng: &mut impl Rng) -> Vec<Complex32> {
        if self.delay_spread_ns <= 0.0 {
            return vec![Complex32::ONE];
        }
        let spread = self.delay_spread_ns * 1e-9 * SAMPLE_RATE;
        let decay = (-1.0 / spread).exp();
        let mut noise = Noise::new(rng.random());
        let power = |delay| (1.0 - decay) * decay.powi(delay);
        let delays = 0..=(10.0 * spread).ceil() as i32;
        delays.map(|delay| noise.sample() * (power(delay) / 2.0).sqrt() as f32).collect()
    }
}
