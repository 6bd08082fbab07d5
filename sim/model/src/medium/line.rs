//! An RS-485 segment.

use ringspan_channel::Channel;
use ringspan_stack::link::Pass;
use ringspan_wire::delimiter::SD4;
use ringspan_wire::{Telegram, trailer};

use super::decoder::Decoder;
use super::waveform::{Fate, Noise, Waveform};
use super::{Burst, Sender, Sensed};
use crate::clock::{Clock, NEVER};
use crate::hardware::Drive;

/// From a station's release of a telegram to its start bit.
pub const TO_LINE: Clock = 2;
/// What a forwarder sends in place of a bad octet: FF with the wrong parity, as its nine bits.
pub const POISON: u16 = 0x1ff;

/// An octet and its even parity.
pub fn character(octet: u8) -> u16 {
    u16::from(octet) | (octet.count_ones() as u16 % 2) << 8
}

/// A telegram that has had the line to itself so far. Receivers get it as it was sent, at times that are known
/// beforehand, so it is turned into edges only if an error or another driver disturbs it.
#[derive(Clone, Copy)]
struct Solo {
    sender: Sender,
    start: Clock,
    end: Clock,
    /// When its start is sensed, and after that its end.
    due: Clock,
    sensed: bool,
    fate: Option<Fate>,
}

pub struct Line {
    pub bit: Clock,
    waveform: Waveform,
    decoder: Decoder,
    /// A forwarder needs each octet as it arrives.
    pub followed: bool,
    /// Something needs the level in every clock.
    pub sampled: bool,
    solo: Option<Solo>,
    solo_octets: Vec<u8>,
    /// The decoder is about to find a start that has been told already.
    start_told: bool,
    /// The changes of level, to low or not, if they are being recorded.
    pub trace: Option<Vec<(Clock, bool)>>,
}

impl Line {
    pub fn new(bit: Clock, crc_frames: bool, channel: Option<Channel>) -> Self {
        Self {
            bit,
            waveform: Waveform::new(Noise::new(channel, bit)),
            decoder: Decoder::new(bit, crc_frames),
            followed: false,
            sampled: false,
            solo: None,
            solo_octets: Vec::new(),
            start_told: false,
            trace: None,
        }
    }

    /// Reports every sample from now on.
    pub fn tap(&mut self) {
        (self.followed, self.decoder.tapped) = (true, true);
    }

    pub fn drive(&mut self, sender: Sender, changes: impl IntoIterator<Item = (Clock, Drive)>) {
        self.expand();
        self.waveform.extend(sender, changes);
    }

    /// Turns an undisturbed telegram into its edges.
    fn expand(&mut self) {
        if let Some(Solo { sender, start, sensed, fate, .. }) = self.solo.take() {
            let octets = std::mem::take(&mut self.solo_octets);
            self.send_edges(sender, start, &octets);
            self.waveform.resume(sender, fate);
            (self.solo_octets, self.start_told) = (octets, sensed);
        }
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
        if !(self.is_plain() && self.decoder.is_ready(start) && (1..=255).contains(&octets.len())) {
            return self.send_edges(sender, start, octets);
        }
        let end = start + 11 * self.bit * (octets.len() + self.decoder.trailer_length(octets[0])) as Clock;
        let [due, ..] = self.decoder.sensed(start, end);
        octets.clone_into(&mut self.solo_octets);
        self.solo = Some(Solo { sender, start, end, due, sensed: false, fate: None });
        end
    }

    /// Whether it is silent, and nothing needs more of a telegram than its start and its end.
    #[inline]
    pub fn is_plain(&self) -> bool {
        !(self.followed || self.sampled) && self.is_silent()
    }

    /// The start and end of a token that a station releases in this clock.
    #[inline]
    fn token_span(&self, release: Clock) -> (Clock, Clock) {
        (
            release + TO_LINE,
            release + TO_LINE + 11 * (3 + self.decoder.trailer_length(SD4)) as Clock * self.bit,
        )
    }

    /// When these two are sensed.
    #[inline]
    pub fn token_times(&self, release: Clock) -> [Clock; 2] {
        let (start, end) = self.token_span(release);
        let [started, ended, _] = self.decoder.sensed(start, end);
        [started, ended]
    }

