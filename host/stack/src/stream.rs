//! Periodic FDL traffic: a source that measures its response times, and a responder for it.

use ringspan_wire::{Address, Data, Span, StationType, Status, Time};

use crate::fdl::{Action, Application, Event, Membership, Offer, Outcome, Request};

/// How a stream has fared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Statistics {
    /// Transactions that were answered; for SDN, sent.
    pub completed: u64,
    /// Transactions that got no answer, or a refusal.
    pub failed: u64,
    /// Completed transactions that took longer than the deadline.
    pub late: u64,
    /// The longest time from a release to its reply.
    pub max_response: Span,
    /// The shortest, once one has been timed.
    pub min_response: Option<Span>,
    /// When the last transaction was completed.
    pub last_completed: Option<Time>,
}

impl Statistics {
    /// These figures followed by later ones.
    pub fn then(self, later: Self) -> Self {
        Self {
            completed: self.completed + later.completed,
            failed: self.failed + later.failed,
            late: self.late + later.late,
            max_response: self.max_response.max(later.max_response),
            min_response: self.min_response.into_iter().chain(later.min_response).min(),
            last_completed: later.last_completed.or(self.last_completed),
        }
    }
}

/// A bin for each microsecond up to 16, and then eight for each doubling.
#[derive(Debug)]
struct Histogram([u64; 8 * 40]);

impl Default for Histogram {
    fn default() -> Self {
        Self([0; _])
    }
}

impl Histogram {
    fn add(&mut self, time: Span) {
        let micros = (time / Span::micros(1)).max(1);
        let coarse = micros.ilog2().saturating_sub(3);
        let bin = 8 * coarse as usize + (micros >> coarse) as usize;
        self.0[bin.min(self.0.len() - 1)] += 1;
    }

