//! Holds what initiators were told against what responders did.

use std::collections::{BTreeMap, BTreeSet};

use ringspan_model::{Observer, Options, Simulation};
use ringspan_plan::Network;
use ringspan_stack::fdl::{Action, Application, Event, Membership, Outcome, Request};
use ringspan_wire::{Address, Priority, Service, Span, Status, Time};

/// The data of a clerk's requests: a number, or always the same octets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numbering {
    /// Each transaction can be followed by itself.
    Unique,
    /// Only the frame count tells a repeat from the next transaction.
    Alike,
}

/// Marks a clerk's requests.
const MARK: u8 = 0xc1;

/// One request, from its first release to its end.
#[derive(Clone, Copy, Debug)]
pub struct Transaction {
    /// When it began.
    pub from: Time,
    /// When it ended.
    pub to: Time,
    /// It was acknowledged, and not reported as failed.
    pub acknowledged: bool,
}

/// Makes one transaction after another, and repeats each every period until a station or a bridge answers it. It
/// never gives up by itself, so every failure in its book is one that was reported to it.
pub struct Clerk {
    to: Address,
    period: Span,
    numbering: Numbering,
    next: Time,
    in_ring: bool,
    sent: bool,
    since: Option<Time>,
    /// The transactions that have ended.
    pub book: Vec<Transaction>,
}

impl Application for Clerk {
    fn handle(&mut self, at: Time, event: &Event, _: &mut Vec<Action>) {
        match event {
            Event::Membership(membership) => self.in_ring = *membership == Membership::InRing,
            Event::Confirm { outcome, .. } => {
                self.sent = false;
                if let Some(from) =
                    self.since.take_if(|_| !matches!(outcome, Outcome::Silent | Outcome::Garbled))
                {
                    let acknowledged = matches!(outcome.status(), Some(Status::Ok | Status::DataLow));
                    self.book.push(Transaction { from, to: at, acknowledged });
                }
            }
            _ => {}
        }
    }

    fn poll(&mut self, now: Time, actions: &mut Vec<Action>) {
        if self.deadline() <= now {
            let number = if self.numbering == Numbering::Unique { self.book.len() as u32 } else { 0 };
            let data = [MARK].into_iter().chain(number.to_be_bytes()).collect();
            actions.push(Action::Send {
                tag: 0,
                request: Request { data, ..Request::new(self.to, Service::Srd(Priority::High)) },
            });
            self.since.get_or_insert(now);
            (self.sent, self.next) = (true, now + self.period);
        }
    }

    fn deadline(&self) -> Time {
        if self.in_ring && !self.sent { self.next } else { Time::NEVER }
    }
}

/// For each initiator and responder, when the responder took a clerk's request, and its number.
#[derive(Default)]
pub struct Executions(BTreeMap<(Address, Address), Vec<(Time, usize)>>);

impl Observer for Executions {
    fn event(&mut self, station: Address, at: Time, event: &Event) {
        if let Event::Indication { request, .. } = event
            && let [MARK, a, b, c, d] = request.data[..]
        {
            self.0
                .entry((request.sa, station))
                .or_default()
                .push((at, u32::from_be_bytes([a, b, c, d]) as usize));
        }
    }
}

/// A run of the model in which clerks take the place of the network's streams.
pub struct Ledger {
    /// The run.
    pub simulation: Simulation,
    executions: Executions,
    clerks: Vec<(Address, Address)>,
}

/// How a clerk has fared.
#[derive(Clone, Copy, Debug)]
pub struct Balance {
    /// Its responder.
    pub to: Address,
    /// Transactions that were acknowledged.
    pub acknowledged: usize,
    /// Those that were reported as failed.
    pub failed: usize,
    /// When the last was acknowledged.
    pub last: Time,
    /// The longest that one took, apart from the first.
    pub slowest: Span,
}

impl Ledger {
    /// The streams still set the network's timers.
    pub fn new(network: &Network, seed: u64, numbering: impl Fn(usize) -> Numbering) -> Self {
        let mut quiet = network.clone();
        quiet.streams.iter_mut().for_each(|stream| stream.offset = Span::millis(1 << 30));
        let mut simulation =
            Simulation::new(&quiet, Options { seed, ..Options::default() }).expect("a network that runs");
        for (index, stream) in network.streams.iter().enumerate() {
            let (to, period, next, numbering) =
                (stream.to, stream.period, Time::ZERO + stream.offset, numbering(index));
            let clerk = Clerk {
                to,
                period,
                numbering,
                next,
                in_ring: false,
                sent: false,
                since: None,
                book: Vec::new(),
            };
            simulation.station_mut(stream.from).expect("a master that is on").add(Box::new(clerk));
        }
        let clerks = network.streams.iter().map(|stream| (stream.from, stream.to)).collect();
        Self { simulation, executions: Executions::default(), clerks }
    }

    /// Runs on until then.
    pub fn run_until(&mut self, until: Time) {
        self.simulation.run_until(until, &mut self.executions).expect("a run without errors");
    }

    /// Each clerk's balance, in the order of the streams.
    ///
    /// # Panics
    ///
    /// If an acknowledged transaction was not run between its start and its end, or any was run twice.
    #[track_caller]
    pub fn audit(&self) -> Vec<Balance> {
        let balance = |&(from, to): &(Address, Address)| {
            let station = self.simulation.station(from).expect("a master that is on");
            let clerk = station.applications::<Clerk>().find(|clerk| clerk.to == to).expect("a clerk");
            let runs = self.executions.0.get(&(from, to)).map_or(&[][..], Vec::as_slice);
            let mut seen = BTreeSet::new();
            let twice =
                runs.iter().find(|(_, number)| clerk.numbering == Numbering::Unique && !seen.insert(number));
            assert_eq!(twice, None, "{from} to {to}: a transaction was run twice");
            let acknowledged = || clerk.book.iter().enumerate().filter(|(_, it)| it.acknowledged);
            for (number, it) in acknowledged() {
                let during = &runs
                    [runs.partition_point(|run| run.0 < it.from)..runs.partition_point(|run| run.0 <= it.to)];
                let own = during.iter().filter(|run| clerk.numbering == Numbering::Alike || run.1 == number);
                assert_eq!(
                    own.count(),
                    1,
                    "{from} to {to}: runs of transaction {number}, from {} to {}: {during:?}",
                    it.from,
                    it.to
                );
            }
            Balance {
                to,
                acknowledged: acknowledged().count(),
                failed: clerk.book.len() - acknowledged().count(),
                last: acknowledged().next_back().map_or(Time::ZERO, |(_, it)| it.to),
                slowest: clerk.book.iter().skip(1).map(|it| it.to - it.from).max().unwrap_or_default(),
            }
        };
        self.clerks.iter().map(balance).collect()
    }
}
