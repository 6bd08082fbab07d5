//! A station that sends when it is polled.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::descriptor::{outcome, slot};
use ringspan_wire::polling::{Audience, Kind};

use super::Lull;
use super::lanes::Lanes;
use super::speaker::Speech;
use crate::buses::Heard;
use crate::codes::Sdn;
use crate::station::composer::Head;
use crate::station::initiator::Confirm;
use crate::station::slot_store::Record;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    Idle,
    Choosing,
    Fetching,
    Armed,
    Sending,
    Awaiting,
    /// A control frame waits for min Tsdr, and then goes out.
    Announcing,
    Speaking,
    /// It has relayed a poll, and waits for the end of what follows.
    Watching,
}

/// Uses the slots that a poll grants, high priority first in each, and answers random-access slots.
///
/// It gives way as soon as anybody else takes the air, and still accepts a reply that the base station brings.
#[derive(LogicBlock, Default)]
pub struct Terminal {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub ts: Signal<In, Bits<7>>,
    /// It is a slave or a master; and a master.
    pub online: Signal<In, Bit>,
    pub active: Signal<In, Bit>,
    pub registered: Signal<In, Bit>,
    pub wired: Signal<In, Bit>,
    pub retries_low: Signal<In, Bits<7>>,
    pub retries_high: Signal<In, Bits<7>>,
    pub busy: Signal<In, Bit>,
    pub lull: Signal<In, Lull>,
    pub heard: Signal<In, Heard>,
    /// Pulse: it has been polled.
    pub polled: Signal<Out, Bit>,

    /// The scheduler's choice.
    pub wanted: Signal<In, Bit>,
    pub wanted_slot: Signal<In, Bits<8>>,
    /// Pulses: the request in `confirm.slot` is taken up; it is dealt with, even if the slot was empty.
    pub started: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub confirm: Signal<Out, Confirm>,
    pub retry: Signal<Out, Bit>,
    pub fetch: Signal<Out, Bit>,
    pub fetch_slot: Signal<Out, Bits<8>>,
    pub loaded: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    /// Which request is composed, from the clock after `started`, or sent.
    pub is_high: Signal<Out, Bit>,
    pub head: Signal<Out, Head>,
    pub primed: Signal<In, Bit>,
    pub armed: Signal<Out, Bit>,
    pub send: Signal<Out, Bit>,
    pub speak: Signal<Out, Bit>,
    pub speech: Signal<Out, Speech>,

    farewell_slot: Const<8, { slot::FAREWELL as u64 }>,
    high_queue: Const<8, { slot::HIGH_QUEUE as u64 }>,
    replied: Const<2, { outcome::REPLIED as u64 }>,
    sent: Const<2, { outcome::SENT as u64 }>,
    silent: Const<2, { outcome::SILENT as u64 }>,
    garbled: Const<2, { outcome::GARBLED as u64 }>,
    poll_high: Const<3, { Kind::PollHigh as u64 }>,
    explicit: Const<3, { Kind::Explicit as u64 }>,
    execute: Const<3, { Kind::Execute as u64 }>,
    invite: Const<3, { Kind::Invite as u64 }>,
    here: Const<3, { Kind::Here as u64 }>,
    executed: Const<3, { Kind::Executed as u64 }>,
    failed: Const<3, { Kind::Failed as u64 }>,
    for_high: Const<2, { Audience::High as u64 }>,
    for_low: Const<2, { Audience::Low as u64 }>,
    for_unregistered: Const<2, { Audience::Unregistered as u64 }>,
    lanes: Lanes,
    sdn: Sdn,
    part: DFF<Part>,
    /// The scheduler needs some clocks after a request to know what is due.
    settled: DFF<Bits<3>>,
    slots: DFF<Bits<4>>,
    high_only: DFF<Bit>,
    must_speak: DFF<Bit>,
    slot: DFF<Bits<8>>,
    /// The current request has gone out since the last poll, so a reply is to it.
    awaited: DFF<Bit>,
    owes_farewell: DFF<Bit>,
    /// The control frame to send, and the terminal that a relayed poll is for.
    say: DFF<Bits<3>>,
    argument: DFF<Bits<3>>,
    target: DFF<Bits<7>>,
    /// The relayed poll was answered; and by more than a control frame.
    answered: DFF<Bit>,
    lengthy: DFF<Bit>,
    fc: Signal<Local, Bits<8>>,
    kind: Signal<Local, Bits<3>>,
    control: Signal<Local, Bit>,
    good: Signal<Local, Bit>,
    leaving: Signal<Local, Bit>,
    new_high: Signal<Local, Bit>,
    has_high: Signal<Local, Bit>,
    has_low: Signal<Local, Bit>,
    invited: Signal<Local, Bit>,
    retries: Signal<Local, Bits<8>>,
    last_try: Signal<Local, Bit>,
}

