//! A radio cell in the model: every station senses every other, and the links decide who can read a frame.

use ringspan_baseband::{RX_OCTET_CLOCKS, TX_START_CLOCKS, TX_TAKE_CLOCKS};
use ringspan_wire::air::{self, NetworkId};
use ringspan_wire::{Medium, Span};

use super::links::{Links, Packet, Reception};
use super::{Burst, Sender, Sensed};
use crate::clock::{Clock, NEVER, clocks, time_of};

/// Clocks to cross between the bus and radio clocks, with the framer's registers.
const CROSSING: Clock = 6;
/// From a frame's first chip until receivers sense it.
const CARRIER_SENSE: Span = Span::micros(2);

/// A radio's framing and its delays, in clocks.
#[derive(Clone, Copy)]
struct Phy {
    medium: Medium,
    /// Set if frames have the network octet and the CRC-32. An abstract radio detects every error.
    network: Option<NetworkId>,
    /// Bits that can be flipped: before the telegram, in each of its octets, and after it.
    bits: [u64; 3],
    /// From the release of a frame to its start, and to when its octets are taken.
    to_start: Clock,
    to_take: Clock,
    /// From its start, an octet's end and its own end, until each is sensed.
    start_sensed: Clock,
    octet_sensed: Clock,
    end_sensed: Clock,
}

impl Phy {
    fn of(medium: Medium) -> Self {
        let Medium::Radio(radio) = medium else {
            let bit = medium.bit_time();
            return Self {
                medium,
                network: None,
                bits: [0, medium.octet_time() / bit, medium.tail_time() / bit],
                to_start: 2,
                to_take: 1,
                start_sensed: 1,
                octet_sensed: 1,
                // With this the quiet timer makes each silence exactly as long as its bus parameter.
                end_sensed: clocks(bit) + 3,
            };
        };
        let octet_sensed = clocks(Span::SAMPLE * RX_OCTET_CLOCKS[radio.rate as usize]) + 2 * CROSSING;
        Self {
            medium,
            network: Some(radio.network),
            bits: [air::HEAD_OCTETS, 1, air::CRC_OCTETS].map(|octets| 8 * octets as u64),
            to_start: CROSSING + clocks(Span::SAMPLE * TX_START_CLOCKS),
            to_take: clocks(Span::SAMPLE * TX_START_CLOCKS.saturating_sub(TX_TAKE_CLOCKS)),
            start_sensed: clocks(CARRIER_SENSE) + CROSSING,
            octet_sensed,
            end_sensed: octet_sensed + 4,
        }
    }

    /// From a frame's start until this many octets of its telegram have passed.
    fn through(&self, octets: usize) -> Clock {
        clocks(self.medium.head_time() + self.medium.octet_time() * octets as u64)
    }
}

struct Frame {
    sender: Sender,
    start: Clock,
    end: Clock,
    length: usize,
    /// As far as the sender has supplied them.
    octets: Vec<u8>,
    packet: Packet,
    /// The bits that arrive inverted everywhere.
    flips: Vec<u64>,
    /// It was spoiled, or met another.
    damaged: bool,
}

impl Frame {
    /// What errors do to the `width` bits from `first` on.
    fn errors(&self, first: u64, width: u64) -> u8 {
        let inside = self.flips.iter().filter_map(|bit| bit.checked_sub(first)).filter(|&bit| bit < width);
        inside.fold(0, |mask, bit| mask ^ 1 << (bit % 8))
    }

    fn passes_crc(&self, network: NetworkId) -> bool {
        let mut psdu = air::wrap(network, &self.octets);
        psdu.iter_mut().zip(0..).for_each(|(octet, index)| *octet ^= self.errors(8 * index, 8));
        air::unwrap(network, &psdu).is_some()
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
    phy: Phy,
    links: Links,
    /// The frames of the present burst. Receivers stay locked to the first.
    frames: Vec<Frame>,
    /// That first frame's sender and packet, until the next burst.
    locked: Option<(Sender, Packet)>,
    /// The octets of an earlier frame, kept for their memory.
    spare: Vec<u8>,
    stage: Stage,
    due: Clock,
    /// A forwarder needs each octet as it arrives.
    pub followed: bool,
    /// If the air is simulated as I/Q samples elsewhere: the telegrams to hand over, with their senders.
    pub outbox: Option<Vec<(Sender, Vec<u8>)>>,
    /// As a receiver whose own link is sound gets it.
    pub burst: Burst,
    pub overlaps: u64,
}

impl Cell {
    pub fn new(medium: Medium, links: Links) -> Self {
        Self {
            phy: Phy::of(medium),
            links,
            frames: Vec::new(),
            locked: None,
            spare: Vec::new(),
            stage: Stage::Silence,
            due: NEVER,
            followed: false,
            outbox: None,
            burst: Burst::default(),
            overlaps: 0,
        }
    }

