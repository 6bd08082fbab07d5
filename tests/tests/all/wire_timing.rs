//! The station's timing at every rate, and what its receiver takes and refuses.

use ringspan_model::{Drive, Options};
use ringspan_tests::{Engine, Run, network};
use ringspan_wire::{Baud, Span, Telegram};

use ringspan_tests::plants::{frame, on_card, stream, wire};
use ringspan_tests::signals::{bits_of, run_to, send_bits, stretched};

const STATUS_REQUEST: [u8; 6] = [0x10, 8, 2, 0x49, 0x53, 0x16];
const STATUS_REPLY: [u8; 6] = [0x10, 2, 8, 0x00, 0x0a, 0x16];

fn lone_slave(baud: Baud, keys: &str) -> Run {
    let text = wire("bus", baud.name(), keys) + &on_card("slave", 8, "bus", "");
    let mut run = Run::with(&network(&text), Engine::Rtl, Options { capture: true, ..Options::default() });
    run.pass(Span::micros(20));
    run
}

#[test]
fn a_reply_starts_within_one_bit_of_min_tsdr_whatever_the_senders_clock_error() {
    for (baud, min_tsdr) in
        Baud::ALL.map(|baud| (baud, 11)).into_iter().chain([(Baud::M12, 200), (Baud::K500, 37)])
    {
        let (mut run, bit) = (lone_slave(baud, &format!("min_tsdr = {min_tsdr}")), baud.bit_time());
        for error in [-3, 3] {
            let end = send_bits(&mut run, 0, &bits_of(&STATUS_REQUEST), stretched(bit, error));
            run_to(&mut run, end + bit * (min_tsdr + 66 + 35));
            let reply = run.log.telegrams.last().unwrap();
            assert_eq!(reply.octets, STATUS_REPLY, "{baud}");
            let delay = reply.start - end;
            assert!(bit * min_tsdr <= delay && delay <= bit * (min_tsdr + 1), "{baud}: {delay}");
        }
    }
}

#[test]
fn tokens_and_requests_leave_within_one_bit_of_their_idle_times() {
    for baud in Baud::ALL {
        let bit = baud.bit_time();
        let period = format!("{}us", (bit * 300).div_ceil(Span::micros(1)));
        let text = wire("bus", baud.name(), "hsa = 0\nslot_time = 100\nmax_tsdr = 60\nttr = 2000")
            + &on_card("master", 0, "bus", "")
            + "[[slave]]\naddress = 8\nsegment = 'bus'\n"
            + &stream(0, 8, "srd", &period, "request = 1\nreply = 1\npriority = 'high'")
            + &stream(0, 8, "sdn", &period, "request = 0\npriority = 'high'");
        let network = network(&text);
        let bus = network.segments[0].parameters;
        let mut run = Run::new(&network, Engine::Rtl);
        let mut kinds_seen = [false; 3];
        while kinds_seen != [true; 3] {
            assert!(run.pass(bit * 100).now().elapsed() < bit * 10_000, "{baud}: {kinds_seen:?}");
            for pair in run.log.telegrams.windows(2) {
                let (kind, idle) = match pair[0].telegram().unwrap() {
                    Telegram::Token { .. } => (0, bus.idle_after_token),
                    Telegram::Frame(frame) if frame.fc.0 == 0x46 => (1, bus.idle_after_sdn),
                    Telegram::Frame(frame) if frame.fc.is_request() => continue,
                    _ => (2, bus.idle_after_reply),
                };
                let silence = pair[1].start - pair[0].end;
                assert!(
                    idle.span(bit) <= silence && silence <= idle.span(bit) + bit,
                    "{baud}, kind {kind}: {silence}"
                );
                kinds_seen[kind] = true;
            }
        }
    }
}

#[test]
fn the_longest_frame_is_received_at_either_limit_of_clock_error() {
    let request = frame(8, 2, 0x43, &[0x55; 246]).encode();
    for baud in [Baud::M12, Baud::M6, Baud::M1_5, Baud::K187_5] {
        let mut run = lone_slave(baud, "");
        for error in [-3, 3] {
            let end = send_bits(&mut run, 0, &bits_of(&request), stretched(baud.bit_time(), error));
            run_to(&mut run, end + baud.bit_time() * 70);
            assert_eq!(run.log.telegrams.last().unwrap().octets, [0xe5], "{baud}");
        }
    }
}

