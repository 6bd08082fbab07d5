//! The list of open transactions (LOT), at the bridge in the initiator's domain.
//!
//! A transaction is one request, repeated unchanged until it is answered. The hard case is an answer that the
//! initiator does not hear: its next repeat looks like a new transaction. The frame count bit tells the two apart,
//! since only an initiator that had its answer goes on with FCV set and FCB toggled. Without that proof the request
//! is in doubt, and is refused rather than run again.

use std::collections::BTreeSet;

use ringspan_wire::idp::{Answer, Key, Question, Response, TransactionId};
use ringspan_wire::{Address, Frame, FunctionCode, StationType, Status, Telegram, Time};

use super::routes::Routes;
use super::{Counters, Ids};
use crate::Station;
use crate::addresses::Addresses;
use crate::station::Place;

/// Requests of one initiator to one responder that are remembered as in doubt.
const DOUBTS_FOR_A_PAIR: usize = 16;

enum State {
    /// It has not been run, and goes out no sooner than this.
    Held(Time),
    /// WfR.
    Waiting {
        id: TransactionId,
        cell: u8,
        /// Where the initiator was. From anywhere else, a copy might reach another BMres.
        origin: Option<usize>,
        resend: Time,
    },
    /// FIDT: the card has the answer.
    Stored,
    /// The card has given it, to a request with this FCB.
    Delivered(bool),
    InDoubt,
}

struct Entry {
    port: usize,
    request: Frame,
    key: Key,
    /// Running it twice would matter.
    careful: bool,
    state: State,
    place: Option<Place>,
    /// When the initiator last repeated it, or its answer came.
    heard: Time,
    /// When it was opened, and later when it went out.
    since: Time,
    opened: Time,
}

#[derive(Default)]
pub struct Lot {
    entries: Vec<Entry>,
    /// The initiators that may have had a transaction run by another bridge, or by this one before it
    /// was restarted; and those of their pairs that have since shown that they are past it.
    wary: Addresses,
    vouched: BTreeSet<(Address, Address)>,
}

/// A request that the card has reported, and of which this bridge is BMini.
pub struct Heard<'a> {
    pub at: Time,
    pub port: usize,
    pub request: &'a Frame,
    pub answered: bool,
    /// Any data in a repeat collects the answer, as cyclic DP needs.
    pub cyclic: bool,
}

impl Entry {
    fn store(&mut self, at: Time, reply: Telegram, stations: &mut [Station]) {
        if let Some(place) = &mut self.place {
            stations[self.port].store(place, self.key, reply, true);
        }
        (self.state, self.heard) = (State::Stored, at);
    }

    fn refuse(&mut self, at: Time, status: Status, stations: &mut [Station], counters: &mut Counters) {
        let fc = FunctionCode::response(status, StationType::Slave);
        self.store(at, Telegram::Frame(Frame::bare(self.request.sa, self.request.da, fc)), stations);
        counters.refused += 1;
    }

    fn vacate(&mut self, stations: &mut [Station]) {
        self.place.take().into_iter().for_each(|place| stations[self.port].release(place));
    }

    fn movers(&self, routes: &Routes) -> u32 {
        routes.movers(self.request.sa, self.request.da)
    }

    fn involves(&self, movers: u32, routes: &Routes) -> bool {
        self.movers(routes) & movers != 0
    }

    fn deadline(&self, routes: &Routes, held: u32) -> Time {
        let timers = &routes.layout.timers;
        let (abandoned, expired) = (self.heard + timers.collection, self.since + timers.error);
        match self.state {
            State::Held(_) if self.involves(held, routes) => abandoned.min(expired),
            State::Held(from) => from.min(abandoned).min(expired),
            State::Waiting { resend, .. } => resend.min(expired),
            State::Stored => abandoned,
            State::Delivered(_) | State::InDoubt => Time::NEVER,
        }
    }
}

impl Lot {
    /// Refuses the first request of each pair with these initiators, unless its frame count shows it to be new.
    pub fn distrust(&mut self, initiators: &Addresses) {
        self.wary.insert_all(initiators);
        self.vouched.retain(|(initiator, _)| !initiators.contains(*initiator));
    }

