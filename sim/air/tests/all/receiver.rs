//! What the receiver takes, what it refuses, and what it gets over.

use rand::Rng;
use ringspan_air::{Complex32, Event, Iq, Path, Reject};
use ringspan_testkit::rng;
use ringspan_wire::air::{Preamble, Rate};

use crate::reference::{Ppdu, gaussian, raised_cosine, square};
use crate::{MICRO, MODES, hear, modem, octets, psdus};

/// The frame, and 10 µs of silence.
fn spaced(path: &Path, frame: &[Iq], rng: &mut impl Rng) -> impl Iterator<Item = Complex32> + 'static {
    let silence: Vec<_> = path.silence(10 * MICRO, rng).collect();
    path.carry(frame, rng).into_iter().chain(silence)
}

#[test]
fn any_chip_shape_seed_and_clock_bit_will_do() {
    let (rng, modem) = (&mut rng(), &mut modem());
    for (shape, pulse) in [square, gaussian, raised_cosine].into_iter().enumerate() {
        for (rate, preamble) in MODES.repeat(3) {
            let mut ppdu = Ppdu::new(rate, preamble, &octets(rng.random_range(1..60), rng));
            ppdu.seed = std::array::from_fn(|_| rng.random());
            ppdu.header[1] |= u8::from(rng.random::<bool>()) << 2;
            // Without the clock bit, carrier and chip clock need not agree.
            let [clock_ppm, carrier_ppm] = [(); 2].map(|()| rng.random_range(-50.0..50.0));
            let path = Path { clock_ppm, carrier_ppm, ..Path::white(300.0, 14.0) };
            let events = hear(modem, spaced(&path, &ppdu.samples(pulse), rng));
            let [Event::Frame(frame)] = &events[..] else { panic!("shape {shape}, {rate}: {events:?}") };
            assert_eq!((frame.header.rate, frame.header.preamble, &frame.psdu), (rate, preamble, &ppdu.psdu));
        }
    }
}

#[test]
fn the_longest_frames_outlast_the_drift_of_the_clocks() {
    let (rng, modem) = (&mut rng(), &mut modem());
    for (rate, ppm) in Rate::ALL.into_iter().zip([50.0, -50.0, -50.0, 50.0]) {
        let psdu = octets(4095, rng);
        let frame = modem.modulate(rate, Preamble::Long, &psdu).unwrap();
        assert!(
            psdus(hear(modem, spaced(&Path::white(300.0, 15.0).off_by(ppm), &frame, rng))) == [psdu],
            "{rate}"
        );
    }
}

#[test]
fn a_bad_header_gives_its_reason_and_no_psdu() {
    let (rng, modem, path) = (&mut rng(), &mut modem(), Path::white(300.0, 20.0));
    let good = || Ppdu::new(Rate::M11, Preamble::Short, &[0x5A; 150]);
    for (ppdu, reason) in [
        (Ppdu { crc_damage: 0x0100, ..good() }, Reject::Crc),
        (Ppdu { header: [0xDC, 0, 110, 0], ..good() }, Reject::Signal),
        (Ppdu::new(Rate::M1, Preamble::Short, &[0x5A; 30]), Reject::Signal),
        (Ppdu { header: [0x6E, 0x08, 110, 0], ..good() }, Reject::Pbcc),
        (Ppdu { header: [0x6E, 0, 0, 0], ..good() }, Reject::Length),
        (Ppdu { header: [0x6E, 0x80, 0, 0], ..good() }, Reject::Length),
        (Ppdu::new(Rate::M11, Preamble::Short, &[0; 4096]), Reject::Length),
    ] {
        assert_eq!(hear(modem, spaced(&path, &ppdu.samples(gaussian), rng)), [Event::Rejected(reason)]);
        assert_eq!(
            psdus(hear(modem, spaced(&path, &good().samples(gaussian), rng))),
            [good().psdu],
            "{reason}"
        );
    }
}

#[test]
fn frames_10_us_and_30_db_apart_arrive_over_a_dc_offset() {
    let (rng, modem) = (&mut rng(), &mut modem());
    let weak = Path { dc: Complex32::new(250.0, -180.0), ..Path::white(30.0, 15.0) };
    let strong = Path { level: 30.0 * 31.7, snr_db: 45.0, ..weak };
    hear(modem, weak.silence(30 * MICRO, rng));
    for (n, (rate, preamble)) in MODES.repeat(8).into_iter().enumerate() {
        let psdu = octets(40, rng);
        let frame = Ppdu::new(rate, preamble, &psdu).samples(raised_cosine);
        let path = [strong.off_by(50.0), weak.off_by(-50.0)][n % 2];
        assert_eq!(psdus(hear(modem, spaced(&path, &frame, rng))), [psdu], "frame {n}");
    }
}

#[test]
fn strength_holds_over_90_db_with_the_front_end_s_help() {
    let (rng, modem) = (&mut rng(), &mut modem());
    let ppdu = Ppdu::new(Rate::M11, Preamble::Short, &octets(40, rng));
    for db in [-45.0, 45.0, -30.0, -15.0, 30.0, -4.0, 0.0, 15.0, -45.0] {
        let path = Path::white(2047.0 * 10f32.powf(db / 20.0), f64::from(db) + 65.0);
        let events = hear(modem, spaced(&path, &ppdu.samples(raised_cosine), rng));
        let [Event::Frame(frame)] = &events[..] else { panic!("{db} dB: {events:?}") };
        assert_eq!(frame.psdu, ppdu.psdu);
        assert!((frame.header.strength_db - f64::from(db)).abs() < 2.0, "{db} dB: {:?}", frame.header);
    }
}

