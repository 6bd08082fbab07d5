//! Requests of one priority, on the card and waiting for a place there.

use std::collections::VecDeque;

use ringspan_wire::Priority;

use super::Purpose;
use crate::link::{Command, QUEUE_DEPTH, Record, Slot};

/// Who waits for a request's confirm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ticket {
    Application {
        index: usize,
        tag: u32,
    },
    /// Fast reinclusion.
    Probe,
    Host(Purpose),
}

pub struct Queue {
    priority: Priority,
    next_place: u8,
    on_card: VecDeque<Ticket>,
    backlog: VecDeque<(Ticket, Record)>,
}

impl Queue {
    pub fn new(priority: Priority) -> Self {
        Self { priority, next_place: 0, on_card: VecDeque::new(), backlog: VecDeque::new() }
    }

    pub fn push(&mut self, ticket: Ticket, record: Record, commands: &mut VecDeque<Command>) {
        self.backlog.push_back((ticket, record));
        self.refill(commands);
    }

    pub fn backlog(&self) -> usize {
        self.backlog.len()
    }

    /// The card confirms in order, so this is the oldest ticket.
    pub fn confirm(&mut self, commands: &mut VecDeque<Command>) -> Option<Ticket> {
        let ticket = self.on_card.pop_front();
        self.refill(commands);
        ticket
    }

    fn refill(&mut self, commands: &mut VecDeque<Command>) {
        while self.on_card.len() < QUEUE_DEPTH.into()
            && let Some((ticket, record)) = self.backlog.pop_front()
        {
            let slot = Slot::Queue(self.priority, self.next_place);
            commands.push_back(Command::Put(slot, record));
            self.next_place = (self.next_place + 1) % QUEUE_DEPTH;
            self.on_card.push_back(ticket);
        }
    }
}

#[test]
fn a_ninth_request_waits_for_the_first_confirm() {
    let (mut queue, mut commands) = (Queue::new(Priority::High), VecDeque::new());
    let request = crate::fdl::Request::new(
        ringspan_wire::Address::BROADCAST,
        ringspan_wire::Service::Sdn(Priority::High),
    );
    for tag in 0..9 {
        queue.push(Ticket::Application { index: 0, tag }, Record::Request(request.clone()), &mut commands);
    }
    assert_eq!(commands.len(), 8);
    assert_eq!(queue.confirm(&mut commands), Some(Ticket::Application { index: 0, tag: 0 }));
    assert!(matches!(commands[8], Command::Put(Slot::Queue(Priority::High, 0), _)));
}