impl Logic for Terminal {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, settled, slots, high_only, must_speak, slot, awaited, owes_farewell);
        dff_setup!(self, clock, say, argument, target, answered, lengthy);
        clock!(self, clock, lanes);
        self.fc.next = self.heard.val().fc;
        self.kind.next = self.fc.val().get_bits::<3>(3);
        self.control.next = self.heard.val().response && self.fc.val().get_bit(7);
        self.good.next = self.heard.val().response || self.heard.val().request;
        self.owes_farewell.d.next = self.owes_farewell.q.val() || self.active.val();
        self.leaving.next = self.owes_farewell.q.val() && !self.active.val();
        self.new_high.next = self.wanted.val() && ((self.wanted_slot.val() & 0xf8) == self.high_queue.val());
        self.has_high.next =
            self.leaving.val() || (self.active.val() && (self.lanes.high_open.val() || self.new_high.val()));
        self.has_low.next =
            self.active.val() && (self.lanes.low_open.val() || (self.wanted.val() && !self.new_high.val()));
        self.retries.next = bit_cast::<8, 7>(self.retries_low.val());
        if self.lanes.is_high.val() {
            self.retries.next = bit_cast::<8, 7>(self.retries_high.val());
        }
        // Without FCV the responder could not tell a retry from a new request.
        self.last_try.next = ((self.lanes.current.val().fc & 0x10) == 0)
            || (self.lanes.current.val().tries > self.retries.val());

        self.armed.next = (self.part.q.val() == Part::Armed) || (self.part.q.val() == Part::Announcing);
        self.confirm.next.valid = false;
        self.confirm.next.outcome = self.silent.val();
        self.confirm.next.slot = self.lanes.current.val().slot;
        self.confirm.next.da = self.lanes.current.val().da;
        self.lanes.resume_high.next = false;
        self.lanes.resume_low.next = false;
        self.fetch_slot.next = self.wanted_slot.val();
        self.fetch.next = false;
        self.started.next = false;
        self.done.next = false;
        self.send.next = false;
        self.speak.next = false;
        self.settled.d.next = 0.into();
        match self.part.q.val() {
            Part::Choosing => {
                self.settled.d.next = self.settled.q.val() + 1;
                if self.settled.q.val() == 5 {
                    self.part.d.next = Part::Armed;
                    self.awaited.d.next = self.awaited.q.val() && (self.slots.q.val() == 0);
                    if self.slots.q.val() == 0 {
                        self.part.d.next = Part::Idle;
                    } else if self.has_high.val() && self.lanes.high_open.val() {
                        self.lanes.resume_high.next = true;
                    } else if self.leaving.val() {
                        self.owes_farewell.d.next = false;
                        self.fetch_slot.next = self.farewell_slot.val();
                        self.fetch.next = true;
                    } else if self.has_high.val() {
                        self.fetch.next = true;
                    } else if self.has_low.val() && !self.high_only.q.val() {
                        self.lanes.resume_low.next = self.lanes.low_open.val();
                        self.fetch.next = !self.lanes.low_open.val();
                    } else if self.must_speak.q.val() && self.online.val() {
                        self.say.d.next = self.here.val();
                        self.part.d.next = Part::Announcing;
                    } else {
                        self.part.d.next = Part::Idle;
                    }
                }
                if self.fetch.val() {
                    self.slot.d.next = self.fetch_slot.val();
                    self.part.d.next = Part::Fetching;
                }
            }
            Part::Fetching => {
                self.confirm.next.slot = self.slot.q.val();
                self.started.next = self.loaded.val() && self.record.val().present;
                self.done.next = self.loaded.val() && !self.record.val().present;
                if self.started.val() {
                    self.part.d.next = Part::Armed;
                } else if self.loaded.val() {
                    self.part.d.next = Part::Choosing;
                }
            }
            Part::Armed => {
                self.send.next = self.lull.val().min_tsdr && self.primed.val();
                if self.send.val() {
                    self.slots.d.next = self.slots.q.val() - 1;
                    self.must_speak.d.next = false;
                    self.part.d.next = Part::Sending;
                } else if self.busy.val() {
                    self.part.d.next = Part::Idle;
                }
            }
            Part::Sending => {
                // Either kind of SDN.
                if self.heard.val().finish
                    && ((self.lanes.current.val().fc & self.sdn.mask.val()) == self.sdn.code.val())
                {
                    self.confirm.next.valid = true;
                    self.confirm.next.outcome = self.sent.val();
                    self.part.d.next = Part::Choosing;
                } else if self.heard.val().finish {
                    self.awaited.d.next = true;
                    self.part.d.next = Part::Awaiting;
                }
            }
            Part::Awaiting => {
                if self.heard.val().finish {
                    self.confirm.next.valid = self.last_try.val();
                    self.part.d.next = Part::Idle;
                    // Only what comes at once can be a damaged reply. Anything later is the base station.
                    if self.lull.val().prompt && !self.good.val() {
                        self.confirm.next.outcome = self.garbled.val();
                        self.part.d.next = Part::Choosing;
                    }
                } else if self.lull.val().two_units && !self.wired.val() {
                    self.confirm.next.valid = self.last_try.val();
                    self.part.d.next = Part::Choosing;
                } else if self.lull.val().endless {
                    self.confirm.next.valid = self.last_try.val();
                    self.part.d.next = Part::Idle;
                }
            }
            Part::Announcing => {
                self.speak.next = self.lull.val().min_tsdr;
                if self.speak.val() {
                    self.part.d.next = Part::Speaking;
                } else if self.busy.val() {
                    self.part.d.next = Part::Idle;
                }
            }
            Part::Speaking => {
                self.answered.d.next = false;
                self.lengthy.d.next = false;
                if self.heard.val().finish && (self.say.q.val() == self.explicit.val()) {
                    self.part.d.next = Part::Watching;
                } else if self.heard.val().finish {
                    self.part.d.next = Part::Idle;
                }
            }
            Part::Watching => {
                if self.control.val() && (self.kind.val() < self.here.val()) {
                    self.part.d.next = Part::Idle;
                } else if self.heard.val().finish {
                    self.answered.d.next = true;
                    self.lengthy.d.next = !(self.control.val() && (self.kind.val() == self.here.val()));
                } else if self.lull.val().three_units || (self.lull.val().one_unit && !self.lengthy.q.val()) {
                    self.say.d.next = self.executed.val();
                    self.argument.d.next = bit_cast::<3, 1>(self.answered.q.val().into());
                    self.part.d.next = Part::Announcing;
                }
            }
            _ => self.part.d.next = Part::Idle,
        }

        if self.awaited.q.val()
            && self.heard.val().response
            && !self.heard.val().own
            && (self.heard.val().da == self.ts.val())
            && (self.heard.val().sa == self.lanes.current.val().da)
            && (!self.control.val() || (self.kind.val() == self.failed.val()))
        {
            self.confirm.next.valid = true;
            self.confirm.next.outcome = self.replied.val();
            if self.control.val() && self.fc.val().get_bit(0) {
                self.confirm.next.outcome = self.garbled.val();
            } else if self.control.val() {
                self.confirm.next.outcome = self.silent.val();
            }
            if self.part.q.val() == Part::Awaiting {
                self.part.d.next = Part::Choosing;
            }
        }
        if self.confirm.val().valid {
            self.done.next = true;
            self.awaited.d.next = false;
        }

        self.polled.next = self.control.val()
            && (self.heard.val().da == self.ts.val())
            && (self.kind.val() <= self.explicit.val());
        if self.fc.val().get_bits::<2>(0) == self.for_unregistered.val() {
            self.invited.next = self.online.val() && !self.registered.val();
        } else {
            self.invited.next = (self.has_high.val()
                && (self.fc.val().get_bits::<2>(0) != self.for_low.val()))
                || (self.has_low.val() && (self.fc.val().get_bits::<2>(0) != self.for_high.val()));
        }
        if self.polled.val() {
            self.slots.d.next = bit_cast::<4, 3>(self.fc.val().get_bits::<3>(0)) + 1;
            self.high_only.d.next = self.kind.val() == self.poll_high.val();
            self.must_speak.d.next = self.kind.val() == self.explicit.val();
            self.part.d.next = Part::Choosing;
        } else if self.control.val() && (self.kind.val() == self.execute.val()) {
            if self.online.val() && (self.heard.val().da == self.ts.val()) {
                self.say.d.next = self.explicit.val();
                self.argument.d.next = self.fc.val().get_bits::<3>(0);
                self.target.d.next = self.heard.val().sa;
                self.part.d.next = Part::Announcing;
            }
        } else if self.control.val()
            && (self.kind.val() == self.invite.val())
            && self.invited.val()
            && (self.heard.val().da <= self.ts.val())
            && (self.ts.val() <= self.heard.val().sa)
        {
            self.say.d.next = self.here.val();
            self.part.d.next = Part::Announcing;
        }
        if !self.enable.val() {
            self.awaited.d.next = false;
            self.owes_farewell.d.next = false;
            self.part.d.next = Part::Idle;
        }

        self.lanes.enable.next = self.enable.val();
        self.lanes.begin.next = self.started.val();
        self.lanes.record.next = self.record.val();
        self.lanes.slot.next = self.slot.q.val();
        self.lanes.urgent.next = ((self.slot.q.val() & 0xf8) == self.high_queue.val())
            || (self.slot.q.val() == self.farewell_slot.val());
        self.lanes.sent.next = self.send.val();
        self.lanes.done.next = self.confirm.val().valid;
        self.lanes.answered.next = self.confirm.val().outcome == self.replied.val();
        self.retry.next = self.send.val() && (self.lanes.current.val().tries != 0);
        self.is_high.next = self.lanes.is_high.val();
        self.head.next.token = false;
        self.head.next.short = false;
        self.head.next.da = self.lanes.current.val().da;
        self.head.next.fc = self.lanes.current.val().fc;
        self.head.next.length = self.record.val().length;
        self.speech.next.short = false;
        self.speech.next.da = self.ts.val();
        self.speech.next.sa = self.ts.val();
        self.speech.next.fc =
            (bit_cast::<8, 3>(self.say.q.val()) << 3) | bit_cast::<8, 3>(self.argument.q.val()) | 0x80;
        if self.say.q.val() == self.explicit.val() {
            self.speech.next.da = self.target.q.val();
        } else if self.say.q.val() == self.executed.val() {
            self.speech.next.sa = self.target.q.val();
        } else {
            self.speech.next.fc = ((bit_cast::<8, 3>(self.say.q.val()) << 3) | 0x80) + self.active.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Terminal::default(),
        20000,
        [clock, online, active, registered, wired, retries_low, retries_high, busy, wanted, loaded, primed],
        |it, stimulus| {
            it.enable.next = stimulus.chance(0.999);
            it.ts.next = (5 + stimulus.cycle / 19000).into();
            it.lull.next = stimulus.any();
            it.heard.next = crate::stimulus::any_burst(stimulus);
            it.wanted_slot.next = stimulus.pick(&[80, 88, 130]).into();
            it.record.next = stimulus.any();
            it.record.next.address = stimulus.pick(&[5, 9]).into();
        }
    );
}
