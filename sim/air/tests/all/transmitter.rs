//! What is sent: chips, header, spectrum.

use std::f32::consts::{PI, TAU};

use ringspan_air::{Complex32, Iq, SendError, TX_RMS};
use ringspan_baseband::TX_START_CLOCKS;
use ringspan_testkit::{rng, shared};
use ringspan_wire::air::{Preamble, Rate};

use crate::reference::Ppdu;
use crate::{MODES, modem, octets};

/// The samples at the middles of the chips, scaled to 1.
fn chips(samples: &[Iq]) -> impl Iterator<Item = Complex32> {
    samples[TX_START_CLOCKS as usize + 1..].iter().step_by(4).map(|sample| sample.value() / 1400.0)
}

/// The worst error vector of any chip, whatever the carrier's phase.
fn peak_evm(rate: Rate, preamble: Preamble, psdu: &[u8]) -> f32 {
    let ideal = Ppdu::new(rate, preamble, psdu).chips();
    let sent: Vec<_> = chips(&modem().modulate(rate, preamble, psdu).unwrap()).collect();
    assert!((ideal.len()..ideal.len() + 3).contains(&sent.len()), "{} chips for {}", sent.len(), ideal.len());
    let phase = Complex32::cis((sent[0] / ideal[0]).arg());
    sent.iter().zip(&ideal).map(|(sent, ideal)| (sent - ideal * phase).norm()).fold(0.0, f32::max)
}

#[test]
fn every_chip_of_every_mode_is_within_ten_percent_of_the_standard() {
    let rng = &mut rng();
    for (rate, preamble) in MODES {
        let evm = peak_evm(rate, preamble, &octets(100, rng));
        println!("{rate}, {preamble}: peak EVM {:.1} %", 100.0 * evm);
        assert!(evm < 0.1, "{rate}, {preamble}: {evm}");
    }
}

#[test]
fn length_and_its_extension_are_right_for_every_remainder() {
    let header = |count| Ppdu::new(Rate::M11, Preamble::Short, &vec![0; count]).header;
    let standard = [[0x6E, 0, 0xE8, 2], [0x6E, 0, 0xE9, 2], [0x6E, 0, 0xEA, 2], [0x6E, 0x80, 0xEB, 2]];
    assert_eq!([1023, 1024, 1025, 1026].map(header), standard);
    let rng = &mut rng();
    for rate in [Rate::M5_5, Rate::M11] {
        for count in (1..=11).chain([1026, 4095]) {
            assert!(peak_evm(rate, Preamble::Short, &octets(count, rng)) < 0.1, "{rate}, {count} octets");
        }
    }
}

#[test]
fn the_chips_are_those_of_other_transmitters() {
    for (name, rate, preamble) in [
        ("crafter-1m-long-clean-48", Rate::M1, Preamble::Long),
        ("crafter-2m-short-clean-48", Rate::M2, Preamble::Short),
        ("crafter-5m5-long-clean-48", Rate::M5_5, Preamble::Long),
        ("crafter-11m-short-length-boundary-1026", Rate::M11, Preamble::Short),
    ] {
        let Some(path) = shared(&format!("data/dsss/{name}.cs8")) else { return };
        let read = |extension| std::fs::read(path.with_extension(extension)).unwrap();
        let rail = |octet: u8| f32::from(octet as i8);
        let theirs: Vec<_> =
            read("cs8").chunks(2).map(|iq| Complex32::new(rail(iq[0]), rail(iq[1]))).collect();
        let ours: Vec<_> = chips(&modem().modulate(rate, preamble, &read("psdu")).unwrap()).collect();
        let likeness = |quarter_samples: u32| {
            let at = |chip: usize| (chip as f64 * 20.0 / 11.0 + f64::from(quarter_samples) / 4.0) as usize;
            let pairs = || ours.iter().enumerate().filter_map(|(n, chip)| Some((chip, theirs.get(at(n))?)));
            let sum: Complex32 = pairs().map(|(ours, theirs)| ours * theirs.conj()).sum();
            sum.norm()
                / (pairs().map(|(_, theirs)| theirs.norm_sqr()).sum::<f32>() * ours.len() as f32).sqrt()
        };
        let best = (0..400).map(likeness).fold(0.0, f32::max);
        assert!(best > 0.95, "{name}: {best}");
    }
}

#[test]
fn the_spectrum_keeps_the_mask_with_its_ramps() {
    // The standard measures in 100 kHz.
    const SPAN: usize = 440;
    let circle: Vec<_> = (0..SPAN).map(|n| Complex32::cis(TAU * n as f32 / SPAN as f32)).collect();
    let rng = &mut rng();
    for (rate, preamble) in MODES {
        let frame = modem().modulate(rate, preamble, &octets(100 * rate.mbps() as usize, rng)).unwrap();
        let rms =
            (frame.iter().map(|sample| sample.value().norm_sqr()).sum::<f32>() / frame.len() as f32).sqrt();
        assert!((rms / TX_RMS - 1.0).abs() < 0.02, "{rate}: {rms}");
        let mut power = [0.0; SPAN];
        for part in [&[Iq::default(); SPAN][..], &frame, &[Iq::default(); SPAN]]
            .concat()
            .windows(SPAN)
            .step_by(SPAN / 2)
        {
            let hann = |n: usize| (PI * n as f32 / SPAN as f32).sin().powi(2);
            let part: Vec<_> = part.iter().enumerate().map(|(n, sample)| sample.value() * hann(n)).collect();
            for (bin, power) in power.iter_mut().enumerate() {
                *power += (0..SPAN).map(|n| part[n] * circle[n * bin % SPAN]).sum::<Complex32>().norm_sqr();
            }
        }
        let most = |bins: &[f32]| bins.iter().copied().fold(0.0, f32::max);
        let outside_dbr = 10.0 * (most(&power[110..=330]) / most(&power)).log10();
        println!("{rate}, {preamble}: {outside_dbr:.1} dBr from 11 to 22 MHz");
        assert!(outside_dbr < -30.0, "{rate}, {preamble}: {outside_dbr}");
    }
}

#[test]
fn a_frame_that_cannot_be_sent_is_refused() {
    let mut modem = modem();
    assert_eq!(modem.send(Rate::M1, Preamble::Short, &[1]), Err(SendError::ShortAt1M));
    assert_eq!(modem.send(Rate::M2, Preamble::Long, &[]), Err(SendError::Length(0)));
    assert_eq!(modem.send(Rate::M2, Preamble::Long, &[0; 4096]), Err(SendError::Length(4096)));
    assert_eq!(modem.send(Rate::M2, Preamble::Long, &[1]), Ok(()));
    assert_eq!(modem.send(Rate::M2, Preamble::Long, &[1]), Err(SendError::Busy));
}
