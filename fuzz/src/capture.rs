//! pcap, pcapng and VCD.

use rand::Rng;
use ringspan_monitor::CaptureWriter;
use ringspan_testkit::TestRng;
use ringspan_wire::{Baud, Span, Time};

use crate::sightings::{self, sound, traffic};
use crate::writing::pick;

const APART: Span = Span::millis(500);

/// A waveform's telegrams come in the order of their times, and a capture that is cut short loses only its end.
pub fn check(input: &[u8]) {
    let (all, _) = sightings::of(input);
    if input.starts_with(b"$timescale") {
        assert!(all.is_sorted_by_key(|sighting| sighting.start_s));
    } else if all.first().is_some_and(|it| it.line.is_none()) && input.contains(&0) && !input.contains(&b'$')
    {
        assert!(all.starts_with(&sightings::of(&input[..input.len() * 3 / 4]).0));
        assert_eq!(sound(&sightings::of(&pcapng(&sound(&all))).0), sound(&all));
    }
}

fn pcapng(telegrams: &[Vec<u8>]) -> Vec<u8> {
    let mut writer = CaptureWriter::new(Vec::new(), ["hall", "air"]).unwrap();
    for (index, octets) in telegrams.iter().enumerate() {
        writer.write(index % 2, Time::ZERO + APART * (index as u64 + 1), octets).unwrap();
    }
    writer.finish().unwrap()
}

fn pcap(rng: &mut TestRng, telegrams: &[Vec<u8>]) -> Vec<u8> {
    let (magic, half_second) = pick(rng, &[(0xa1b2_c3d4, 500_000), (0xa1b2_3c4d, 500_000_000)]);
    let (order, version) =
        pick::<(fn(u32) -> [u8; 4], _)>(rng, &[(u32::to_be_bytes, 0x2_0004), (u32::to_le_bytes, 0x4_0002)]);
    let mut file = [magic, version, 0, 0, 65535, pick(rng, &[147, 257])].map(order).concat();
    for (number, octets) in (1..).zip(telegrams) {
        let length = octets.len() as u32;
        file.extend([number / 2, number % 2 * half_second, length, length].map(order).concat());
        file.extend(octets);
    }
    file
}

/// From a sender whose clock is off by up to the 0.3 % that the standard allows.
fn vcd(rng: &mut TestRng, telegrams: &[Vec<u8>]) -> Vec<u8> {
    let bit_ns = pick(rng, &Baud::ALL).bit_time().seconds() * 1e9 * rng.random_range(0.997..1.003);
    let inverted: bool = rng.random();
    let mut level = true;
    let mut text =
        "$timescale 1 ns $end\n$scope module a $end\n$var wire 1 ! D0 $end\n$upscope $end\n".to_owned();
    text += &format!("$enddefinitions $end\n#0 {}!\n", u8::from(level ^ inverted));
    for (number, octets) in (1..).zip(telegrams) {
        let character = |&octet: &u8| 0x400 | (octet.count_ones() % 2) << 9 | u32::from(octet) << 1;
        let bits = octets.iter().map(character).flat_map(|bits| (0..11).map(move |bit| bits >> bit & 1 == 1));
        for (index, bit) in bits.enumerate().filter(|&(_, bit)| std::mem::replace(&mut level, bit) != bit) {
            let at = (APART * number).seconds() * 1e9 + index as f64 * bit_ns;
            text += &format!("#{at:.0} {}!\n", u8::from(bit ^ inverted));
        }
    }
    text.into_bytes()
}

/// One of the three kinds, with a telegram every half second.
pub fn round_trip(rng: &mut TestRng) -> Vec<u8> {
    let mut meant = traffic(rng, 3);
    meant.retain(|octets| octets.len() < 30);
    // Only a checksum tells a waveform's rate for sure.
    meant.push(vec![0x10, 0x08, 0x02, 0x49, 0x53, 0x16]);
    let input = match rng.random_range(0..3) {
        0 => pcapng(&meant),
        1 => pcap(rng, &meant),
        _ => vcd(rng, &meant),
    };
    let (all, end) = sightings::of(&input);
    assert_eq!((sound(&all), all.len(), end.err()), (meant.clone(), meant.len(), None));
    for (number, sighting) in (1..).zip(all) {
        assert!(!sighting.damaged && (sighting.start_s.unwrap() - (APART * number).seconds()).abs() < 1e-8);
    }
    input
}
