//! The Inter-Domain Protocol (IDP): a bridge between two token rings.
//!
//! The card reports requests for stations beyond the bridge, and answers those whose reply is stored. Here they
//! become transactions: the bridge in the initiator's domain (BMini) keeps them in its list, those on the way pass
//! them on, and the one in the responder's domain (BMres) runs them. `docs/bridging.md` has the whole story.

mod agent;
mod handoff;
mod layout;
mod lot;
mod proxy;
mod routes;

use std::collections::HashSet;
use std::sync::Arc;

use ringspan_wire::idmp::Message;
use ringspan_wire::idp::{self, Idf, Key, Question, Response, TransactionId};
use ringspan_wire::{Address, Frame, FunctionCode, Service, Span, Telegram, Time};

use self::agent::Agent;
use self::handoff::Handoff;
pub use self::layout::{BridgeSetup, Domain, Layout, Timers};
use self::lot::{Heard, Lot};
use self::proxy::Proxy;
use self::routes::Routes;
use crate::Station;
use crate::addresses::Addresses;
use crate::fdl::Outcome;
use crate::link::{Command, Report};
use crate::station::Purpose;

/// What a bridge has done since it started.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Counters {
    /// Transactions that it opened, apart from the DP proxy's.
    pub opened: u64,
    /// Negative answers that it made itself.
    pub refused: u64,
    /// Requests that it sent again for want of a response.
    pub retransmissions: u64,
    /// Requests and frames that it dropped for want of room.
    pub overflows: u64,
    /// Mobility rounds that it led to the beacons, as the global manager.
    pub rounds: u64,
    /// Those that it gave up.
    pub aborts: u64,
}

/// The next transaction identifier for each responder.
struct Ids([TransactionId; 128]);

impl Ids {
    fn next(&mut self, responder: Address) -> TransactionId {
        let id = &mut self.0[usize::from(responder.get())];
        std::mem::replace(id, id.next())
    }
}

fn answers(response: &Response, id: TransactionId, request: &Frame) -> bool {
    (response.id, response.responder) == (id, request.da)
        && [request.sa, Address::BROADCAST].contains(&response.initiator)
}

/// What a question says of where its responder is.
fn cell_of(routes: &Routes, responder: Address) -> u8 {
    routes.cell(responder).filter(|_| routes.mover(responder) != 0).unwrap_or(0) as u8
}

pub(crate) fn status_request(da: Address, sa: Address) -> Frame {
    Frame::bare(da, sa, FunctionCode::request(Service::Status, false, false))
}

/// The protocol that joins a card's two stations.
pub struct Bridge {
    routes: Routes,
    ids: Ids,
    lot: Lot,
    proxy: Proxy,
    agents: [Agent; 2],
    handoff: Option<Handoff>,
    /// The IDFs that wait on each port, so that retransmissions do not pile up in a ring that has stopped.
    carrying: [HashSet<Key>; 2],
    /// What waits while a port keeps the token for a handoff.
    deferred: [Vec<(Purpose, Frame)>; 2],
    /// Both are empty between calls, and kept for their room.
    questions: Vec<Question>,
    responses: Vec<Response>,
    started: bool,
    /// Set if it may have run before, whatever the time.
    pub(crate) first_id: Option<TransactionId>,
    counters: Counters,
}

impl Bridge {
    /// A bridge as it is just after switching on.
    pub fn new(layout: Arc<Layout>, setup: &BridgeSetup) -> Self {
        let (timers, routes) = (layout.timers, Routes::new(layout, setup));
        Self {
            ids: Ids([TransactionId::default(); 128]),
            lot: Lot::default(),
            proxy: Proxy::new(setup.max_age, timers.collection),
            agents: [(); 2].map(|()| Agent::new(timers.error * 2)),
            handoff: Handoff::new(&routes),
            routes,
            carrying: Default::default(),
            deferred: Default::default(),
            questions: Vec::new(),
            responses: Vec::new(),
            started: false,
            first_id: None,
            counters: Counters::default(),
        }
    }

    /// What it has done so far.
    pub fn counters(&self) -> Counters {
        self.counters
    }

    /// The domain in which it takes a station to be.
    pub fn domain_of(&self, station: Address) -> Option<usize> {
        self.routes.domain(station)
    }

