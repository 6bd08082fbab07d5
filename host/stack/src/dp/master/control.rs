//! The master's Global_Control telegrams: its mode, repeated, and the user's Sync and Freeze.

use std::collections::VecDeque;

use ringspan_wire::dp::{Commands, GlobalControl, sap};
use ringspan_wire::{Address, Priority, Service, Span, Time};

use super::Mode;
use crate::addresses::Addresses;
use crate::fdl::Request;

/// Nobody acknowledges a broadcast, so the mode is repeated this often.
const REPEAT: Span = Span::millis(100);

pub(super) fn broadcast(control: GlobalControl) -> Request {
    let request = crate::dp::request(Address::BROADCAST, sap::GLOBAL_CONTROL, control.encode());
    Request { service: Service::Sdn(Priority::High), ..request }
}

/// A Sync must not overtake the outputs that it is meant to apply. The mode is therefore sent first, as a
/// fence: once that is confirmed the card holds the new outputs, and one more cycle delivers them.
#[derive(Default)]
enum Fence {
    #[default]
    None,
    Sent,
    Awaiting(Addresses),
}

#[derive(Default)]
pub(super) struct Control {
    commands: VecDeque<GlobalControl>,
    fence: Fence,
    under_way: bool,
    repeat_at: Time,
}

impl Control {
    pub fn push(&mut self, control: GlobalControl) {
        self.commands.push_back(control);
    }

    pub fn announce_mode(&mut self) {
        self.repeat_at = Time::ZERO;
    }

    pub fn deadline(&self) -> Time {
        if self.under_way { Time::NEVER } else { self.repeat_at }
    }

    pub fn next(&mut self, now: Time, mode: Mode) -> Option<Request> {
        if self.under_way {
            return None;
        }
        let syncs = self.commands.front().is_some_and(|control| control.commands.contains(Commands::SYNC));
        let command = match &self.fence {
            Fence::None if syncs => {
                (self.fence, self.repeat_at) = (Fence::Sent, now);
                None
            }
            Fence::Awaiting(slaves) if !slaves.is_empty() => None,
            _ => {
                self.fence = Fence::None;
                self.commands.pop_front()
            }
        };
        if command.is_none() {
            if now < self.repeat_at {
                return None;
            }
            self.repeat_at = if mode == Mode::Stop { Time::NEVER } else { now + REPEAT };
        }
        self.under_way = true;
        let mut control = command.unwrap_or_default();
        control.commands.set(Commands::CLEAR, mode != Mode::Operate);
        Some(broadcast(control))
    }

    pub fn confirmed(&mut self, polled: &Addresses) {
        self.under_way = false;
        if matches!(self.fence, Fence::Sent) {
            self.fence = Fence::Awaiting(polled.clone());
        }
    }

    /// Notes that a slave was polled, or no longer is.
    pub fn served(&mut self, slave: Address) {
        if let Fence::Awaiting(slaves) = &mut self.fence {
            slaves.remove(slave);
        }
    }
}