    /// Whether no error would touch that token.
    #[inline]
    pub fn spares_token(&mut self, release: Clock) -> bool {
        let (start, end) = self.token_span(release);
        self.waveform.noise.spares(start, end)
    }

    /// Has the channel carry that token, and returns its start and end.
    #[inline]
    pub fn carry_token(&mut self, release: Clock) -> (Clock, Clock) {
        let (start, end) = self.token_span(release);
        let fate = self.waveform.noise.begin(start);
        self.waveform.noise.end(fate, end);
        (start, end)
    }

    /// Makes it the burst that has just ended, after a token on a plain line.
    pub fn deliver_token(&mut self, release: Clock, Pass { sa, da }: Pass) {
        let (start, end) = self.token_span(release);
        let [_, _, first_octet] = self.decoder.sensed(start, end);
        let burst = &mut self.decoder.burst;
        (burst.start, burst.end, burst.first_octet, burst.longest_pause) = (start, end, first_octet, 0);
        burst.octets[1..].copy_from_slice(&[da.get(), sa.get()]);
        burst.telegram = Some(Telegram::Token { da, sa });
    }

    fn send_edges(&mut self, sender: Sender, start: Clock, octets: &[u8]) -> Clock {
        let trailer = self.decoder.crc_frames.then(|| trailer::of(octets)).into_iter().flatten();
        let end = octets
            .iter()
            .copied()
            .chain(trailer)
            .fold(start, |at, octet| self.send_character(sender, at, character(octet)));
        self.drive(sender, [(end, Drive::Off)]);
        end
    }

    pub fn release(&mut self, sender: Sender, now: Clock) {
        self.expand();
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

    #[inline]
    pub fn next(&mut self, now: Clock) -> Option<(Clock, Sensed)> {
        let Some(solo) = &mut self.solo else {
            return if self.is_silent() { None } else { self.decode(now) };
        };
        let at = Some(solo.due).filter(|&due| due <= now)?;
        let [_, over, first_octet] = self.decoder.sensed(solo.start, solo.end);
        let burst = &mut self.decoder.burst;
        if solo.sensed {
            self.waveform.noise.end(solo.fate, solo.end);
            std::mem::swap(&mut burst.octets, &mut self.solo_octets);
            (burst.first_octet, burst.end, self.solo) = (first_octet, solo.end, None);
            burst.finish();
            return Some((at, Sensed::End));
        }
        solo.fate = self.waveform.noise.begin(solo.start);
        if solo.fate.is_some_and(|fate| fate.lost || fate.first_flip < solo.end) {
            self.expand();
            return self.decode(now);
        }
        (solo.due, solo.sensed) = (over, true);
        burst.begin(solo.start);
        Some((at, Sensed::Start))
    }

    fn decode(&mut self, now: Clock) -> Option<(Clock, Sensed)> {
        self.settle(now - 1);
        loop {
            match self.decoder.next(now) {
                Some((_, Sensed::Octet)) if !self.followed => {}
                Some((_, Sensed::Start)) if self.start_told => self.start_told = false,
                other => return other,
            }
        }
    }

    #[inline]
    pub fn due(&self) -> Clock {
        match &self.solo {
            Some(solo) => solo.due,
            None if self.is_silent() => NEVER,
            None => self.decoder.due(self.waveform.next_change),
        }
    }

    pub fn burst(&self) -> &Burst {
        &self.decoder.burst
    }

    /// The octets of the burst that is on the line, as far as they have shown by `now`.
    pub fn arriving(&mut self, now: Clock) -> Option<&[u8]> {
        let Some(solo) = self.solo else {
            return self.decoder.in_burst().then_some(&self.decoder.burst.octets);
        };
        let [_, _, first_octet] = self.decoder.sensed(solo.start, solo.end);
        let count = ((now - first_octet).div_euclid(11 * self.bit) + 1).max(0) as usize;
        solo.sensed.then(|| &self.solo_octets[..count.min(self.solo_octets.len())])
    }

    #[inline]
    pub fn is_silent(&self) -> bool {
        self.solo.is_none() && self.waveform.is_undriven() && self.decoder.is_idle()
    }

    /// Whether a bit has been inverted since this was last asked.
    pub fn take_errors(&mut self) -> bool {
        std::mem::take(&mut self.waveform.flipped)
    }

    pub fn overlaps(&self) -> u64 {
        self.waveform.overlaps
    }
}
