//! Stands in for DP slaves beyond the bridge, so that their master gets an answer at its first try.
//!
//! The card answers with the slave's newest diagnosis and inputs, and acknowledges Set_Prm and Chk_Cfg. What the
//! master sends is passed on, and only that, so a slave's watchdog still runs out when its master stops.

use std::collections::VecDeque;

use ringspan_wire::dp::{Commands, Config, Diagnosis, Flags, GlobalControl, sap};
use ringspan_wire::idp::{Key, Question, Response, TransactionId};
use ringspan_wire::{
    Address, Data, Frame, FunctionCode, Priority, Sap, Service, Span, StationType, Status, Telegram, Time,
};

use super::routes::Routes;
use super::{Counters, Ids};
use crate::Station;
use crate::station::Place;

/// The services that are answered from the card.
const SAPS: [Option<Sap>; 4] = [Some(sap::SET_PRM), Some(sap::CHK_CFG), Some(sap::SLAVE_DIAG), None];

struct Open {
    id: TransactionId,
    request: Frame,
    until: Time,
    /// The master has begun another start-up since, so the answer says nothing about that one.
    outdated: bool,
}

/// One master and one slave.
struct Session {
    port: usize,
    master: Address,
    slave: Address,
    /// For each of [`SAPS`].
    shelf: Vec<(Place, Option<Telegram>)>,
    /// What is to be passed on, in this order.
    start_up: VecDeque<Frame>,
    wants_diagnosis: bool,
    outputs: Option<Frame>,
    open: Option<Open>,
    not_before: Time,
    diagnosis: Option<Diagnosis>,
    /// One that says "ready". The master gets it once there are inputs for its first Data_Exchange.
    withheld: Option<Diagnosis>,
    inputs: Option<Telegram>,
    output_octets: usize,
    /// The master has yet to fetch the diagnosis that the slave announced.
    news: bool,
    announced: bool,
    master_heard: Time,
    slave_heard: Option<Time>,
    exchanging: bool,
}

pub struct Proxy {
    sessions: Vec<Session>,
    max_age: Span,
    /// Data_Exchange is answered too.
    cyclic: bool,
}

impl Proxy {
    pub fn new(max_age: Option<Span>, otherwise: Span) -> Self {
        Self { sessions: Vec::new(), max_age: max_age.unwrap_or(otherwise), cyclic: max_age.is_some() }
    }

    /// Takes a request to a DP slave, and tells whether it is one for the proxy.
    pub fn hear(
        &mut self,
        heard: &super::lot::Heard,
        stations: &mut [Station],
        counters: &mut Counters,
    ) -> bool {
        let request = heard.request;
        let served = &SAPS[..SAPS.len() - usize::from(!self.cyclic)];
        if !served.contains(&request.dsap) || !matches!(request.fc.service(), Some(Service::Srd(_))) {
            return false;
        }
        let known = self.sessions.iter().position(|it| (it.master, it.slave) == (request.sa, request.da));
        let index = known.unwrap_or(self.sessions.len());
        if known.is_none() {
            let shelf: Vec<_> =
                served.iter().map_while(|_| Some((stations[heard.port].reserve()?, None))).collect();
            let mut session = Session::new(heard, shelf);
            if session.shelf.len() < served.len() {
                session.close(stations);
                counters.overflows += 1;
                return true;
            }
            self.sessions.push(session);
        }
        self.sessions[index].hear(heard);
        self.sessions[index].publish(stations);
        true
    }

    /// Takes a response, and tells whether it was to one of the proxy's requests.
    pub fn respond(&mut self, at: Time, response: &Response, stations: &mut [Station]) -> bool {
        for session in &mut self.sessions {
            if let Some(open) = session.open.take_if(|open| super::answers(response, open.id, &open.request))
            {
                session.settle(at, open, response.answer.telegram(), self.cyclic);
                session.publish(stations);
                return true;
            }
        }
        false
    }

    /// Ends the sessions whose stations are no longer on two sides of this bridge.
    pub fn follow(&mut self, routes: &Routes, stations: &mut [Station]) {
        self.sessions.retain_mut(|it| routes.opens(it.port, it.master, it.slave) || it.close(stations));
    }

