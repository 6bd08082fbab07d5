//! An RS-485 segment.

use super::decoder::Decoder;
use super::waveform::Waveform;
use super::{Burst, Sender, Sensed};
use crate::clock::Clock;
use crate::hardware::Drive;
use crate::noise::Noise;

/// What a forwarder sends in place of a bad octet: FF with the wrong parity, as its nine bits.
pub const POISON: u16 = 0x1ff;

/// An octet and its even parity.
pub fn character(octet: u8) -> u16 {
    u16::from(octet) | (octet.count_ones() as u16 % 2) << 8
}

pub struct Line {
    pub bit: Clock,
    waveform: Waveform,
    decoder: Decoder,
    /// A forwarder needs each octet as it arrives.
    pub followed: bool,
    /// The burst under way is one undisturbed telegram until then, so nothing before needs attention.
    clean_until: Clock,
    /// The changes of level, to low or not, if they are being recorded.
    pub trace: Option<Vec<(Clock, bool)>>,
}

impl Line {
    pub fn new(bit: Clock, noise: Noise) -> Self {
        Self {
            bit,
            waveform: Waveform::new(noise, bit),
            decoder: Decoder::new(bit),
            followed: false,
            clean_until: 0,
            trace: None,
        }
    }

    /// Reports every sample from now on.
    pub fn tap(&mut self) {
        (self.followed, self.decoder.tapped) = (true, true);
    }

    pub fn drive(&mut self, sender: Sender, changes: impl IntoIterator<Item = (Clock, Drive)>) {
        self.clean_until = 0;
        self.waveform.extend(sender, changes);
    }

    /// Sends nine bits between a start and a stop bit, and returns when they end.
    pub fn send_character(&mut self, sender: Sender, start: Clock, nine_bits: u16) -> Clock {
        let (bits, bit) = (nine_bits << 1 | 1 << 10, self.bit);
        let changes = (0..11).filter(|n| (bits ^ (bits << 1 | 1)) >> n & 1 == 1);
        self.drive(
            sender,
            changes.map(|n| (start + n * bit, if bits >> n & 1 == 1 { Drive::Mark } else { Drive::Space })),
        );
        start + 11 * bit
    }

    /// Sends octets without gaps, and returns when they end.
    pub fn send(&mut self, sender: Sender, start: Clock, octets: &[u8]) -> Clock {
        let clean = !self.followed
            && self.is_silent()
            && octets.len() <= 255
            && self.waveform.spares(start, 11 * octets.len() as i64);
        let end = octets.iter().fold(start, |at, &octet| self.send_character(sender, at, character(octet)));
        self.drive(sender, [(end, Drive::Off)]);
        if clean {
            self.clean_until = end + self.bit + 4 + (self.bit - 1) / 2;
        }
        end
    }

    pub fn release(&mut self, sender: Sender, now: Clock) {
        self.clean_until = 0;
        self.waveform.release(sender, now);
    }

    fn settle(&mut self, limit: Clock) {
        self.waveform.settle(limit, |at, space| {
            self.decoder.edges.push_back(at);
            if let Some(trace) = &mut self.trace {
                trace.push((at, space));
            }
        });
    }

    /// The level in this clock, once all drivers have had their say.
    pub fn is_high(&mut self, now: Clock) -> bool {
        self.settle(now);
        !self.waveform.space
    }

    pub fn next(&mut self, now: Clock) -> Option<(Clock, Sensed)> {
        self.settle(now - 1);
        loop {
            match self.decoder.next(now) {
                Some((_, Sensed::Octet)) if !self.followed => {}
                other => return other,
            }
        }
    }

    pub fn due(&self) -> Clock {
        let due = self.decoder.due(self.waveform.next_change);
        if self.decoder.in_burst() { due.max(self.clean_until) } else { due }
    }

    pub fn burst(&self) -> &Burst {
        &self.decoder.burst
    }

    pub fn in_burst(&self) -> bool {
        self.decoder.in_burst()
    }

    pub fn is_silent(&self) -> bool {
        self.waveform.is_undriven() && self.decoder.is_idle()
    }

    pub fn overlaps(&self) -> u64 {
        self.waveform.overlaps
    }
}
