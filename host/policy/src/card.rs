//! What all three policies do with their card.

use ringspan_regs::gate::EVERYBODY;
use ringspan_schedule::{HOST_ALLOWANCE, Phy};
use ringspan_wire::{Span, Time};

use crate::feeder::{Feeder, Frame};
use crate::link::clocks;
use crate::servo::Servo;
use crate::{Delivery, Entry, Now, Order, Stamp};

/// In place of a flow's number.
pub const BEACON: u16 = 0xffff;
/// The key of a frame that is sent only if there is no other.
pub const IDLE_KEY: u32 = 1 << 30;
/// What a host may need to write one entry of a table.
const ENTRY_TIME: Span = Span::micros(2);

/// A frame that was heard.
pub struct Heard<'a> {
    pub sender: usize,
    /// Its launch by the sender's clock, and how far ours was ahead of that.
    pub launched: Stamp,
    pub ahead: i64,
    pub payload: &'a [u8],
}

/// A card, as far as its host knows it.
pub struct Card {
    pub address: usize,
    pub now: Now,
    pub cycle: Span,
    pub orders: Vec<Order>,
    pub deliveries: Vec<Delivery>,
    pub feeder: Feeder,
    pub servo: Servo,
    phy: Phy,
    /// The start of a recent cycle.
    origin: Stamp,
    /// When the first table takes over, if one has been ordered.
    running_from: Option<Time>,
}

impl Card {
    pub fn new(address: usize, phy: Phy, cycle: Span, shares: &[usize]) -> Self {
        Self {
            address,
            now: Now::default(),
            cycle,
            orders: Vec::new(),
            deliveries: Vec::new(),
            feeder: Feeder::new(shares),
            servo: Servo::default(),
            phy,
            origin: Stamp::default(),
            running_from: None,
        }
    }

    /// The origin moves with the time, so that the clock's wrap never lies between them.
    pub fn set_now(&mut self, now: Now) {
        self.now = now;
        self.set_origin(self.origin);
    }

    /// A cycle began at `origin`.
    pub fn set_origin(&mut self, origin: Stamp) {
        let cycle = clocks(self.cycle);
        self.origin = origin + (self.now.clock - origin).div_euclid(cycle) * cycle;
    }

    /// The first instant from `lead` ahead that lies `offset` into a `period`.
    pub fn next(&self, lead: Span, offset: Span, period: Span) -> Stamp {
        let earliest = self.now.clock + lead;
        earliest + ((self.origin + offset) - earliest).rem_euclid(clocks(period))
    }

    /// The host's time at an instant of the card's clock.
    pub fn host_time(&self, stamp: Stamp) -> Time {
        self.now.host + Span::clocks((stamp - self.now.clock).max(0) as u64)
    }

    pub fn has_table(&self) -> bool {
        self.running_from.is_some()
    }

    pub fn is_running(&self) -> bool {
        self.running_from.is_some_and(|from| from <= self.now.host)
    }

    /// Has a table take over with the first cycle that it can reach in time.
    pub fn load(&mut self, entries: Vec<Entry>) {
        let start = self.next(HOST_ALLOWANCE + ENTRY_TIME * entries.len() as u64, Span::ZERO, self.cycle);
        self.running_from.get_or_insert(self.host_time(start));
        self.orders.push(Order::Table { start, entries });
    }

    /// Stops sending, and forgets the network's time.
    pub fn stop(&mut self) {
        self.orders.extend(self.running_from.take().map(|_| Order::Stop));
        self.servo.reset();
    }

    /// Whether a frame's stamp is of the clock as it runs now.
    pub fn trusts(&self, heard: &Heard) -> bool {
        self.servo.trusts(self.now.host, self.phy.frame(heard.payload.len()) + HOST_ALLOWANCE)
    }

    pub fn correct(&mut self, ahead: i64) {
        self.now.clock = self.now.clock + self.servo.correct(self.now.host, ahead, &mut self.orders);
    }

    /// Follows a beacon of the node that we take our time from, and returns what follows the time in it.
    pub fn follow<'a>(&mut self, heard: &Heard<'a>) -> Option<&'a [u8]> {
        let (origin, rest) = heard.payload.strip_prefix(&BEACON.to_le_bytes())?.split_first_chunk()?;
        let origin = Stamp(u32::from_le_bytes(*origin));
        if self.trusts(heard) {
            // The other node has started afresh, with another time or other cycles.
            let moved = self.has_table() && (origin - self.origin) % clocks(self.cycle) != 0;
            if moved || self.servo.is_jump(self.now.host, heard.ahead) {
                self.stop();
            }
            self.correct(heard.ahead);
            self.set_origin(origin);
        }
        Some(rest)
    }

    /// Keeps a beacon ready in a share of its own. The card puts the time in as it launches it.
    pub fn offer_beacon(&mut self, share: usize, lane: u8, more: &[u8]) {
        if self.feeder.is_empty(share) {
            let payload = [&BEACON.to_le_bytes()[..], &self.origin.0.to_le_bytes(), more].concat();
            self.feeder.push(Frame { share, lane, key: 0, receiver: EVERYBODY, payload });
        }
    }
}

/// A flow's number and a sequence number, as they begin a message.
pub fn label(flow: usize, sequence: u16) -> Vec<u8> {
    [(flow as u16).to_le_bytes(), sequence.to_le_bytes()].concat()
}

/// The reverse of [`label`], with the octets that follow.
pub fn read_label(payload: &[u8]) -> Option<(usize, u16, &[u8])> {
    let (&[a, b, c, d], rest) = payload.split_first_chunk()?;
    Some((u16::from_le_bytes([a, b]).into(), u16::from_le_bytes([c, d]), rest))
}
