//! A station that sends when it is polled.

use ringspan_stack::fdl::Request;
use ringspan_stack::link::{Confirm, Ending, Mode, Record, Slot};
use ringspan_wire::polling::{Audience, Control, Kind};
use ringspan_wire::{Address, BitTimes, Frame, FunctionCode, Octets, Priority};

use super::{Lull, Polled};
use crate::card::frame_count::FrameCount;
use crate::card::silence::Silence;
use crate::card::station::{COMPOSING, FETCHING, Station};
use crate::clock::{Clock, NEVER};

/// From the clock that calls for a choice to the choice.
const SETTLING: Clock = 6;
/// The wait for a reply in a cell with a gateway.
const ENDLESS: BitTimes = BitTimes(1 << 16);

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Part {
    #[default]
    Idle,
    /// In this clock.
    Choosing(Clock),
    /// The request is ready from this clock.
    Armed(Clock),
    Sending,
    Awaiting,
    Announcing(Control),
    Speaking(Control),
    /// It has relayed a poll to `target`.
    Watching {
        target: Address,
        answered: bool,
        lengthy: bool,
    },
}

/// A request that may take several polls.
struct Lane {
    slot: Slot,
    da: Address,
    fc: FunctionCode,
    tries: u8,
    telegram: Octets,
}

#[derive(Default)]
pub struct Terminal {
    part: Part,
    /// These two by priority.
    lanes: [Option<Lane>; 2],
    frame_counts: [FrameCount; 2],
    current: usize,
    slots: u8,
    high_only: bool,
    must_speak: bool,
    /// The current request has gone out since the last poll.
    awaited: bool,
    pub owes_farewell: bool,
}

const HIGH: usize = Priority::High as usize;
const LOW: usize = Priority::Low as usize;

impl Terminal {
    pub fn is_idle(&self) -> bool {
        self.part == Part::Idle
    }

    #[inline]
    pub(super) fn due(&self, lull: Lull, wired: bool) -> Clock {
        match self.part {
            Part::Idle | Part::Sending | Part::Speaking(_) => NEVER,
            Part::Choosing(at) => at,
            Part::Armed(ready) => lull.min_tsdr().max(ready),
            Part::Awaiting if wired => lull.silence.reaches(ENDLESS),
            Part::Awaiting => lull.halves(4),
            Part::Announcing(_) => lull.min_tsdr(),
            Part::Watching { lengthy, .. } => lull.halves(if lengthy { 6 } else { 2 }),
        }
    }

    pub fn sense(&mut self) {
        if self.is_armed() {
            self.part = Part::Idle;
        }
    }

    pub fn is_armed(&self) -> bool {
        matches!(self.part, Part::Armed(_) | Part::Announcing(_))
    }

    fn begin(&mut self, slot: Slot, request: &Request, sa: Address) {
        let Request { da, service, .. } = *request;
        let class = if service.is_counted() { service.priority() as usize } else { LOW };
        let (fc, telegram) = self.frame_counts[class].compose(request, sa);
        self.current = if let Slot::Queue(Priority::High, _) | Slot::Farewell = slot { HIGH } else { class };
        self.lanes[self.current] = Some(Lane { slot, da, fc, tries: 0, telegram });
    }
}

impl Station {
    /// The scheduler's choice, and whether there is anything to send at low and at high priority.
    fn work(&self, terminal: &Terminal, now: Clock) -> (Option<Slot>, [bool; 2]) {
        if self.mode() != Mode::Active {
            return (terminal.owes_farewell.then_some(Slot::Farewell), [false, terminal.owes_farewell]);
        }
        let wanted = self.scheduler.choose_when_polled(now, self.reporter.has_room());
        let new_high = matches!(wanted, Some(Slot::Queue(Priority::High, _)));
        (
            wanted,
            [
                terminal.lanes[LOW].is_some() || wanted.is_some() && !new_high,
                terminal.lanes[HIGH].is_some() || new_high,
            ],
        )
    }

    pub(super) fn accepts(&self, polled: &Polled, now: Clock, invitation: Control) -> bool {
        let waiting = || self.work(&polled.terminal, now).1;
        (invitation.da..=invitation.sa).contains(&self.setup.address)
            && match invitation.audience() {
                Audience::Any => waiting() != [false; 2],
                Audience::High => waiting()[HIGH],
                Audience::Low => waiting()[LOW],
                Audience::Unregistered => self.mode() != Mode::Offline && !polled.registered,
            }
    }

    fn here(&self) -> Part {
        let (ts, argument) = (self.setup.address, (self.mode() == Mode::Active).into());
        Part::Announcing(Control { kind: Kind::Here, argument, da: ts, sa: ts })
    }

    /// Does what [`Terminal::due`] was waiting for, and tells whether a telegram starts.
    pub(super) fn terminal_step(&mut self, polled: &mut Polled, now: Clock, silence: Silence) -> bool {
        let terminal = &mut polled.terminal;
        match terminal.part {
            Part::Choosing(_) => {
                terminal.part = self.choose_request(terminal, now);
                if silence.since == NEVER {
                    terminal.sense();
                }
            }
            Part::Armed(_) => {
                let Some(lane) = &mut terminal.lanes[terminal.current] else { return false };
                self.counters.retries += u32::from(lane.tries > 0);
                lane.tries += 1;
                polled.telegram.clear();
                polled.telegram.extend(lane.telegram.iter().copied());
                (terminal.slots, terminal.must_speak, terminal.part) =
                    (terminal.slots - 1, false, Part::Sending);
                return true;
            }
            Part::Awaiting => {
                terminal.part = if polled.setup.wired { Part::Idle } else { Part::Choosing(now + SETTLING) };
                if self.is_last_try(polled) {
                    self.conclude(&mut polled.terminal, now, Ending::Silent);
                    self.reporter.flush_at(now + 1);
                }
            }
            Part::Announcing(control) => {
                (terminal.part, polled.telegram) = (Part::Speaking(control), control.frame().encode());
                return true;
            }
            Part::Watching { target, answered, .. } => {
                let control = Control {
                    kind: Kind::Executed,
                    argument: answered.into(),
                    da: self.setup.address,
                    sa: target,
                };
                terminal.part = Part::Announcing(control);
            }
            Part::Idle | Part::Sending | Part::Speaking(_) => {}
        }
        false
    }

