//! The level of a wire, from what its drivers do.

use std::collections::VecDeque;

use ringspan_channel::{Channel, Transmission};

use super::Sender;
use crate::clock::{Clock, NEVER, time_of};
use crate::hardware::Drive;

/// A driver that stays on for more bits than this, without an error, gets none.
const HORIZON: u64 = 1 << 20;

/// What happens to one driver's output while it is enabled.
#[derive(Clone, Copy)]
pub struct Fate {
    start: Clock,
    transmission: Transmission,
    /// Nobody hears it.
    pub lost: bool,
    /// When its first inverted bit starts.
    pub first_flip: Clock,
}

/// The errors of a wire.
pub struct Noise {
    /// `None` if there are none.
    channel: Option<Channel>,
    bit: Clock,
}

impl Noise {
    pub fn new(channel: Option<Channel>, bit: Clock) -> Self {
        Self { channel, bit }
    }

    #[inline]
    pub fn begin(&mut self, start: Clock) -> Option<Fate> {
        if self.channel.is_some() { self.draw(start) } else { None }
    }

    fn draw(&mut self, start: Clock) -> Option<Fate> {
        let channel = self.channel.as_mut()?;
        let transmission = channel.begin(time_of(start));
        let fate = Fate { start, transmission, lost: channel.loses(0, transmission), first_flip: NEVER };
        Some(Fate { first_flip: self.next_flip(fate, start), ..fate })
    }

    /// Whether a transmission that came next would be heard as it is sent.
    #[inline]
    pub fn spares(&mut self, start: Clock, end: Clock) -> bool {
        let Some(channel) = &mut self.channel else { return true };
        let transmission = channel.upcoming(time_of(start));
        let fate = Fate { start, transmission, lost: channel.loses(0, transmission), first_flip: NEVER };
        !fate.lost && self.next_flip(fate, start) >= end
    }

    #[inline]
    fn next_flip(&mut self, fate: Fate, from: Clock) -> Clock {
        let bit = ((from - fate.start) / self.bit) as u64;
        let flip =
            self.channel.as_mut().and_then(|it| it.first_flip(0, fate.transmission, bit..bit + HORIZON));
        flip.map_or(NEVER, |flip| fate.start + flip as Clock * self.bit)
    }

    #[inline]
    pub fn end(&mut self, fate: Option<Fate>, now: Clock) {
        if let (Some(channel), Some(fate)) = (&mut self.channel, fate) {
            channel.end(fate.transmission, ((now - fate.start) / self.bit) as u64);
        }
    }
}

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
        self.fate.is_none_or(|fate| !fate.lost) && (self.drive == Drive::Space) != self.flipped
    }
}

/// The wire is low while any driver pulls it low. An error inverts one bit time of its driver's output, so
/// every station hears it, the sender included.
pub struct Waveform {
    drivers: Vec<Driver>,
    /// Emptied queues, kept for their memory.
    spare: Vec<VecDeque<(Clock, Drive)>>,
    pub noise: Noise,
    /// The level up to the last settled clock.
    pub space: bool,
    pub next_change: Clock,
    pub overlaps: u64,
    /// Set at each inverted bit.
    pub flipped: bool,
}

impl Waveform {
    pub fn new(noise: Noise) -> Self {
        Self {
            drivers: Vec::new(),
            spare: Vec::new(),
            noise,
            space: false,
            next_change: NEVER,
            overlaps: 0,
            flipped: false,
        }
    }

    pub fn is_undriven(&self) -> bool {
        self.drivers.is_empty()
    }

    /// Adds changes, in order and later than all that are settled.
    pub fn extend(&mut self, sender: Sender, changes: impl IntoIterator<Item = (Clock, Drive)>) {
        // In the order of their senders, drivers that start together draw their errors alike in both engines.
        let index =
            self.drivers.binary_search_by_key(&sender, |driver| driver.sender).unwrap_or_else(|index| {
                let pending = self.spare.pop().unwrap_or_default();
                let driver = Driver {
                    sender,
                    pending,
                    drive: Drive::Off,
                    fate: None,
                    flipped: false,
                    next_flip: NEVER,
                };
                self.drivers.insert(index, driver);
                index
            });
        self.drivers[index].pending.extend(changes);
        self.next_change = self.next_change.min(self.drivers[index].next_change());
    }

    /// Has a driver's first changes go on with a fate that was drawn for them.
    pub fn resume(&mut self, sender: Sender, fate: Option<Fate>) {
        self.drivers
            .iter_mut()
            .filter(|driver| driver.sender == sender)
            .for_each(|driver| driver.fate = fate);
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
                        self.noise.end(driver.fate.take(), now);
                        (driver.flipped, driver.next_flip) = (false, NEVER);
                    } else if driver.drive == Drive::Off {
                        driver.fate = driver.fate.or_else(|| self.noise.begin(now));
                        driver.next_flip = driver.fate.map_or(NEVER, |fate| fate.first_flip);
                        started = true;
                    }
                    driver.drive = drive;
                }
                while let Some(fate) = driver.fate.filter(|_| driver.next_flip <= now) {
                    driver.flipped = !driver.flipped;
                    self.flipped |= driver.flipped && !fate.lost;
                    driver.next_flip =
                        if driver.flipped { now + self.noise.bit } else { self.noise.next_flip(fate, now) };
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
