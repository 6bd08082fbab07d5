//! k-limited round robin.

use ringspan_wire::Address;
use ringspan_wire::polling::Kind;

use crate::{Cell, Policy, Step};

#[derive(Default)]
pub struct RoundRobin {
    last: Option<Address>,
}

impl RoundRobin {
    /// The next master in turn, of those that are `listed`.
    pub fn next_of(&mut self, cell: &Cell, listed: impl Fn(Address) -> bool) -> Option<Address> {
        let (done, rest) = cell.masters.split_at(cell.masters.partition_point(|&it| Some(it) <= self.last));
        rest.iter().chain(done).copied().find(|&it| listed(it)).inspect(|&it| self.last = Some(it))
    }
}

impl Policy for RoundRobin {
    fn next(&mut self, cell: &Cell) -> Step {
        Step::poll(Kind::Poll, self.next_of(cell, |_| true).unwrap_or_default(), cell.slots)
    }
}
