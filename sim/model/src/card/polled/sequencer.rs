//! The base station's poll sequencer.

use ringspan_polling::{Order, Standing, Step};
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Address, Frame, Octets, Priority};

use super::Lull;
use crate::card::frame_count::set_bit;
use crate::clock::{Clock, NEVER};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Resting,
    Opening,
    Running,
    /// The last frame is to be repeated: a request after a unit of silence, or the reply to such a repeat at once.
    RequestDue,
    ReplyDue,
}

pub struct Sequencer {
    slots: u8,
    /// A bit for each address.
    list: u128,
    terminals: u128,
    last: Address,
    pending: Option<Step>,
    stage: Stage,
    open: Step,
    /// The silence that ends the transaction, in half units.
    halves: u32,
    repeated: bool,
    recorded: Octets,
    barred: bool,
    stalled: bool,
}

impl Sequencer {
    pub fn new(slots: u8, barred: bool) -> Self {
        Self {
            slots,
            list: 0,
            terminals: 0,
            last: Address::default(),
            pending: None,
            stage: Stage::Resting,
            open: Step::poll(Kind::Poll, Address::default(), slots),
            halves: 2,
            repeated: false,
            recorded: Octets::new(),
            barred,
            stalled: false,
        }
    }

    pub fn obey(&mut self, order: Order) {
        match order {
            Order::Next(step) => self.pending = Some(step),
            Order::Set(address, standing) => {
                set_bit(&mut self.terminals, address, standing != Standing::Absent);
                set_bit(&mut self.list, address, standing == Standing::Master);
            }
        }
    }

    pub fn is_terminal(&self, address: Address) -> bool {
        self.terminals >> address.get() & 1 == 1
    }

    pub fn is_wanted(&self) -> bool {
        self.pending.is_some() || self.list != 0
    }

    pub fn is_running(&self) -> bool {
        self.stage != Stage::Resting
    }

    /// What the gateway says: no transaction may start; and the present one waits for the wire.
    pub fn restrain(&mut self, barred: bool, stalled: bool) {
        (self.barred, self.stalled) = (barred, stalled);
        if stalled {
            self.repeated = false;
            self.sense();
        }
    }

    #[inline]
    pub(super) fn due(&self, lull: Lull) -> Clock {
        match self.stage {
            Stage::Resting if self.is_wanted() && !self.barred => lull.halves(self.halves),
            Stage::Running if !self.stalled => lull.halves(self.halves - 1),
            Stage::RequestDue => lull.halves(2),
            Stage::ReplyDue => lull.min_tsdr(),
            _ => NEVER,
        }
    }

    /// Does what is due: puts what it sends in `telegram`, or else ends the transaction and returns false.
    pub fn step(&mut self, telegram: &mut Octets) -> bool {
        match self.stage {
            Stage::Resting => {
                self.open = self.pending.take().unwrap_or_else(|| {
                    let after = u32::from(self.last.get()) + 1;
                    self.last =
                        Address::from_octet((after + self.list.rotate_right(after).trailing_zeros()) as u8);
                    Step::poll(Kind::Poll, self.last, self.slots)
                });
                (self.stage, self.halves, self.repeated) = (Stage::Opening, 2, false);
                *telegram = self.open.control.frame().encode();
            }
            Stage::RequestDue | Stage::ReplyDue => {
                self.repeated = self.stage == Stage::RequestDue;
                (self.stage, self.open.brisk) = (Stage::Running, true);
                telegram.clone_from(&self.recorded);
            }
            Stage::Opening | Stage::Running => self.stage = Stage::Resting,
        }
        self.stage != Stage::Resting
    }

    pub fn sense(&mut self) {
        if let Stage::RequestDue | Stage::ReplyDue = self.stage {
            self.stage = Stage::Running;
        }
    }

    pub fn hear(&mut self, frame: Option<&Frame>, octets: &[u8], own: bool) {
        match self.stage {
            Stage::Resting => return,
            Stage::Opening => return self.stage = Stage::Running,
            _ => {}
        }
        let control = frame.and_then(Control::of).map(|control| control.kind);
        let urgent = |frame: &Frame| {
            frame.fc.service().is_some_and(|it| it.is_counted() && it.priority() == Priority::High)
        };
        self.stage = match frame.filter(|_| !own && !self.stalled) {
            Some(frame) if self.open.relay && frame.fc.fcv() && urgent(frame) => Stage::RequestDue,
            Some(frame) if self.repeated && !frame.fc.is_request() && control.is_none() => Stage::ReplyDue,
            _ => Stage::Running,
        };
        if self.stage != Stage::Running {
            self.recorded = octets.iter().copied().collect();
        }
        self.repeated &= own;
        self.halves = match (self.open.control.kind, control) {
            (Kind::Execute, Some(Kind::Executed)) | (Kind::Invite, _) => 2,
            (Kind::Execute, _) => 8,
            (_, Some(Kind::Here)) => 2,
            _ if self.open.brisk => 2,
            _ => 6,
        };
    }
}
