//! The token holder.

use ringspan_stack::fdl::{Membership, Request};
use ringspan_stack::link::{Confirm, Ending, Mode, Pass, Presence, Record, Slot};
use ringspan_wire::{
    Address, BitTimes, Frame, FunctionCode, Octets, Priority, Service, StationType, Telegram, idp,
};

use super::frame_count::FrameCount;
use super::gap::Gap;
use super::port::Onward;
use super::silence::Silence;
use super::station::{COMPOSING, FETCHING, Station};
use crate::clock::{Clock, NEVER};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Turn {
    #[default]
    Idle,
    /// From this clock on.
    Choosing(Clock),
    /// The port is reserved from the first clock, and the telegram ready from the second.
    Armed(Clock, Clock),
    Sending,
    AwaitingReply,
    Passing,
}

/// The message cycle under way.
#[derive(Clone, Copy)]
struct Cycle {
    slot: Slot,
    service: Service,
    fc: FunctionCode,
    /// The initiator in whose name a bridge sends.
    deputy_for: Option<Address>,
    /// The request has gone out at least once.
    open: bool,
}

#[derive(Default)]
pub struct Initiator {
    pub turn: Turn,
    pub telegram: Octets,
    idle_time: BitTimes,
    /// `None` while the telegram is a token.
    cycle: Option<Cycle>,
    target: Address,
    tries: u8,
    noise: bool,
    must_pass: bool,
    claims: u8,
    said_farewell: bool,
    mishearings: u8,
    frame_count: FrameCount,
}

impl Station {
    fn is_leaving(&self) -> bool {
        self.ring.membership == Membership::InRing && self.mode() != Mode::Active
    }

    #[inline]
    pub(super) fn initiator_due(&self, silence: Silence) -> Clock {
        let idle_time = self.initiator.idle_time;
        match (self.initiator.turn, self.ring.membership) {
            _ if self.presence != Presence::Present => NEVER,
            (Turn::Idle, Membership::InRing) => silence.reaches(self.setup.time_out()),
            (Turn::Idle, Membership::Listening | Membership::Ready) => {
                silence.reaches(self.setup.listener_time_out())
            }
            (Turn::Idle | Turn::Sending, _) => NEVER,
            (Turn::Choosing(_), _) if self.held => NEVER,
            (Turn::Choosing(from), _) => {
                silence.reaches(BitTimes(idle_time.0.saturating_sub(6))).max(from + 2)
            }
            (Turn::Armed(_, ready), _) => silence.reaches(idle_time).max(ready),
            (Turn::AwaitingReply | Turn::Passing, _) => silence.reaches(self.setup.bus.slot_time),
        }
    }

    /// Does what [`Station::initiator_due`] was waiting for, and tells whether the telegram starts.
    pub(super) fn initiate(&mut self, now: Clock) -> bool {
        match self.initiator.turn {
            Turn::Idle => {
                if self.ring.membership != Membership::InRing {
                    self.join();
                    (self.initiator.claims, self.gap.scanning) = (2, true);
                }
                self.visit(now);
            }
            Turn::Choosing(_) => self.choose(now),
            Turn::Armed(..) => {
                if let Some(cycle) = &mut self.initiator.cycle {
                    cycle.open = true;
                    self.scheduler.started(now, cycle.slot);
                }
                (self.initiator.turn, self.initiator.noise) = (Turn::Sending, false);
                return true;
            }
            Turn::AwaitingReply => {
                if self.initiator.cycle.is_some_and(|cycle| cycle.fc.fcv())
                    && self.initiator.tries < self.setup.bus.retries
                {
                    self.counters.retries += 1;
                    self.try_again(now);
                } else {
                    self.confirm(now, if self.initiator.noise { Ending::Garbled } else { Ending::Silent });
                    self.reporter.flush_at(now + 1);
                }
            }
            Turn::Passing if self.initiator.tries == 2 => {
                (self.initiator.must_pass, self.initiator.target) =
                    (true, self.ring.after_ns(self.setup.address));
                self.initiator.turn = Turn::Choosing(now + 1);
            }
            Turn::Passing => self.try_again(now),
            Turn::Sending => {}
        }
        false
    }

    fn try_again(&mut self, now: Clock) {
        self.initiator.tries += 1;
        self.initiator.turn = Turn::Armed(now + 1, now + 1);
    }

    fn join(&mut self) {
        self.ring.enter(Membership::InRing);
        self.gap = Gap::default();
    }

