//! The token holder: claims, message cycles and token passing.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::descriptor::{outcome, slot};

use super::composer::Head;
use super::las::{Neighbours, Pass};
use super::ring::{Membership, RingMoves};
use super::slot_store::Record;
use super::timers::{Elapsed, Pause};
use crate::buses::Heard;
use crate::codes::Sdn;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Turn {
    /// Somebody else has the token, or nobody.
    Idle,
    Choosing,
    Fetching,
    /// A telegram is composed, and waits for the idle time.
    Armed,
    Sending,
    AwaitingReply,
    /// The token has gone out, and its receiver has shown no life yet.
    Passing,
}

bundles! {
    /// The end of a message cycle. `valid` is a pulse.
    Confirm {
        valid: Bit,
        outcome: Bits<2>,
        slot: Bits<8>,
        da: Bits<7>,
    }
}

/// Runs one message cycle or token pass after another while the station has the token.
///
/// A damaged reply is waited out like a missing one, since behind a repeater the real reply may still come.
/// Another master's request or token shows that there are two tokens, and this one is dropped.
#[derive(LogicBlock, Default)]
pub struct Initiator {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub ts: Signal<In, Bits<7>>,
    /// The request's SA, which is not TS where a bridge sends in an initiator's name.
    pub sa: Signal<In, Bits<7>>,
    pub retries: Signal<In, Bits<4>>,
    pub hearback: Signal<In, Bit>,
    pub hearback_tries: Signal<In, Bits<4>>,
    pub busy: Signal<In, Bit>,
    pub heard: Signal<In, Heard>,
    pub elapsed: Signal<In, Elapsed>,
    pub pause: Signal<Out, Pause>,

    pub membership: Signal<In, Membership>,
    pub may_claim: Signal<In, Bit>,
    pub accept: Signal<In, Bit>,
    pub leaving: Signal<In, Bit>,
    pub neighbours: Signal<In, Neighbours>,
    pub moves: Signal<Out, RingMoves>,
    /// Our own token, as it was meant.
    pub passed: Signal<Out, Pass>,

    /// Pulses: the token has arrived; the scheduler's choice is taken; a master was found in the GAP.
    pub visit: Signal<Out, Bit>,
    pub decide: Signal<Out, Bit>,
    pub admit: Signal<Out, Bit>,
    pub wanted: Signal<In, Bit>,
    pub wanted_slot: Signal<In, Bits<8>>,
    pub gap_target: Signal<In, Bits<7>>,
    /// Pulse: the chosen slot is dealt with, even if it was empty.
    pub done: Signal<Out, Bit>,
    pub confirm: Signal<Out, Confirm>,

    pub fetch: Signal<Out, Bit>,
    pub fetch_slot: Signal<Out, Bits<8>>,
    pub loaded: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    pub fc: Signal<In, Bits<8>>,
    pub compose: Signal<Out, Bit>,
    pub head: Signal<Out, Head>,
    pub primed: Signal<In, Bit>,
    pub armed: Signal<Out, Bit>,
    /// Pulses: a telegram starts; a request is to be repeated; our token came back changed.
    pub send: Signal<Out, Bit>,
    pub retry: Signal<Out, Bit>,
    pub misheard: Signal<Out, Bit>,

    gap_slot: Const<8, { slot::GAP as u64 }>,
    farewell_slot: Const<8, { slot::FAREWELL as u64 }>,
    replied: Const<2, { outcome::REPLIED as u64 }>,
    sent: Const<2, { outcome::SENT as u64 }>,
    silent: Const<2, { outcome::SILENT as u64 }>,
    garbled: Const<2, { outcome::GARBLED as u64 }>,
    sdn: Sdn,
    turn: DFF<Turn>,
    /// The scheduler needs two clocks after a cycle to know what is due.
    settled: DFF<Bits<2>>,
    last: DFF<Pause>,
    is_token: DFF<Bit>,
    target: DFF<Bits<7>>,
    slot: DFF<Bits<8>>,
    tries: DFF<Bits<4>>,
    /// The request has gone out at least once.
    open: DFF<Bit>,
    noise: DFF<Bit>,
    /// The token goes to `target` next, whatever is waiting.
    must_pass: DFF<Bit>,
    claims: DFF<Bits<2>>,
    said_farewell: DFF<Bit>,
    mishearings: DFF<Bits<4>>,
    is_status: Signal<Local, Bit>,
    is_reply: Signal<Local, Bit>,
    distance: Signal<Local, Bits<7>>,
    gap_width: Signal<Local, Bits<7>>,
    misheard_so_far: Signal<Local, Bits<4>>,
}