    /// Follows the frame count of a request, whichever bridge it concerns.
    pub fn follow_count(&mut self, request: &Frame) {
        if !request.fc.service().is_some_and(|service| service.is_counted()) {
            return;
        }
        if request.fc.fcv() && self.wary.contains(request.sa) {
            self.vouched.insert((request.sa, request.da));
        }
        let of_pair = |entry: &Entry| (entry.request.sa, entry.request.da) == (request.sa, request.da);
        self.entries.retain_mut(|entry| match entry.state {
            State::Delivered(fcb) if of_pair(entry) => {
                entry.state = State::InDoubt;
                !(request.fc.fcv() && request.fc.fcb() != fcb)
            }
            _ => true,
        });
        let doubtful = |entry: &Entry| of_pair(entry) && matches!(entry.state, State::InDoubt);
        if self.entries.iter().filter(|entry| doubtful(entry)).count() > DOUBTS_FOR_A_PAIR {
            self.entries.iter().position(doubtful).map(|oldest| self.entries.remove(oldest));
        }
    }

    pub fn hear(&mut self, heard: &Heard, stations: &mut [Station], counters: &mut Counters) {
        let Heard { at, port, request, .. } = *heard;
        let key =
            if heard.cyclic { Key::loose(request.da, request.sa, request.dsap) } else { Key::exact(request) };
        let found = self.entries.iter().position(|entry| entry.key == key);
        if let Some(index) = found {
            let entry = &mut self.entries[index];
            entry.heard = at;
            match entry.state {
                _ if heard.answered => {
                    entry.vacate(stations);
                    entry.state = State::Delivered(request.fc.fcb());
                    if !entry.careful {
                        self.entries.remove(index);
                    }
                }
                State::InDoubt => match stations[port].reserve() {
                    Some(place) => {
                        entry.place = Some(place);
                        entry.refuse(at, Status::UserError, stations, counters);
                    }
                    None => counters.overflows += 1,
                },
                State::Held(_) => entry.request.data.clone_from(&request.data),
                _ => {}
            }
            return;
        }
        if heard.answered {
            return;
        }
        let Some(place) = stations[port].reserve() else { return counters.overflows += 1 };
        let careful = !heard.cyclic && request.fc.service().is_some_and(|service| service.is_counted());
        let request = Frame { fc: request.fc.without_count(), ..request.clone() };
        let suspect = self.wary.contains(request.sa) && !self.vouched.contains(&(request.sa, request.da));
        let (state, place) = (State::Held(at), Some(place));
        let mut entry = Entry { port, request, key, careful, state, place, heard: at, since: at, opened: at };
        counters.opened += 1;
        if careful && suspect {
            entry.refuse(at, Status::UserError, stations, counters);
        }
        self.entries.push(entry);
    }

    /// Takes a response, and tells whether it was to one of these transactions.
    pub fn respond(
        &mut self,
        at: Time,
        response: &Response,
        routes: &Routes,
        stations: &mut [Station],
        counters: &mut Counters,
    ) -> bool {
        let Some(entry) = self.entries.iter_mut().find(|entry| {
            matches!(entry.state, State::Waiting { id, .. } if super::answers(response, id, &entry.request))
        }) else {
            return false;
        };
        match (response.answer.telegram(), &response.answer) {
            // It may have come addressed to all.
            (Some(Telegram::Frame(reply)), _) => {
                entry.store(at, Telegram::Frame(Frame { da: entry.request.sa, ..reply }), stations)
            }
            (Some(reply), _) => entry.store(at, reply, stations),
            (None, Answer::NotDelivered) => {
                let now_in = super::cell_of(routes, entry.request.da);
                let moved = matches!(entry.state, State::Waiting { cell, .. } if cell != now_in);
                let again = if moved { at } else { at + routes.layout.timers.retransmission };
                (entry.state, entry.since) = (State::Held(again), entry.opened);
            }
            (None, _) => entry.refuse(at, Status::UserError, stations, counters),
        }
        true
    }

    /// A request cannot be embedded, and so was never run.
    pub fn too_long(
        &mut self,
        at: Time,
        question: &Question,
        stations: &mut [Station],
        counters: &mut Counters,
    ) {
        let waiting =
            |entry: &&mut Entry| matches!(entry.state, State::Waiting { id, .. } if id == question.id);
        if let Some(entry) =
            self.entries.iter_mut().filter(waiting).find(|entry| entry.request == question.request)
        {
            entry.refuse(at, Status::NoResources, stations, counters);
        }
    }