    fn bins(&self) -> impl Iterator<Item = (Span, u64)> {
        (0u64..).zip(&self.0).filter(|&(_, &count)| count > 0).map(|(bin, &count)| {
            let coarse = (bin / 8).saturating_sub(1);
            (Span::micros((bin - 8 * coarse) << coarse), count)
        })
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Phase {
    Unannounced,
    /// A status request is out. Its confirm shows that the ring has formed and the responder serves.
    Greeting,
    Running,
}

/// Releases a request every period, with one transaction open at a time.
///
/// It starts once its master's first GAP scan is over and the responder is no master still waiting to join, and it
/// releases nothing while its master is out of the ring.
#[derive(Debug)]
pub struct Source {
    request: Request,
    period: Span,
    deadline: Span,
    next_release: Time,
    in_ring: bool,
    phase: Phase,
    open_since: Option<Time>,
    /// The open transaction's request is with the card.
    sent: bool,
    patience: Option<Span>,
    statistics: Statistics,
    responses: Histogram,
}

impl Source {
    /// Releases fall on `first` and on every `period` after it.
    pub fn new(request: Request, first: Time, period: Span, deadline: Span) -> Self {
        Self {
            request,
            period: period.max(Span::micros(1)),
            deadline,
            next_release: first,
            in_ring: false,
            phase: Phase::Unannounced,
            open_since: None,
            sent: false,
            patience: None,
            statistics: Statistics::default(),
            responses: Histogram::default(),
        }
    }

    /// For a responder that may be beyond a bridge: a request without an answer is no failure, and later releases
    /// repeat it for this long. The first transaction waits for the far rings to form, so it is not timed.
    #[must_use]
    pub fn repeating(self, patience: Option<Span>) -> Self {
        Self { patience, ..self }
    }

    /// How it has fared so far.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// A histogram of its response times: where each bin begins, and its count. A bin is at most an eighth as wide.
    pub fn responses(&self) -> impl Iterator<Item = (Span, u64)> {
        self.responses.bins()
    }

    /// Passes over the releases before `now`.
    fn skip_to(&mut self, now: Time) {
        self.next_release += self.period * (now - self.next_release).div_ceil(self.period);
    }

    fn close(&mut self, at: Time, outcome: &Outcome) {
        self.sent = false;
        let unanswered = matches!(outcome, Outcome::Silent | Outcome::Garbled);
        let repeats =
            |released: Time| unanswered && self.patience.is_some_and(|patience| at < released + patience);
        let Some(released) = self.open_since.filter(|&released| !repeats(released)) else { return };
        self.open_since = None;
        let first = self.statistics.completed + self.statistics.failed == 0;
        let response = (!first || self.patience.is_none()).then_some(at - released);
        if *outcome == Outcome::Sent || outcome.status().is_some_and(Status::is_positive) {
            self.statistics.completed += 1;
            self.statistics.late += u64::from(response > Some(self.deadline));
            self.statistics.max_response = self.statistics.max_response.max(response.unwrap_or_default());
            self.statistics.min_response = self.statistics.min_response.into_iter().chain(response).min();
            self.statistics.last_completed = Some(at);
            response.into_iter().for_each(|response| self.responses.add(response));
        } else {
            self.statistics.failed += 1;
        }
    }
}

impl Application for Source {
    fn handle(&mut self, at: Time, event: &Event, _actions: &mut Vec<Action>) {
        match event {
            Event::Membership(membership) => self.in_ring = *membership == Membership::InRing,
            Event::Confirm { outcome, .. } if self.phase == Phase::Greeting => {
                let joining = [StationType::MasterNotReady, StationType::MasterReady];
                let wait =
                    matches!(outcome, Outcome::Reply(frame) if joining.contains(&frame.fc.station_type()));
                self.phase = if wait { Phase::Unannounced } else { Phase::Running };
            }
            Event::Confirm { outcome, .. } => self.close(at, outcome),
            _ => return,
        }
        self.skip_to(at);
    }

    fn poll(&mut self, now: Time, actions: &mut Vec<Action>) {
        if now < self.deadline() {
            return;
        }
        if self.phase == Phase::Unannounced {
            // A status request to all would invite masters to join, so ask the last ordinary address.
            let da = self.request.da.min(Address::from_octet(126));
            actions.push(Action::AskStatus { tag: 0, da, priority: self.request.service.priority() });
            self.phase = Phase::Greeting;
        } else {
            actions.push(Action::Send { tag: 0, request: self.request.clone() });
            self.open_since.get_or_insert(self.next_release);
            self.sent = true;
        }
        self.next_release += self.period;
    }

    fn deadline(&self) -> Time {
        let idle = self.in_ring && !self.sent && self.phase != Phase::Greeting;
        if idle { self.next_release } else { Time::NEVER }
    }
}

/// Takes any request to the default SAP, and answers SRD with fixed data.
#[derive(Debug)]
pub struct Responder {
    unsent: Option<Data>,
    taken: u64,
}

impl Responder {
    /// A responder whose replies carry `reply`.
    pub fn new(reply: Data) -> Self {
        Self { unsent: Some(reply), taken: 0 }
    }

    /// How many requests it has taken. Repeats do not count.
    pub fn taken(&self) -> u64 {
        self.taken
    }
}

impl Application for Responder {
    fn handle(&mut self, _at: Time, event: &Event, _actions: &mut Vec<Action>) {
        self.taken += u64::from(matches!(event, Event::Indication { request, .. } if request.dsap.is_none()));
    }

    fn poll(&mut self, _now: Time, actions: &mut Vec<Action>) {
        actions.extend(
            self.unsent
                .take()
                .map(|data| Action::Serve { sap: None, offer: Offer { data, ..Offer::default() } }),
        );
    }

    fn deadline(&self) -> Time {
        Time::NEVER
    }
}

#[test]
fn a_response_is_counted_under_its_four_leading_bits() {
    let mut histogram = Histogram::default();
    [0, 1, 15, 16, 17, 31, 32, 1023, 1_000_000].into_iter().for_each(|it| histogram.add(Span::micros(it)));
    let bins = [(1, 2), (15, 1), (16, 2), (30, 1), (32, 1), (960, 1), (983_040, 1)];
    assert_eq!(histogram.bins().collect::<Vec<_>>(), bins.map(|(from, count)| (Span::micros(from), count)));
}