    /// A bridge that starts later than the network may have forgotten transactions that it has run.
    fn start(&mut self, now: Time, stations: &mut [Station]) {
        self.started = true;
        self.tell_routes(stations);
        self.handoff.iter_mut().for_each(|handoff| handoff.start(now, stations));
        let by_time = || TransactionId::new((now.elapsed() / Span::millis(1)) as u16);
        if let Some(first_id) = self.first_id.or((now > Time::ZERO).then(by_time)) {
            self.lot.distrust(&Addresses::ALL);
            self.ids.0.fill(first_id);
            self.agents
                .iter_mut()
                .for_each(|agent| agent.unsure_until = now + self.routes.layout.timers.error);
        }
    }

    fn tell_routes(&self, stations: &mut [Station]) {
        for (port, station) in stations.iter_mut().enumerate().take(2) {
            let watched = self.routes.watched(port);
            let word = |quarter| Command::SetRoutes { quarter, beyond: (watched >> (32 * quarter)) as u32 };
            station.commands().extend((0..4).map(word));
        }
    }

    pub(crate) fn handle(&mut self, port: usize, report: &Report, stations: &mut [Station]) {
        if let Some(pass) = report.las_change {
            self.handoff.iter_mut().for_each(|it| it.token_passed(port, pass.da, &self.routes, stations));
        }
        if report.routed.is_none() && report.indication.is_none() {
            return;
        }
        let Ok(Telegram::Frame(frame)) = Telegram::parse(&report.octets) else { return };
        let sap = self.routes.layout.mobility.as_ref().map(|mobility| mobility.sap);
        let for_us = frame.da == Address::BROADCAST || self.routes.own.contains(&frame.da);
        if let Some(message) = sap.filter(|_| for_us).and_then(|sap| Message::decode(sap, &frame)) {
            return self.obey(report.at, message, frame.sa, Some(port), stations);
        }
        let Some(routed) = report.routed else { return };
        match (Idf::decode(&frame), frame.fc.service()) {
            (Some(Idf::Question(question)), _) => {
                self.learn(frame.sa, port, false, stations);
                self.send_question(report.at, question, Some(port), stations);
            }
            (Some(Idf::Response(response)), _) => {
                self.send_response(report.at, response, Some(port), stations)
            }
            (None, Some(Service::Sdn(_))) => {
                let onward = frame.da == Address::BROADCAST || self.routes.side(frame.da) == Some(1 - port);
                if onward {
                    self.transmit(1 - port, Purpose::Plain, frame, stations);
                }
            }
            (None, Some(_)) if frame.da != Address::BROADCAST => {
                let (request, answered) = (&frame, routed.answered);
                self.hear(Heard { at: report.at, port, request, answered, cyclic: false }, stations);
            }
            _ => {}
        }
    }

    fn learn(&mut self, initiator: Address, port: usize, near: bool, stations: &mut [Station]) {
        if self.routes.learn(initiator, port, near) {
            self.tell_routes(stations);
        }
    }

    fn hear(&mut self, heard: Heard, stations: &mut [Station]) {
        let Frame { sa, da, dsap, .. } = *heard.request;
        if !self.routes.is_on(da, heard.port) {
            self.learn(sa, heard.port, true, stations);
        }
        self.lot.follow_count(heard.request);
        let dp = self.routes.layout.dp_slaves.contains(&da);
        if self.routes.opens(heard.port, sa, da)
            && !(dp && self.proxy.hear(&heard, stations, &mut self.counters))
        {
            self.lot.hear(&Heard { cyclic: dp && dsap.is_none(), ..heard }, stations, &mut self.counters);
        }
    }

    /// Takes the end of a cycle that the bridge asked for.
    pub(crate) fn confirm(
        &mut self,
        at: Time,
        port: usize,
        purpose: Purpose,
        outcome: &Outcome,
        stations: &mut [Station],
    ) {
        match purpose {
            Purpose::Plain => {}
            Purpose::Carry(key) => drop(self.carrying[port].remove(&key)),
            Purpose::Execute(initiator, responder) => {
                let (pair, mut responses) = ((initiator, responder), std::mem::take(&mut self.responses));
                self.agents[port].confirm(at, pair, outcome, &mut stations[port], &mut responses);
                responses.drain(..).for_each(|response| self.send_response(at, response, None, stations));
                self.responses = responses;
            }
            _ => self.confirm_handoff(at, port, purpose, outcome, stations),
        }
    }

