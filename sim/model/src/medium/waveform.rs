//! The level of a wire, from what its drivers do.

use std::collections::VecDeque;

use super::Sender;
use crate::clock::{Clock, NEVER};
use crate::hardware::Drive;
use crate::noise::{Fate, Noise};

struct Driver {
    sender: Sender,
    pending: VecDeque<(Clock, Drive)>,
    drive: Drive,
    /// Drawn each time the driver is enabled.
    fate: Option<Fate>,
    flipped: bool,
    next_flip: Clock,
}

impl Driver {
    fn next_change(&self) -> Clock {
        self.pending.front().map_or(NEVER, |&(at, _)| at).min(self.next_flip)
    }

    fn is_space(&self) -> bool {
        self.fate.as_ref().is_some_and(|fate| !fate.lost) && (self.drive == Drive::Space) != self.flipped
    }
}

/// The wire is low while any driver pulls it low. An error inverts one bit time of its driver's output, so
/// every station hears it, the sender included.
pub struct Waveform {
    drivers: Vec<Driver>,
    /// Emptied queues, kept for their memory.
    spare: Vec<VecDeque<(Clock, Drive)>>,
    noise: Noise,
    bit: Clock,
    /// The level up to the last settled clock.
    pub space: bool,
    pub next_change: Clock,
    pub overlaps: u64,
}

impl Waveform {
    pub fn new(noise: Noise, bit: Clock) -> Self {
        Self {
            drivers: Vec::new(),
            spare: Vec::new(),
            noise,
            bit,
            space: false,
            next_change: NEVER,
            overlaps: 0,
        }
    }

    pub fn is_undriven(&self) -> bool {
        self.drivers.is_empty()
    }

    /// Whether a transmission of this many bits would be heard as it is sent.
    pub fn spares(&self, start: Clock, bits: i64) -> bool {
        let mut fate = self.noise.fate(start);
        !fate.lost && fate.good_bits() >= bits
    }

    /// Adds changes, in order and later than all that are settled.
    pub fn extend(&mut self, sender: Sender, changes: impl IntoIterator<Item = (Clock, Drive)>) {
        let index = self.drivers.iter().position(|driver| driver.sender == sender).unwrap_or_else(|| {
            let pending = self.spare.pop().unwrap_or_default();
            self.drivers.push(Driver {
                sender,
                pending,
                drive: Drive::Off,
                fate: None,
                flipped: false,
                next_flip: NEVER,
            });
            self.drivers.len() - 1
        });
        self.drivers[index].pending.extend(changes);
        self.next_change = self.next_change.min(self.drivers[index].next_change());
    }

    pub fn release(&mut self, sender: Sender, now: Clock) {
        for driver in self.drivers.iter_mut().filter(|driver| driver.sender == sender) {
            driver.pending.retain(|&(at, _)| at < now);
            driver.pending.push_back((now, Drive::Off));
            self.next_change = self.next_change.min(now);
        }
    }

    /// Works out the level up to and including `limit`, and shows `edge` each clock in which it changes.
    pub fn settle(&mut self, limit: Clock, mut edge: impl FnMut(Clock, bool)) {
        while self.next_change <= limit {
            let now = self.next_change;
            let (mut space, mut enabled, mut started, mut idle) = (false, 0, false, false);
            self.next_change = NEVER;
            for driver in &mut self.drivers {
                while let Some((_, drive)) = driver.pending.pop_front_if(|&mut (at, _)| at <= now) {
                    if drive == Drive::Off {
                        (driver.fate, driver.flipped, driver.next_flip) = (None, false, NEVER);
                    } else if driver.drive == Drive::Off {
                        let fate = driver.fate.insert(self.noise.fate(now));
                        driver.next_flip = now + fate.good_bits() * self.bit;
                        started = true;
                    }
                    driver.drive = drive;
                }
                while let Some(fate) = driver.fate.as_mut().filter(|_| driver.next_flip <= now) {
                    driver.flipped = !driver.flipped;
                    driver.next_flip += if driver.flipped { 1 } else { fate.good_bits() } * self.bit;
                }
                space |= driver.is_space();
                enabled += u32::from(driver.drive != Drive::Off);
                idle |= driver.drive == Drive::Off && driver.pending.is_empty();
                self.next_change = self.next_change.min(driver.next_change());
            }
            self.overlaps += u64::from(started && enabled > 1);
            if idle {
                let done = self
                    .drivers
                    .extract_if(.., |driver| driver.drive == Drive::Off && driver.pending.is_empty());
                self.spare.extend(done.map(|driver| driver.pending));
            }
            if space != self.space {
                self.space = space;
                edge(now, space);
            }
        }
    }
}
