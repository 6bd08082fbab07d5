//! Carries the sequencer's news to the policy, and its steps back.

use ringspan_wire::polling::{BASE, Control, Kind};
use ringspan_wire::{Address, Frame, Time};

use crate::policies::POLICIES;
use crate::registry::Registry;
use crate::{Cell, News, Policy, Settings, Step, Transaction};

/// What an address is to the base station.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// No terminal of this cell.
    Absent,
    /// A terminal that only answers. The gateway stands in for it on the wire.
    Slave,
    /// A terminal that is also on the sequencer's list.
    Master,
}

/// An edit of the sequencer's list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// Goes before the list, once. It replaces one that has not begun.
    Next(Step),
    /// Enters a terminal, or strikes it off.
    Set(Address, Standing),
}

/// What a base station has done.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Statistics {
    /// Polls and random-access slots.
    pub transactions: u64,
    /// Data frames that it repeated.
    pub relayed_frames: u64,
    /// Polls that it asked a terminal to make.
    pub relayed_polls: u64,
}

/// The host's half of a base station.
///
/// Give it each piece of [`News`] from the card, call [`BaseStation::poll`] at its deadline, and pass its
/// [`BaseStation::orders`] to the card.
pub struct BaseStation {
    policy: Box<dyn Policy>,
    registry: Registry,
    cell: Cell,
    open: Option<Transaction>,
    started: bool,
    orders: Vec<Order>,
    statistics: Statistics,
}

impl BaseStation {
    /// `terminals` are registered from the start, each with whether it is a master.
    pub fn new(settings: &Settings, terminals: impl IntoIterator<Item = (Address, bool)>) -> Self {
        let (_, build) = POLICIES.iter().find(|&&(name, _)| name == settings.policy).unwrap_or(&POLICIES[0]);
        Self {
            policy: build(settings),
            registry: Registry::new(settings.registration, terminals),
            cell: Cell { masters: Vec::new(), slots: settings.slots, transactions: 0, now: Time::ZERO },
            open: None,
            started: false,
            orders: Vec::new(),
            statistics: Statistics::default(),
        }
    }

    /// Runs a policy of your own from now on.
    pub fn set_policy(&mut self, policy: Box<dyn Policy>) {
        self.policy = policy;
    }

    /// The registered terminals.
    pub fn terminals(&self) -> impl Iterator<Item = (Address, Standing)> {
        self.registry.terminals()
    }

    /// What it has done so far.
    pub fn statistics(&self) -> Statistics {
        self.statistics
    }

    /// What the card has still to be told, oldest first.
    pub fn orders(&mut self) -> impl Iterator<Item = Order> {
        self.orders.drain(..)
    }

    /// Takes news from the card, with the burst's frame if it could be read, and whether the card itself sent it.
    /// `station` is the address of the card's own station in the cell.
    pub fn handle(
        &mut self,
        at: Time,
        news: News,
        frame: Option<&Frame>,
        own: bool,
        station: Option<Address>,
    ) {
        let opening = frame.and_then(Control::of).filter(|control| {
            own && (control.sa == BASE || matches!(control.kind, Kind::Execute | Kind::Invite))
        });
        // The card's own station may be a terminal too.
        let repeated =
            own && frame.is_some_and(|frame| Control::of(frame).is_none() && Some(frame.sa) != station);
        match (news, opening, &mut self.open, frame) {
            (News::Over, ..) => self.conclude(at),
            (_, Some(control), ..) => self.open = Some(Transaction::new(control)),
            (_, _, Some(open), Some(frame)) if repeated => open.repeat(frame),
            (_, _, Some(open), _) => open.take(news == News::Prompt, frame),
            _ => {}
        }
    }

    fn conclude(&mut self, at: Time) {
        (self.cell.transactions, self.cell.now) = (self.cell.transactions + 1, at);
        self.statistics.transactions += 1;
        if let Some(transaction) = self.open.take() {
            let relayed = transaction.attempts.iter().filter(|attempt| attempt.relayed.is_some());
            self.statistics.relayed_frames += relayed.count() as u64;
            self.statistics.relayed_polls += u64::from(transaction.control.kind == Kind::Execute);
            self.registry.observe(at, &transaction);
            self.policy.observe(&self.cell, &transaction);
        }
        self.decide(at);
    }

    fn decide(&mut self, now: Time) {
        let own_step = self.registry.next(now);
        let changes = std::mem::take(&mut self.registry.changes);
        if !changes.is_empty() {
            let masters = self.registry.terminals().filter(|&(_, standing)| standing == Standing::Master);
            self.cell.masters = masters.map(|(address, _)| address).collect();
        }
        let step = own_step.or_else(|| (!self.cell.masters.is_empty()).then(|| self.policy.next(&self.cell)));
        self.orders.extend(step.map(Order::Next));
        self.orders.extend(changes.into_iter().map(|(address, standing)| Order::Set(address, standing)));
    }

    /// Does what is due.
    pub fn poll(&mut self, now: Time) {
        if now >= self.deadline() {
            if !std::mem::replace(&mut self.started, true) {
                self.registry.start(now);
            }
            self.decide(now);
        }
    }

    /// When [`BaseStation::poll`] must next be called. While there are masters to poll, the news keeps it going.
    pub fn deadline(&self) -> Time {
        match (self.started, self.cell.masters.is_empty()) {
            (false, _) => Time::ZERO,
            (true, true) => self.registry.next_round,
            (true, false) => Time::NEVER,
        }
    }
}
