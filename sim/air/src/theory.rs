//! What a perfect coherent receiver would do in white noise.

use ringspan_wire::air::Rate;

/// What to add to Eb/N0 for Ec/N0, in dB.
pub fn bits_per_chip_db(rate: Rate) -> f64 {
    10.0 * (rate.mbps() / 11.0).log10()
}

/// The chance that a standard normal variable exceeds `x`.
fn tail(x: f64) -> f64 {
    libm::erfc(x / std::f64::consts::SQRT_2) / 2.0
}

/// The mean number of wrong decisions in an octet. For CCK it is the union bound, which is tight
/// wherever frames get through.
pub(crate) fn faults_per_octet(rate: Rate, ebn0_db: f64) -> f64 {
    let ratio = |db: f64| 10f64.powf(db / 10.0);
    let chip_snr = ratio(ebn0_db + bits_per_chip_db(rate));
    // Each pair is a squared distance in chip energies, and how many code words lie that far from any one.
    let union = |neighbours: &[(f64, f64)]| -> f64 {
        neighbours.iter().map(|(distance, words)| words * tail((distance * chip_snr / 2.0).sqrt())).sum()
    };
    match rate {
        Rate::M1 | Rate::M2 => 8.0 * tail((2.0 * ratio(ebn0_db)).sqrt()),
        Rate::M5_5 => 2.0 * union(&[(16.0, 14.0), (32.0, 1.0)]),
        Rate::M11 => {
            union(&[(8.0, 24.0), (12.0, 16.0), (16.0, 174.0), (20.0, 16.0), (24.0, 24.0), (32.0, 1.0)])
        }
    }
}

/// The share of PSDUs that a receiver loses if it knows timing and carrier perfectly.
pub fn coherent_error_rate(rate: Rate, ebn0_db: f64, octets: usize) -> f64 {
    -(-faults_per_octet(rate, ebn0_db) * octets as f64).exp_m1()
}

/// The Eb/N0 in dB at which that receiver loses this share.
pub fn coherent_ebn0_db(rate: Rate, error_rate: f64, octets: usize) -> f64 {
    let halve = |(low, high): (f64, f64), _| match (low + high) / 2.0 {
        middle if coherent_error_rate(rate, middle, octets) > error_rate => (middle, high),
        middle => (low, middle),
    };
    (0..20).fold((-20.0, 20.0), halve).0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eight_percent_lies_where_a_simulation_of_the_ideal_receiver_puts_it() {
        for (rate, ebn0_db) in Rate::ALL.into_iter().zip([9.6, 9.6, 7.1, 7.1]) {
            let found = coherent_ebn0_db(rate, 0.08, 1024);
            assert!((found - ebn0_db).abs() < 0.1, "{rate}: {found}");
        }
    }
}
