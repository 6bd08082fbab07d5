//! Address matching and stored replies.

use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Record, Routed, Slot};
use ringspan_wire::idp::Key;
use ringspan_wire::{Address, Frame, Service};

use super::responder::Responder;
use super::station::{COMPOSING, Station};
use crate::clock::Clock;

#[derive(Default)]
pub struct BridgeMaster {
    pub routes: [u32; 4],
    /// For the next stored reply.
    pub key: Option<Key>,
    keys: Vec<(Key, Slot)>,
    /// DA, SA and FCB of the last request on the bus, if it got a stored reply.
    pub remembered: Option<(Address, Address, bool)>,
}

impl BridgeMaster {
    /// A slot has been filled or emptied.
    pub fn note(&mut self, slot: Slot, filled: bool) {
        if let Slot::Stored(_) = slot {
            self.keys.retain(|&(_, other)| other != slot);
            self.keys.extend(self.key.filter(|_| filled).map(|key| (key, slot)));
        }
    }

    fn find(&self, request: &Frame) -> Option<Slot> {
        if self.keys.is_empty() {
            return None;
        }
        let wanted = [Key::exact(request), Key::loose(request.da, request.sa, request.dsap)];
        self.keys.iter().find(|(key, _)| wanted.contains(key)).map(|&(_, slot)| slot)
    }
}

impl Station {
    /// Takes somebody else's request, which ended in this clock.
    pub(super) fn stand_in(&mut self, now: Clock, request: &Frame) {
        if matches!(self.ring.membership, Membership::Offline | Membership::DuplicateAddress) {
            return;
        }
        let service = request.fc.service();
        let answerable = matches!(service, Some(Service::Sda(_) | Service::Srd(_) | Service::Ident));
        let identity = (request.da, request.sa, request.fc.fcb());
        if answerable && request.fc.fcv() && self.bridge.remembered == Some(identity) {
            self.responder.armed = Some(now + 1);
            return;
        }
        self.bridge.remembered = None;
        let da = request.da.get();
        if self.bridge.routes[usize::from(da / 32)] >> (da % 32) & 1 == 0 || service == Some(Service::Status)
        {
            return;
        }
        let slot = self.bridge.find(request).filter(|_| answerable && self.reporter.has_room());
        let reply = slot.and_then(|slot| self.slots.get_mut(slot)).and_then(|stored| match &*stored.record {
            Record::Stored { reply, once } if std::mem::take(&mut stored.fresh) || !once => {
                Some(reply.encode())
            }
            _ => None,
        });
        self.reporter.draft.routed = Some(Routed { answered: reply.is_some() });
        if let Some(reply) = reply {
            self.responder = Responder { reply, remembered: None, armed: Some(now + COMPOSING) };
            self.bridge.remembered = Some(identity);
        }
    }
}