    /// Moves a question one step on. `from` is the port that it was heard on, unless it starts here.
    fn send_question(&mut self, at: Time, question: Question, from: Option<usize>, stations: &mut [Station]) {
        let (routes, responder) = (&self.routes, question.request.da);
        let Some(home) = routes.domain(responder) else { return };
        let aboard = routes.is_riding(responder) && routes.side_of_domain(home).is_some();
        let target = if routes.mover(responder) == 0 || aboard { home } else { question.cell.into() };
        let Some(port) = routes.side_of_domain(target).filter(|&port| Some(port) != from) else { return };
        if routes.domain(routes.own[port]) == Some(target) && (aboard || !routes.is_riding(responder)) {
            if let Some(response) = self.agents[port].ask(at, question, home == target, &mut stations[port]) {
                self.send_response(at, response, None, stations);
            }
        } else if let Some(frame) = question.encode() {
            self.carry(port, frame, stations);
        } else {
            self.lot.too_long(at, &question, stations, &mut self.counters);
        }
    }

    /// The same for a response.
    fn send_response(
        &mut self,
        at: Time,
        mut response: Response,
        from: Option<usize>,
        stations: &mut [Station],
    ) {
        let to_manager = response.initiator == Address::BROADCAST;
        if to_manager && !from.is_some_and(|port| self.routes.manages(port)) {
            return;
        }
        if self.lot.respond(at, &response, &self.routes, stations, &mut self.counters)
            || self.proxy.respond(at, &response, stations)
        {
            return;
        }
        let Some(port) = self.routes.side(response.initiator).filter(|&port| Some(port) != from) else {
            return;
        };
        if self.routes.is_on(response.initiator, port) {
            if self.routes.manages(port) || !self.routes.roams(response.initiator, response.responder) {
                return;
            }
            // The initiator itself must not be sent a frame that it would not understand.
            response.initiator = Address::BROADCAST;
        }
        self.carry(port, response.encode(self.routes.own[port]), stations);
    }

    fn carry(&mut self, port: usize, frame: Frame, stations: &mut [Station]) {
        debug_assert!(!idp::is_answered(frame.fc));
        let key = Key::exact(&frame);
        if self.carrying[port].insert(key) {
            self.transmit(port, Purpose::Carry(key), frame, stations);
        }
    }

    fn transmit(&mut self, port: usize, purpose: Purpose, frame: Frame, stations: &mut [Station]) {
        if self.handoff.as_ref().is_some_and(|handoff| handoff.keeps_token(port)) {
            self.deferred[port].push((purpose, frame));
        } else if !stations[port].send_verbatim(purpose, frame) {
            self.counters.overflows += 1;
            self.confirm(Time::ZERO, port, purpose, &Outcome::Silent, stations);
        }
    }

    fn held(&self) -> u32 {
        self.handoff.as_ref().map_or(0, Handoff::held)
    }

    pub(crate) fn poll(&mut self, now: Time, stations: &mut [Station]) {
        if !self.started {
            self.start(now, stations);
        }
        self.poll_handoff(now, stations);
        for port in 0..2 {
            if !self.handoff.as_ref().is_some_and(|handoff| handoff.keeps_token(port)) {
                for (purpose, frame) in std::mem::take(&mut self.deferred[port]) {
                    self.transmit(port, purpose, frame, stations);
                }
            }
        }
        let (held, mut questions) = (self.held(), std::mem::take(&mut self.questions));
        self.lot.poll(now, (&self.routes, &mut self.ids, held), stations, &mut self.counters, &mut questions);
        let clears = self.proxy.poll(now, (&self.routes, &mut self.ids, held), stations, &mut questions);
        questions.drain(..).for_each(|question| self.send_question(now, question, None, stations));
        self.questions = questions;
        for clear in clears {
            self.routes
                .side(clear.da)
                .into_iter()
                .for_each(|port| self.transmit(port, Purpose::Plain, clear.clone(), stations));
        }
    }

    pub(crate) fn deadline(&self) -> Time {
        let (routes, held) = (&self.routes, self.held());
        let handoff = self.handoff.as_ref().map_or(Time::NEVER, Handoff::deadline);
        handoff.min(self.lot.deadline(routes, held)).min(self.proxy.deadline(routes, held))
    }
}