    /// Does what is due. It adds the questions to send, and gives the Global_Controls for slaves whose master is gone.
    pub fn poll(
        &mut self,
        now: Time,
        (routes, ids, held): (&Routes, &mut Ids, u32),
        stations: &mut [Station],
        questions: &mut Vec<Question>,
    ) -> Vec<Frame> {
        let (timers, mut clears) = (routes.layout.timers, Vec::new());
        self.sessions.retain_mut(|it| {
            if it.master_heard + self.max_age <= now {
                clears.extend(it.exchanging.then(|| it.clear()));
                return it.close(stations);
            }
            if it.slave_heard.take_if(|heard| *heard + self.max_age <= now).is_some() {
                (it.diagnosis, it.withheld, it.inputs) = (None, None, None);
                it.publish(stations);
            }
            if let Some(open) = it.open.take_if(|open| open.until <= now) {
                it.settle(now, open, None, self.cyclic);
            }
            if it.next_question(routes, held) <= now
                && let Some(request) = it.take_request()
            {
                let (id, cell) = (ids.next(it.slave), super::cell_of(routes, it.slave));
                questions.push(Question { id, cell, repeated: false, request: request.clone() });
                it.open = Some(Open { id, request, until: now + timers.retransmission, outdated: false });
                it.not_before = now + timers.proxy_pace;
            }
            true
        });
        clears
    }

    pub fn deadline(&self, routes: &Routes, held: u32) -> Time {
        let of = |it: &Session| {
            let heard = it.slave_heard.map_or(it.master_heard, |heard| heard.min(it.master_heard));
            (heard + self.max_age)
                .min(it.open.as_ref().map_or(it.next_question(routes, held), |open| open.until))
        };
        self.sessions.iter().map(of).fold(Time::NEVER, Time::min)
    }
}

impl Session {
    fn new(heard: &super::lot::Heard, shelf: Vec<(Place, Option<Telegram>)>) -> Self {
        Self {
            port: heard.port,
            master: heard.request.sa,
            slave: heard.request.da,
            shelf,
            start_up: VecDeque::new(),
            wants_diagnosis: false,
            outputs: None,
            open: None,
            not_before: heard.at,
            diagnosis: None,
            withheld: None,
            inputs: None,
            output_octets: 0,
            news: false,
            announced: false,
            master_heard: heard.at,
            slave_heard: None,
            exchanging: false,
        }
    }

    /// Takes its replies off the card. It returns false, for `retain`.
    fn close(&mut self, stations: &mut [Station]) -> bool {
        self.shelf.drain(..).for_each(|(place, _)| stations[self.port].release(place));
        false
    }

    fn hear(&mut self, heard: &super::lot::Heard) {
        let request = Frame { fc: heard.request.fc.without_count(), ..heard.request.clone() };
        self.master_heard = heard.at;
        match request.dsap {
            None => (self.outputs, self.exchanging) = (Some(request), true),
            Some(sap::SLAVE_DIAG) => (self.wants_diagnosis, self.news) = (true, false),
            Some(dsap) => {
                self.start_up.retain(|earlier| dsap == sap::CHK_CFG && earlier.dsap != Some(dsap));
                if dsap == sap::CHK_CFG {
                    self.output_octets = Config(&request.data).sizes().outputs;
                }
                self.start_up.push_back(request);
                self.open.iter_mut().for_each(|open| open.outdated = true);
                (self.outputs, self.inputs, self.withheld, self.wants_diagnosis) = (None, None, None, true);
                // What the slave last said would send the master back to Set_Prm, for ever.
                if let Some(diagnosis) = &mut self.diagnosis {
                    (diagnosis.flags, diagnosis.master) =
                        (Flags::ALWAYS | Flags::NOT_READY, Some(self.master));
                    diagnosis.extended.clear();
                }
            }
        }
    }

    fn request(&self, dsap: Option<Sap>, service: Service, data: Data) -> Frame {
        let fc = FunctionCode::request(service, false, false);
        Frame { da: self.slave, sa: self.master, fc, dsap, ssap: dsap.and(Some(sap::MASTER)), data }
    }

    fn clear(&self) -> Frame {
        let clear = GlobalControl { commands: Commands::CLEAR, groups: 0 };
        self.request(Some(sap::GLOBAL_CONTROL), Service::Sdn(Priority::High), clear.encode())
    }

    fn next_question(&self, routes: &Routes, held: u32) -> Time {
        let wanted = !self.start_up.is_empty()
            || self.wants_diagnosis
            || self.withheld.is_some()
            || self.outputs.is_some();
        let free = self.open.is_none() && routes.movers(self.master, self.slave) & held == 0;
        if wanted && free { self.not_before } else { Time::NEVER }
    }

    fn take_request(&mut self) -> Option<Frame> {
        let srd = Service::Srd(Priority::High);
        match self.start_up.pop_front() {
            Some(request) => Some(request),
            None if self.withheld.is_some() => {
                self.outputs.take().or(Some(self.request(Some(sap::RD_INP), srd, Data::new())))
            }
            None if std::mem::take(&mut self.wants_diagnosis) => {
                Some(self.request(Some(sap::SLAVE_DIAG), srd, Data::new()))
            }
            None => self.outputs.take(),
        }
    }

