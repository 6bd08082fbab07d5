//! Hex logs.

use rand::Rng;
use ringspan_testkit::TestRng;
use ringspan_text::{Lines, Source};

use crate::sightings::{self, sound, traffic};
use crate::writing::{pick, saved};

/// Telegrams come in the order of their lines, whatever the encoding, and can be pasted back.
pub fn check(input: &[u8]) {
    let (all, _) = sightings::of(input);
    assert!(all.is_sorted_by_key(|sighting| sighting.line));
    let pasted = Vec::from_iter(sound(&all).iter().map(hex::encode)).join("\n");
    assert_eq!(sound(&sightings::of(pasted.as_bytes()).0), sound(&all));

    // The two ways of reading text must agree. They differ in what they make of padding and stray marks.
    let Ok(text) = std::str::from_utf8(input) else { return };
    if let (Ok(source), false) = (Source::decode("f", input), text.contains(['\0', '\x1a', '\u{feff}'])) {
        assert!(Lines::new(input).unwrap().map(Result::unwrap).eq(source.text.lines()));
        let wide = Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
        assert!(text.starts_with("\n\r\r\n") || sightings::of(&wide).0 == all);
    }
}

/// A log in one of the ways in which programs write them.
pub fn round_trip(rng: &mut TestRng) -> Vec<u8> {
    let count = rng.random_range(1..6);
    let meant = traffic(rng, count);
    let (before, after) = pick(rng, &[("", ""), ("", ""), ("0x", ""), ("$", ""), ("", "h")]);
    let between = pick(rng, &[" ", " ", ",", ", ", ";"]);
    let stamp = pick(rng, &["", "00:00:0N.5 ", "[N.5] ", "2024-10-16 00:00:0N,500 ", "N500000 µs: ", "json"]);
    let (label, remark) = (pick(rng, &["", "TX: ", "RX <- "]), pick(rng, &["", " # dc 02 01", " // e5"]));
    let mut text = String::new();
    for (index, octets) in meant.iter().enumerate() {
        let words = Vec::from_iter(octets.iter().map(|octet| format!("{before}{octet:02X}{after}")));
        text += &match stamp {
            "json" => {
                format!("{{\"segment\":\"a\",\"start_s\":{index}.5,\"hex\":\"{}\"}}\n", hex::encode(octets))
            }
            _ => {
                format!("{}{label}{}{remark}\n", stamp.replace('N', &index.to_string()), words.join(between))
            }
        };
    }
    let input = saved(rng, &text);
    let (all, end) = sightings::of(&input);
    assert_eq!((sound(&all), all.len(), end), (meant, count, Ok(vec![])), "{text}");
    for (index, sighting) in all.iter().enumerate() {
        let error = sighting.start_s.map(|seconds| (seconds - index as f64 - 0.5).abs());
        assert!(sighting.line == Some(index + 1) && error.map_or(stamp.is_empty(), |it| it < 1e-9), "{text}");
    }
    input
}
