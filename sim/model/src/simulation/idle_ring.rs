//! A token that goes from one idle master to the next, in a loop of its own.
//!
//! Each token gets its times and its errors, and is checked and shown like any other. Only the kernel's search
//! for the next event is left out, for as long as nothing else is due.

use ringspan_stack::link::Pass;
use ringspan_wire::Telegram;

use super::{Segment, Simulation};
use crate::Observer;
use crate::clock::{Clock, NEVER};
use crate::medium::Medium;

impl Simulation {
    /// The wire's burst has ended in this clock, and nobody has been told. On return the same holds, but perhaps
    /// for a later token.
    #[inline]
    pub(super) fn circulate(&mut self, segment: usize, observer: &mut dyn Observer) {
        let Segment { medium: Medium::Wire(line), ports, crowd, .. } = &self.segments[segment] else {
            return;
        };
        let Some(Telegram::Token { da, sa }) = line.burst().telegram else { return };
        let first = Pass { sa, da };
        let mut awake = ports.iter().filter(|&&socket| self.sockets[socket].port.is_some());
        if let (Some(&sender), None, Some(taker)) = (awake.next(), awake.next(), crowd.at(da))
            && self.sockets[taker].port.as_ref().is_some_and(|port| port.passes_on(self.now).is_some())
            && line.is_plain()
            && crowd.expects(first)
        {
            self.go_round(segment, sender, first, observer);
        }
    }

    fn go_round(&mut self, segment: usize, first_sender: usize, mut pass: Pass, observer: &mut dyn Observer) {
        let Some(port) = &self.sockets[first_sender].port else { return };
        let others = self.segments.iter().enumerate().filter(|&(index, _)| index != segment);
        let horizon = others.map(|(_, other)| other.due()).fold(self.until, Clock::min);
        let horizon =
            horizon.min(self.socket_due.floor()).min(self.node_due.floor()).min(self.gateway_due.floor());
        if !(self.sockets[first_sender].may_doze && port.is_passing(pass, self.segments[segment].crowd.las()))
        {
            return;
        }
        let (mut sender, mut slot_time) = (first_sender, port.slot_time());
        let mut resting = false;
        while let Segment { medium: Medium::Wire(line), crowd, .. } = &mut self.segments[segment]
            && let Some(taker) = crowd.at(pass.da)
            && let Some(port) = &self.sockets[taker].port
            && let Some((release, next)) = port.passes_on(self.now)
            && let [started, ended] = line.token_times(release)
            && started <= self.now + slot_time.min(crowd.patience())
            && ended < horizon
            && line.spares_token(release)
        {
            let taker_slot_time = port.slot_time();
            if resting {
                self.segments[segment].crowd.burst_ends(self.now, true);
            } else {
                // The first sender joins the crowd in the ordinary way.
                self.with_port(sender, |port, now, medium| port.burst_ends(now, medium.burst()));
                self.segments[segment].crowd.burst_ends(self.now, true);
                self.with_port(sender, |port, _, _| port.burst_starts(started));
            }
            self.segments[segment].crowd.burst_starts();
            if !resting {
                resting = self.lull(sender);
                debug_assert!(resting, "a master that has passed the token on is a bystander");
                self.segments[segment].ports.retain(|&socket| socket != sender);
            }
            self.show_burst(segment, observer);
            if let Some(port) = &mut self.sockets[taker].port {
                port.station.pass_on(self.now);
            }
            if let Medium::Wire(line) = &mut self.segments[segment].medium {
                line.carry_token(release, next);
            }
            (self.now, sender, slot_time, pass) = (ended, taker, taker_slot_time, next);
        }
        if resting {
            self.wake(sender);
            if let Some(port) = &mut self.sockets[sender].port {
                port.resume_passing(pass);
            }
            self.socket_due.set(sender, NEVER);
        }
    }
}