    /// A request has been answered with `reply`, or is given up.
    fn settle(&mut self, at: Time, open: Open, reply: Option<Telegram>, cyclic: bool) {
        let dsap = open.request.dsap;
        let Some(reply) = reply else {
            match dsap {
                Some(sap::SLAVE_DIAG) => self.wants_diagnosis = true,
                Some(sap::SET_PRM | sap::CHK_CFG) if self.start_up.iter().all(|next| next.dsap != dsap) => {
                    let superseded =
                        self.start_up.front().is_some_and(|next| next.dsap == Some(sap::SET_PRM));
                    if !superseded {
                        self.start_up.push_front(open.request);
                    }
                }
                _ => {}
            }
            return;
        };
        self.slave_heard = Some(at);
        let frame = if let Telegram::Frame(frame) = &reply { Some(frame) } else { None };
        let status = frame.map_or(Some(Status::Ok), |frame| frame.fc.status());
        match dsap {
            _ if open.outdated => {}
            Some(sap::SLAVE_DIAG) => {
                let Some(diagnosis) = frame.and_then(|frame| Diagnosis::parse(&frame.data)) else { return };
                let ready = diagnosis.master == Some(self.master)
                    && !diagnosis.flags.intersects(Flags::NOT_READY | Flags::PRM_REQ | Flags::STAT_DIAG);
                self.news |= std::mem::take(&mut self.announced);
                *if ready && cyclic && self.inputs.is_none() {
                    &mut self.withheld
                } else {
                    &mut self.diagnosis
                } = Some(diagnosis);
            }
            // A slave without Rd_Inp gives its inputs for outputs of zero.
            Some(sap::RD_INP) if status == Some(Status::NotActive) => {
                let zeros = std::iter::repeat_n(0, self.output_octets.min(Data::new().capacity())).collect();
                self.outputs = Some(self.request(None, Service::Srd(Priority::High), zeros));
            }
            Some(sap::RD_INP) | None => {
                self.announced |= status == Some(Status::DataHigh);
                self.wants_diagnosis |= self.announced || status == Some(Status::NotActive);
                self.diagnosis = self.withheld.take().or(self.diagnosis.take());
                self.inputs = Some(match reply {
                    Telegram::Frame(frame) => {
                        Telegram::Frame(Frame { da: self.master, dsap: None, ssap: None, ..frame })
                    }
                    short => short,
                });
            }
            Some(_) => {}
        }
    }

    fn reply(&self, status: Status, saps: Option<(Sap, Sap)>, data: Data) -> Telegram {
        let ((dsap, ssap), fc) = (saps.unzip(), FunctionCode::response(status, StationType::Slave));
        Telegram::Frame(Frame { da: self.master, sa: self.slave, fc, dsap, ssap, data })
    }

    /// The reply to Data_Exchange. It announces a diagnosis only once that is here to be fetched.
    fn exchange(&self) -> Option<Telegram> {
        let status = if self.news { Status::DataHigh } else { Status::DataLow };
        Some(match self.inputs.as_ref()? {
            Telegram::Frame(frame)
                if matches!(frame.fc.status(), Some(Status::DataLow | Status::DataHigh)) =>
            {
                self.reply(status, None, frame.data.clone())
            }
            Telegram::ShortAck if self.news => self.reply(status, None, [0].into_iter().collect()),
            other => other.clone(),
        })
    }

    /// Brings the card's replies up to date. Data exchange opens before the diagnosis says that it has.
    fn publish(&mut self, stations: &mut [Station]) {
        for index in (0..self.shelf.len()).rev() {
            let reply = match SAPS[index] {
                None => self.exchange(),
                Some(sap::SLAVE_DIAG) => (self.diagnosis.as_ref())
                    .map(|it| self.reply(Status::DataLow, Some((sap::MASTER, sap::SLAVE_DIAG)), it.encode())),
                Some(_) => self.diagnosis.as_ref().map(|_| Telegram::ShortAck),
            };
            let (place, stored) = &mut self.shelf[index];
            if *stored != reply {
                stored.clone_from(&reply);
                match reply {
                    Some(reply) => stations[self.port].store(
                        place,
                        Key::loose(self.slave, self.master, SAPS[index]),
                        reply,
                        false,
                    ),
                    None => stations[self.port].withdraw(place),
                }
            }
        }
    }
}
