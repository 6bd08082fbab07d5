//! Inputs for the lockstep tests that random bits would never produce.

use std::collections::VecDeque;

use ringspan_kit::prelude::*;
use ringspan_regs::{BLOCK_WORDS, STATUS_WORDS};
use ringspan_verilate::Stimulus;

use crate::buses::{Heard, Received, RegisterWrite};

/// Telegrams of every form between the addresses 2 and 5, which [`write_to`] often gives a station.
pub const TELEGRAMS: [&[u8]; 8] = [
    &[0xe5],
    &[0xdc, 2, 5],
    &[0xdc, 5, 5],
    &[0x10, 2, 5, 0x49, 0x50, 0x16],
    &[0x10, 2, 5, 0x20, 0x27, 0x16],
    &[0x68, 4, 4, 0x68, 2, 5, 0x5d, 0xf0, 0x54, 0x16],
    &[0x68, 5, 5, 0x68, 0x82, 0x85, 0x46, 1, 62, 0x8c, 0x16],
    &[0xa2, 5, 2, 0x73, 1, 2, 3, 4, 5, 6, 7, 8, 0x9e, 0x16],
];

/// What a PHY would hear: telegrams, some of them damaged, with pauses between.
#[derive(Default)]
pub struct Bursts(VecDeque<Received>);

impl Bursts {
    pub fn next(&mut self, stimulus: &mut Stimulus) -> Received {
        if self.0.is_empty() {
            let mut octets = stimulus.pick(&TELEGRAMS).to_vec();
            let place = stimulus.below(octets.len() as u64) as usize;
            match stimulus.below(60) {
                0..6 => octets[place] ^= 1 << stimulus.below(8),
                6..9 => octets.truncate(place),
                9..12 => octets.push(0x16),
                12 => octets.resize(260, 0),
                _ => {}
            }
            let busy = Received { busy: true, checked: true, ..Received::default() };
            self.0.extend(vec![
                Received { checked: true, ..Received::default() };
                2 + stimulus.below(150) as usize
            ]);
            for octet in octets {
                let (data, error) = (u64::from(octet).into(), stimulus.chance(0.005));
                self.0.extend([busy, busy, Received { valid: true, error, data, ..busy }]);
            }
            self.0.extend([busy; 3]);
        }
        self.0.pop_front().unwrap_or_default()
    }
}

/// Now and then the end of a burst that could concern station 5: a request, a reply, a control frame or a fragment.
pub fn any_burst(stimulus: &mut Stimulus) -> Heard {
    let (finish, good) = (stimulus.chance(0.08), stimulus.chance(0.8));
    let control = 0x80 | stimulus.below(64);
    let fc = stimulus.pick(&[0x55, 0x75, 0x6d, 0x46, 0x49, 0x09, 0x08, 0x81, control, control, control]);
    Heard {
        finish,
        request: finish && good && fc & 0x40 != 0,
        response: finish && good && fc & 0x40 == 0,
        own: stimulus.chance(0.2),
        da: stimulus.pick(&[5, 5, 5, 9]).into(),
        sa: stimulus.pick(&[5, 9]).into(),
        fc: fc.into(),
        ..Heard::default()
    }
}

/// A register of one of these blocks: a status register, or one of the first `settings`.
pub fn address_in(blocks: &[u16], settings: u64, stimulus: &mut Stimulus) -> Bits<10> {
    (u64::from(stimulus.pick(blocks) * BLOCK_WORDS) + stimulus.below(u64::from(STATUS_WORDS) + settings))
        .into()
}

/// Writes values that keep times short: in every clock at first, and then now and again.
pub fn write_to(blocks: &[u16], settings: u64, stimulus: &mut Stimulus) -> RegisterWrite {
    RegisterWrite {
        write: stimulus.cycle < 200 || stimulus.chance(0.05),
        address: address_in(blocks, settings, stimulus),
        data: stimulus.pick(&[1, 2, 2, 2, 3, 5, 9]).into(),
    }
}
