//! The gateware's error rate in white noise, from measurements.

use std::sync::LazyLock;

use ringspan_wire::air::Rate;

use crate::theory::{bits_per_chip_db, faults_per_octet};

/// What `cargo run --example measure_curves` printed.
const MEASURED: &str = include_str!("curves.tsv");
/// A count below this says too little about a rate.
const FEWEST: f64 = 5.0;

/// Mean numbers of faults, as natural logarithms, at rising Eb/N0.
struct Curve(Vec<(f64, f64)>);

impl Curve {
    /// From rows of Eb/N0, trials, failures, and the units in a trial.
    fn new(rows: impl Iterator<Item = [f64; 4]>) -> Self {
        let telling =
            rows.filter(|&[_, trials, failures, _]| failures >= FEWEST && trials - failures >= FEWEST);
        let point = |[ebn0_db, trials, failures, units]: [f64; 4]| {
            (ebn0_db, (-(-failures / trials).ln_1p() / units).ln())
        };
        let mut points: Vec<(f64, f64)> = telling.map(point).collect();
        // Where nearly everything is lost, chance can make a count rise with the signal.
        points.dedup_by(|later, earlier| later.1 >= earlier.1);
        Self(points)
    }

    /// Below the measurements their first slope carries on; above them, the shape of theory.
    fn at(&self, rate: Rate, ebn0_db: f64) -> f64 {
        let (last_db, last) = self.0[self.0.len() - 1];
        if ebn0_db >= last_db {
            return last.exp() * faults_per_octet(rate, ebn0_db) / faults_per_octet(rate, last_db);
        }
        let next = self.0.partition_point(|&(db, _)| db <= ebn0_db).max(1);
        let ((db0, y0), (db1, y1)) = (self.0[next - 1], self.0[next]);
        (y0 + (y1 - y0) * (ebn0_db - db0) / (db1 - db0)).exp()
    }
}

/// For each rate, the faults of a header and of an octet.
static CURVES: LazyLock<[[Curve; 2]; 4]> = LazyLock::new(|| {
    let row = |line: &str| -> [f64; 6] {
        let numbers: Vec<f64> = line.split('\t').filter_map(|field| field.parse().ok()).collect();
        numbers.try_into().expect("a test reads this table")
    };
    let rows: Vec<_> = MEASURED.lines().filter(|line| !line.starts_with('#')).map(row).collect();
    Rate::ALL.map(|rate| {
        let own = || rows.iter().copied().filter(move |row| row[0] == rate.mbps());
        [
            Curve::new(own().map(|[_, db, _, frames, missed, _]| [db, frames, missed, 1.0])),
            Curve::new(own().map(|[_, db, octets, frames, missed, bad]| [db, frames - missed, bad, octets])),
        ]
    })
});

/// The share of frames with a PSDU of so many octets that the gateware loses in white noise, with
/// crystals 50 ppm apart. `snr_db` is Ec/N0, as for [`Air`](crate::Air), and may be infinite.
pub fn error_rate(rate: Rate, snr_db: f64, octets: usize) -> f64 {
    let ebn0_db = snr_db - bits_per_chip_db(rate);
    let [header, octet] = &CURVES[rate as usize];
    -(-(header.at(rate, ebn0_db) + octet.at(rate, ebn0_db) * octets.max(1) as f64)).exp_m1()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_fall_from_all_to_none_as_the_signal_grows() {
        for rate in Rate::ALL {
            assert_eq!(error_rate(rate, f64::NEG_INFINITY, 20), 1.0);
            assert_eq!(error_rate(rate, f64::INFINITY, 20), 0.0);
            let rates: Vec<f64> = (-80..80).map(|step| error_rate(rate, f64::from(step) / 4.0, 20)).collect();
            assert!(rates.is_sorted_by(|a, b| a >= b), "{rate}: {rates:?}");
            assert!(rates[0] > 0.999 && rates[159] < 1e-12, "{rate}");
        }
    }
}
