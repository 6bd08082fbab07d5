//! The GAP sweep.

use ringspan_stack::link::PortSetup;
use ringspan_wire::Address;

use crate::clock::{Clock, clocks};

#[derive(Default)]
pub struct Gap {
    /// The last address asked; `None` at the start of a sweep.
    cursor: Option<Address>,
    one_by_one: bool,
    pub scanning: bool,
    pub resting_until: Clock,
}

impl Gap {
    fn candidate(&self, setup: &PortSetup) -> Address {
        let cursor = self.cursor.unwrap_or(setup.address);
        Address::from_octet(if cursor >= setup.bus.hsa { 0 } else { cursor.get() + 1 })
    }

    fn is_broadcast(&self, setup: &PortSetup) -> bool {
        setup.ring.random_access && !self.one_by_one
    }

    pub fn rests(&self, now: Clock) -> bool {
        now < self.resting_until
    }

    /// Whom to ask, if the initiator has time. With nobody left, the sweep ends.
    pub fn decide(&mut self, now: Clock, setup: &PortSetup, ns: Address) -> Option<Address> {
        if self.rests(now) {
            return None;
        }
        let distance = |address: Address| address.get().wrapping_sub(setup.address.get()) % 128;
        let candidate = self.candidate(setup);
        let width = distance(ns).wrapping_sub(1) % 128;
        if distance(candidate) <= self.cursor.map_or(0, distance) || distance(candidate) > width {
            self.rest(now, setup);
            return None;
        }
        Some(if self.is_broadcast(setup) { Address::BROADCAST } else { candidate })
    }

    pub fn asked(&mut self, now: Clock, setup: &PortSetup, garbled: bool) {
        match self.is_broadcast(setup) {
            true if !garbled => return self.rest(now, setup),
            true => {}
            false => self.cursor = Some(self.candidate(setup)),
        }
        self.one_by_one = true;
    }

    fn rest(&mut self, now: Clock, setup: &PortSetup) {
        *self = Self {
            resting_until: now + 1 + clocks(setup.gap_interval()).min(u32::MAX.into()),
            ..Self::default()
        };
    }
}
