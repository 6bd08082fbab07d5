//! Independent bit errors and packet loss.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_plan::Errors;

/// The errors of one segment.
///
/// A transmission's fate depends only on the seed and on when it starts. Both engines therefore draw the same
/// errors for the same traffic.
#[derive(Clone, Copy, Debug)]
pub struct Noise {
    errors: Errors,
    seed: u64,
}

/// What happens to one transmission.
#[derive(Clone, Debug)]
pub struct Fate {
    /// Nobody hears it.
    pub lost: bool,
    rng: Pcg64Mcg,
    ber: f64,
}

impl Noise {
    /// The noise on the segment with this index.
    pub fn new(errors: Errors, seed: u64, segment: usize) -> Self {
        Self {
            errors,
            seed: Pcg64Mcg::seed_from_u64(seed).random::<u64>().wrapping_add((segment as u64) << 48),
        }
    }

    /// The fate of the transmission that starts in this clock.
    pub fn fate(&self, start: i64) -> Fate {
        let mut rng = Pcg64Mcg::seed_from_u64(self.seed.wrapping_add(start as u64));
        Fate { lost: rng.random::<f64>() < self.errors.packet_loss, rng, ber: self.errors.ber }
    }
}

impl Fate {
    /// How many good bits come before the next flipped one; at most 2 to the 40th.
    pub fn good_bits(&mut self) -> i64 {
        const PLENTY: f64 = (1u64 << 40) as f64;
        if self.ber <= 0.0 {
            return PLENTY as i64;
        }
        ((1.0 - self.rng.random::<f64>()).ln() / (-self.ber).ln_1p()).min(PLENTY) as i64
    }

    pub(crate) fn below(&mut self, limit: i64) -> i64 {
        self.rng.random_range(0..limit)
    }

    pub(crate) fn chance(&mut self, probability: f64) -> bool {
        self.rng.random::<f64>() < probability
    }
}

#[test]
fn bits_are_flipped_at_the_given_rate() {
    let noise = Noise::new(Errors { ber: 0.01, packet_loss: 0.25 }, ringspan_testkit::seed(), 0);
    let fates = || (0..40_000).map(|start| noise.fate(start));
    let mean_run = fates().map(|mut fate| fate.good_bits() + 1).sum::<i64>() as f64 / 40_000.0;
    assert!((97.0..103.0).contains(&mean_run), "{mean_run}");
    assert!((9_500..10_500).contains(&fates().filter(|fate| fate.lost).count()));
}
