//! A station's place in the token ring.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::mode;

use super::las::Pass;
use crate::buses::Heard;

/// In the order of the `membership` register's values.
#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Membership {
    Offline,
    Passive,
    Listening,
    Ready,
    InRing,
    Duplicate,
}

bundles! {
    /// Pulses from the initiator.
    RingMoves {
        /// It claims the token.
        claim: Bit,
        /// It cannot hear its own tokens.
        deaf: Bit,
        /// It has said farewell and passed the token on.
        left: Bit,
    }
}

/// Listens, accepts the token, and notices being skipped or having a twin.
#[derive(LogicBlock, Default)]
pub struct Ring {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub mode: Signal<In, Bits<2>>,
    pub ts: Signal<In, Bits<7>>,
    pub ps: Signal<In, Bits<7>>,
    pub heard: Signal<In, Heard>,
    pub walked: Signal<In, Pass>,
    pub las_changed: Signal<In, Bit>,
    pub moves: Signal<In, RingMoves>,
    pub membership: Signal<Out, Membership>,
    /// Pulse: the token heard is ours to use. A stranger's first token only makes it PS, so its repeat counts.
    pub accept: Signal<Out, Bit>,
    /// A member that is no longer meant to be one.
    pub leaving: Signal<Out, Bit>,
    /// Pulse: listening starts.
    pub going_online: Signal<Out, Bit>,
    passive: Const<2, { mode::PASSIVE as u64 }>,
    active: Const<2, { mode::ACTIVE as u64 }>,
    state: DFF<Membership>,
    /// Ends of rotations heard since the LAS last changed.
    laps: DFF<Bits<3>>,
    twin_seen: DFF<Bit>,
    foreign: Signal<Local, Bit>,
    twin: Signal<Local, Bit>,
    distance: Signal<Local, Bits<7>>,
    last_skipped: Signal<Local, Bits<7>>,
    steady_laps: Signal<Local, Bits<3>>,
    next_state: Signal<Local, Membership>,
}

impl Logic for Ring {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, state, laps, twin_seen);
        self.membership.next = self.state.q.val();
        self.foreign.next = self.heard.val().token && !self.heard.val().own;
        self.distance.next = self.ts.val() - self.heard.val().sa;
        self.last_skipped.next = self.heard.val().da - self.heard.val().sa - 1;
        self.twin.next = self.foreign.val() && (self.distance.val() == 0);
        self.leaving.next =
            (self.state.q.val() == Membership::InRing) && (self.mode.val() != self.active.val());
        self.accept.next = self.foreign.val()
            && !self.twin.val()
            && (self.heard.val().da == self.ts.val())
            && (self.heard.val().sa == self.ps.val())
            && ((self.state.q.val() == Membership::InRing)
                || ((self.state.q.val() == Membership::Ready) && (self.mode.val() == self.active.val())));

        // Three ends enclose two rotations. A lone master's token is a rotation in itself, and counts double so
        // that the two tokens of a claim leave listeners ready for the scan that follows.
        self.steady_laps.next = self.laps.q.val();
        if self.las_changed.val() {
            self.steady_laps.next = 0.into();
        }
        if self.walked.val().valid {
            self.laps.d.next = self.steady_laps.val()
                + (self.walked.val().da <= self.walked.val().sa)
                + (self.walked.val().da == self.walked.val().sa);
        }

        self.next_state.next = self.state.q.val();
        if !self.enable.val() {
            self.next_state.next = Membership::Offline;
        } else if self.state.q.val() == Membership::InRing {
            if self.moves.val().left {
                self.next_state.next = Membership::Offline;
            } else if self.moves.val().deaf
                || (self.twin.val() && self.twin_seen.q.val())
                || (self.foreign.val()
                    && !self.twin.val()
                    && (self.distance.val() <= self.last_skipped.val()))
            {
                self.next_state.next = Membership::Listening;
            }
        } else if self.mode.val() == self.passive.val() {
            self.next_state.next = Membership::Passive;
        } else if self.mode.val() != self.active.val() {
            self.next_state.next = Membership::Offline;
        } else if (self.state.q.val() == Membership::Offline) || (self.state.q.val() == Membership::Passive) {
            self.next_state.next = Membership::Listening;
        } else if self.moves.val().claim || self.accept.val() {
            self.next_state.next = Membership::InRing;
        } else if self.twin.val() && self.twin_seen.q.val() {
            self.next_state.next = Membership::Duplicate;
        } else if (self.state.q.val() == Membership::Listening) && (self.laps.q.val() >= 3) {
            self.next_state.next = Membership::Ready;
        }
        self.state.d.next = self.next_state.val();
        self.going_online.next = (self.next_state.val() == Membership::Listening)
            && ((self.state.q.val() == Membership::Offline) || (self.state.q.val() == Membership::Passive));

        self.twin_seen.d.next = self.twin_seen.q.val() || self.twin.val();
        if (self.next_state.val() != self.state.q.val()) && (self.next_state.val() != Membership::Ready) {
            self.twin_seen.d.next = false;
        }
        if self.state.q.val() != Membership::Listening {
            self.laps.d.next = 0.into();
        }
    }
}

#[cfg(test)]
impl ringspan_verilate::Random for Membership {
    const WIDTH: usize = 3;

    fn from_bits(bit: impl FnMut(usize) -> bool) -> Self {
        use Membership::*;
        [Offline, Passive, Listening, Ready, InRing, Duplicate, InRing, Ready]
            [Bits::<3>::from_bits(bit).index()]
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Ring::default(),
        8000,
        [clock, enable, mode, ts, ps, heard, walked, las_changed, moves],
        |it, stimulus| {
            it.enable.next = stimulus.chance(0.998);
            it.mode.next = if stimulus.chance(0.02) { stimulus.any() } else { 2.into() };
            for address in [&mut it.ts.next, &mut it.ps.next, &mut it.heard.next.sa, &mut it.heard.next.da] {
                *address = stimulus.pick(&[0, 5, 126]).into();
            }
        }
    );
}
