//! A radio cell in the model: every station hears every other, and a frame is whole or damaged for all alike.

use ringspan_baseband::{RX_OCTET_CLOCKS, TX_START_CLOCKS, TX_TAKE_CLOCKS};
use ringspan_wire::air::{self, Radio};
use ringspan_wire::{Medium, Span};

use super::{Burst, Sender, Sensed};
use crate::clock::{Clock, NEVER, clocks};
use crate::noise::Noise;

/// Clocks to cross between the bus and radio clocks, with the framer's registers.
const CROSSING: Clock = 6;
/// From a frame's first chip until receivers sense it.
const CARRIER_SENSE: Span = Span::micros(2);

struct Frame {
    sender: Sender,
    start: Clock,
    length: usize,
    /// As far as the sender has supplied them.
    octets: Vec<u8>,
    /// The bits of the PSDU that arrive inverted.
    flips: Vec<i64>,
    /// It was spoiled, or met another.
    damaged: bool,
}

impl Frame {
    /// What errors do to the PSDU's octet with this index.
    fn errors(&self, index: usize) -> u8 {
        self.flips.iter().filter(|&bit| bit / 8 == index as i64).fold(0, |mask, bit| mask ^ 1 << (bit % 8))
    }

    fn passes_crc(&self, radio: Radio) -> bool {
        let mut psdu = air::wrap(radio.network, &self.octets);
        psdu.iter_mut().enumerate().for_each(|(index, octet)| *octet ^= self.errors(index));
        air::unwrap(radio.network, &psdu).is_some()
    }
}

#[derive(Clone, Copy)]
enum Stage {
    Silence,
    /// The first frame's octet with this index is next.
    Octets(usize),
    Crc,
    Tail,
}

pub struct Cell {
    radio: Radio,
    noise: Noise,
    snr_db: f64,
    /// The frames of the present burst. Receivers stay locked to the first.
    frames: Vec<Frame>,
    stage: Stage,
    /// A forwarder needs each octet as it arrives.
    pub followed: bool,
    /// If the air is simulated as I/Q samples elsewhere: the telegrams to hand over, with their senders.
    pub outbox: Option<Vec<(Sender, Vec<u8>)>>,
    pub burst: Burst,
    pub overlaps: u64,
}

impl Cell {
    pub fn new(radio: Radio, noise: Noise, snr_db: f64) -> Self {
        Self {
            radio,
            noise,
            snr_db,
            frames: Vec::new(),
            stage: Stage::Silence,
            followed: false,
            outbox: None,
            burst: Burst::default(),
            overlaps: 0,
        }
    }

    /// From a frame's start until this many octets of its telegram have passed.
    fn through(&self, octets: usize) -> Clock {
        let medium = Medium::Radio(self.radio);
        clocks(medium.head_time() + medium.octet_time() * octets as u64)
    }

    fn end(&self, frame: &Frame) -> Clock {
        frame.start + self.through(frame.length + air::CRC_OCTETS)
    }

    fn latency(&self) -> Clock {
        clocks(Span::SAMPLE * RX_OCTET_CLOCKS[self.radio.rate as usize]) + 2 * CROSSING
    }

    /// Starts a frame of `length` octets, of which `octets` are at hand. Returns when it ends.
    pub fn send(&mut self, sender: Sender, now: Clock, length: usize, octets: &[u8]) -> Clock {
        let start = now + CROSSING + clocks(Span::SAMPLE * TX_START_CLOCKS);
        if let Some(outbox) = &mut self.outbox {
            outbox.push((sender, octets.to_vec()));
            return start;
        }
        let mut fate = self.noise.fate(start);
        let psdu_bits = 8 * (air::HEAD_OCTETS + length + air::CRC_OCTETS) as i64;
        let first = fate.good_bits();
        let flips = std::iter::successors(Some(first), |bit| Some(bit + 1 + fate.good_bits()));
        let mut flips: Vec<i64> = flips.take_while(|&bit| bit < psdu_bits).collect();
        if fate.chance(ringspan_air::error_rate(self.radio.rate, self.snr_db, psdu_bits as usize / 8)) {
            flips.push(fate.below(psdu_bits));
        }
        let mut frame = Frame { sender, start, length, octets: octets.to_vec(), flips, damaged: false };
        let end = self.end(&frame);
        if !fate.lost {
            let collides = self.frames.iter().any(|other| self.end(other) > start);
            self.overlaps += u64::from(collides);
            frame.damaged |= collides;
            self.frames.iter_mut().for_each(|other| other.damaged = true);
            self.frames.push(frame);
        }
        end
    }

    /// When a forwarder that started a frame in clock `released` must supply the octet with this index.
    pub fn take_time(&self, released: Clock, index: usize) -> Clock {
        released + clocks(Span::SAMPLE * TX_START_CLOCKS.saturating_sub(TX_TAKE_CLOCKS)) + self.through(index)
    }

    pub fn append(&mut self, sender: Sender, octet: u8) {
        if let Some(frame) =
            self.frames.iter_mut().rfind(|frame| frame.sender == sender && frame.octets.len() < frame.length)
        {
            frame.octets.push(octet);
        }
    }

    /// Fills up the sender's frame, and gives it a wrong CRC.
    pub fn spoil(&mut self, sender: Sender) {
        if let Some(frame) = self.frames.iter_mut().rfind(|frame| frame.sender == sender) {
            frame.octets.resize(frame.length, 0xff);
            frame.damaged = true;
        }
    }

    pub fn is_silent(&self) -> bool {
        self.frames.is_empty()
    }

    pub fn due(&self) -> Clock {
        let Some(first) = self.frames.first() else { return NEVER };
        match self.stage {
            Stage::Silence => first.start + clocks(CARRIER_SENSE) + CROSSING,
            Stage::Octets(index) => {
                first.start
                    + self.through(if self.followed { index + 1 } else { first.length })
                    + self.latency()
            }
            Stage::Crc => self.end(first) + self.latency(),
            Stage::Tail => {
                self.frames.iter().map(|frame| self.end(frame)).max().unwrap_or(NEVER) + self.latency() + 4
            }
        }
    }

    pub fn next(&mut self, now: Clock) -> Option<(Clock, Sensed)> {
        loop {
            let due = self.due();
            let first = self.frames.first().filter(|_| due <= now)?;
            match self.stage {
                Stage::Silence => {
                    self.burst.begin(first.start);
                    // With a wrong network octet it is somebody else's frame.
                    self.stage = if first.errors(0) == 0 { Stage::Octets(0) } else { Stage::Tail };
                    return Some((due, Sensed::Start));
                }
                Stage::Octets(index) => {
                    let sent = first.octets.get(index).copied().unwrap_or(0xff);
                    self.burst.push(due, sent ^ first.errors(air::HEAD_OCTETS + index));
                    self.stage = if index + 1 < first.length { Stage::Octets(index + 1) } else { Stage::Crc };
                    if self.followed {
                        return Some((due, Sensed::Octet));
                    }
                }
                Stage::Crc => {
                    self.stage = Stage::Tail;
                    self.burst.error =
                        first.damaged || !(first.flips.is_empty() || first.passes_crc(self.radio));
                    if !self.burst.error {
                        return Some((due, Sensed::Checked));
                    }
                }
                Stage::Tail => {
                    self.burst.end = due - self.latency() - 4;
                    self.burst.finish();
                    self.frames.clear();
                    self.stage = Stage::Silence;
                    return Some((due, Sensed::End));
                }
            }
        }
    }
}
