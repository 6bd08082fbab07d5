//! The FDL station of a port.

use std::collections::VecDeque;

use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Capture, Command, Mode, PortSetup, Presence, Slot, StationCounters};
use ringspan_wire::{BitTimes, Medium, Telegram};

use super::bridge::BridgeMaster;
use super::gap::Gap;
use super::initiator::{Initiator, Turn};
use super::polled::Polled;
use super::polled::sequencer::Sequencer;
use super::reporter::Reporter;
use super::responder::Responder;
use super::ring::Ring;
use super::scheduler::Scheduler;
use super::silence::Silence;
use super::slots::Slots;
use crate::clock::{Clock, NEVER, clocks, time_of};
use crate::medium::Burst;

/// Clocks from a fetch until its user is armed, and until the telegram can start.
pub const FETCHING: Clock = 8;
pub const COMPOSING: Clock = 10;

pub struct Station {
    pub(super) setup: PortSetup,
    pub(super) hearback: bool,
    pub(super) idle_after_token: BitTimes,
    pub(super) ttr: Clock,
    pub(super) slots: Slots,
    pub(super) ring: Ring,
    pub(super) gap: Gap,
    pub(super) scheduler: Scheduler,
    pub(super) initiator: Initiator,
    pub(super) responder: Responder,
    pub(super) bridge: BridgeMaster,
    pub(super) presence: Presence,
    /// Set in a polling cell, but taken out while it is at work.
    pub(super) polled: Option<Box<Polled>>,
    /// A gateway keeps the token that it has; the token has arrived since the gateway last looked; and the burst
    /// that is ending came from the card's forwarder or gateway.
    pub held: bool,
    pub visited: bool,
    pub(super) echo: bool,
    pub(super) counters: StationCounters,
    pub reporter: Reporter,
    /// Commands, with the clocks in which they show.
    pub orders: VecDeque<(Clock, Command)>,
    /// When the watchdog expires.
    pub dead_at: Clock,
    host_dead: bool,
    pub jammed: bool,
    /// The channel that the host has last tuned to.
    pub channel: Option<u8>,
    /// The level of the frames that it hears.
    pub strength: u8,
}

impl Station {
    pub fn new(setup: PortSetup, now: Clock, dead_at: Clock) -> Self {
        Self {
            setup,
            hearback: matches!(setup.medium, Medium::Wire(_)),
            idle_after_token: setup.idle_after_token(),
            ttr: clocks(setup.ttr()),
            slots: Slots::default(),
            ring: Ring::default(),
            gap: Gap::default(),
            scheduler: Scheduler::new(now),
            initiator: Initiator::default(),
            responder: Responder::default(),
            bridge: BridgeMaster::default(),
            presence: Presence::Present,
            polled: setup.cell.map(|cell| Polled::new(cell, now)),
            held: false,
            visited: false,
            echo: false,
            counters: StationCounters::default(),
            reporter: Reporter::default(),
            orders: [(now, Command::SetMode(setup.mode))].into(),
            dead_at,
            host_dead: false,
            jammed: false,
            channel: None,
            strength: 0,
        }
    }

    pub(super) fn mode(&self) -> Mode {
        if self.host_dead { Mode::Offline } else { self.setup.mode }
    }

    /// Where it tells the host that it stands.
    #[inline]
    pub(super) fn membership(&self) -> Membership {
        match &self.polled {
            Some(polled) if self.mode() == Mode::Active => polled.membership(),
            _ => self.ring.membership,
        }
    }

    pub fn sequencer(&self) -> Option<&Sequencer> {
        self.polled.as_ref()?.sequencer.as_ref()
    }

    pub fn sequencer_mut(&mut self) -> Option<&mut Sequencer> {
        self.polled.as_mut()?.sequencer.as_mut()
    }

    /// When a command, the watchdog or an outage next takes effect.
    #[inline]
    pub fn next_order(&self) -> Clock {
        let order = self.orders.front().map_or(NEVER, |&(at, _)| at).min(self.dead_at);
        self.polled.as_ref().map_or(order, |polled| order.min(polled.lapses_at))
    }

    pub fn counters(&self) -> StationCounters {
        StationCounters { lost_reports: self.reporter.lost, ..self.counters }
    }

    /// Whether the station keeps the forwarder off the port in this clock.
    pub fn is_armed(&self, now: Clock) -> bool {
        matches!(self.initiator.turn, Turn::Armed(from, _) if from <= now)
            || self.responder.armed.is_some_and(|ready| ready - (COMPOSING - FETCHING) <= now)
            || self.polled.as_ref().is_some_and(|polled| polled.is_armed())
    }

    fn responder_due(&self, silence: Silence) -> Clock {
        self.responder.armed.map_or(NEVER, |ready| silence.reaches(self.setup.bus.min_tsdr).max(ready))
    }

    fn report_due(&self, silence: Silence) -> Clock {
        self.reporter.due.filter(|_| silence.since != NEVER || self.jammed).unwrap_or(NEVER)
    }

    #[inline]
    pub fn due(&self, silence: Silence) -> Clock {
        let sender = match &self.polled {
            Some(polled) => self.polled_due(polled, silence),
            None => self.initiator_due(silence),
        };
        self.next_order()
            .min(sender.min(self.responder_due(silence)))
            .min(self.ring.due())
            .min(self.report_due(silence))
    }

