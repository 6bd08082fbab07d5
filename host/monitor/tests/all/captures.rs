//! pcap, pcapng and VCD.

use std::fmt::Write;
use std::process::Command;

use ringspan_monitor::CaptureWriter;
use ringspan_wire::{Baud, Span, Time};

use crate::{DIAG, STATUS, TOKEN, hex_of, read_all};

const TRAFFIC: [&str; 4] = [TOKEN, DIAG, "e5", STATUS];

fn pcapng() -> Vec<u8> {
    let mut writer = CaptureWriter::new(Vec::new(), ["hall", "air"]).unwrap();
    for (index, telegram) in TRAFFIC.iter().enumerate() {
        writer
            .write(index % 2, Time::ZERO + Span::millis(index as u64), &hex::decode(telegram).unwrap())
            .unwrap();
    }
    writer.finish().unwrap()
}

/// What an analyser with `oversampling` samples a bit records, beside a clock and an idle channel.
fn vcd(baud: Baud, oversampling: f64, inverted: bool, flipped_bit: Option<usize>) -> String {
    let mut bits = vec![true; 40];
    for telegram in TRAFFIC {
        for octet in hex::decode(telegram).unwrap() {
            bits.push(false);
            bits.extend((0..8).map(|bit| octet >> bit & 1 != 0));
            bits.extend([octet.count_ones() % 2 == 1, true]);
        }
        bits.extend([true; 11]);
    }
    flipped_bit.into_iter().for_each(|at| bits[at] ^= true);
    let mut text =
        "$timescale 100 ps $end\n$scope module top $end\n$var wire 1 ! D0 $end\n$var wire 1 \" clock $end\n\
        $var wire 1 # idle $end\n$var wire 8 $ bus $end\n$upscope $end\n$enddefinitions $end\n#0 1# b101 $\n"
            .to_owned();
    for sample in 0..(bits.len() as f64 * oversampling) as usize {
        let at = sample as f64 / oversampling;
        let (ticks, level) = ((at * baud.bit_time().seconds() * 1e10) as u64, bits[at as usize] ^ inverted);
        writeln!(text, "#{ticks} {}! {}\"", u8::from(level), sample % 2).unwrap();
    }
    text
}

#[test]
fn our_own_capture_reads_back_with_segments_and_times() {
    let (sightings, end) = read_all(&pcapng());
    assert_eq!((hex_of(&sightings), end), (TRAFFIC.map(String::from).to_vec(), Ok(vec![])));
    assert_eq!((sightings[3].segment.as_deref(), sightings[3].start_s), (Some("air"), Some(0.003)));
}

#[test]
fn both_link_types_read_in_both_byte_orders_and_others_are_refused() {
    for (link, big) in [(257, false), (257, true), (147, false), (1, false)] {
        let version = if big { 0x0002_0004 } else { 0x0004_0002 };
        let words = [0xa1b2_c3d4u32, version, 0, 0, 65535, link, 7, 250_000, 3, 3];
        let bytes = words.iter().flat_map(|word| if big { word.to_be_bytes() } else { word.to_le_bytes() });
        let (sightings, end) = read_all(&bytes.chain([0xdc, 2, 1]).collect::<Vec<_>>());
        if link == 1 {
            assert!(end.unwrap_err().cause.contains("link type 1 "));
        } else {
            assert_eq!((hex_of(&sightings), sightings[0].start_s), (vec![TOKEN.to_owned()], Some(7.25)));
        }
    }
}

#[test]
fn files_that_wiresharks_tools_write_are_read() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("in"), pcapng()).unwrap();
    for (from, format, to) in [("in", "nsecpcap", "a"), ("in", "pcap", "b"), ("b", "pcapng", "c")] {
        let status = Command::new("editcap").args(["-F", format, from, to]).current_dir(&folder).output();
        let Ok(output) = status else { return ringspan_testkit::skip("editcap is not installed") };
        assert!(output.status.success(), "{output:?}");
        let sightings = read_all(&std::fs::read(folder.path().join(to)).unwrap()).0;
        assert_eq!(hex_of(&sightings), TRAFFIC);
        assert!((sightings[3].start_s.unwrap() - 0.003).abs() < 1e-12, "{format}");
    }
}

#[test]
fn a_capture_that_is_cut_short_gives_what_it_has_and_then_an_error() {
    let bytes = pcapng();
    let (sightings, end) = read_all(&bytes[..bytes.len() - 5]);
    assert_eq!((sightings.len(), end.unwrap_err().cause.as_str()), (3, "it is cut short after 3 records"));
}

#[test]
fn a_waveform_is_read_at_every_rate_without_being_told() {
    for baud in Baud::ALL {
        for oversampling in [3.3, 8.03] {
            let (sightings, end) = read_all(vcd(baud, oversampling, false, None).as_bytes());
            assert_eq!((hex_of(&sightings), end), (TRAFFIC.map(String::from).to_vec(), Ok(vec![])), "{baud}");
            let bits = sightings[0].start_s.unwrap() / baud.bit_time().seconds();
            assert!((bits - 40.0).abs() < 0.5 && sightings.iter().all(|sighting| !sighting.damaged));
        }
    }
}

#[test]
fn a_waveform_that_sigrok_exports_is_read() {
    let folder = tempfile::tempdir().unwrap();
    let scalars =
        vcd(Baud::M12, 4.0, false, None).replace("$var wire 8 $ bus $end\n", "").replace(" b101 $", "");
    std::fs::write(folder.path().join("in.vcd"), scalars).unwrap();
    let arguments = ["-I", "vcd", "-i", "in.vcd", "-O", "vcd"];
    let Ok(output) = Command::new("sigrok-cli").args(arguments).current_dir(&folder).output() else {
        return ringspan_testkit::skip("sigrok-cli is not installed");
    };
    assert_eq!(hex_of(&read_all(&output.stdout).0), TRAFFIC, "{output:?}");
}

#[test]
fn line_faults_in_a_waveform_are_named() {
    let (sightings, end) = read_all(vcd(Baud::M1_5, 8.0, true, None).as_bytes());
    assert_eq!(hex_of(&sightings), TRAFFIC);
    assert!(end.unwrap()[0].cure.contains("A and B are swapped"));

    let parity_of_the_first_octet = 49;
    let sightings = read_all(vcd(Baud::M1_5, 8.0, false, Some(parity_of_the_first_octet)).as_bytes()).0;
    assert_eq!(
        sightings.iter().map(|sighting| sighting.damaged).collect::<Vec<_>>(),
        [true, false, false, false]
    );

    let stuck = "$timescale 1 us $end\n$var wire 1 ! hall $end\n$enddefinitions $end\n#0 1!\n#5 0!\n#900\n";
    assert_eq!(read_all(stuck.as_bytes()).1.unwrap_err().cause, "signal \"hall\" is stuck low");
    assert_eq!(read_all(format!("{stuck}#4 1!\n").as_bytes()).1.unwrap_err().line, Some(7));
}