#[test]
fn a_glitch_of_one_clock_anywhere_in_a_frame_is_ignored() {
    for baud in [Baud::M12, Baud::M3] {
        let mut run = lone_slave(baud, "").expecting_collisions();
        let per_bit = usize::from(baud.clocks_per_bit());
        let clean: Vec<bool> =
            bits_of(&STATUS_REQUEST).into_iter().flat_map(|level| vec![level; per_bit]).collect();
        // The clock before the frame and the one after it too.
        let clean = [&[true; 8], &clean[..], &[true; 8]].concat();
        for glitch in 0..clean.len() {
            let mut levels = clean.clone();
            levels[glitch] ^= true;
            let end = send_bits(&mut run, 0, &levels, Span::CLOCK);
            run_to(&mut run, end + baud.bit_time() * 120);
            assert_eq!(run.log.telegrams.pop().unwrap().octets, STATUS_REPLY, "{baud}, clock {glitch}");
        }
    }
}

#[test]
fn a_pulse_of_less_than_half_a_bit_on_an_idle_line_is_no_character() {
    let mut run = lone_slave(Baud::K500, "");
    let now = run.now();
    run.drive(0, [(now, Drive::Space), (now + Span::nanos(900), Drive::Off)]);
    run.pass(Span::micros(100));
    let counters = run.counters(0).unwrap().unwrap().stations[0];
    assert_eq!((counters.telegrams, counters.fragments), (0, 0));
}

#[test]
fn every_single_and_double_bit_error_in_a_frame_is_rejected() {
    let samples = [
        frame(9, 2, 0x49, &[]),
        frame(9, 2, 0x5d, &[0xe5]),
        frame(9, 2, 0x7d, &[0, 0xff, 0xdc, 3, 2, 0x16, 0x10, 0x68]),
    ];
    let (mut run, bit) = (lone_slave(Baud::M12, "").expecting_collisions(), Baud::M12.bit_time());
    let mut good = 0;
    for (sample, delimiter) in samples.iter().zip([0x10, 0x68, 0xa2]) {
        assert_eq!(sample.encode()[0], delimiter);
        let clean = bits_of(&sample.encode());
        let pairs = (0..clean.len()).flat_map(|first| (0..=first).map(move |second| Some((first, second))));
        for flips in pairs.chain([None]) {
            let mut bits = clean.clone();
            flips.into_iter().flat_map(<[usize; 2]>::from).for_each(|index| bits[index] = !clean[index]);
            let end = send_bits(&mut run, 0, &bits, bit);
            run_to(&mut run, end + bit * 16);
            good += u32::from(flips.is_none());
            assert_eq!(
                run.counters(0).unwrap().unwrap().stations[0].telegrams,
                good,
                "{delimiter:02x}: {flips:?}"
            );
            run.log = Default::default();
        }
    }
}

#[test]
fn telegrams_and_fragments_are_captured_with_their_times() {
    let (mut run, bit) = (lone_slave(Baud::M1_5, ""), Baud::M1_5.bit_time());
    for octets in [&STATUS_REQUEST[..], &STATUS_REQUEST[..4]] {
        run.transmit(0, octets);
        run.pass(bit * 200);
    }
    let captured: Vec<_> =
        run.log.reports.iter().filter_map(|(_, report)| Some((report, report.capture?))).collect();
    assert_eq!(
        captured.iter().map(|(_, it)| (it.good, it.own)).collect::<Vec<_>>(),
        [(true, false), (true, true), (false, false)]
    );
    for ((report, capture), seen) in captured.iter().zip(&run.log.telegrams) {
        assert_eq!(report.octets, seen.octets);
        assert_eq!(((capture.first_octet - seen.start) / bit, (report.at - seen.end) / bit), (10, 1));
    }
}
