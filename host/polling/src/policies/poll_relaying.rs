//! Simple poll relaying: a terminal that has long been unheard is polled explicitly, and if that fails, through
//! another terminal.

use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Address, Span, Time};

use crate::history::History;
use crate::{Cell, Policy, Settings, Step, Transaction};

/// Relays that are asked in turn, for as long as none starts.
const MOST_RELAYS: usize = 3;

pub struct PollRelaying<P> {
    inner: P,
    history: History,
    air_times: [Span; 2],
    /// By address.
    heard_at: [Time; 128],
    tried: Vec<Address>,
    relayed: Option<Step>,
}

impl<P> PollRelaying<P> {
    pub fn new(inner: P, settings: &Settings) -> Self {
        Self {
            inner,
            history: History::default(),
            air_times: settings.air_times,
            heard_at: [Time::ZERO; 128],
            tried: Vec::new(),
            relayed: None,
        }
    }

    /// Whether it has been unheard for three of the longest rounds.
    fn is_quiet(&self, cell: &Cell, terminal: Address) -> bool {
        let [poll, slot] = self.air_times;
        let round = (poll + slot * cell.slots.into()) * cell.masters.len() as u64;
        cell.now - self.heard_at[usize::from(terminal.get())] > round * 3
    }
}

impl<P: Policy> Policy for PollRelaying<P> {
    fn next(&mut self, cell: &Cell) -> Step {
        let mut step = self.relayed.take().unwrap_or_else(|| self.inner.next(cell));
        if step.control.kind == Kind::Poll && self.is_quiet(cell, step.control.da) {
            step.control.kind = Kind::Explicit;
        }
        step
    }

    fn observe(&mut self, cell: &Cell, transaction: &Transaction) {
        self.history.observe(cell, transaction);
        self.inner.observe(cell, transaction);
        transaction.heard.iter().for_each(|sender| self.heard_at[usize::from(sender.get())] = cell.now);
        let control = transaction.control;
        let target = match control.kind {
            Kind::Explicit if self.is_quiet(cell, control.da) => {
                self.tried.clear();
                control.da
            }
            Kind::Execute if !transaction.started && self.tried.len() < MOST_RELAYS => control.sa,
            _ => return,
        };
        if let Some(relay) = self.history.best_relay(cell, target, &self.tried) {
            self.tried.push(relay);
            let control = Control { kind: Kind::Execute, da: relay, sa: target, ..control };
            self.relayed = Some(Step { control, relay: false, brisk: false });
        }
    }
}