    /// A mobile station has been found. What waited for it need wait no longer, and what is no longer this bridge's
    /// business is dropped.
    pub fn found(&mut self, at: Time, movers: u32, routes: &Routes, stations: &mut [Station]) {
        self.entries.retain_mut(|entry| {
            if matches!(entry.state, State::Held(_)) && entry.involves(movers, routes) {
                entry.state = State::Held(at);
            }
            // An IDF between here and a vehicle that has changed cells went the old way, and is lost.
            let (initiator, responder) = (entry.request.sa, entry.request.da);
            if let State::Waiting { cell, origin, resend, .. } = &mut entry.state
                && (routes.is_riding(responder) && *cell != super::cell_of(routes, responder)
                    || routes.is_riding(initiator) && *origin != routes.cell(initiator))
            {
                *resend = at;
            }
            let ours = routes.opens(entry.port, entry.request.sa, entry.request.da);
            if !ours {
                entry.vacate(stations);
            }
            ours
        });
    }

    /// Does what is due, and adds the questions to send. Nothing new goes out for the mobile stations in `held`.
    pub fn poll(
        &mut self,
        now: Time,
        (routes, ids, held): (&Routes, &mut Ids, u32),
        stations: &mut [Station],
        counters: &mut Counters,
        questions: &mut Vec<Question>,
    ) {
        let timers = routes.layout.timers;
        self.entries.retain_mut(|entry| {
            if entry.deadline(routes, held) > now {
                return true;
            }
            let (initiator, responder) = (entry.request.sa, entry.request.da);
            let expired = entry.since + timers.error <= now;
            match &mut entry.state {
                State::Held(_) | State::Stored if entry.heard + timers.collection <= now => {
                    entry.vacate(stations);
                    let was_run = matches!(entry.state, State::Stored);
                    entry.state = State::InDoubt;
                    return was_run && entry.careful;
                }
                State::Held(_) if expired => entry.refuse(now, Status::NoResources, stations, counters),
                State::Held(_) => {
                    let (id, cell) = (ids.next(responder), super::cell_of(routes, responder));
                    let (origin, resend) = (routes.cell(initiator), now + timers.retransmission);
                    (entry.state, entry.since) = (State::Waiting { id, cell, origin, resend }, now);
                    questions.push(Question { id, cell, repeated: false, request: entry.request.clone() });
                }
                State::Waiting { origin, .. } if expired || *origin != routes.cell(initiator) => {
                    entry.refuse(now, Status::UserError, stations, counters)
                }
                State::Waiting { id, cell, resend, .. } => {
                    // On a vehicle the same bridge runs the request, whichever cell it is reached through.
                    if routes.is_riding(responder) {
                        *cell = super::cell_of(routes, responder);
                    }
                    *resend = now + timers.retransmission;
                    counters.retransmissions += 1;
                    questions.push(Question {
                        id: *id,
                        cell: *cell,
                        repeated: true,
                        request: entry.request.clone(),
                    });
                }
                State::Stored | State::Delivered(_) | State::InDoubt => {}
            }
            true
        });
    }

    pub fn deadline(&self, routes: &Routes, held: u32) -> Time {
        self.entries.iter().map(|entry| entry.deadline(routes, held)).fold(Time::NEVER, Time::min)
    }

    /// Whether a handoff now could harm a transaction that was heard of after `since`.
    pub fn is_busy(&self, routes: &Routes, since: Time) -> bool {
        self.entries.iter().filter(|entry| entry.movers(routes) != 0).any(|entry| {
            let initiator_leaves = routes.mover(entry.request.sa) != 0 && !routes.is_riding(entry.request.sa);
            let domain = routes.domain(entry.request.sa).map(|domain| &routes.layout.domains[domain]);
            let responder_joins = domain.is_some_and(|domain| domain.visitors.contains(&entry.request.da));
            match entry.state {
                State::Waiting { .. } => true,
                State::Stored => initiator_leaves || responder_joins,
                State::Delivered(_) => initiator_leaves && entry.heard > since,
                State::Held(_) | State::InDoubt => false,
            }
        })
    }

    /// The mobile masters that might repeat, in another cell, a request that has been run from here.
    pub fn in_doubt(&self, now: Time, routes: &Routes) -> u32 {
        let unsettled = |entry: &&Entry| match entry.state {
            State::Held(_) => false,
            State::InDoubt => entry.heard + routes.layout.timers.collection > now,
            _ => entry.careful,
        };
        self.entries.iter().filter(unsettled).fold(0, |bits, entry| bits | routes.mover(entry.request.sa))
    }
}
