//! From one sample rate to another, as a stream.

use std::f64::consts::PI;

use num_complex::Complex32;

/// Steps between two input samples.
const PHASES: usize = 256;
/// The filter's reach to either side, in samples of the lower rate.
const REACH: f64 = 8.0;

/// Says why recordings cannot have this rate.
pub fn check_rate(hz: f64) -> Result<(), String> {
    if (20e6..=2e9).contains(&hz) {
        return Ok(());
    }
    Err(format!("the signal needs 20 to 2000 million samples a second, not {hz}"))
}

/// A windowed-sinc interpolator that cuts off at half the lower rate, and adds no delay.
pub struct Resampler {
    /// Input samples for each output sample.
    step: f64,
    taps: usize,
    kernel: Vec<f32>,
    pending: Vec<Complex32>,
    /// Where in `pending` the next output's taps begin.
    position: f64,
}

impl Resampler {
    /// Both rates must have passed [`check_rate`].
    pub fn new(from_hz: f64, to_hz: f64) -> Self {
        let step = from_hz / to_hz;
        let stretch = step.max(1.0);
        let half = if step == 1.0 { 1 } else { (REACH * stretch).ceil() as usize };
        let weight = |n: usize| {
            let time = (n % (2 * half)) as f64 - (half - 1) as f64 - (n / (2 * half)) as f64 / PHASES as f64;
            let (x, edge) = (PI * time / stretch, PI * time / half as f64);
            let blackman = 0.42 + 0.5 * edge.cos() + 0.08 * (2.0 * edge).cos();
            (if x == 0.0 { 1.0 } else { x.sin() / x } * blackman / stretch) as f32
        };
        let kernel = (0..2 * half * PHASES).map(weight).collect();
        Self { step, taps: 2 * half, kernel, pending: vec![Complex32::ZERO; half - 1], position: 0.0 }
    }

    /// Takes more input, and gives the output that it completes.
    pub fn push(&mut self, input: impl IntoIterator<Item = Complex32>) -> Vec<Complex32> {
        self.pending.extend(input);
        let mut output = Vec::new();
        while let Some(near) = self.pending.get(self.position as usize..self.position as usize + self.taps) {
            let weights = &self.kernel[(self.position.fract() * PHASES as f64) as usize * self.taps..];
            output.push(near.iter().zip(weights).map(|(sample, weight)| sample * weight).sum());
            self.position += self.step;
        }
        let used = (self.position as usize).min(self.pending.len());
        self.pending.drain(..used);
        self.position -= used as f64;
        output
    }

    /// The rest of the output.
    pub fn finish(mut self) -> Vec<Complex32> {
        self.push(vec![Complex32::ZERO; self.taps / 2])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tone(hz: f64, rate: f64, n: usize) -> Complex32 {
        Complex32::cis((2.0 * PI * (hz * n as f64 / rate).fract()) as f32)
    }

    fn to_44(hz: f64, rate: f64) -> Vec<Complex32> {
        let mut resampler = Resampler::new(rate, 44e6);
        let input: Vec<_> = (0..(rate * 20e-6) as usize).map(|n| tone(hz, rate, n)).collect();
        let mut output: Vec<_> = input.chunks(7).flat_map(|chunk| resampler.push(chunk.to_vec())).collect();
        output.extend(resampler.finish());
        output
    }

    #[test]
    fn a_tone_in_the_channel_keeps_its_time_and_level() {
        for rate in [20e6, 30.72e6, 44e6, 61.44e6, 120e6] {
            let output = to_44(6e6, rate);
            assert!(output.len().abs_diff(880) <= 1, "{rate}: {}", output.len());
            let worst = (40..840).map(|n| (output[n] - tone(6e6, 44e6, n)).norm()).fold(0.0, f32::max);
            assert!(worst < 0.01, "{rate}: {worst}");
        }
    }

    #[test]
    fn a_tone_that_would_fold_into_the_channel_is_stopped() {
        assert!(to_44(40e6, 120e6)[40..840].iter().all(|sample| sample.norm() < 0.003));
    }
}
