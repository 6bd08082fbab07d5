//! The forwarder: how soon it starts, and what it does with damage.

use rand::Rng;
use ringspan_tests::{ENGINES, Engine, Run, network};
use ringspan_wire::air::{FRAME_GAP, Rate};
use ringspan_wire::{Baud, Span};

use ringspan_tests::plants::{device, form_ring, on_card, radio, repeater, stream, telegram_of, wire};
use ringspan_tests::probes::{every_length, lateness, radio_hop, radio_settings, send, two_wires};
use ringspan_tests::signals::{bits_of, run_to};

#[test]
fn between_equal_wires_the_delay_is_at_most_a_bit_and_a_half() {
    for baud in Baud::ALL {
        let network = two_wires(baud, baud, "");
        let mut run = Run::new(&network, Engine::Rtl);
        let telegram = telegram_of(if baud >= Baud::K500 { 255 } else { 3 }, 0);
        for (from, error) in [(0, 3), (1, -3)] {
            let seen = send(&mut run, &network, from, &bits_of(&telegram), error);
            let [input, output] = [from, 1 - from].map(|segment| seen[segment].as_ref().unwrap());
            assert!(output.valid && output.octets == telegram, "{baud}");
            // The ends show that clock error has not piled up.
            for delay in [output.start - input.start, output.end - input.end] {
                assert!(delay + Span::CLOCK <= baud.bit_time() * 3 / 2, "{baud}: {delay}");
            }
        }
    }
}

#[test]
fn between_unequal_wires_the_output_starts_at_the_gap_free_bound() {
    let fast = [Baud::K500, Baud::M1_5, Baud::M3, Baud::M6, Baud::M12];
    let cases = [
        (Engine::Model, &Baud::ALL[..], &[1, 3, 6, 9, 14, 100, 255][..]),
        (Engine::Rtl, &fast, &[1, 3, 14, 255]),
    ];
    for (engine, bauds, lengths) in cases {
        for (&near, &far) in
            bauds.iter().flat_map(|near| bauds.iter().map(move |far| (near, far))).filter(|(a, b)| a != b)
        {
            let network = two_wires(near, far, "");
            let mut run = Run::new(&network, engine);
            run.pass(near.bit_time().max(far.bit_time()) * 40);
            for &octets in lengths {
                let late = lateness(&mut run, &network, octets)[0];
                assert!(late <= Span::micros(1), "{engine:?}, {near} to {far}, {octets} octets: {late}");
            }
        }
    }
}

fn check_radio_hop(engine: Engine, baud: Baud, rate: Rate, lengths: impl IntoIterator<Item = usize>) {
    let network = radio_hop(baud, rate, "");
    let mut run = Run::new(&network, engine);
    run.pass(baud.bit_time() * 40 + Span::micros(50));
    for octets in lengths {
        let late = lateness(&mut run, &network, octets);
        assert!(
            late.iter().all(|&late| late <= Span::micros(5)),
            "{baud}, {rate}, {octets} octets: {} {}",
            late[0],
            late[1]
        );
    }
}

#[test]
fn the_model_forwards_within_five_microseconds_of_the_bound_at_every_length_and_rate() {
    for (baud, rate) in Baud::ALL.into_iter().flat_map(|baud| Rate::ALL.map(|rate| (baud, rate))) {
        check_radio_hop(Engine::Model, baud, rate, every_length());
    }
}

/// The delay is linear in the length between the points where another limit takes over, so the gateware is tried
/// at each form of telegram and at both ends. `./x bench bus` goes through more.
#[test]
fn the_gateware_forwards_within_five_microseconds_of_the_bound() {
    for rate in Rate::ALL {
        check_radio_hop(Engine::Rtl, Baud::K93_75, rate, [1, 3, 9]);
        for baud in [Baud::M1_5, Baud::M12] {
            check_radio_hop(Engine::Rtl, baud, rate, [1, 3, 6, 9, 14, 40, 255]);
        }
    }
}

