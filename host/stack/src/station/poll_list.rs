//! The host's copy of the card's poll list.

use std::collections::VecDeque;

use ringspan_wire::Address;

use crate::fdl::Request;
use crate::link::{Command, Record, Slot};

/// One entry for each responder, without holes. There are as many places as addresses, so it never fills.
#[derive(Default)]
pub struct PollList {
    entries: Vec<Request>,
}

impl PollList {
    pub fn put(&mut self, request: Request, commands: &mut VecDeque<Command>) {
        let index = self.position(request.da).unwrap_or(self.entries.len());
        commands.push_back(put(index, &request));
        match self.entries.get_mut(index) {
            Some(entry) => *entry = request,
            None => {
                self.entries.push(request);
                commands.push_back(self.count());
            }
        }
    }

    /// The last entry fills the hole. The list is shortened first, so no round polls that entry twice.
    pub fn remove(&mut self, da: Address, commands: &mut VecDeque<Command>) {
        let Some(index) = self.position(da) else { return };
        self.entries.swap_remove(index);
        commands.push_back(self.count());
        commands.extend(self.entries.get(index).map(|moved| put(index, moved)));
        commands.push_back(Command::Remove(Slot::Poll(self.entries.len() as u8)));
    }

    fn position(&self, da: Address) -> Option<usize> {
        self.entries.iter().position(|entry| entry.da == da)
    }

    fn count(&self) -> Command {
        Command::SetPollCount(self.entries.len() as u8)
    }
}

fn put(index: usize, request: &Request) -> Command {
    Command::Put(Slot::Poll(index as u8), Record::Request(request.clone()))
}
