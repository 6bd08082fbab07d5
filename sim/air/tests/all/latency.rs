//! The exported latencies, counted in clocks.

use ringspan_air::{Event, Iq, Path};
use ringspan_baseband::{RX_OCTET_CLOCKS, TX_START_CLOCKS, TX_TAIL_CLOCKS};
use ringspan_testkit::rng;
use ringspan_wire::Span;
use ringspan_wire::air::{Preamble, Rate};

use crate::reference::{Ppdu, gaussian};
use crate::{MICRO, MODES, hear, modem, octets, psdus};

/// `modulate` begins with the clock after `tx_start`.
const FIRST_CHIP: usize = TX_START_CLOCKS as usize - 1;

fn clocks(span: Span) -> usize {
    (span / Span::SAMPLE) as usize
}

#[test]
fn the_transmitter_is_busy_for_the_air_time_and_its_two_latencies() {
    for (rate, preamble) in MODES {
        let samples = modem().modulate(rate, preamble, &[0; 7]).unwrap();
        let air_time = clocks(preamble.time() + rate.octet_time() * 7);
        assert_eq!(samples.len(), FIRST_CHIP + air_time + TX_TAIL_CLOCKS as usize);
        assert_eq!(samples.iter().position(|sample| sample.value().norm() > 500.0), Some(FIRST_CHIP));
        assert_eq!(samples.iter().position(|&sample| sample != Iq::default()), Some(12));
        assert_eq!(samples.iter().rposition(|&sample| sample != Iq::default()), Some(samples.len() - 1));
    }
}

#[test]
fn octets_time_stamps_and_cca_keep_their_latencies() {
    let (rng, modem) = (&mut rng(), &mut modem());
    let mut now = 0;
    for (rate, preamble) in MODES.repeat(3) {
        let path = Path::white(200.0, 25.0);
        let frame = crate::modem().modulate(rate, preamble, &octets(20, rng)).unwrap();
        let lead = 10 * MICRO + now % 7;
        // A path delays by up to one sample.
        let start = now + lead + FIRST_CHIP;
        let (mut octet_end, mut busy) = (start + clocks(preamble.time()), Vec::new());
        for value in
            path.silence(lead, rng).chain(path.carry(&frame, rng)).chain(path.silence(4 * MICRO, rng))
        {
            modem.tick(Iq::convert(value));
            now += 1;
            busy.extend(modem.channel_busy().then_some(now));
            match modem.event() {
                Some(Event::Header(header)) => {
                    assert!(header.start_tick().abs_diff(start as u64) <= 4, "{header:?} for {start}");
                }
                Some(Event::Octet(_)) => {
                    octet_end += clocks(rate.octet_time());
                    let (late, most) = (now - octet_end, RX_OCTET_CLOCKS[rate as usize] as usize);
                    assert!((most - 4..=most).contains(&late), "{rate}: {late} clocks");
                }
                _ => {}
            }
        }
        assert_eq!(octet_end, start + clocks(preamble.time() + rate.octet_time() * 20));
        let (first, last) = (busy[0], busy[busy.len() - 1]);
        assert_eq!(busy.len(), last - first + 1, "CCA has a gap");
        assert!(first - start < 110 && last - octet_end < 110, "{} and {}", first - start, last - octet_end);
    }
}

#[test]
fn a_weak_carrier_is_sensed_within_15_us() {
    let (rng, path) = (&mut rng(), Path::white(16.0, 2.0));
    let frame = Ppdu::new(Rate::M1, Preamble::Long, &[0]).samples(gaussian);
    for _ in 0..20 {
        let modem = &mut modem();
        hear(modem, path.silence(30 * MICRO, rng));
        assert!(!modem.channel_busy());
        hear(modem, path.carry(&frame[..15 * MICRO], rng));
        assert!(modem.channel_busy());
    }
}

#[test]
fn the_port_turns_around_at_once_in_both_directions() {
    let (rng, modem, path) = (&mut rng(), &mut modem(), Path::white(100.0, 15.0).off_by(50.0));
    let frame = Ppdu::new(Rate::M11, Preamble::Short, b"request").samples(gaussian);
    for _ in 0..5 {
        // The front end's own signal leaks in, and a frame begins in the clock after it.
        modem.send(Rate::M11, Preamble::Short, b"reply").unwrap();
        let mut leak = Iq::default();
        while let Some(sample) = modem.tick(leak) {
            assert!(!modem.channel_busy());
            leak = sample;
        }
        let signal = path.carry(&frame, rng).into_iter().chain(path.silence(2 * MICRO, rng));
        assert_eq!(psdus(hear(modem, signal)), [b"request"]);
    }
}

/// A station drops its reply if the channel turns busy first.
#[test]
fn noise_is_seldom_taken_for_a_carrier() {
    let (rng, modem, path) = (&mut rng(), &mut modem(), Path::white(200.0, 25.0));
    let frame = Ppdu::new(Rate::M11, Preamble::Short, b"request").samples(gaussian);
    let mut alarms = 0;
    for _ in 0..500 {
        let signal = path.carry(&frame, rng).into_iter().chain(path.silence(3 * MICRO, rng));
        assert_eq!(psdus(hear(modem, signal)).len(), 1);
        for value in path.silence(420 * MICRO, rng) {
            let before = modem.channel_busy();
            modem.tick(Iq::convert(value));
            alarms += usize::from(modem.channel_busy() && !before);
        }
    }
    assert!(alarms <= 2, "{alarms} in 210 ms");
}
