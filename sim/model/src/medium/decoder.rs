//! A wire's receiver, exact to the clock but working from edges.

use std::collections::VecDeque;

use ringspan_wire::{Telegram, trailer};

use super::{Burst, Sensed};
use crate::clock::{Clock, NEVER};

/// Clocks from an edge on the line until the gateware's receiver sees it.
const INPUT_DELAY: Clock = 3;

/// Does what the gateware's `CharacterRx` does. All receivers on a wire see the same, so they share one.
pub struct Decoder {
    bit: Clock,
    /// Reports every sample.
    pub tapped: bool,
    /// Edges that are still to be looked at, and the level before them.
    pub edges: VecDeque<Clock>,
    space_before: bool,
    hunt_from: Clock,
    next_sample: Option<Clock>,
    position: u8,
    bits: u16,
    /// The last clock of the burst, unless another character starts.
    busy_until: Option<Clock>,
    /// What one sample has led to besides.
    queued: VecDeque<(Clock, Sensed)>,
    pub burst: Burst,
    /// A CRC follows each telegram, and is kept apart from the burst's octets.
    pub crc_frames: bool,
    trailer: Vec<u8>,
}

impl Decoder {
    pub fn new(bit: Clock, crc_frames: bool) -> Self {
        Self {
            bit,
            tapped: false,
            edges: VecDeque::new(),
            space_before: false,
            hunt_from: 0,
            next_sample: None,
            position: 0,
            bits: 0,
            busy_until: None,
            queued: VecDeque::new(),
            burst: Burst::default(),
            crc_frames,
            trailer: Vec::new(),
        }
    }

    #[inline]
    pub fn trailer_length(&self, delimiter: u8) -> usize {
        if self.crc_frames { trailer::length(delimiter) } else { 0 }
    }

    fn awaits_trailer(&self) -> bool {
        let octets = &self.burst.octets;
        octets.first().is_some_and(|&delimiter| self.trailer.len() < self.trailer_length(delimiter))
            && Telegram::length(octets) == Ok(Some(octets.len()))
    }

    fn half_bit(&self) -> Clock {
        (self.bit - 1) >> 1
    }

    pub fn in_burst(&self) -> bool {
        self.busy_until.is_some()
    }

    pub fn is_idle(&self) -> bool {
        !self.in_burst() && self.next_sample.is_none() && self.edges.is_empty() && !self.space_before
    }

    /// When a burst that starts and ends with these clocks is sensed to do so, and its first octet shows.
    pub fn sensed(&self, start: Clock, end: Clock) -> [Clock; 3] {
        let delay = INPUT_DELAY + self.half_bit() + 1;
        [start + delay, end + self.bit + delay, start + 10 * self.bit + delay]
    }

    /// Whether nothing earlier could hide or move a start bit in this clock.
    pub fn is_ready(&self, start: Clock) -> bool {
        self.is_idle() && self.hunt_from <= start + INPUT_DELAY
    }

    /// The vote of the line two, three and four clocks before `now`, which must not go backwards.
    fn is_space(&mut self, now: Clock) -> bool {
        while self.edges.pop_front_if(|&mut edge| edge <= now - 4).is_some() {
            self.space_before = !self.space_before;
        }
        // The level four clocks ago loses the vote only to a change that holds for the next two.
        let outvoted = self.edges.front() == Some(&(now - 3)) && self.edges.get(1) != Some(&(now - 2));
        self.space_before != outvoted
    }

    fn hunt(&mut self, limit: Clock) -> Option<Clock> {
        while self.hunt_from <= limit {
            if self.is_space(self.hunt_from) {
                return Some(self.hunt_from);
            }
            let next_edge = self.edges.front().map_or(NEVER, |edge| edge + INPUT_DELAY);
            self.hunt_from = next_edge.min(limit + 1).max(self.hunt_from + 1);
        }
        None
    }

    /// The next thing that shows by `now`. Edges must be known up to the clock before.
    pub fn next(&mut self, now: Clock) -> Option<(Clock, Sensed)> {
        let limit = now - 1;
        while self.queued.is_empty() {
            if self.next_sample.is_none() {
                self.next_sample = self.hunt(limit).map(|seen| seen + self.half_bit());
            }
            let sample = self.next_sample.unwrap_or(NEVER);
            if let Some(last) =
                self.busy_until.filter(|&last| self.position == 0 && last < sample && last <= limit)
            {
                self.busy_until = None;
                self.burst.error |=
                    self.crc_frames && !trailer::of(&self.burst.octets).eq(self.trailer.drain(..));
                self.burst.finish();
                return Some((last + 1, Sensed::End));
            }
            if sample > limit {
                return None;
            }
            self.sample(sample);
        }
        self.queued.pop_front()
    }

    fn sample(&mut self, now: Clock) {
        let space = self.is_space(now);
        let bit_start = now - self.half_bit() - INPUT_DELAY;
        if self.tapped && self.in_burst() {
            self.queued.push_back((now + 1, Sensed::Sample { space }));
        }
        self.bits = self.bits >> 1 | u16::from(!space) << 9;
        self.next_sample = Some(now + self.bit);
        self.position += 1;
        if self.position == 1 && space {
            if self.in_burst() {
                self.burst.longest_pause = self.burst.longest_pause.max(bit_start - self.burst.end);
            } else {
                self.burst.begin(bit_start);
                self.busy_until = Some(NEVER);
                self.queued.push_back((now + 1, Sensed::Start));
            }
            return;
        } else if self.position == 11 {
            let was_overlong = self.burst.is_overlong();
            let in_trailer = self.awaits_trailer();
            if in_trailer {
                self.trailer.push(self.bits as u8);
            } else {
                self.burst.push(now + 1, self.bits as u8);
            }
            self.burst.error |= space || (self.bits & 0x1ff).count_ones() % 2 == 1;
            self.burst.end = bit_start + self.bit;
            self.busy_until = Some(now + 2 * self.bit);
            if !(was_overlong || in_trailer) {
                self.queued.push_back((
                    now + 1,
                    if self.burst.is_overlong() { Sensed::Overlong } else { Sensed::Octet },
                ));
            }
        } else if self.position > 1 {
            return;
        }
        (self.position, self.next_sample, self.hunt_from) = (0, None, now + 1);
    }

    /// The earliest that anything can next show, if the line next changes at `next_change`.
    pub fn due(&self, next_change: Clock) -> Clock {
        let end = self.busy_until.filter(|_| self.position == 0).map_or(NEVER, |last| last + 1);
        let sample = self.next_sample.unwrap_or_else(|| {
            let edge = self.edges.front().copied().unwrap_or(next_change);
            let seen =
                if self.space_before { self.hunt_from } else { self.hunt_from.max(edge + INPUT_DELAY) };
            seen + self.half_bit()
        });
        let to_stop_bit = if self.position == 0 || self.tapped { 0 } else { 10 - Clock::from(self.position) };
        end.min(sample + to_stop_bit * self.bit + 1)
    }
}