#[test]
fn the_longest_telegram_is_on_the_air_before_it_has_ended_on_the_wire() {
    let network = radio_hop(Baud::M1_5, Rate::M2, "");
    let mut run = Run::new(&network, Engine::Rtl);
    run.pass(Span::micros(100));
    let seen: Vec<_> =
        send(&mut run, &network, 0, &bits_of(&telegram_of(255, 0)), 0).into_iter().flatten().collect();
    assert!(seen[1].valid && seen[1].start + Span::millis(1) < seen[0].end, "{seen:?}");
    assert!(seen[2].valid && seen[2].start < seen[1].end);
}

#[test]
fn store_and_forward_waits_for_the_whole_telegram_and_drops_a_bad_one() {
    let network = two_wires(Baud::M3, Baud::M3, "store_and_forward = true");
    for engine in ENGINES {
        let mut run = Run::new(&network, engine);
        run.pass(Span::micros(50));
        let mut bits = bits_of(&telegram_of(30, 0));
        let seen: Vec<_> = send(&mut run, &network, 0, &bits, 0).into_iter().flatten().collect();
        assert!(seen[1].valid && seen[1].start + Baud::M3.bit_time() > seen[0].end);
        bits[320] ^= true;
        assert_eq!(send(&mut run, &network, 0, &bits, 0)[1], None);
        let lane = run.counters(0).unwrap().unwrap().lanes[0];
        assert_eq!((lane.forwarded, lane.spoiled, lane.dropped), (1, 0, 1));
    }
}

#[test]
fn a_telegram_found_bad_after_its_output_began_leaves_unreadable() {
    let networks = [
        two_wires(Baud::M12, Baud::M1_5, ""),
        two_wires(Baud::M3, Baud::M6, ""),
        radio_hop(Baud::M1_5, Rate::M11, ""),
    ];
    for (network, engine) in networks.iter().flat_map(|network| ENGINES.map(|engine| (network, engine))) {
        let mut run = Run::new(network, engine);
        run.pass(Span::micros(100));
        for octets in [3, 6, 14, 40] {
            let clean = telegram_of(octets, 0);
            let (mut parity, mut sum) = (bits_of(&clean), clean.clone());
            parity[11 * octets - 2] ^= true;
            sum[octets - 2] ^= 3;
            let wrong_sum = (octets > 3).then(|| bits_of(&sum));
            for bits in [parity, bits_of(&clean[..octets - 1])].into_iter().chain(wrong_sum) {
                let seen = send(&mut run, network, 0, &bits, 0);
                assert!(seen.iter().flatten().all(|it| !it.valid), "{engine:?}: {seen:?}");
                // Not even a receiver that ignores parity may take what a forwarder put on a wire.
                assert!(
                    seen.last().unwrap().iter().all(|it| ringspan_wire::Telegram::parse(&it.octets).is_err())
                );
            }
            assert!(
                send(&mut run, network, 0, &bits_of(&clean), 0)
                    .iter()
                    .all(|it| it.as_ref().is_some_and(|it| it.valid))
            );
        }
        let lane = run.counters(0).unwrap().unwrap().lanes[0];
        assert!(lane.spoiled >= 6 && lane.spoiled + lane.dropped == 11, "{engine:?}: {lane:?}");
    }
}

/// Sends telegrams until `count` have been damaged on the air, and checks what comes out of each.
fn damage_on_the_air(engine: Engine, count: u32) {
    let network = radio_hop(Baud::M12, Rate::M11, "errors = { model = 'independent', ber = 0.03 }");
    let (mut run, mut rng) = (Run::new(&network, engine), ringspan_testkit::rng());
    run.pass(Span::micros(100));
    let (mut damaged, mut passed) = (0, 0);
    while damaged < count {
        let telegram = telegram_of([1, 1, 3, 3, 6, 14, 20][rng.random_range(0..7)], rng.random());
        run.log = Default::default();
        run.transmit(0, &telegram);
        run.pass(Span::micros(135) + Span::nanos(1500) * telegram.len() as u64);
        let (air, far) = (run.log.on(1), run.log.on(2));
        let came_out: Vec<_> = far.iter().filter(|it| it.valid).map(|it| &it.octets).collect();
        assert!(
            air.len() == 1 && came_out.iter().all(|octets| **octets == telegram),
            "{telegram:02x?}: {air:?} {far:?}"
        );
        damaged += u32::from(!air[0].valid);
        passed += came_out.len() as u32;
    }
    assert!(passed > count / 50, "only {passed} got through, so the link may be dead");
}