    fn choose_request(&mut self, terminal: &mut Terminal, now: Clock) -> Part {
        if terminal.slots == 0 {
            return Part::Idle;
        }
        terminal.awaited = false;
        let (wanted, waiting) = self.work(terminal, now);
        let lane = match waiting {
            [_, true] => HIGH,
            [true, _] if !terminal.high_only => LOW,
            _ if terminal.must_speak && self.mode() != Mode::Offline => return self.here(),
            _ => return Part::Idle,
        };
        let Some(slot) = wanted.filter(|_| terminal.lanes[lane].is_none()) else {
            terminal.current = lane;
            return Part::Armed(now + 1);
        };
        terminal.owes_farewell &= slot != Slot::Farewell;
        if let Some(Record::Request(request)) = self.slots.record(slot) {
            terminal.begin(slot, request, self.setup.address);
            self.scheduler.started(now + FETCHING, slot);
            return Part::Armed(now + COMPOSING);
        }
        self.scheduler.done_when_polled(now, slot);
        Part::Choosing(now + FETCHING - 1 + SETTLING)
    }

    fn is_last_try(&self, polled: &Polled) -> bool {
        let Terminal { ref lanes, current, .. } = polled.terminal;
        lanes[current]
            .as_ref()
            .is_some_and(|lane| !lane.fc.fcv() || lane.tries > polled.setup.retries[current])
    }

    fn conclude(&mut self, terminal: &mut Terminal, now: Clock, ending: Ending) {
        let Some(&Lane { slot, da, fc, .. }) = terminal.lanes[terminal.current].as_ref() else { return };
        terminal.frame_counts[terminal.current].conclude(da, fc, ending == Ending::Replied);
        (terminal.lanes[terminal.current], terminal.awaited) = (None, false);
        self.scheduler.done_when_polled(now, slot);
        self.reporter.draft.confirm = Some(Confirm { slot, da, ending });
    }

    /// A burst has ended. Tells whether it polled this station.
    pub(super) fn terminal_hears(
        &mut self,
        polled: &mut Polled,
        now: Clock,
        frame: Option<&Frame>,
        own: bool,
    ) -> bool {
        let (ts, control, choosing) =
            (self.setup.address, frame.and_then(Control::of), Part::Choosing(now + SETTLING));
        let lane = polled.terminal.lanes[polled.terminal.current].as_ref().map(|lane| (lane.da, lane.fc));
        let reply = frame
            .filter(|it| !(own || it.fc.is_request()) && it.da == ts && Some(it.sa) == lane.map(|it| it.0));
        let mut ending = reply.filter(|_| polled.terminal.awaited).and_then(|_| match control {
            None => Some(Ending::Replied),
            Some(Control { kind: Kind::Failed, argument, .. }) if argument & 1 == 1 => Some(Ending::Garbled),
            Some(control) => (control.kind == Kind::Failed).then_some(Ending::Silent),
        });
        let part = match polled.terminal.part {
            Part::Sending if lane.is_some_and(|(_, fc)| fc.awaits_reply()) => {
                polled.terminal.awaited = true;
                Part::Awaiting
            }
            Part::Sending => {
                ending = Some(Ending::Sent);
                choosing
            }
            Part::Awaiting if ending.is_some() => choosing,
            Part::Awaiting => {
                let damaged_reply = polled.prompt && frame.is_none();
                ending = self.is_last_try(polled).then_some(if damaged_reply {
                    Ending::Garbled
                } else {
                    Ending::Silent
                });
                if damaged_reply { choosing } else { Part::Idle }
            }
            Part::Speaking(Control { kind: Kind::Explicit, da: target, .. }) => {
                Part::Watching { target, answered: false, lengthy: false }
            }
            Part::Speaking(_) => Part::Idle,
            Part::Watching { target, .. } => match control.map(|it| it.kind) {
                Some(Kind::Here) => Part::Watching { target, answered: true, lengthy: false },
                None | Some(Kind::Executed | Kind::Failed) => {
                    Part::Watching { target, answered: true, lengthy: true }
                }
                Some(_) => Part::Idle,
            },
            other => other,
        };
        if let Some(ending) = ending {
            self.conclude(&mut polled.terminal, now, ending);
        }
        polled.terminal.part = match control {
            Some(it @ Control { kind: Kind::Poll | Kind::PollHigh | Kind::Explicit, .. }) if it.da == ts => {
                let terminal = &mut polled.terminal;
                (terminal.slots, terminal.part) = (it.slots(), choosing);
                (terminal.high_only, terminal.must_speak) =
                    (it.kind == Kind::PollHigh, it.kind == Kind::Explicit);
                return true;
            }
            Some(it @ Control { kind: Kind::Execute, .. }) if it.da == ts && self.mode() != Mode::Offline => {
                Part::Announcing(Control { kind: Kind::Explicit, da: it.sa, sa: ts, ..it })
            }
            Some(it @ Control { kind: Kind::Invite, .. }) if self.accepts(polled, now, it) => self.here(),
            _ => part,
        };
        false
    }
}

impl Polled {
    /// The station is a master, and must say farewell when it stops being one.
    pub fn become_master(&mut self) {
        self.terminal.owes_farewell = true;
    }
}
