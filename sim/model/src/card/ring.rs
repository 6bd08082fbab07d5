//! The LAS, and the station's place in the ring.

use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Mode, Pass};
use ringspan_wire::Address;

use crate::clock::{Clock, NEVER};

/// From a token's end to the first clock in which the result of its walk round the LAS shows.
const WALK: Clock = 131;

#[derive(Default)]
pub struct Ring {
    pub membership: Membership,
    las: u128,
    laps: u8,
    twin_seen: bool,
    /// A walk whose end matters: when, for which token, and whether that changed the LAS.
    walk: Option<(Clock, Pass, bool)>,
}

impl Ring {
    /// The other masters, with the one after `ts` in the lowest bit.
    fn others(&self, ts: Address) -> u128 {
        (self.las & !(1 << ts.get())).rotate_right(u32::from(ts.get()) + 1)
    }

    fn at(ts: Address, place: u32) -> Address {
        Address::from_octet((u32::from(ts.get()) + 1 + place.min(127)) as u8)
    }

    pub fn las(&self) -> u128 {
        self.las
    }

    pub fn ns(&self, ts: Address) -> Address {
        Self::at(ts, self.others(ts).trailing_zeros())
    }

    pub fn after_ns(&self, ts: Address) -> Address {
        let others = self.others(ts);
        Self::at(ts, (others & others.wrapping_sub(1)).trailing_zeros())
    }

    pub fn ps(&self, ts: Address) -> Address {
        Self::at(ts, self.others(ts).checked_ilog2().unwrap_or(127))
    }

    pub fn enter(&mut self, membership: Membership) {
        if membership != self.membership {
            self.twin_seen &= membership == Membership::Ready;
            self.laps = 0;
            self.membership = membership;
        }
    }

    /// Follows the mode register, and tells whether the station has just begun to listen.
    pub fn obey(&mut self, mode: Mode) -> bool {
        match (self.membership, mode) {
            (Membership::InRing, _) => {}
            (_, Mode::Passive) => self.enter(Membership::Passive),
            (_, Mode::Offline) => self.enter(Membership::Offline),
            (Membership::Offline | Membership::Passive, Mode::Active) => {
                self.enter(Membership::Listening);
                return true;
            }
            _ => {}
        }
        false
    }

    /// Follows somebody else's token, and tells whether it is ours to use.
    pub fn hear(&mut self, now: Clock, pass: Pass, ts: Address) -> bool {
        let member = self.membership == Membership::InRing;
        let waiting = matches!(self.membership, Membership::Listening | Membership::Ready);
        let accept = pass.sa != ts
            && pass.da == ts
            && pass.sa == self.ps(ts)
            && (member || self.membership == Membership::Ready);
        if accept {
            self.enter(Membership::InRing);
        } else if pass.sa == ts && !self.twin_seen {
            self.twin_seen = true;
        } else if pass.sa == ts && waiting {
            self.enter(Membership::DuplicateAddress);
        } else if member && (pass.sa == ts || ts.is_between(pass.sa, pass.da)) {
            self.enter(Membership::Listening);
        }
        self.walk(now, pass);
        accept
    }

    pub fn walk(&mut self, now: Clock, pass: Pass) {
        let before = self.las;
        self.las = pass.apply(before);
        let changed = self.las != before;
        self.walk =
            (changed || self.membership == Membership::Listening).then_some((now + WALK, pass, changed));
    }

    pub fn due(&self) -> Clock {
        self.walk.map_or(NEVER, |(at, ..)| at)
    }

    /// Ends the walk, and returns its token if that changed the LAS. A listener may be ready from the next clock.
    pub fn end_walk(&mut self) -> Option<Pass> {
        let (_, pass, changed) = self.walk.take()?;
        if self.membership == Membership::Listening {
            self.laps = if changed { 0 } else { self.laps }
                + u8::from(pass.da <= pass.sa)
                + u8::from(pass.da == pass.sa);
            if self.laps >= 3 {
                self.enter(Membership::Ready);
            }
        }
        changed.then_some(pass)
    }
}