    fn visit(&mut self, now: Clock) {
        self.scheduler.visit(now, self.ttr);
        self.visited = true;
        self.initiator.idle_time = self.idle_after_token;
        (self.initiator.must_pass, self.initiator.said_farewell) = (false, false);
        self.initiator.turn = Turn::Choosing(now + 1);
    }

    fn choose(&mut self, now: Clock) {
        let ts = self.setup.address;
        let (mut slot, mut gap_target) = (None, None);
        if self.initiator.claims > 0 {
            self.initiator.claims -= 1;
            self.initiator.target = ts;
        } else if self.initiator.must_pass {
            self.initiator.must_pass = false;
        } else if self.is_leaving() && !self.initiator.said_farewell {
            self.initiator.said_farewell = true;
            slot = Some(Slot::Farewell);
        } else {
            self.initiator.target = self.ring.ns(ts);
            gap_target = self.gap.decide(now, &self.setup, self.initiator.target);
            slot =
                self.scheduler.choose(now, self.reporter.has_room(), gap_target.is_some(), self.gap.scanning);
            slot = slot.filter(|_| !self.is_leaving());
        }
        self.initiator.tries = 0;
        self.initiator.turn = Turn::Armed(now + FETCHING, now + COMPOSING);
        let Some(slot) = slot else {
            self.initiator.cycle = None;
            self.initiator.telegram = Telegram::Token { da: self.initiator.target, sa: ts }.encode();
            return;
        };
        match (self.slots.record(slot), gap_target) {
            (Some(Record::Request(request)), _) => self.initiator.compose(slot, request, ts),
            (Some(Record::Verbatim(frame)), _) => self.initiator.copy(slot, frame),
            (_, Some(da)) if slot == Slot::Gap => {
                self.initiator.compose(slot, &Request::new(da, Service::Status), ts)
            }
            _ => {
                self.scheduler.done(slot);
                self.initiator.cycle = None;
                self.initiator.turn = Turn::Choosing(now + FETCHING);
            }
        }
    }

    fn confirm(&mut self, now: Clock, ending: Ending) {
        let Some(Cycle { slot, fc, deputy_for, .. }) = self.initiator.cycle.take() else { return };
        let da = self.initiator.target;
        if deputy_for.is_none() {
            self.initiator.frame_count.conclude(da, fc, ending == Ending::Replied);
        }
        if slot == Slot::Gap {
            self.gap.asked(now, &self.setup, ending == Ending::Garbled);
        }
        self.scheduler.done(slot);
        self.reporter.draft.confirm = Some(Confirm { slot, da, ending });
        self.initiator.turn = Turn::Choosing(now + 1);
    }

    /// The port has become busy.
    pub(super) fn initiator_senses(&mut self) {
        if self.initiator.turn == Turn::Passing {
            self.initiator.turn = Turn::Idle;
            self.leave_if_done();
        }
    }

    fn leave_if_done(&mut self) -> bool {
        let done = self.is_leaving() && self.initiator.said_farewell;
        if done {
            self.ring.enter(Membership::Offline);
        }
        done
    }

    /// The station's own token or request has ended.
    pub(super) fn initiator_has_sent(&mut self, now: Clock, heard: Option<&Telegram>) {
        let (sa, da) = (self.setup.address, self.initiator.target);
        match self.initiator.cycle {
            Some(Cycle { service: Service::Sdn(_), .. }) => {
                self.initiator.idle_time = self.setup.bus.idle_after_sdn;
                return self.confirm(now, Ending::Sent);
            }
            Some(_) => return self.initiator.turn = Turn::AwaitingReply,
            None => {}
        }
        self.initiator.idle_time = self.idle_after_token;
        let misheard = self.hearback && heard != Some(&Telegram::Token { da, sa });
        self.counters.hearback_errors += u32::from(misheard);
        self.initiator.mishearings = if misheard { self.initiator.mishearings + 1 } else { 0 };
        self.initiator.turn = if da == sa { Turn::Idle } else { Turn::Passing };
        if misheard && self.initiator.mishearings >= self.setup.ring.hearback_tries {
            (self.initiator.mishearings, self.initiator.claims, self.initiator.turn) = (0, 0, Turn::Idle);
            self.ring.enter(Membership::Listening);
        } else if da == sa && !self.leave_if_done() {
            self.visit(now);
        }
        self.ring.walk(now, Pass { sa, da });
    }

