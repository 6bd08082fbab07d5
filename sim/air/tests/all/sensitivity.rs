//! Error rates, with as few frames as settle the question. `ringspan radio bench` has the curves.

use ringspan_air::{Trial, bits_per_chip_db, error_rate};
use ringspan_testkit::seed;
use ringspan_wire::air::Rate;

use crate::modem;

fn lost(trial: Trial, frames: u32) -> f64 {
    let tally = trial.run(&mut modem(), frames, seed()).unwrap();
    println!("{trial:?}: {tally:?}");
    tally.error_rate()
}

#[test]
fn under_8_percent_of_long_frames_are_lost_2_db_from_the_differential_limit() {
    for (rate, ebn0_db, frames) in
        [(Rate::M1, 11.7, 26), (Rate::M2, 13.4, 26), (Rate::M5_5, 10.6, 40), (Rate::M11, 10.8, 40)]
    {
        assert!(lost(Trial::new(rate, ebn0_db), frames) < 0.08, "{rate}");
    }
}

#[test]
fn cck_is_within_1_db_of_the_coherent_limit() {
    assert!(lost(Trial::new(Rate::M11, 8.1), 150) < 0.08);
}

#[test]
fn under_10_percent_are_lost_among_echoes() {
    for (rate, delay_spread_ns) in Rate::ALL.into_iter().zip([100.0, 100.0, 50.0, 50.0]) {
        assert!(lost(Trial { octets: 64, delay_spread_ns, ..Trial::new(rate, 25.0) }, 60) < 0.1, "{rate}");
    }
}

#[test]
fn echoes_do_not_pull_the_chip_clock_away_in_a_long_frame() {
    assert!(lost(Trial { octets: 2000, delay_spread_ns: 50.0, ..Trial::new(Rate::M11, 30.0) }, 50) < 0.05);
}

#[test]
fn the_recorded_curves_are_still_those_of_the_gateware() {
    for (rate, ebn0_db) in Rate::ALL.into_iter().zip([6.5, 6.5, 4.5, 4.5]) {
        let recorded = error_rate(rate, ebn0_db + bits_per_chip_db(rate), 16);
        let measured = lost(Trial { octets: 16, ..Trial::new(rate, ebn0_db) }, 200);
        // That is over three standard errors, and about half a decibel.
        assert!((measured - recorded).abs() < 0.13, "{rate}: {measured} against {recorded}");
    }
}
