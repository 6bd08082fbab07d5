//! Hex logs as people paste them.

use rand::Rng;
use rand::seq::IndexedRandom;

use crate::{DIAG, STATUS, TOKEN, hex_of, read_all};

fn found(log: &str) -> Vec<String> {
    hex_of(&read_all(log.as_bytes()).0)
}

#[test]
fn every_way_of_writing_a_telegram_reads_alike() {
    for log in [
        "10 08 02 49 53 16",
        "100802495316",
        "0x100802495316",
        "0x10, 0x08, 0x02, 0x49, 0x53, 0x16,",
        "uint8_t t[6] = {0X10,0x8,0x2,0x49,0x53,0x16}; // e5",
        "10 8 2 49 53 16",
        "10h 08h 02h 49h 53h 16h",
        "$10 $08 $02 $49 $53 $16",
        "10:08:02:49:53:16",
        "10-08-02-49-53-16",
        "10;08;02;49;53;16",
        "10\t08\t02\t49\t53\t16",
        "<10><08><02><49><53><16>",
        "['0x10', '0x8', '0x2', '0x49', '0x53', '0x16']",
        r"b'\x10\x08\x02\x49\x53\x16'",
        "PHY-serial: TX   10 08 02 49 53 16",
        "TX:10 08 02 49 53 16 (6 bytes)",
        "10:16:10.680 -> 10 08 02 49 53 16",
        "10:16:10 10 08 02 49 53 16",
        "2024-10-16 10:16:10,680 10 08 02 49 53 16",
        "[  68.101610] 10 08 02 49 53 16",
        "1016 10 08 02 49 53 16",
        "101610 100802495316",
        "68,10 08 02 49 53 16",
        "7 1234 10 08 02 49 53 16",
        "#12 10 08 02 49 53 16",
        "10 08 02 49 53 16\tmaster 10 asks 68 # dc 02 01",
        "00000a10  10 08 02 49 53 16  |...IS.|",
        "00000000: 1008 0249 5316    ...IS.",
        "10 08 02\n49 53 16",
        "Time,Value\n0.10,0x10\n0.11,0x08\n0.12,0x02\n0.13,0x49\n0.14,0x53\n0.15,0x16",
        "uart-1: 10\nuart-1: 08\nuart-1: 02\nuart-1: 49\nuart-1: 53\nuart-1: 16",
        "polling slave 10\n10 08 02 49 53 16",
        "{\"segment\":\"hall\",\"start_s\":0.5,\"hex\":\"100802495316\"}",
    ] {
        assert_eq!(found(log), [STATUS], "{log}");
    }
}

#[test]
fn several_telegrams_may_share_a_line() {
    assert_eq!(found(&format!("{TOKEN}{DIAG}e5 {STATUS}")), [TOKEN, DIAG, "e5", STATUS]);
    assert_eq!(found("TX: 10 08 02 49 53 16 RX: E5"), [STATUS, "e5"]);
}

#[test]
fn a_damaged_telegram_does_not_take_its_neighbours_with_it() {
    for broken in ["100802495416", "680505688881", "68f0f06888", "dc02", "00ff", "6805066888816d3c3ef016"] {
        assert_eq!(found(&format!("{broken}\ne5\n{STATUS}")), [broken, "e5", STATUS]);
    }
    assert_eq!(
        found(&format!("00 ff 10 08 02 49 53 16 68 05 {}", "10 08 02 49 53 16")),
        ["00ff", STATUS, "6805", STATUS]
    );
}

#[test]
fn time_stamps_and_lines_are_kept() {
    let log = "\n01:02:03.5 e5\n[1.25] e5\n300 us: e5\n2024-01-01T00:00:02Z e5\ne5";
    let places: Vec<_> = read_all(log.as_bytes()).0.iter().map(|it| (it.line.unwrap(), it.start_s)).collect();
    assert_eq!(
        places,
        [(2, Some(3723.5)), (3, Some(1.25)), (4, Some(300.0 * 1e-6)), (5, Some(2.0)), (6, None)]
    );
}

#[test]
fn a_time_may_be_written_as_loggers_and_spreadsheets_do() {
    for (stamp, seconds) in [
        ("2024-10-16 00:00:10,680 ", 10.68),
        ("0,10;", 0.1),
        ("0,000125\t", 125e-6),
        ("[ 68,10] ", 68.1),
        ("1.25E-04,", 125e-6),
        ("1,25e+03;", 1250.0),
        ("\"1,234.5\",", 1234.5),
        ("1.234,5;", 1234.5),
        ("1\u{a0}234,5\t", 1234.5),
        ("1,5 MS: ", 1.5e-3),
        ("10 \u{b5}s ", 1e-5),
        ("10\u{3bc}s ", 1e-5),
    ] {
        let sightings = read_all(format!("{stamp}10 08 02 49 53 16").as_bytes()).0;
        assert_eq!(hex_of(&sightings), [STATUS], "{stamp}");
        assert!((sightings[0].start_s.unwrap() - seconds).abs() < 1e-12, "{stamp}");
    }
    assert_eq!(found("00:00:10,100802495316"), [STATUS]);
}

#[test]
fn lines_without_a_telegram_are_pointed_out() {
    assert_eq!(read_all(b"# remark\ne5\nhello\n").1.unwrap()[0].line, Some(3));
    assert_eq!(read_all(b"hello\n").1.unwrap_err().line, Some(1));
    assert_eq!(read_all(b"").1.unwrap_err().cause, "it holds no telegram");
    assert!(read_all(b"\x10\x02\x08\x00\x0a\x16").1.unwrap_err().cure.contains("xxd"));
}

#[test]
fn no_octet_of_a_plain_log_is_lost_and_nothing_panics() {
    let mut rng = ringspan_testkit::rng();
    let pieces = ["10 08 02 49 53 16", "68", "05", "dc", "e5", "a2", "16", "ff", "\n", "\n"];
    let odd = ["é", "0x", ":", "1.5", "#", "\\x", "T", "12:00:00", "\t", "{", "$", "h", "µs", "-"];
    for _ in 0..500 {
        let words: Vec<&str> =
            (0..rng.random_range(1..60)).map(|_| *pieces.choose(&mut rng).unwrap()).collect();
        let log = words.join(" ");
        assert_eq!(found(&log).concat(), log.replace([' ', '\n'], ""), "{log}");
        found(&words.iter().flat_map(|word| [*word, odd.choose(&mut rng).unwrap()]).collect::<String>());
    }
}