#[test]
fn quality_follows_the_noise() {
    let (rng, modem) = (&mut rng(), &mut modem());
    let frame = modem.modulate(Rate::M2, Preamble::Long, &[1]).unwrap();
    for snr_db in [6.0, 12.0, 18.0] {
        spaced(&Path::white(200.0, snr_db), &frame, rng).for_each(|value| _ = modem.tick(Iq::convert(value)));
        let quality_db = modem.frames().next().unwrap().header.quality_db;
        assert!((quality_db - snr_db).abs() < 2.0, "{quality_db} at {snr_db} dB");
    }
}

#[test]
fn a_frame_that_is_cut_off_ends_with_a_fault_and_the_next_is_received() {
    let (rng, modem) = (&mut rng(), &mut modem());
    for snr_db in [10.0, 30.0] {
        let path = Path::white(300.0, snr_db).off_by(30.0);
        for (rate, preamble) in MODES {
            let (long, next) = (Ppdu::new(rate, preamble, &octets(300, rng)), octets(9, rng));
            let samples = long.samples(gaussian);
            for micros in [5, 30, 60, 90, 140, 185, 250] {
                let events = hear(modem, spaced(&path, &samples[..micros * MICRO], rng));
                if micros == 250 {
                    let [Event::Frame(frame)] = &events[..] else { panic!("{rate}: {events:?}") };
                    assert!(frame.cut_off && frame.psdu.len() < 300 && frame.psdu[..5] == long.psdu[..5]);
                }
                let frame = Ppdu::new(Rate::M11, Preamble::Short, &next).samples(gaussian);
                let heard = psdus(hear(modem, spaced(&path, &frame, rng)));
                assert_eq!(heard, [&next[..]], "{snr_db} dB, {rate}, {preamble}, cut at {micros} µs");
            }
        }
    }
}

#[test]
fn a_much_stronger_frame_takes_over() {
    let (rng, modem) = (&mut rng(), &mut modem());
    let mut signal =
        Path::white(40.0, 20.0).carry(&Ppdu::new(Rate::M1, Preamble::Long, &[7; 80]).samples(gaussian), rng);
    let strong = Path::white(500.0, 60.0)
        .carry(&Ppdu::new(Rate::M2, Preamble::Short, b"strong").samples(gaussian), rng);
    signal[300 * MICRO..].iter_mut().zip(strong).for_each(|(sum, value)| *sum += value);
    assert_eq!(psdus(hear(modem, signal)), [b"strong"]);
}

#[test]
fn retuning_or_sending_cuts_a_frame_off() {
    let samples = Ppdu::new(Rate::M2, Preamble::Short, &[7; 80]).samples(gaussian);
    for retune in [true, false] {
        let modem = &mut modem();
        assert_eq!(hear(modem, samples[..150 * MICRO].iter().map(|sample| sample.value())), []);
        if retune {
            modem.tune(11)
        } else {
            modem.send(Rate::M2, Preamble::Short, &[1]).unwrap()
        }
        let events = hear(modem, samples[150 * MICRO..][..5].iter().map(|sample| sample.value()));
        assert!(matches!(&events[..], [Event::Frame(frame)] if frame.cut_off), "{events:?}");
    }
}

#[test]
fn after_any_input_the_next_frame_is_received() {
    let (rng, modem) = (&mut rng(), &mut modem());
    let barker = Ppdu::new(Rate::M1, Preamble::Long, &[0xFF; 4000]).samples(square);
    for round in 0..160 {
        let (step, start) = (rng.random_range(-3.0..3.0), rng.random_range(0..12_000));
        let period = rng.random_range(1..200);
        for n in 0..rng.random_range(1..300 * MICRO) {
            let full = |high: bool| if high { 2047 } else { -2048 };
            modem.tick(match round % 8 {
                0 => Iq { i: -2048, q: -2048 },
                1 => Iq { i: full(rng.random()), q: full(rng.random()) },
                2 => Iq { i: rng.random_range(-2048..2048), q: rng.random_range(-2048..2048) },
                3 => Iq::convert(Complex32::from_polar(2047.0, step * n as f32)),
                4 => Iq { i: full(n / period % 2 == 0), q: full(n % period == 0) },
                5 => Iq::convert(barker[n].value() * 10.0),
                6 => Iq::convert(
                    barker[start + n].value() * Complex32::from_polar(0.1, step * n as f32 / 50.0),
                ),
                _ => Iq::default(),
            });
        }
        let (rate, preamble) = MODES[round % 7];
        let path = Path::white([40.0, 200.0, 1000.0][round % 3], 18.0).off_by(50.0);
        hear(modem, path.silence(10 * MICRO, rng));
        let psdu = octets(12, rng);
        let frame = Ppdu::new(rate, preamble, &psdu).samples(raised_cosine);
        assert_eq!(psdus(hear(modem, spaced(&path, &frame, rng))), [psdu], "round {round}");
    }
}

#[test]
fn a_second_of_noise_yields_nothing() {
    let (rng, modem) = (&mut rng(), &mut modem());
    for level in [1.0, 10.0, 100.0, 1000.0] {
        assert_eq!(hear(modem, Path::white(level, 0.0).silence(250_000 * MICRO, rng)), []);
    }
}
