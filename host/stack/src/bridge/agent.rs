//! BMres: runs requests in the responder's domain, each at most once.

use std::collections::{BTreeMap, VecDeque};

use ringspan_wire::idp::{Answer, Key, Question, Response, TransactionId};
use ringspan_wire::{Address, Frame, FunctionCode, Service, Span, StationType, Time};

use crate::Station;
use crate::addresses::Addresses;
use crate::fdl::Outcome;
use crate::station::Purpose;

/// Questions that may wait for one pair. No bridge has more open.
const LONGEST_QUEUE: usize = 128;

/// The last transaction with a request's key.
struct Memory {
    key: Key,
    id: TransactionId,
    /// `None` until it has been run.
    answer: Option<Answer>,
    at: Time,
}

/// An initiator and a responder. Their requests go one at a time, as each frame count follows from the last outcome.
#[derive(Default)]
struct Pair {
    queue: VecDeque<Question>,
    /// What is on the card: the first of the queue, or with `false` a status request.
    sent: Option<bool>,
    next_fcb: Option<bool>,
    memories: Vec<Memory>,
}

pub struct Agent {
    pairs: BTreeMap<(Address, Address), Pair>,
    /// The responders that may be gone. Their status is asked for first: a request into silence might have
    /// been taken, but one that was never sent can wait for the station to be found.
    missing: Addresses,
    /// For how long a retransmission may come.
    memory: Span,
    /// Before this, a retransmission may be of a request that was run before the bridge restarted.
    pub unsure_until: Time,
}

impl Agent {
    pub fn new(memory: Span) -> Self {
        Self { pairs: BTreeMap::new(), missing: Addresses::default(), memory, unsure_until: Time::ZERO }
    }

    /// A station has left or come, and may have been talked to by others meanwhile.
    pub fn lose_track(&mut self, station: Address) {
        self.missing.insert(station);
        let with_it = self
            .pairs
            .iter_mut()
            .filter(|((initiator, responder), _)| [initiator, responder].contains(&&station));
        with_it.for_each(|(_, pair)| pair.next_fcb = None);
    }

    /// Takes a question, and gives its response if that is known at once.
    pub fn ask(
        &mut self,
        at: Time,
        question: Question,
        present: bool,
        station: &mut Station,
    ) -> Option<Response> {
        let (initiator, responder, key) =
            (question.request.sa, question.request.da, Key::exact(&question.request));
        let pair = self.pairs.entry((initiator, responder)).or_default();
        let respond = |answer| Response { id: question.id, initiator, responder, answer };
        pair.memories.retain(|memory| memory.answer.is_none() || memory.at + self.memory > at);
        if question.repeated
            && let Some(memory) =
                pair.memories.iter_mut().find(|memory| (memory.key, memory.id) == (key, question.id))
        {
            memory.at = at;
            return memory.answer.clone().map(respond);
        }
        let answer = match present && pair.queue.len() < LONGEST_QUEUE {
            _ if question.repeated && at < self.unsure_until => Some(Answer::Unknown),
            true => None,
            false => Some(Answer::NotDelivered),
        };
        pair.memories.retain(|memory| memory.key != key);
        pair.memories.push(Memory { key, id: question.id, answer: answer.clone(), at });
        let response = answer.map(respond);
        if response.is_none() {
            pair.queue.push_back(question);
            pair.go_on(&self.missing, station);
        }
        response
    }

    /// Takes the end of a pair's message cycle, and adds the responses that it settles.
    pub fn confirm(
        &mut self,
        at: Time,
        (initiator, responder): (Address, Address),
        outcome: &Outcome,
        station: &mut Station,
        responses: &mut Vec<Response>,
    ) {
        let Some(pair) = self.pairs.get_mut(&(initiator, responder)) else { return };
        let serving =
            |frame: &Frame| matches!(frame.fc.station_type(), StationType::Slave | StationType::MasterInRing);
        let (settled, answer) = match (pair.sent.take(), outcome) {
            (Some(true), Outcome::Reply(frame)) => (1, Answer::Reply(frame.clone())),
            (Some(true), Outcome::ShortAck) => (1, Answer::ShortAck),
            (Some(true), _) => (1, Answer::Unknown),
            (_, Outcome::Reply(frame)) if serving(frame) => (0, Answer::ShortAck),
            _ => (pair.queue.len(), Answer::NotDelivered),
        };
        if answer.telegram().is_some() {
            self.missing.remove(responder);
        } else {
            self.missing.insert(responder);
            pair.next_fcb = None;
        }
        let respond = |question: Question| {
            let key = Key::exact(&question.request);
            for memory in
                pair.memories.iter_mut().filter(|memory| (memory.key, memory.id) == (key, question.id))
            {
                (memory.answer, memory.at) = (Some(answer.clone()), at);
            }
            Response { id: question.id, initiator, responder, answer: answer.clone() }
        };
        responses.extend(pair.queue.drain(..settled).map(respond));
        pair.go_on(&self.missing, station);
    }
}

impl Pair {
    fn go_on(&mut self, missing: &Addresses, station: &mut Station) {
        let Some(Question { request, .. }) = self.queue.front().filter(|_| self.sent.is_none()) else {
            return;
        };
        let probe = missing.contains(request.da);
        let frame = match request.fc.service() {
            _ if probe => super::status_request(request.da, station.address()),
            Some(service) if service.is_counted() => {
                let fc =
                    FunctionCode::request(service, self.next_fcb.unwrap_or(true), self.next_fcb.is_some());
                self.next_fcb = Some(!fc.fcb());
                Frame { fc, ..request.clone() }
            }
            _ => Frame { fc: FunctionCode::request(Service::Ident, false, false), ..request.clone() },
        };
        if station.send_verbatim(Purpose::Execute(request.sa, request.da), frame) {
            self.sent = Some(!probe);
        } else {
            self.next_fcb = None;
        }
    }
}
