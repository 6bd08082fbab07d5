//! The links of one medium.

use std::ops::{Add, AddAssign, Range};

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_wire::{Span, Time};

use crate::chain::Chain;
use crate::{Errors, Process};

/// Draws the errors on each link of a medium.
///
/// Every link steps for every packet and every bit that is sent, whoever sends it, or with time if its process
/// is timed. Waiting while others talk therefore lets a burst pass. [`Transmission::after`] has a link count
/// only some packets.
#[derive(Clone, Debug)]
pub struct Channel {
    bit_time: Span,
    sent: Usage,
    links: Vec<Link>,
}

#[derive(Clone, Debug)]
struct Link {
    bits: (Chain, Pace),
    losses: (Chain, Pace),
}

/// What moves a chain on.
#[derive(Clone, Copy, Debug)]
enum Pace {
    Time,
    /// A process without memory draws afresh for every packet on the medium.
    Medium,
    Link,
}

/// An amount of traffic.
#[derive(Clone, Copy, Debug, Default)]
pub struct Usage {
    /// How many packets.
    pub packets: u64,
    /// Their bits that can be flipped.
    pub bits: u64,
}

impl Add for Usage {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self { packets: self.packets + other.packets, bits: self.bits + other.bits }
    }
}

impl AddAssign for Usage {
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

/// One packet on a [`Channel`].
#[derive(Clone, Copy, Debug)]
pub struct Transmission {
    start: Time,
    /// What went before it on the medium, and on the link that is asked.
    on_medium: Usage,
    on_link: Usage,
}

impl Transmission {
    /// The same packet for a link that has stepped for this traffic alone. Its bursts wait for more.
    #[inline]
    pub fn after(self, on_link: Usage) -> Self {
        Self { on_link, ..self }
    }

    /// Its place in a chain, as a packet and as a first bit.
    #[inline]
    fn place(self, pace: Pace, bit_time: Span) -> Usage {
        match pace {
            Pace::Time => {
                let step = self.start.elapsed() / bit_time;
                Usage { packets: step, bits: step }
            }
            Pace::Medium => self.on_medium,
            Pace::Link => self.on_link,
        }
    }
}

impl Channel {
    /// A medium with no links yet.
    pub fn new(bit_time: Span) -> Self {
        Self { bit_time, sent: Usage::default(), links: Vec::new() }
    }

    /// Adds a link and returns its number, counted from 0. A replay starts at its beginning on link 0, and at a
    /// random place on any other.
    pub fn add_link(&mut self, errors: &Errors, seed: u64) -> usize {
        let mut seeds = Pcg64Mcg::seed_from_u64(seed);
        let mut chain = |process: &Process| {
            let chain =
                Chain::new(process, 1.0 / self.bit_time.seconds(), seeds.random(), self.links.is_empty());
            let pace = match process {
                Process::TwoState(model) if model.timed => Pace::Time,
                Process::Independent(_) => Pace::Medium,
                _ => Pace::Link,
            };
            (chain, pace)
        };
        let link = Link { bits: chain(&errors.bits), losses: chain(&errors.losses) };
        self.links.push(link);
        self.links.len() - 1
    }

    /// Starts a packet, whose first bit that can be flipped is sent at `start`.
    #[inline]
    pub fn begin(&mut self, start: Time) -> Transmission {
        let packet = self.upcoming(start);
        self.sent.packets += 1;
        packet
    }

    /// What [`Channel::begin`] would give, so that a packet's fate can be asked before it is sent.
    #[inline]
    pub fn upcoming(&self, start: Time) -> Transmission {
        Transmission { start, on_medium: self.sent, on_link: self.sent }
    }

    /// Tells how many bits the packet has, before the next begins.
    #[inline]
    pub fn end(&mut self, packet: Transmission, bits: u64) {
        self.sent.bits = self.sent.bits.max(packet.on_medium.bits + bits);
    }

    /// Whether this link loses the packet.
    #[inline]
    pub fn loses(&mut self, link: usize, packet: Transmission) -> bool {
        let (chain, pace) = &mut self.links[link].losses;
        let step = packet.place(*pace, self.bit_time).packets;
        chain.first_error(step..step + 1).is_some()
    }

    /// The first of these bits of the packet that this link flips. Ask in rising order.
    #[inline]
    pub fn first_flip(&mut self, link: usize, packet: Transmission, bits: Range<u64>) -> Option<u64> {
        let (chain, pace) = &mut self.links[link].bits;
        let origin = packet.place(*pace, self.bit_time).bits;
        chain.first_error(origin + bits.start..origin + bits.end).map(|step| step - origin)
    }

    /// All that this link flips of the packet's first `bits` bits.
    pub fn flips(&mut self, link: usize, packet: Transmission, bits: u64) -> impl Iterator<Item = u64> {
        let mut from = 0;
        std::iter::from_fn(move || self.first_flip(link, packet, from..bits).inspect(|flip| from = flip + 1))
    }
}
