//! What the protocols that span a card's ports ask of one station.

use std::collections::VecDeque;

use ringspan_wire::idp::Key;
use ringspan_wire::{Address, Frame, Priority, Telegram, idmp};

use super::Station;
use super::queue::Ticket;
use crate::link::{Command, Record, STORED_REPLIES, Slot};

/// Frames beyond this many are dropped, so that a ring that has stopped cannot fill the host's memory.
const LONGEST_BACKLOG: usize = 4096;

/// Why the host, and not an application, queued a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    /// Nothing waits for it.
    Plain,
    /// An IDF.
    Carry(Key),
    /// The request of this initiator to this responder, or a status request ahead of it.
    Execute(Address, Address),
    /// Its confirm shows that the token is held in this round.
    Captured(u8),
    Inquiry(u8, Address),
    Discovery(u8, Address),
    /// A discovery outside the token hold.
    Search(Address),
    /// The token may go once it is out.
    Last(u8),
}

/// The stored replies' slots that are free. They are used in turn.
pub struct Shelf(VecDeque<u8>);

impl Default for Shelf {
    fn default() -> Self {
        Self((0..STORED_REPLIES).collect())
    }
}

/// One of those slots, which is its holder's until [`Station::release`].
#[derive(Debug)]
pub struct Place {
    index: u8,
    filled: bool,
}

impl Station {
    /// Queues a frame at high priority, as it is. Returns false if there is no room.
    pub(crate) fn send_verbatim(&mut self, purpose: Purpose, frame: Frame) -> bool {
        let queue = &mut self.queues[Priority::High as usize];
        let room = queue.backlog() < LONGEST_BACKLOG;
        if room {
            queue.push(Ticket::Host(purpose), Record::Verbatim(frame), &mut self.commands);
        }
        room
    }

    /// Gives the card what it sends while it keeps the token.
    pub(crate) fn prepare_to_hold(&mut self) {
        let void = Record::Verbatim(idmp::void(self.address()));
        self.commands.push_back(Command::Put(Slot::Void, void));
    }

    pub(crate) fn reserve(&mut self) -> Option<Place> {
        self.shelf.0.pop_front().map(|index| Place { index, filled: false })
    }

    pub(crate) fn store(&mut self, place: &mut Place, key: Key, reply: Telegram, once: bool) {
        place.filled = true;
        self.commands.push_back(Command::SetKey(key));
        self.commands.push_back(Command::Put(Slot::Stored(place.index), Record::Stored { reply, once }));
    }

    pub(crate) fn withdraw(&mut self, place: &mut Place) {
        if std::mem::take(&mut place.filled) {
            self.commands.push_back(Command::Remove(Slot::Stored(place.index)));
        }
    }

    pub(crate) fn release(&mut self, mut place: Place) {
        self.withdraw(&mut place);
        self.shelf.0.push_back(place.index);
    }
}
