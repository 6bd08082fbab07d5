//! What a polling policy is.

use ringspan_wire::polling::{Audience, Control, Kind};
use ringspan_wire::{Address, Time};

use crate::Transaction;

/// Decides what a base station does next.
///
/// Usually each step is observed before the next is asked for. With a slow host it is not, and the card puts
/// polls of its own between the steps, so go by what [`Policy::observe`] is shown.
pub trait Policy {
    /// The next transaction. The cell has at least one master.
    fn next(&mut self, cell: &Cell) -> Step;

    /// A transaction has ended.
    fn observe(&mut self, _cell: &Cell, _transaction: &Transaction) {}
}

/// What a policy knows of its cell.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Cell {
    /// The registered terminals that may have requests, by rising address.
    pub masters: Vec<Address>,
    /// k: the data frames that a poll should grant.
    pub slots: u8,
    /// How many transactions have ended. The papers count time in these.
    pub transactions: u64,
    /// When the last one ended.
    pub now: Time,
}

/// One transaction for the sequencer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Step {
    /// The frame that opens it.
    pub control: Control,
    /// The base station repeats a high-priority frame that gets no acknowledgement, and then the acknowledgement.
    pub relay: bool,
    /// It ends after one unit of silence in place of three, so a terminal does not retry a frame by itself.
    pub brisk: bool,
}

impl Step {
    /// A poll.
    pub fn poll(kind: Kind, terminal: Address, slots: u8) -> Self {
        Self { control: Control::poll(kind, terminal, slots), relay: false, brisk: false }
    }

    /// A random-access slot.
    pub fn invite(first: Address, last: Address, audience: Audience) -> Self {
        Self { control: Control::invite(first, last, audience), relay: false, brisk: false }
    }
}
