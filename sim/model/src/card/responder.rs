//! Answers requests.

use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Indication, Record, Slot};
use ringspan_wire::{Address, Data, Frame, FunctionCode, Octets, Service, StationType, Status, Telegram};

use super::station::{COMPOSING, Station};
use crate::clock::Clock;

#[derive(Default)]
pub struct Responder {
    pub reply: Octets,
    /// The initiator and FCB of the counted request that `reply` answers.
    pub remembered: Option<(Address, bool)>,
    /// While a reply waits for min Tsdr: when it was ready.
    pub armed: Option<Clock>,
}

impl Station {
    /// Takes somebody else's request, which ended in this clock.
    pub(super) fn respond(&mut self, now: Clock, request: &Frame) {
        let ts = self.setup.address;
        if request.da != ts && request.da != Address::BROADCAST {
            return;
        }
        let service = request.fc.service();
        let unanswered = !request.fc.awaits_reply();
        let membership = self.ring.membership;
        let serving = matches!(membership, Membership::Passive | Membership::InRing);
        let invited = membership == Membership::Ready && request.sa == self.ring.ps(ts);
        let is_status = service == Some(Service::Status);
        let for_us = if request.da == Address::BROADCAST {
            unanswered && serving || is_status && invited && self.setup.ring.random_access
        } else {
            serving || is_status && matches!(membership, Membership::Listening | Membership::Ready)
        };
        if !for_us {
            return;
        }
        let counted = service.is_some_and(Service::is_counted);
        let identity = (request.sa, request.fc.fcb());
        if counted && request.fc.fcv() && self.responder.remembered == Some(identity) {
            self.responder.armed = Some(now + 1);
            return;
        }

        let room = self.reporter.has_room();
        let slot = if service == Some(Service::Ident) { Slot::Ident } else { Slot::Sap(request.dsap) };
        let offer = self.slots.get_mut(slot).and_then(|stored| match &*stored.record {
            Record::Offer(offer) if offer.initiator.is_none_or(|only| only == request.sa) => {
                Some((offer, &mut stored.fresh))
            }
            _ => None,
        });
        let (status, data) = match (service, offer) {
            (Some(Service::Status), _) => (Some(Status::Ok), None),
            (None, _) | (_, None) => (Some(Status::NotActive), None),
            (Some(Service::Ident), Some((offer, _))) => (Some(Status::DataLow), Some(&offer.data)),
            (Some(service), Some((offer, fresh))) => {
                let fetched = matches!(service, Service::Srd(_))
                    && (!offer.data.is_empty() || offer.urgent)
                    && (!offer.once || *fresh && room);
                if room {
                    self.reporter.draft.indication = Some(Indication { fetched });
                    *fresh &= !fetched;
                }
                let status = match (fetched, offer.urgent, room) {
                    (true, true, true) => Some(Status::DataHigh),
                    (true, true, false) => Some(Status::DataHighNotStored),
                    (true, false, true) => Some(Status::DataLow),
                    (true, false, false) => Some(Status::DataLowNotStored),
                    (false, _, true) => None,
                    (false, _, false) => Some(Status::NoResources),
                };
                (status, fetched.then_some(&offer.data))
            }
        };
        if unanswered {
            return;
        }
        let station_type = match membership {
            Membership::Passive => StationType::Slave,
            Membership::InRing => StationType::MasterInRing,
            _ if invited => StationType::MasterReady,
            _ => StationType::MasterNotReady,
        };
        let reply = status.map_or(Telegram::ShortAck, |status| {
            Telegram::Frame(Frame {
                da: request.sa,
                sa: ts,
                fc: FunctionCode::response(status, station_type),
                dsap: data.and(request.ssap),
                ssap: data.and(request.dsap),
                data: data.cloned().unwrap_or_else(Data::new),
            })
        });
        self.responder = Responder {
            reply: reply.encode(),
            remembered: counted.then_some(identity),
            armed: Some(now + COMPOSING),
        };
    }
}