    /// Carries out the commands that show by now, and tells whether the station has just begun to listen.
    pub fn obey(&mut self, now: Clock) -> bool {
        let mut changed = self.dead_at <= now;
        if changed {
            (self.host_dead, self.dead_at) = (true, NEVER);
        }
        if let Some(polled) = self.polled.as_mut().filter(|polled| polled.lapses_at <= now) {
            polled.lapse();
            changed = true;
        }
        while let Some((at, command)) = self.orders.pop_front_if(|(at, _)| *at <= now) {
            match command {
                Command::Put(slot, record) => {
                    if let Slot::Queue(priority, _) = slot {
                        self.scheduler.queue(priority);
                    }
                    self.bridge.note(slot, true);
                    self.slots.set(slot, Some(Box::new(record)));
                }
                Command::Remove(slot) => {
                    self.bridge.note(slot, false);
                    self.slots.set(slot, None);
                }
                Command::SetKey(key) => self.bridge.key = Some(key),
                Command::SetRoutes { quarter, beyond } => {
                    self.bridge.routes[usize::from(quarter % 4)] = beyond
                }
                Command::Hold(span) => self.scheduler.hold_until = at + clocks(span),
                Command::Sequence(order) => self.sequencer_mut().into_iter().for_each(|it| it.obey(order)),
                Command::SetChannel(channel) => self.channel = Some(channel),
                Command::SetPresence(presence) => {
                    (self.presence, changed) = (presence, true);
                    if presence != Presence::Present {
                        self.initiator.pause();
                    }
                }
                Command::SetMode(mode) => (self.setup.mode, changed) = (mode, true),
                Command::SetAddress(address) => self.setup.address = address,
                Command::SetMinTsdr(time) => self.setup.bus.min_tsdr = time,
                Command::SetPollCount(count) => self.scheduler.set_poll_count(count),
                Command::SetPollInterval(interval) => self.scheduler.poll_interval = clocks(interval),
            }
        }
        changed && self.follow_mode(now)
    }

    fn follow_mode(&mut self, now: Clock) -> bool {
        let mut mode = self.mode();
        if let (Some(polled), Mode::Active) = (&mut self.polled, mode) {
            // To the ring's logic a polled master is a slave.
            polled.become_master();
            mode = Mode::Passive;
        }
        let listening = self.presence != Presence::Departed && self.ring.obey(mode);
        if self.presence == Presence::Departed {
            self.ring.enter(Membership::Offline);
        }
        if matches!(self.ring.membership, Membership::Offline | Membership::DuplicateAddress) {
            (self.responder.armed, self.responder.remembered) = (None, None);
            self.bridge.remembered = None;
        }
        self.note_news(now + 1);
        listening
    }

    pub fn note_news(&mut self, shows_at: Clock) {
        if self.reporter.has_news(self.membership(), self.jammed) {
            self.reporter.flush_at(shows_at);
        }
    }

    /// Does what is due, and returns the telegram that starts, if one does.
    pub fn step(&mut self, now: Clock, silence: Silence) -> Option<&[u8]> {
        if self.ring.due() <= now {
            if let Some(pass) = self.ring.end_walk() {
                self.reporter.draft.las_change = Some(pass);
                self.reporter.flush_at(now);
            }
            self.note_news(now + 1);
        }
        if self.report_due(silence) <= now {
            self.reporter.commit(now, self.membership(), self.jammed, &[]);
        }
        if self.responder_due(silence) <= now {
            self.responder.armed = None;
            return Some(&self.responder.reply);
        }
        if let Some(mut polled) = self.polled.take() {
            let sends = self.polled_step(&mut polled, now, silence);
            return sends.then_some(&self.polled.insert(polled).telegram);
        }
        if self.initiator_due(silence) <= now {
            if self.initiate(now) {
                return Some(&self.initiator.telegram);
            }
            self.note_news(now + 1);
        }
        None
    }

    /// The port has become busy, after this silence.
    #[inline]
    pub fn sense(&mut self, now: Clock, silence: Silence) {
        self.responder.armed = None;
        self.polled.iter_mut().for_each(|polled| polled.sense(now, silence));
        self.initiator_senses();
    }

    /// The port is no longer busy. `own` is set if the station itself sent meanwhile.
    pub fn finish(&mut self, now: Clock, burst: &Burst, own: bool) {
        let heard = burst.telegram.as_ref();
        self.count([heard.is_some(), heard.is_none()].map(u32::from));
        if self.presence != Presence::Present {
            // It only captures.
        } else if let Some(mut polled) = self.polled.take() {
            self.polled_hears(&mut polled, now, burst, own);
            self.polled = Some(polled);
        } else if !own {
            if !(self.held && self.echo) {
                self.initiator_hears(now, heard);
            }
            if let Some(Telegram::Frame(frame)) = heard
                && frame.fc.is_request()
                && !(self.held && frame.sa == self.setup.address)
            {
                self.respond(now, frame);
                if self.setup.bridging {
                    self.stand_in(now, frame);
                }
            }
        } else if self.initiator.turn == Turn::Sending {
            self.initiator_has_sent(now, heard);
        }
        if self.setup.capture && !burst.octets.is_empty() && !burst.is_overlong() {
            self.reporter.draft.capture = Some(Capture {
                first_octet: time_of(burst.first_octet),
                good: heard.is_some(),
                own,
                strength: self.strength,
            });
        }
        self.jammed = false;
        self.follow_mode(now);
        self.reporter.commit(now, self.membership(), false, &burst.octets);
    }
}