    /// Starts a frame of `length` octets, of which `octets` are at hand. Returns when it ends.
    pub fn send(&mut self, sender: Sender, now: Clock, length: usize, octets: &[u8]) -> Clock {
        let Phy { medium, bits: [head, each, tail], .. } = self.phy;
        let start = now + self.phy.to_start;
        if let Some(outbox) = &mut self.outbox {
            outbox.push((sender, octets.to_vec()));
            return start;
        }
        let end = start + clocks(medium.telegram_time(length));
        let packet =
            self.links.begin(start, time_of(start) + medium.head_time(), head + each * length as u64 + tail);
        if let Some(flips) = self.links.shared_flips(packet) {
            let damaged = self.frames.iter().any(|other| other.end > start);
            self.overlaps += u64::from(damaged);
            self.frames.iter_mut().for_each(|other| other.damaged = true);
            let mut own = std::mem::take(&mut self.spare);
            octets.clone_into(&mut own);
            self.frames.push(Frame { sender, start, end, length, octets: own, packet, flips, damaged });
            self.due = self.work_out_due();
        }
        end
    }

    /// When a forwarder that started a frame in clock `released` must supply the octet with this index.
    pub fn take_time(&self, released: Clock, index: usize) -> Clock {
        released + self.phy.to_take + self.phy.through(index)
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

    /// Receivers have sensed a frame, and not yet its end.
    pub fn in_burst(&self) -> bool {
        !matches!(self.stage, Stage::Silence)
    }

    pub fn is_silent(&self) -> bool {
        self.frames.is_empty()
    }

    /// What this receiver's own link does to the burst that was last sensed.
    #[inline]
    pub fn reception(&mut self, receiver: Sender) -> Reception {
        self.locked
            .map_or(Reception::Whole, |(sender, packet)| self.links.reception(packet, sender, receiver))
    }

    pub fn due(&self) -> Clock {
        self.due
    }

    fn work_out_due(&self) -> Clock {
        let Some(first) = self.frames.first() else { return NEVER };
        match self.stage {
            Stage::Silence => first.start + self.phy.start_sensed,
            Stage::Octets(index) if self.followed => {
                first.start + self.phy.through(index + 1) + self.phy.octet_sensed
            }
            Stage::Crc if self.followed => first.end + self.phy.octet_sensed,
            // Nobody needs the octets before the end.
            _ => self.frames.iter().map(|frame| frame.end).max().unwrap_or(NEVER) + self.phy.end_sensed,
        }
    }

    pub fn next(&mut self, now: Clock) -> Option<(Clock, Sensed)> {
        while self.due <= now {
            let due = self.due;
            let sensed = self.advance();
            self.due = self.work_out_due();
            if let Some(sensed) = sensed {
                return Some((due, sensed));
            }
        }
        None
    }

    fn advance(&mut self) -> Option<Sensed> {
        let (first, [head, each, _]) = (self.frames.first()?, self.phy.bits);
        match self.stage {
            Stage::Silence => {
                if let (Some((sender, packet)), Some(telegram)) = (self.locked, &self.burst.telegram) {
                    self.links.retire(packet, sender, telegram);
                }
                self.burst.begin(first.start);
                self.locked = self.links.are_separate().then_some((first.sender, first.packet));
                // With a wrong network octet it is somebody else's frame.
                self.stage = if first.errors(0, head) == 0 { Stage::Octets(0) } else { Stage::Tail };
                Some(Sensed::Start)
            }
            Stage::Octets(0)
                if !self.followed && first.flips.is_empty() && first.octets.len() == first.length =>
            {
                self.burst.first_octet = first.start + self.phy.through(1) + self.phy.octet_sensed;
                self.burst.octets.extend_from_slice(&first.octets);
                self.stage = Stage::Crc;
                None
            }
            Stage::Octets(index) => {
                let sent = first.octets.get(index).copied().unwrap_or(0xff);
                let at = first.start + self.phy.through(index + 1) + self.phy.octet_sensed;
                self.burst.push(at, sent ^ first.errors(head + each * index as u64, each));
                self.stage = if index + 1 < first.length { Stage::Octets(index + 1) } else { Stage::Crc };
                self.followed.then_some(Sensed::Octet)
            }
            Stage::Crc => {
                self.stage = Stage::Tail;
                let passes = first.flips.is_empty()
                    || self.phy.network.is_some_and(|network| first.passes_crc(network));
                self.burst.error = first.damaged || !passes;
                (self.followed && !self.burst.error).then_some(Sensed::Checked)
            }
            Stage::Tail => {
                self.burst.end = self.due - self.phy.end_sensed;
                self.burst.finish();
                self.spare = self.frames.swap_remove(0).octets;
                self.frames.clear();
                self.stage = Stage::Silence;
                Some(Sensed::End)
            }
        }
    }
}
