//! What can be calculated without a simulation.

mod detection;
mod fec;
mod membership;

pub use detection::{Check, Undetected};
pub use fec::{Code, best_code};
pub use membership::{Membership, Ring};

/// The number of ways to choose `k` of `n`.
fn choose(n: u32, k: u32) -> f64 {
    (0..k).map(|i| f64::from(n.saturating_sub(i)) / f64::from(i + 1)).product()
}

/// The probability of exactly `k` events in `n` tries.
pub(crate) fn binomial(k: u32, n: u32, p: f64) -> f64 {
    choose(n, k) * p.powi(k as i32) * (1.0 - p).powi(n.saturating_sub(k) as i32)
}