impl Logic for Initiator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            turn,
            settled,
            last,
            is_token,
            target,
            slot,
            tries,
            open,
            noise,
            must_pass,
            claims,
            said_farewell,
            mishearings
        );
        self.is_status.next = (self.fc.val() & 0x0f) == 9;
        self.is_reply.next = (self.heard.val().short && !self.is_status.val())
            || (self.heard.val().response
                && (self.heard.val().da == self.sa.val())
                && ((self.heard.val().sa == self.target.q.val()) || (self.target.q.val() == 127)));
        self.distance.next = self.heard.val().sa - self.ts.val() - 1;
        self.gap_width.next = self.neighbours.val().ns - self.ts.val() - 1;
        self.misheard_so_far.next = self.mishearings.q.val() + 1;

        self.pause.next = self.last.q.val();
        self.armed.next = self.turn.q.val() == Turn::Armed;
        self.head.next.token = self.is_token.q.val();
        self.head.next.short = false;
        self.head.next.da = self.target.q.val();
        self.head.next.fc = self.fc.val();
        self.head.next.length = self.record.val().length;
        self.passed.next.sa = self.ts.val();
        self.passed.next.da = self.target.q.val();
        self.confirm.next.slot = self.slot.q.val();
        self.confirm.next.da = self.target.q.val();
        self.confirm.next.outcome = self.garbled.val();
        self.confirm.next.valid = false;
        self.passed.next.valid = false;
        self.moves.next.claim = false;
        self.moves.next.deaf = false;
        self.moves.next.left = false;
        self.visit.next = self.accept.val();
        self.decide.next = false;
        self.admit.next = false;
        self.done.next = false;
        self.fetch.next = false;
        self.fetch_slot.next = self.gap_slot.val();
        self.compose.next = false;
        self.send.next = false;
        self.retry.next = false;
        self.misheard.next = false;
        self.settled.d.next = 0.into();

        match self.turn.q.val() {
            Turn::Choosing => {
                self.settled.d.next = (self.settled.q.val() << 1) | 1;
                if self.elapsed.val().nearly_idle && self.settled.q.val().get_bit(1) {
                    self.fetch.next = true;
                    self.turn.d.next = Turn::Fetching;
                    self.tries.d.next = 0.into();
                    self.is_token.d.next = true;
                    if self.claims.q.val() != 0 {
                        self.claims.d.next = self.claims.q.val() - 1;
                        self.target.d.next = self.ts.val();
                    } else if self.must_pass.q.val() {
                        self.must_pass.d.next = false;
                    } else if self.leaving.val() && !self.said_farewell.q.val() {
                        self.said_farewell.d.next = true;
                        self.is_token.d.next = false;
                        self.fetch_slot.next = self.farewell_slot.val();
                    } else {
                        self.decide.next = true;
                        self.target.d.next = self.neighbours.val().ns;
                        if self.wanted.val() && !self.leaving.val() {
                            self.is_token.d.next = false;
                            self.fetch_slot.next = self.wanted_slot.val();
                            self.target.d.next = self.gap_target.val();
                        }
                    }
                    self.slot.d.next = self.fetch_slot.val();
                }
            }
            Turn::Fetching => {
                if self.loaded.val() {
                    self.compose.next =
                        self.record.val().present || (self.slot.q.val() == self.gap_slot.val());
                    self.turn.d.next = Turn::Armed;
                    if !self.compose.val() {
                        self.done.next = true;
                        self.turn.d.next = Turn::Choosing;
                    } else if self.slot.q.val() != self.gap_slot.val() {
                        self.target.d.next = self.record.val().address;
                    }
                }
            }
            Turn::Armed => {
                if self.elapsed.val().idle && self.primed.val() {
                    self.send.next = true;
                    self.open.d.next = !self.is_token.q.val();
                    self.noise.d.next = false;
                    self.turn.d.next = Turn::Sending;
                }
            }
            Turn::Sending => {
                if self.heard.val().finish && self.is_token.q.val() {
                    self.passed.next.valid = true;
                    self.last.d.next = Pause::Token;
                    self.turn.d.next = Turn::Passing;
                    self.misheard.next = self.hearback.val()
                        && !(self.heard.val().token
                            && (self.heard.val().sa == self.ts.val())
                            && (self.heard.val().da == self.target.q.val()));
                    self.mishearings.d.next = 0.into();
                    if self.misheard.val() && (self.misheard_so_far.val() >= self.hearback_tries.val()) {
                        self.moves.next.deaf = true;
                        self.turn.d.next = Turn::Idle;
                    } else {
                        if self.misheard.val() {
                            self.mishearings.d.next = self.misheard_so_far.val();
                        }
                        if self.target.q.val() == self.ts.val() {
                            self.moves.next.left = self.leaving.val() && self.said_farewell.q.val();
                            self.visit.next = !self.moves.val().left;
                            self.turn.d.next = Turn::Idle;
                        }
                    }
                } else if self.heard.val().finish {
                    self.turn.d.next = Turn::AwaitingReply;
                    if (self.fc.val() & self.sdn.mask.val()) == self.sdn.code.val() {
                        self.confirm.next.valid = true;
                        self.confirm.next.outcome = self.sent.val();
                        self.last.d.next = Pause::Sdn;
                        self.turn.d.next = Turn::Choosing;
                    }
                }
            }
            Turn::AwaitingReply => {
                if self.is_reply.val() {
                    self.confirm.next.valid = true;
                    self.confirm.next.outcome = self.replied.val();
                    self.last.d.next = Pause::Reply;
                    self.turn.d.next = Turn::Choosing;
                    // Bit 5 is set by a master that is ready or in the ring.
                    self.admit.next = self.is_status.val()
                        && ((self.heard.val().fc & 0x20) != 0)
                        && (self.distance.val() < self.gap_width.val());
                    if self.admit.val() {
                        self.must_pass.d.next = true;
                        self.target.d.next = self.heard.val().sa;
                    }
                } else if self.heard.val().finish {
                    self.noise.d.next = true;
                } else if self.elapsed.val().slot {
                    // Without FCV the responder could not tell a retry from a new request.
                    self.retry.next = self.fc.val().get_bit(4) && (self.tries.q.val() < self.retries.val());
                    self.tries.d.next = self.tries.q.val() + 1;
                    self.turn.d.next = Turn::Armed;
                    if !self.retry.val() {
                        self.confirm.next.valid = true;
                        self.turn.d.next = Turn::Choosing;
                        if !self.noise.q.val() {
                            self.confirm.next.outcome = self.silent.val();
                        }
                    }
                }
            }
            Turn::Passing => {
                if self.busy.val() {
                    self.moves.next.left = self.leaving.val() && self.said_farewell.q.val();
                    self.turn.d.next = Turn::Idle;
                } else if self.elapsed.val().slot {
                    self.tries.d.next = self.tries.q.val() + 1;
                    self.turn.d.next = Turn::Armed;
                    if self.tries.q.val() == 2 {
                        self.must_pass.d.next = true;
                        self.target.d.next = self.neighbours.val().after_ns;
                        self.turn.d.next = Turn::Choosing;
                    }
                }
            }
            _ => {
                self.claims.d.next = 0.into();
                self.turn.d.next = Turn::Idle;
                if self.elapsed.val().time_out && self.may_claim.val() {
                    self.visit.next = true;
                    if self.membership.val() != Membership::InRing {
                        self.moves.next.claim = true;
                        self.claims.d.next = 2.into();
                    }
                }
            }
        }

        if (self.heard.val().token || self.heard.val().request) && !self.heard.val().own {
            self.confirm.next.valid = self.open.q.val();
            self.claims.d.next = 0.into();
            self.compose.next = false;
            self.turn.d.next = Turn::Idle;
        }
        if self.confirm.val().valid {
            self.done.next = true;
            self.open.d.next = false;
        }
        if self.visit.val() {
            self.last.d.next = Pause::Token;
            self.must_pass.d.next = false;
            self.said_farewell.d.next = false;
            self.turn.d.next = Turn::Choosing;
        }
        if !self.enable.val() {
            self.open.d.next = false;
            self.mishearings.d.next = 0.into();
            self.turn.d.next = Turn::Idle;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Initiator::default(),
        30000,
        [
            clock,
            enable,
            ts,
            retries,
            hearback,
            hearback_tries,
            busy,
            heard,
            elapsed,
            membership,
            may_claim,
            accept,
            leaving,
            neighbours,
            wanted,
            wanted_slot,
            gap_target,
            loaded,
            record,
            fc,
            primed
        ],
        |it, stimulus| {
            it.enable.next = stimulus.chance(0.999);
            it.accept.next = stimulus.chance(0.01);
            it.heard.next = stimulus.any();
            it.heard.next.own = stimulus.chance(0.95);
            it.elapsed.next = stimulus.any();
            it.neighbours.next = stimulus.any();
            it.wanted_slot.next = stimulus.pick(&[67, 67, 88]).into();
            it.fc.next = stimulus.pick(&[0x44, 0x49, 0x49, 0x6d, 0x5d, 0x73]).into();
            for address in
                [&mut it.ts.next, &mut it.gap_target.next, &mut it.heard.next.sa, &mut it.heard.next.da]
            {
                *address = stimulus.pick(&[5, 5, 9, 127]).into();
            }
            // A spell of GAP polls that are answered.
            if stimulus.cycle % 2000 < 300 {
                (it.wanted.next, it.leaving.next, it.fc.next) = (true, false, 0x49.into());
                (it.ts.next, it.heard.next.da, it.gap_target.next) = (5.into(), 5.into(), 127.into());
                (it.loaded.next, it.primed.next, it.accept.next) = (true, true, stimulus.chance(0.03));
            }
            it.sa.next = it.ts.next;
        }
    );
}
