//! A station in a polling cell.

pub mod gateway;
pub mod sequencer;
mod terminal;

use ringspan_polling::{CellSetup, News};
use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Indication, Mode, Record, Slot};
use ringspan_wire::polling::{ACKNOWLEDGEMENT, Control};
use ringspan_wire::{BitTimes, Frame, Octets, Priority, Service, Telegram};

use self::sequencer::Sequencer;
use self::terminal::Terminal;
use super::silence::Silence;
use super::station::Station;
use crate::clock::{Clock, NEVER, clocks};
use crate::medium::Burst;

/// The last request of one initiator at one priority, if a SAP took it.
#[derive(Clone, Copy)]
struct Taken {
    fcb: bool,
    fetched: bool,
}

pub struct Polled {
    setup: CellSetup,
    terminal: Terminal,
    pub sequencer: Option<Sequencer>,
    /// The present or the last burst began within half a unit.
    prompt: bool,
    registered: bool,
    lapsed: bool,
    pub lapses_at: Clock,
    /// By initiator, then priority.
    taken: [[Option<Taken>; 2]; 128],
    /// The priority of the request whose reply the responder has.
    answered: Priority,
    /// What it has last begun to send.
    pub telegram: Octets,
}

/// The times of a cell, as clocks at which the present silence reaches them.
#[derive(Clone, Copy)]
struct Lull {
    silence: Silence,
    half_unit: BitTimes,
    min_tsdr: BitTimes,
}

impl Lull {
    fn halves(self, count: u32) -> Clock {
        self.silence.reaches(BitTimes(count * self.half_unit.0))
    }

    fn min_tsdr(self) -> Clock {
        self.silence.reaches(self.min_tsdr)
    }
}

impl Polled {
    pub fn new(setup: CellSetup, now: Clock) -> Box<Self> {
        Box::new(Self {
            setup,
            terminal: Terminal::default(),
            sequencer: setup.base.map(|base| Sequencer::new(base.slots, base.hold.is_some())),
            prompt: false,
            registered: false,
            lapsed: false,
            lapses_at: setup.outage.map_or(NEVER, |outage| now + clocks(outage)),
            taken: [[None; 2]; 128],
            answered: Priority::Low,
            telegram: Octets::new(),
        })
    }

    /// The port has become busy in this clock, after this silence.
    pub fn sense(&mut self, now: Clock, silence: Silence) {
        self.prompt = now <= silence.reaches(self.setup.half_unit);
        self.terminal.sense();
        self.sequencer.iter_mut().for_each(Sequencer::sense);
    }

    pub fn is_armed(&self) -> bool {
        self.terminal.is_armed()
    }

    pub fn lapse(&mut self) {
        (self.lapsed, self.registered, self.lapses_at) = (true, false, NEVER);
    }

    /// How a master stands in the cell.
    pub fn membership(&self) -> Membership {
        if self.lapsed { Membership::Listening } else { Membership::InRing }
    }

    /// Whether only frames to its address, and invitations that it would answer, concern it.
    pub fn is_at_rest(&self) -> bool {
        self.sequencer.is_none() && self.terminal.is_idle()
    }
}

impl Station {
    fn lull(&self, polled: &Polled, silence: Silence) -> Lull {
        Lull { silence, half_unit: polled.setup.half_unit, min_tsdr: self.setup.bus.min_tsdr }
    }

    pub(super) fn polled_due(&self, polled: &Polled, silence: Silence) -> Clock {
        let lull = self.lull(polled, silence);
        let sequencer = polled.sequencer.as_ref().map_or(NEVER, |sequencer| sequencer.due(lull));
        sequencer.min(polled.terminal.due(lull, polled.setup.wired))
    }

    /// Does what is due, and tells whether a telegram starts.
    pub(super) fn polled_step(&mut self, polled: &mut Polled, now: Clock, silence: Silence) -> bool {
        let lull = self.lull(polled, silence);
        if polled.terminal.due(lull, polled.setup.wired) <= now && self.terminal_step(polled, now, silence) {
            return true;
        }
        let Some(sequencer) = polled.sequencer.as_mut().filter(|sequencer| sequencer.due(lull) <= now) else {
            return false;
        };
        let sends = sequencer.step(&mut polled.telegram);
        if !sends {
            self.reporter.draft.news = Some(News::Over);
            self.reporter.flush_at(now + 1);
        }
        sends
    }

    pub(super) fn polled_hears(&mut self, polled: &mut Polled, now: Clock, burst: &Burst, own: bool) {
        let frame = if let Some(Telegram::Frame(frame)) = &burst.telegram { Some(frame) } else { None };
        if let Some(sequencer) = &mut polled.sequencer {
            sequencer.hear(frame, &burst.octets, own);
            self.reporter.draft.news = Some(if polled.prompt { News::Prompt } else { News::Late });
        }
        if self.terminal_hears(polled, now, frame, own) {
            (polled.registered, polled.lapsed) = (true, false);
            polled.lapses_at = polled.setup.outage.map_or(NEVER, |outage| now + 1 + clocks(outage));
        }
        if let Some(request) = frame.filter(|frame| frame.fc.is_request() && !own) {
            self.respond_in_cell(polled, now, request);
        }
    }

    /// Has the responder, which remembers one request only, answer where others come between a request and its repeat.
    fn respond_in_cell(&mut self, polled: &mut Polled, now: Clock, request: &Frame) {
        let ours = request.da == self.setup.address && self.mode() != Mode::Offline;
        let Some(priority) =
            request.fc.service().filter(|service| ours && service.is_counted()).map(Service::priority)
        else {
            return self.respond(now, request);
        };
        let taken = &mut polled.taken[usize::from(request.sa.get())][priority as usize];
        let earlier = taken.filter(|taken| request.fc.fcv() && taken.fcb == request.fc.fcb());
        if earlier.is_none() || polled.answered != priority {
            self.responder.remembered = None;
        }
        polled.answered = priority;
        // A reply that is given only once is given again to a repeat of the request that fetched it, and to no other.
        let slot = Slot::Sap(request.dsap);
        let offer = earlier
            .and_then(|_| self.slots.get_mut(slot))
            .filter(|it| matches!(*it.record, Record::Offer(_)));
        let fresh =
            offer.zip(earlier).map(|(offer, earlier)| std::mem::replace(&mut offer.fresh, earlier.fetched));
        self.respond(now, request);
        if let Some((offer, fresh)) = fresh.and_then(|fresh| Some((self.slots.get_mut(slot)?, fresh))) {
            offer.fresh = fresh;
        }
        if earlier.is_some() {
            self.reporter.draft.indication = None;
        } else {
            let indication = self.reporter.draft.indication;
            *taken = indication.map(|Indication { fetched }| Taken { fcb: request.fc.fcb(), fetched });
        }
        // A cell has no short acknowledgement, so a frame stands for it.
        if self.responder.reply.len() == 1 {
            self.responder.reply = Frame::bare(request.sa, request.da, ACKNOWLEDGEMENT).encode();
        }
    }

    /// Whether it would answer this invitation.
    pub fn is_invited(&self, now: Clock, invitation: Control) -> bool {
        self.polled.as_ref().is_some_and(|polled| self.accepts(polled, now, invitation))
    }
}
