//! The links of one medium.

use std::ops::Range;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_wire::{Span, Time};

use crate::chain::Chain;
use crate::{Errors, Process};

/// Draws the errors on each link of a medium.
///
/// Every link steps for every packet and every bit that is sent, whoever sends it, or with time if its process
/// is timed. Waiting while others talk therefore lets a burst pass.
#[derive(Clone, Debug)]
pub struct Channel {
    bit_time: Span,
    packets: u64,
    bits: u64,
    links: Vec<Link>,
}

/// Each chain, and whether it is timed.
#[derive(Clone, Debug)]
struct Link {
    bits: (Chain, bool),
    losses: (Chain, bool),
}

/// One packet on a [`Channel`].
#[derive(Clone, Copy, Debug)]
pub struct Transmission {
    start: Time,
    packet: u64,
    first_bit: u64,
}

impl Channel {
    /// A medium with no links yet.
    pub fn new(bit_time: Span) -> Self {
        Self { bit_time, packets: 0, bits: 0, links: Vec::new() }
    }

    /// Adds a link and returns its number, counted from 0. A replay starts at its beginning on link 0, and at a
    /// random place on any other.
    pub fn add_link(&mut self, errors: &Errors, seed: u64) -> usize {
        let mut seeds = Pcg64Mcg::seed_from_u64(seed);
        let mut chain = |process: &Process| {
            let chain =
                Chain::new(process, 1.0 / self.bit_time.seconds(), seeds.random(), self.links.is_empty());
            (chain, matches!(process, Process::TwoState(model) if model.timed))
        };
        let link = Link { bits: chain(&errors.bits), losses: chain(&errors.losses) };
        self.links.push(link);
        self.links.len() - 1
    }

    /// Starts a packet, whose first bit that can be flipped is sent at `start`.
    #[inline]
    pub fn begin(&mut self, start: Time) -> Transmission {
        let packet = self.upcoming(start);
        self.packets += 1;
        packet
    }

    /// What [`Channel::begin`] would give, so that a packet's fate can be asked before it is sent.
    #[inline]
    pub fn upcoming(&self, start: Time) -> Transmission {
        Transmission { start, packet: self.packets, first_bit: self.bits }
    }

    /// Tells how many bits the packet has, before the next begins.
    #[inline]
    pub fn end(&mut self, packet: Transmission, bits: u64) {
        self.bits = self.bits.max(packet.first_bit + bits);
    }

    /// Whether this link loses the packet.
    #[inline]
    pub fn loses(&mut self, link: usize, packet: Transmission) -> bool {
        let (chain, timed) = &mut self.links[link].losses;
        let step = if *timed { packet.start.elapsed() / self.bit_time } else { packet.packet };
        chain.first_error(step..step + 1).is_some()
    }

    /// The first of these bits of the packet that this link flips. Ask in rising order.
    #[inline]
    pub fn first_flip(&mut self, link: usize, packet: Transmission, bits: Range<u64>) -> Option<u64> {
        let (chain, timed) = &mut self.links[link].bits;
        let origin = if *timed { packet.start.elapsed() / self.bit_time } else { packet.first_bit };
        chain.first_error(origin + bits.start..origin + bits.end).map(|step| step - origin)
    }

    /// All that this link flips of the packet's first `bits` bits.
    pub fn flips(&mut self, link: usize, packet: Transmission, bits: u64) -> impl Iterator<Item = u64> {
        let mut from = 0;
        std::iter::from_fn(move || self.first_flip(link, packet, from..bits).inspect(|flip| from = flip + 1))
    }
}
