//! What each of a master's requests does to a slave.

use ringspan_wire::dp::{Commands, Dpv1Status, Flags, GlobalControl, Requests, SetPrm, SetSlaveAdd, sap};
use ringspan_wire::{Address, BitTimes, Frame, Time};

use super::{DpSlave, Session};
use crate::dp::data;
use crate::fdl::Action;

/// The least min Tsdr that the standard allows.
const LEAST_TSDR: u8 = 11;

impl DpSlave {
    pub(super) fn serve(&mut self, at: Time, request: &Frame, actions: &mut Vec<Action>) {
        let owned = self.master() == Some(request.sa);
        if request.da == Address::BROADCAST && request.dsap != Some(sap::GLOBAL_CONTROL) {
            return;
        }
        // A broadcast is no sign that the master still serves this slave.
        if let Some(session) = self.session.as_mut().filter(|_| owned && request.da != Address::BROADCAST) {
            session.heard = at;
        }
        match request.dsap {
            None if owned && self.is_exchanging() => self.data_exchange(&request.data),
            Some(sap::SET_PRM) if owned || self.session.is_none() => self.set_prm(at, request, actions),
            Some(sap::CHK_CFG) if owned => self.chk_cfg(&request.data),
            Some(sap::SLAVE_DIAG) if owned => self.slave_diag(at),
            Some(sap::GLOBAL_CONTROL) if owned && self.is_exchanging() => self.global_control(&request.data),
            Some(sap::CLASS_1) if owned && self.is_exchanging() => self.class_1(&request.data),
            Some(sap::SET_SLAVE_ADD) if self.session.is_none() => self.set_slave_add(&request.data, actions),
            _ => {}
        }
    }

    fn refuse(&mut self, faults: Flags) {
        self.faults = faults;
        self.restart();
    }

    fn set_prm(&mut self, at: Time, request: &Frame, actions: &mut Vec<Action>) {
        let Some(prm) = SetPrm::parse(&request.data) else { return self.refuse(Flags::PRM_FAULT) };
        let asks = |request| prm.requests.contains(request);
        let min_tsdr =
            (prm.min_tsdr != 0).then(|| Action::SetMinTsdr(BitTimes(prm.min_tsdr.max(LEAST_TSDR).into())));
        if asks(Requests::UNLOCK) {
            return self.restart();
        }
        if !asks(Requests::LOCK) {
            return actions.extend(min_tsdr);
        }
        let sound = prm.ident == self.setup.ident
            && !(asks(Requests::WATCHDOG) && prm.watchdog_factors.contains(&0))
            && prm.user.len() == self.setup.user_parameters.len()
            && self.check.as_ref().is_none_or(|check| check(prm.user));
        if !sound {
            return self.refuse(Flags::PRM_FAULT);
        }
        let reserved = prm.requests.bits() & !Requests::all().bits() != 0;
        if reserved
            || asks(Requests::SYNC) && !self.setup.sync
            || asks(Requests::FREEZE) && !self.setup.freeze
        {
            return self.refuse(Flags::NOT_SUPPORTED);
        }
        actions.extend(min_tsdr);
        self.faults = Flags::empty();
        // New parameters from its own master do not interrupt data exchange.
        let before = self.session.take();
        self.session = Some(Session {
            master: request.sa,
            groups: prm.groups,
            may_sync: asks(Requests::SYNC),
            may_freeze: asks(Requests::FREEZE),
            dpv1: if self.setup.dpv1_slave { Dpv1Status::of(prm.user) } else { Dpv1Status::empty() },
            user_parameters: data(prm.user.iter().copied()),
            watchdog: prm.watchdog(self.setup.dpv1_slave),
            heard: at,
            ready_in: before.as_ref().and_then(|session| session.ready_in),
            clear: before.is_some_and(|session| session.clear),
            held: None,
            frozen: None,
        });
        self.offers.touch();
    }

    fn chk_cfg(&mut self, config: &[u8]) {
        if *config != *self.setup.config {
            return self.refuse(Flags::CFG_FAULT);
        }
        if let Some(session) = &mut self.session {
            session.ready_in.get_or_insert(self.misbehaviour.slow_start);
        }
        self.offers.touch();
    }

    fn slave_diag(&mut self, at: Time) {
        if let Some(Session { ready_in: Some(polls), .. }) = &mut self.session {
            *polls = polls.saturating_sub(1);
        }
        self.offers.diagnosis_fetched(at);
    }

    fn data_exchange(&mut self, outputs: &[u8]) {
        let Some(session) = &mut self.session else { return };
        if outputs.len() != self.outputs.len() {
            if outputs.is_empty() && self.setup.fail_safe {
                session.held.iter_mut().for_each(|held| held.fill(0));
                self.outputs.fill(0);
                return self.offers.touch();
            }
            return self.restart();
        }
        match &mut session.held {
            _ if session.clear => {}
            Some(held) => held.copy_from_slice(outputs),
            None if *self.outputs == *outputs => {}
            None => {
                self.outputs.copy_from_slice(outputs);
                self.offers.touch();
            }
        }
    }

    fn global_control(&mut self, data: &[u8]) {
        let (Some(session), Some(control)) = (&mut self.session, GlobalControl::parse(data)) else { return };
        if !control.selects(session.groups) {
            return;
        }
        let says = |command| control.commands.contains(command);
        if session.may_sync && (says(Commands::SYNC) || says(Commands::UNSYNC)) {
            self.outputs = session.held.take().unwrap_or_else(|| self.outputs.clone());
            session.held = (!says(Commands::UNSYNC)).then(|| self.outputs.clone());
        }
        if session.may_freeze && (says(Commands::FREEZE) || says(Commands::UNFREEZE)) {
            session.frozen = (!says(Commands::UNFREEZE)).then(|| self.inputs.clone());
        }
        session.clear = says(Commands::CLEAR);
        if session.clear {
            self.outputs.fill(0);
            session.held.iter_mut().for_each(|held| held.fill(0));
        }
        self.offers.touch();
    }

    fn class_1(&mut self, request: &[u8]) {
        let alarms = self.records.alarms.len();
        if let Some(reply) = self.records.answer(request) {
            self.offers.reply_once(reply);
        }
        if self.records.alarms.len() != alarms {
            self.offers.announce_diagnosis();
        }
    }

    fn set_slave_add(&mut self, data: &[u8], actions: &mut Vec<Action>) {
        let allowed = |change: &SetSlaveAdd| change.ident == self.setup.ident && change.address.get() <= 125;
        if let Some(change) = SetSlaveAdd::parse(data).filter(allowed).filter(|_| !self.address_fixed) {
            self.address_fixed = change.last_change;
            actions.push(Action::SetAddress(change.address));
        }
    }
}
