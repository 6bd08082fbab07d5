//! Running radios on one channel.

use ringspan_air::{Air, Complex32, Iq, TX_RMS};
use ringspan_testkit::{rng, seed};
use ringspan_wire::{Span, Time};

use crate::{MODES, modem, octets};

#[test]
fn radios_with_different_crystals_hear_each_other_and_not_themselves() {
    let (rng, mut air) = (&mut rng(), Air::new(seed(), 14.0));
    let mut radios = [-25.0, 25.0, 3.0].map(|ppm| (air.add_radio(ppm), modem(), None));
    for (turn, (rate, preamble)) in MODES.into_iter().enumerate() {
        let psdu = octets(50, rng);
        radios[turn % 3].1.send(rate, preamble, &psdu).unwrap();
        let end = air.next_edge(0) + preamble.time() + rate.octet_time() * 50 + Span::micros(10);
        while air.next_edge(0) < end {
            let (id, modem, sent) = radios.iter_mut().min_by_key(|radio| air.next_edge(radio.0)).unwrap();
            *sent = modem.tick(air.exchange(*id, *sent));
        }
        for (id, modem, _) in &mut radios {
            let heard: Vec<_> = modem.frames().map(|frame| frame.psdu).collect();
            assert_eq!(heard, vec![psdu.clone(); usize::from(*id != turn % 3)], "{rate}, radio {id}");
        }
    }
}

#[test]
fn one_crystal_sets_clock_and_carrier_and_the_noise_is_as_asked() {
    let mut air = Air::new(seed(), 20.0);
    let [sender, listener] = [20.0, 0.0].map(|ppm| air.add_radio(ppm));
    let (mut edges, mut heard, mut noise) = (0, Vec::new(), Vec::new());
    while air.next_edge(listener) < Time::ZERO + Span::millis(5) {
        if air.next_edge(sender) < air.next_edge(listener) {
            noise.push(air.exchange(sender, Some(Iq { i: TX_RMS as i16, q: 0 })).value().norm_sqr());
            edges += 1;
        } else {
            heard.push(air.exchange(listener, None).value());
        }
    }
    assert!((4..=5).contains(&(edges - heard.len())), "20 ppm of 220,000 is 4.4");
    let turn: Complex32 = heard.iter().zip(&heard[44..]).map(|(old, new)| new * old.conj()).sum();
    assert!((turn.arg().to_degrees() - 17.88).abs() < 0.1, "49.68 kHz turn by 17.88° in a microsecond");
    // A quarter of the noise is in the chip rate's bandwidth.
    let snr_db = 10.0 * (4.0 * turn.norm() / noise.iter().sum::<f32>()).log10();
    assert!((snr_db - 20.0).abs() < 0.1, "{snr_db}");
}
