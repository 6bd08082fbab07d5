//! CRC frames on a wire between cards.

use ringspan_model::{Options, Simulation};
use ringspan_plan::Network;
use ringspan_tests::plants::{device, on_card, stream, wire};
use ringspan_tests::signals::{bits_of, send_bits};
use ringspan_tests::{ENGINES, Run, network};
use ringspan_wire::{Baud, Span, Time, trailer};

fn plant(keys: &str) -> String {
    wire("bus", "12M", &format!("hsa = 2\n{keys}"))
        + &on_card("master", 1, "bus", "")
        + &on_card("master", 2, "bus", "")
        + &stream(1, 2, "srd", "1ms", "request = 8\nreply = 246")
        + &stream(2, 1, "sda", "1ms", "request = 3")
}

#[test]
fn both_engines_send_every_form_of_telegram_with_its_trailer_in_the_same_clocks() {
    let runs = ENGINES.map(|engine| {
        let mut run = Run::new(&network(&plant("crc_frames = true")), engine);
        run.pass(Span::millis(5));
        assert!(run.streams().iter().all(|it| it.completed >= 2 && it.failed == 0), "{engine:?}");
        run
    });
    let [model, rtl] = runs.each_ref().map(|run| {
        run.log.telegrams.iter().map(|it| (it.start, it.end, it.valid, it.octets.clone())).collect::<Vec<_>>()
    });
    assert_eq!(model, rtl);
    for (delimiter, added) in [(0xe5, 0), (0xdc, 1), (0x10, 2), (0xa2, 2), (0x68, 4)] {
        let (start, end, valid, octets) = rtl.iter().find(|it| it.3[0] == delimiter).unwrap();
        assert_eq!(
            (*valid, *end - *start),
            (true, Baud::M12.bit_time() * 11 * (octets.len() as u64 + added))
        );
    }
}

#[test]
fn a_card_answers_only_a_request_with_the_right_trailer() {
    let request = [0x10, 8, 2, 0x49, 0x53, 0x16];
    // Two errors that cancel in the FCS.
    let other = [0x10, 8, 3, 0x48, 0x53, 0x16];
    let [right, wrong] = [request, other].map(|it| trailer::of(&it).collect::<Vec<_>>());
    for engine in ENGINES {
        let text = wire("bus", "12M", "crc_frames = true") + &on_card("slave", 8, "bus", "");
        let mut run = Run::new(&network(&text), engine);
        run.pass(Span::micros(200));
        for (tail, answered) in [(&wrong[..], false), (&[], false), (&right[..1], false), (&right, true)] {
            run.log.telegrams.clear();
            send_bits(&mut run, 0, &bits_of(&[&request, tail].concat()), Baud::M12.bit_time());
            run.pass(Span::micros(50));
            assert_eq!(run.log.telegrams.len(), 1 + usize::from(answered), "{engine:?}, {tail:02x?}");
        }
    }
}

#[test]
fn errors_that_parity_and_the_fcs_let_through_are_caught() {
    let undetected = |keys: &str| {
        let text = plant(&format!("errors = {{ ber = 5e-3 }}\n{keys}"));
        let mut run = Simulation::new(&network(&text), Options { seed: 1, ..Options::default() }).unwrap();
        run.run_until(Time::ZERO + Span::millis(1000), &mut ()).unwrap();
        let traffic = run.traffic().next().unwrap();
        assert!(traffic.telegrams > 10_000, "{traffic:?}");
        traffic.undetected
    };
    let (plain, checked) = (undetected(""), undetected("crc_frames = true"));
    assert!(plain > 10 && checked == 0, "{plain} and {checked}");
}

#[test]
fn somebody_elses_device_cannot_be_on_such_a_wire() {
    let text = plant("crc_frames = true") + &device("slave", 9, "bus", "");
    let problem = Network::parse(&text, ".".as_ref()).unwrap_err().to_string();
    assert!(problem.contains("station 9 is not on a card"), "{problem}");
}
