//! Waveforms that no correct sender makes.

use crate::Run;
use ringspan_model::Drive;
use ringspan_wire::{Span, Time};

/// The levels of 8E1 characters, high as true.
pub fn bits_of(octets: &[u8]) -> Vec<bool> {
    let character = |&octet: &u8| {
        let data = (0..8).map(move |bit| octet >> bit & 1 == 1);
        [false].into_iter().chain(data).chain([octet.count_ones() % 2 == 1, true])
    };
    octets.iter().flat_map(character).collect()
}

/// Sends bits of any length from now on, and returns when they end.
pub fn send_bits(run: &mut Run, segment: usize, bits: &[bool], bit_time: Span) -> Time {
    let start = run.now();
    let level = |high: bool| if high { Drive::Mark } else { Drive::Space };
    let changes =
        bits.iter().enumerate().map(|(index, &high)| (start + bit_time * index as u64, level(high)));
    let end = start + bit_time * bits.len() as u64;
    run.drive(segment, changes.chain([(end, Drive::Off)]));
    end
}

/// A bit time that is longer by this many thousandths.
pub fn stretched(bit_time: Span, thousandths: i64) -> Span {
    bit_time * (1000 + thousandths) as u64 / 1000
}

/// Runs on until this time.
pub fn run_to(run: &mut Run, time: Time) {
    let span = time - run.now();
    run.pass(span);
}