#[test]
fn nothing_damaged_on_the_air_comes_out_valid_and_different_in_the_model() {
    damage_on_the_air(Engine::Model, 100_000);
}

#[test]
fn nothing_damaged_on_the_air_comes_out_valid_and_different_in_the_gateware() {
    damage_on_the_air(Engine::Rtl, 2_500);
}

#[test]
fn a_full_queue_drops_whole_telegrams_and_counts_them() {
    let network = two_wires(Baud::M12, Baud::M1_5, "");
    for engine in ENGINES {
        let mut run = Run::new(&network, engine);
        run.pass(Span::micros(50));
        for salt in 0..8 {
            let end = run.transmit(0, &telegram_of(255, salt));
            run_to(&mut run, end + Span::micros(5));
        }
        run.pass(Span::millis(9));
        let lane = run.counters(0).unwrap().unwrap().lanes[0];
        let far = run.log.on(1);
        assert!(far.iter().all(|it| it.valid) && far.len() == lane.forwarded as usize, "{engine:?}");
        assert!(
            lane.forwarded >= 3 && lane.dropped >= 3 && lane.forwarded + lane.dropped == 8,
            "{engine:?}: {lane:?}"
        );
    }
}

#[test]
fn queued_telegrams_leave_the_frame_gap_between_them_on_the_air() {
    for (rate, engine) in Rate::ALL.into_iter().flat_map(|rate| ENGINES.map(|engine| (rate, engine))) {
        let mut run = Run::new(&radio_hop(Baud::M12, rate, ""), engine);
        run.pass(Span::micros(100));
        for salt in 0..3 {
            let end = run.transmit(0, &telegram_of(3, salt));
            run_to(&mut run, end + Span::micros(5));
        }
        run.until(Span::millis(2), |run| run.log.on(1).len() == 3);
        for pair in run.log.on(1).windows(2) {
            let gap = pair[1].start - pair[0].end;
            assert!((FRAME_GAP..FRAME_GAP + Span::micros(3)).contains(&gap), "{engine:?}, {rate}: {gap}");
        }
    }
}

#[test]
fn a_jammed_wire_is_cut_off_from_the_other() {
    let text = wire("near", "12M", "hsa = 1")
        + &wire("far", "12M", "")
        + &repeater("near", "far", "")
        + &on_card("master", 1, "near", "")
        + &device("slave", 8, "near", "")
        + &stream(1, 8, "srd", "200us", "request = 2\nreply = 2");
    for engine in ENGINES {
        let mut run = Run::new(&network(&text), engine).expecting_collisions();
        form_ring(&mut run, 1);
        run.hold_low(1, true);
        let before = run.pass(Span::millis(2)).streams()[0].completed;
        assert_eq!(run.pass(Span::millis(2)).streams()[0].completed - before, 10, "{engine:?}");
    }
}

#[test]
fn a_station_on_a_repeater_card_reaches_both_sides() {
    let text = wire("near", "3M", "")
        + &radio("air", &radio_settings(Rate::M11), "hsa = 1")
        + &repeater("near", "air", "")
        + &device("master", 0, "air", "card = 'near-air'")
        + &device("slave", 7, "near", "")
        + &device("slave", 8, "air", "")
        + &stream(0, 7, "srd", "2ms", "request = 2\nreply = 20")
        + &stream(0, 8, "srd", "2ms", "request = 20\nreply = 2");
    for engine in ENGINES {
        let mut run = Run::new(&network(&text), engine);
        run.until(Span::millis(40), |run| run.streams().iter().all(|stream| stream.completed >= 3));
        assert!(run.streams().iter().all(|stream| stream.failed == 0), "{engine:?}");
    }
}
