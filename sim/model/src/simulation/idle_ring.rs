//! A token that goes from one idle master to the next, in a loop of its own.
//!
//! Each token gets its times and its errors, and is checked and shown like any other. Only the kernel's search
//! for the next event is left out, for as long as nothing else is due, and each master is asked only once what it
//! does with the token.

use ringspan_stack::link::Pass;
use ringspan_wire::delimiter::SD4;
use ringspan_wire::{Span, Telegram};

use super::crowd::Crowd;
use super::{Segment, Simulation, Socket};
use crate::card::port::Onward;
use crate::clock::{Clock, NEVER, time_of};
use crate::medium::Medium;
use crate::medium::line::Line;
use crate::{Observer, Seen};

/// An idle master's turn.
#[derive(Clone, Copy)]
pub struct Hop {
    socket: usize,
    onward: Onward,
    /// After so long a silence it would send its token again.
    slot_time: Clock,
}

impl Hop {
    /// What the master in the crowd who gets this token in `now` does with it, if it only passes it on.
    #[inline]
    fn after(pass: Pass, now: Clock, crowd: &Crowd, sockets: &[Socket]) -> Option<Self> {
        let socket = crowd.at(pass.da)?;
        let port = sockets[socket].port.as_ref()?;
        Some(Self { socket, onward: port.passes_on(now)?, slot_time: port.slot_time() })
    }

    /// Whether its token starts before anybody's `patience` is out, and ends undisturbed before the `horizon`.
    #[inline]
    fn fits(self, line: &mut Line, now: Clock, patience: Clock, horizon: Clock) -> bool {
        let release = now + self.onward.delay;
        let [started, ended] = line.token_times(release);
        now < self.onward.until && started <= now + patience && ended < horizon && line.spares_token(release)
    }
}

impl Simulation {
    /// The wire's burst has ended in this clock, and nobody has been told. On return the same holds, but perhaps
    /// for a later token.
    #[inline]
    pub(super) fn circulate(&mut self, segment: usize, observer: &mut dyn Observer) {
        let Segment { medium: Medium::Wire(line), ports, crowd, .. } = &self.segments[segment] else {
            return;
        };
        let Some(Telegram::Token { da, sa }) = line.burst().telegram else { return };
        let pass = Pass { sa, da };
        let mut awake = ports.iter().filter(|&&socket| self.sockets[socket].port.is_some());
        if let (Some(&sender), None) = (awake.next(), awake.next())
            && let Some(hop) = Hop::after(pass, self.now, crowd, &self.sockets)
            && line.is_plain()
            && crowd.expects(pass)
            && let Some(horizon) = self.hand_over(segment, sender, pass, hop)
        {
            self.show_burst(segment, observer);
            let last = self.go_round(segment, hop, horizon, observer);
            self.wake(last.socket);
            if let Some(port) = &mut self.sockets[last.socket].port {
                port.resume_passing(last.onward.pass);
            }
            self.socket_due.set(last.socket, NEVER);
        }
    }

    /// Has the token's sender join the crowd in the ordinary way, if the hop can follow. Returns when something else
    /// is due.
    fn hand_over(&mut self, segment: usize, sender: usize, pass: Pass, hop: Hop) -> Option<Clock> {
        let others = self.segments.iter().enumerate().filter(|&(index, _)| index != segment);
        let horizon = others.map(|(_, other)| other.due()).fold(self.until, Clock::min);
        let horizon =
            horizon.min(self.socket_due.floor()).min(self.node_due.floor()).min(self.gateway_due.floor());
        let Segment { medium: Medium::Wire(line), crowd, .. } = &mut self.segments[segment] else {
            return None;
        };
        let port = self.sockets[sender].port.as_ref()?;
        if !(self.sockets[sender].may_doze
            && port.is_passing(pass, crowd.las())
            && hop.fits(line, self.now, port.slot_time().min(crowd.patience()), horizon))
        {
            return None;
        }
        let [started, _] = line.token_times(self.now + hop.onward.delay);
        self.with_port(sender, |port, now, medium| port.burst_ends(now, medium.burst()));
        self.segments[segment].crowd.burst_ends(self.now, true);
        self.with_port(sender, |port, _, _| port.burst_starts(started));
        self.segments[segment].crowd.burst_starts();
        let resting = self.lull(sender);
        debug_assert!(resting, "a master that has passed the token on is a bystander");
        self.segments[segment].ports.retain(|&socket| socket != sender);
        Some(horizon)
    }

    /// Makes this hop and all that fit after it, and returns the last. Its token has ended, and has not been shown.
    fn go_round(&mut self, segment: usize, mut hop: Hop, horizon: Clock, observer: &mut dyn Observer) -> Hop {
        let Segment { medium: Medium::Wire(line), crowd, traffic, .. } = &mut self.segments[segment] else {
            return hop;
        };
        let (medium, patience) = (self.network.segments[segment].medium, crowd.patience());
        // The first lap is worked out hop by hop, and the others follow it.
        let (lap, mut place, mut closed) = (&mut self.lap, 0, false);
        lap.clear();
        lap.push(hop);
        loop {
            if let Some(port) = &mut self.sockets[hop.socket].port {
                port.station.pass_on(self.now);
            }
            let (release, pass @ Pass { sa, da }) = (self.now + hop.onward.delay, hop.onward.pass);
            let (start, end) = line.carry_token(release);
            [_, self.now] = line.token_times(release);
            place += 1;
            if place == lap.len() && !closed {
                let next = Hop::after(pass, self.now, crowd, &self.sockets);
                closed = next.is_some_and(|next| next.socket == lap[0].socket);
                lap.extend(next.filter(|_| !closed));
            }
            place = if closed && place == lap.len() { 0 } else { place };
            let fitting = |next: &&Hop| next.fits(line, self.now, hop.slot_time.min(patience), horizon);
            let Some(&next) = lap.get(place).filter(fitting) else {
                line.deliver_token(release, pass);
                return hop;
            };
            crowd.burst_ends(self.now, true);
            crowd.burst_starts();
            let seen = Seen {
                segment,
                start: time_of(start),
                end: time_of(end),
                octets: &[SD4, da.get(), sa.get()],
                telegram: Some(&Telegram::Token { da, sa }),
                longest_pause: Span::ZERO,
            };
            traffic.check(medium, &seen, false);
            observer.seen(&seen);
            hop = next;
        }
    }
}