    /// Somebody else's burst has ended.
    pub(super) fn initiator_hears(&mut self, now: Clock, heard: Option<&Telegram>) {
        let (ts, target) = (self.setup.address, self.initiator.target);
        let awaited = self.initiator.cycle.filter(|_| self.initiator.turn == Turn::AwaitingReply);
        let is_status = awaited.is_some_and(|cycle| cycle.service == Service::Status);
        let responder = match heard {
            Some(&Telegram::Token { da, sa }) => {
                self.drop_token(now);
                let was_member = self.ring.membership == Membership::InRing;
                if self.ring.hear(now, Pass { sa, da }, ts) {
                    if !was_member {
                        self.join();
                    }
                    self.visit(now);
                }
                return;
            }
            Some(Telegram::Frame(frame)) if frame.fc.is_request() => return self.drop_token(now),
            _ if awaited.is_none() => return,
            Some(Telegram::ShortAck) if !is_status => None,
            Some(Telegram::Frame(frame))
                if frame.da == awaited.and_then(|cycle| cycle.deputy_for).unwrap_or(ts)
                    && (frame.sa == target || target == Address::BROADCAST) =>
            {
                Some((frame.sa, frame.fc.station_type()))
            }
            _ => return self.initiator.noise = true,
        };
        self.initiator.idle_time = self.setup.bus.idle_after_reply;
        self.confirm(now, Ending::Replied);
        if let Some((master, StationType::MasterReady | StationType::MasterInRing)) = responder
            && is_status
            && master.is_between(ts, self.ring.ns(ts))
        {
            (self.initiator.must_pass, self.initiator.target, self.gap.scanning) = (true, master, false);
        }
    }

    fn drop_token(&mut self, now: Clock) {
        if self.initiator.cycle.is_some_and(|cycle| cycle.open) {
            self.confirm(now, Ending::Garbled);
        }
        (self.initiator.cycle, self.initiator.claims, self.initiator.turn) = (None, 0, Turn::Idle);
    }
}

impl Initiator {
    /// Forgets the token and the cycle under way, whose request stays in its slot.
    pub fn pause(&mut self) {
        (self.cycle, self.claims, self.mishearings, self.turn) = (None, 0, 0, Turn::Idle);
    }

    fn copy(&mut self, slot: Slot, frame: &Frame) {
        let service =
            frame.fc.service().filter(|_| idp::is_answered(frame.fc)).unwrap_or(Service::Sdn(Priority::High));
        (self.telegram, self.target) = (frame.encode(), frame.da);
        self.cycle = Some(Cycle { slot, service, fc: frame.fc, deputy_for: Some(frame.sa), open: false });
    }

    fn compose(&mut self, slot: Slot, request: &Request, sa: Address) {
        let (fc, telegram) = self.frame_count.compose(request, sa);
        (self.telegram, self.target) = (telegram, request.da);
        self.cycle = Some(Cycle { slot, service: request.service, fc, deputy_for: None, open: false });
    }
}

/// A visit in which nothing but the token is sent, in one step. This must stay what `visit`, `choose`, `initiate`
/// and `initiator_has_sent` do in turn; a test holds it to that.
impl Station {
    pub(super) fn is_passing(&self, pass: Pass, las: u128) -> bool {
        let Initiator { turn, cycle, target, claims, .. } = self.initiator;
        (turn, claims, self.ring.membership) == (Turn::Sending, 0, Membership::InRing)
            && cycle.is_none()
            && pass == Pass { sa: self.setup.address, da: target }
            && self.ring.las() == las
            && self.is_settled()
    }

    /// For a bystander whose predecessor's token ends as this silence begins.
    #[inline]
    pub(super) fn passes_on(&self, silence: Silence) -> Option<Onward> {
        let (ts, idle_time) = (self.setup.address, self.idle_after_token);
        let choice = silence.reaches(BitTimes(idle_time.0.saturating_sub(6))).max(silence.since + 3);
        let idle = self.ring.membership == Membership::InRing
            && self.gap.rests(choice)
            && self.scheduler.is_idle(choice);
        idle.then(|| Onward {
            pass: Pass { sa: ts, da: self.ring.ns(ts) },
            delay: silence.reaches(idle_time).max(choice + COMPOSING) - silence.since,
            until: self.gap.resting_until - (choice - silence.since),
        })
    }

    #[inline]
    pub fn pass_on(&mut self, now: Clock) {
        self.visit(now);
        (self.initiator.turn, self.initiator.mishearings) = (Turn::Idle, 0);
    }

    pub(super) fn resume_passing(&mut self, Pass { sa, da }: Pass) {
        let it = &mut self.initiator;
        (it.turn, it.target, it.tries, it.noise) = (Turn::Sending, da, 0, false);
        it.telegram = Telegram::Token { da, sa }.encode();
    }
}
