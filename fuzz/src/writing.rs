//! The choices that people and their editors make.

use rand::Rng;
use ringspan_testkit::TestRng;

pub fn pick<T: Copy>(rng: &mut TestRng, choices: &[T]) -> T {
    choices[rng.random_range(0..choices.len())]
}

pub fn octets(rng: &mut TestRng, length: std::ops::RangeInclusive<usize>) -> Vec<u8> {
    (0..rng.random_range(length)).map(|_| rng.random()).collect()
}

/// The text in some encoding, with some line end. It must keep to Latin-1.
pub fn saved(rng: &mut TestRng, text: &str) -> Vec<u8> {
    let text = text.replace('\n', pick(rng, &["\n", "\n", "\r\n", "\r\n", "\r", "\r\r\n"]));
    let marked = format!("\u{feff}{text}");
    match rng.random_range(0..8) {
        0 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        1 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        2 => marked.into_bytes(),
        3 => text.chars().map(|c| c as u8).collect(),
        _ => text.into_bytes(),
    }
}
