//! What the channel does to each frame in a radio cell.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_channel::{Channel, Errors, Transmission, Usage};
use ringspan_plan::{End, Link, Segment};
use ringspan_wire::air::Rate;
use ringspan_wire::{Address, Medium, Telegram, Time};

use super::Sender;
use super::usage::Usages;

/// How a frame reaches one receiver.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reception {
    Whole,
    /// Its CRC fails.
    Damaged,
    /// The receiver misses its preamble, and only senses a carrier.
    Missed,
}

/// Mixes a run's seed with a place in the network, so that no draw depends on the order of the others.
pub fn seed_of(seed: u64, place: u64) -> u64 {
    Pcg64Mcg::seed_from_u64(Pcg64Mcg::seed_from_u64(seed).random::<u64>() ^ place).random()
}

/// The channel of a segment on which all hear the same, as its link 0.
pub fn shared_channel(segment: &Segment, index: usize, seed: u64) -> Channel {
    let mut channel = Channel::new(segment.medium.data_bit_time());
    channel.add_link(&segment.errors, seed_of(seed, index as u64));
    channel
}

/// A receiver's own noise, as the gateware's measured error rates give it.
#[derive(Clone, Copy)]
struct Level {
    /// `None` if the signal is so strong that no run would see an error.
    weak: Option<(Rate, f64)>,
    seed: u64,
}

impl Level {
    fn new(medium: Medium, snr_db: Option<f64>, seed: u64) -> Self {
        let radio = if let Medium::Radio(radio) = medium { Some(radio.rate) } else { None };
        let weak =
            radio.zip(snr_db).filter(|&(rate, snr_db)| ringspan_air::error_rate(rate, snr_db, 260) > 1e-14);
        Self { weak, seed }
    }

    /// A bit that the noise flips in the frame that starts in this clock.
    fn flip(self, start: i64, bits: u64) -> Option<u64> {
        let (rate, snr_db) = self.weak?;
        let mut rng = Pcg64Mcg::seed_from_u64(self.seed ^ start as u64);
        let hit = rng.random::<f64>() < ringspan_air::error_rate(rate, snr_db, bits as usize / 8);
        hit.then(|| rng.random_range(0..bits))
    }
}

/// A frame, as the channel knows it.
#[derive(Clone, Copy)]
pub struct Packet {
    transmission: Transmission,
    start: i64,
    bits: u64,
}

pub struct Links {
    channel: Channel,
    /// By the channel's links.
    levels: Vec<Level>,
    /// Set if each pair of radios has a link of its own.
    pairs: Option<Pairs>,
    /// Set if these step with their own frames alone.
    usages: Option<Box<Usages>>,
}

struct Pairs {
    medium: Medium,
    errors: Errors,
    snr_db: Option<f64>,
    given: Vec<Link>,
    seed: u64,
    /// By sender.
    ends: Vec<End>,
    /// By the greater sender and then the lesser: the channel's link, or 0 until it is first used.
    links: Vec<Vec<u32>>,
}

impl Links {
    /// `ends` has the radio of each sender in the whole network, and `addresses` its station's if that is in this cell.
    pub fn new(
        segment: &Segment,
        index: usize,
        seed: u64,
        ends: &[End],
        addresses: &[Option<Address>],
    ) -> Self {
        let own_seed = seed_of(!seed, index as u64);
        let pairs = segment.links.clone().map(|given| Pairs {
            medium: segment.medium,
            errors: segment.errors.clone(),
            snr_db: segment.snr_db,
            given,
            seed: own_seed,
            ends: ends.to_vec(),
            links: (0..ends.len()).map(|lesser| vec![0; lesser]).collect(),
        });
        let levels = vec![Level::new(segment.medium, segment.snr_db, own_seed)];
        let usages = segment.own_steps.then(|| Box::new(Usages::new(addresses)));
        Self { channel: shared_channel(segment, index, seed), levels, pairs, usages }
    }

    pub fn are_separate(&self) -> bool {
        self.pairs.is_some()
    }

    /// Starts a frame in clock `start`, whose `bits` that can be flipped begin at `first_bit`.
    pub fn begin(&mut self, start: i64, first_bit: Time, bits: u64) -> Packet {
        let transmission = self.channel.begin(first_bit);
        self.channel.end(transmission, bits);
        Packet { transmission, start, bits }
    }

    /// Steps the links that have carried a frame, once nobody will ask about it again.
    pub fn retire(&mut self, packet: Packet, sender: Sender, telegram: &Telegram) {
        if let Some(usages) = &mut self.usages {
            usages.count(sender, telegram, Usage { packets: 1, bits: packet.bits });
        }
    }

    /// The bits that are flipped for all receivers alike, or `None` if the frame is lost for all.
    pub fn shared_flips(&mut self, packet: Packet) -> Option<Vec<u64>> {
        if self.are_separate() {
            return Some(Vec::new());
        }
        (!self.channel.loses(0, packet.transmission)).then(|| {
            let flips = self.channel.flips(0, packet.transmission, packet.bits);
            flips.chain(self.levels[0].flip(packet.start, packet.bits)).collect()
        })
    }

    /// What the link between these two does to the newest frame.
    #[inline]
    pub fn reception(&mut self, packet: Packet, sender: Sender, receiver: Sender) -> Reception {
        let (lesser, greater) = (sender.min(receiver), sender.max(receiver));
        let link = match self.pairs.as_ref().and_then(|pairs| pairs.links.get(greater)?.get(lesser)) {
            None => return Reception::Whole,
            Some(0) => self.add(lesser, greater),
            Some(&link) => link as usize,
        };
        let transmission = match &self.usages {
            Some(usages) => packet.transmission.after(usages.of(lesser, greater)),
            None => packet.transmission,
        };
        if self.channel.loses(link, transmission) {
            Reception::Missed
        } else if self.channel.first_flip(link, transmission, 0..packet.bits).is_some()
            || self.levels[link].flip(packet.start, packet.bits).is_some()
        {
            Reception::Damaged
        } else {
            Reception::Whole
        }
    }

    #[cold]
    fn add(&mut self, lesser: Sender, greater: Sender) -> usize {
        let Some(pairs) = &mut self.pairs else { return 0 };
        let mut ends = [pairs.ends[lesser], pairs.ends[greater]];
        ends.sort_unstable();
        let given = pairs.given.iter().find(|link| link.ends == ends);
        let [one, other] = ends.map(|end| match end {
            End::Card(card) => 128 + card as u64,
            End::Device(address) => address.get().into(),
        });
        let seed = seed_of(pairs.seed, one << 32 | other);
        let link =
            self.channel.add_link(given.and_then(|link| link.errors.as_ref()).unwrap_or(&pairs.errors), seed);
        self.levels.push(Level::new(
            pairs.medium,
            given.and_then(|link| link.snr_db).or(pairs.snr_db),
            !seed,
        ));
        pairs.links[greater][lesser] = link as u32;
        link
    }
}
