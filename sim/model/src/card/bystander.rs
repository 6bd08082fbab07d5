//! What a station does about traffic that is not meant for it, which is next to nothing.

use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Mode, Presence};
use ringspan_wire::Address;

use super::initiator::Turn;
use super::silence::Silence;
use super::station::Station;
use crate::clock::{Clock, NEVER};

/// All that the kernel must know of a station while it tells it nothing.
#[derive(Clone, Copy)]
pub struct Bystander {
    /// Telegrams to or from this address concern it, and so do broadcasts.
    pub address: Address,
    /// So does a token that would change this.
    pub las: u128,
    /// And a silence of so many clocks.
    pub patience: Clock,
}

impl Station {
    /// `None` if the station may do more about a burst that does not concern it than to count it.
    #[inline]
    pub(super) fn as_bystander(&self, bit: Clock) -> Option<Bystander> {
        (self.initiator.turn == Turn::Idle && self.is_settled()).then(|| Bystander {
            address: self.setup.address,
            las: self.ring.las(),
            patience: self.initiator_due(Silence { since: 0, bit }),
        })
    }

    /// Whether all but its initiator are at rest, and would stay so.
    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        let (address, las, membership) = (self.setup.address, self.ring.las(), self.ring.membership);
        let settled = match (membership, self.mode()) {
            (Membership::Passive, _) if let Some(polled) = &self.polled => polled.is_at_rest(),
            (Membership::InRing, Mode::Active) => las >> address.get() & 1 == 1,
            (Membership::Ready, Mode::Active) | (Membership::Passive, Mode::Passive) => true,
            _ => false,
        };
        settled
            && !(self.setup.capture
                || self.setup.bridging
                || self.jammed
                || self.reporter.has_news(self.membership(), false))
            && self.presence == Presence::Present
            && self.responder.armed.is_none()
            && self.reporter.due.is_none()
            && self.ring.due() == NEVER
    }

    /// Adds to the counters of telegrams and fragments, which wrap.
    pub(super) fn count(&mut self, [telegrams, fragments]: [u32; 2]) {
        self.counters.telegrams = self.counters.telegrams.wrapping_add(telegrams);
        self.counters.fragments = self.counters.fragments.wrapping_add(fragments);
    }
}
