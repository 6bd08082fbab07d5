//! Keeps the replies on the card equal to the slave's state.

use ringspan_wire::dp::{Diagnosis, Dpv1Status, Flags, MAX_DATA, sap};
use ringspan_wire::{Data, Sap, Span, Time};

use super::DpSlave;
use crate::dp::data;
use crate::fdl::{Action, Offer};

/// A diagnosis that is fetched sooner than this after a change may still be the old one.
const SETTLING: Span = Span::millis(1);

/// In the order in which they change: data exchange opens before the diagnosis says that it has, and an
/// alarm leaves the diagnosis before its acknowledgement is answered.
const SAPS: [Option<Sap>; 10] = [
    None,
    Some(sap::GLOBAL_CONTROL),
    Some(sap::RD_INP),
    Some(sap::RD_OUTP),
    Some(sap::SET_PRM),
    Some(sap::CHK_CFG),
    Some(sap::GET_CFG),
    Some(sap::SET_SLAVE_ADD),
    Some(sap::SLAVE_DIAG),
    Some(sap::CLASS_1),
];

#[derive(Default)]
pub(super) struct Offers {
    served: [Option<Offer>; SAPS.len()],
    current: bool,
    /// The diagnosis is news until a fetch after this time, which is `NEVER` until it is on its way to the card.
    news_until: Option<Time>,
    class_1_reply: Option<Data>,
}

impl Offers {
    pub fn touch(&mut self) {
        self.current = false;
    }

    pub fn announce_diagnosis(&mut self) {
        self.news_until = Some(Time::NEVER);
        self.touch();
    }

    pub fn diagnosis_fetched(&mut self, at: Time) {
        self.news_until.take_if(|until| *until <= at);
        self.touch();
    }

    pub fn reply_once(&mut self, reply: Data) {
        self.class_1_reply = Some(reply);
        self.touch();
    }
}

impl DpSlave {
    pub(super) fn prepare_replies(&mut self, now: Time, actions: &mut Vec<Action>) {
        if std::mem::replace(&mut self.offers.current, true) {
            return;
        }
        if self.offers.news_until == Some(Time::NEVER) {
            self.offers.news_until = Some(now + SETTLING);
        }
        for (index, sap) in SAPS.into_iter().enumerate() {
            let offer = self.offer(sap);
            if self.offers.served[index] != offer {
                self.offers.served[index].clone_from(&offer);
                actions.push(offer.map_or(Action::Close(sap), |offer| Action::Serve { sap, offer }));
            }
        }
        let sap = Some(sap::CLASS_1);
        if let Some((data, open)) = self.offers.class_1_reply.take().zip(self.offer(sap)) {
            actions.push(Action::Serve { sap, offer: Offer { data, once: true, ..open } });
        }
    }

    fn offer(&self, sap: Option<Sap>) -> Option<Offer> {
        let public = |data| Offer { data, ..Offer::default() };
        let private = |data| Offer { data, initiator: self.master(), ..Offer::default() };
        let exchange = self.session.as_ref().filter(|_| self.is_exchanging());
        let inputs = || {
            let inputs = exchange?.frozen.as_ref().unwrap_or(&self.inputs);
            let length = self.misbehaviour.input_length.unwrap_or(inputs.len());
            Some(data(inputs.iter().copied().chain(std::iter::repeat(0)).take(length)))
        };
        match sap {
            None => {
                inputs().map(|inputs| Offer { urgent: self.offers.news_until.is_some(), ..private(inputs) })
            }
            Some(sap::RD_INP) => inputs().map(public),
            Some(sap::RD_OUTP) => exchange.map(|_| public(self.outputs.clone())),
            Some(sap::GET_CFG) => {
                (!self.misbehaviour.hides_config).then(|| public(self.setup.config.clone()))
            }
            Some(sap::SET_SLAVE_ADD) => {
                (self.setup.set_address && self.session.is_none()).then(Offer::default)
            }
            Some(sap::SLAVE_DIAG) => Some(public(self.diagnosis().encode())),
            Some(sap::CLASS_1) => exchange?.dpv1.contains(Dpv1Status::ENABLE).then(|| private(Data::new())),
            // These stay open to all, because Chk_Cfg may come before the host has seen Set_Prm.
            Some(_) => Some(Offer::default()),
        }
    }

    fn diagnosis(&self) -> Diagnosis {
        let session = self.session.as_ref();
        let (reported, blocks) = &self.reported;
        let alarm = self.records.alarms.front().map(|alarm| alarm.encode()).unwrap_or_default();
        let mut flags = Flags::ALWAYS | self.faults | *reported;
        flags.set(Flags::PRM_REQ, session.is_none());
        flags.set(Flags::NOT_READY, !self.is_exchanging());
        flags.set(Flags::WATCHDOG_ON, session.is_some_and(|session| session.watchdog.is_some()));
        flags.set(Flags::SYNCED, session.is_some_and(|session| session.held.is_some()));
        flags.set(Flags::FROZEN, session.is_some_and(|session| session.frozen.is_some()));
        if 6 + alarm.len() + blocks.len() > MAX_DATA {
            flags |= Flags::OVERFLOW;
        }
        let extended = data(alarm.iter().chain(blocks).copied());
        Diagnosis { flags, master: self.master(), ident: self.setup.ident, extended }
    }
}
