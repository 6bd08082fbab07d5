//! The response time of a flow.
//!
//! It holds while every station is on, every DP slave exchanges data, and no telegram is lost but to a station that
//! has moved out of range.

use ringspan_stack::bridge::Timers;
use ringspan_wire::{Service, Span};

use super::flow::Flow;
use super::ring::FOR_EVER;
use super::solution::Solution;

/// What makes up most of a response time, or why there is no limit to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cause {
    /// One rotation of this domain's token.
    Rotation(usize),
    /// Several, as it may be late.
    LateToken(usize),
    NoHoldingTime(usize),
    /// The initiator's repeats.
    Period,
    /// Waiting out of range for the next beacons.
    OutOfRange,
    Round,
    RingEntry,
    /// Moves or rounds come faster than it can finish.
    Hurried,
}

pub struct Response {
    pub bound: Option<Span>,
    pub cause: Cause,
    /// The bridges' share: Rbmi, and what a handoff adds.
    pub beyond: Option<Span>,
}

/// For how long the mobile ends of a flow may be away.
#[derive(Default)]
struct Absence {
    out_of_range: Span,
    /// In a round, where that is not part of the above.
    held: Span,
    entering: Span,
}

impl Absence {
    fn whole(&self) -> Span {
        self.out_of_range + self.held + self.entering
    }

    fn cause(&self) -> Cause {
        let parts = [
            (self.out_of_range, Cause::OutOfRange),
            (self.held, Cause::Round),
            (self.entering, Cause::RingEntry),
        ];
        parts.into_iter().max_by_key(|&(span, _)| span).map_or(Cause::Round, |(_, cause)| cause)
    }
}

impl Solution<'_> {
    fn absence(&self, flow: &Flow) -> Result<Absence, Cause> {
        let (network, mut absence) = (self.plant.network, Absence::default());
        let (Some(round), Some(mobility)) = (&self.round, &network.mobility) else { return Ok(absence) };
        for mover in flow.movers.iter().flatten() {
            let (abrupt, master) =
                (self.is_abrupt(mover), network.masters.iter().any(|it| it.station.address == mover.address));
            if abrupt {
                // A master lets its last telegram end before it searches.
                let last = network.segments[mover.segment].medium.telegram_time(255) * u64::from(master);
                absence.out_of_range += (round.times.silence + last + round.times.period + round.length)
                    .saturating_sub(round.notice);
            }
            if master && (abrupt || mobility.bridged) {
                let domain = self.plant.domains.domain(mover.segment);
                absence.entering +=
                    self.plant.entry(&self.loads, mover).ok_or(Cause::NoHoldingTime(domain))?;
            }
        }
        if flow.is_mobile() && mobility.bridged && absence.out_of_range == Span::ZERO {
            absence.held = round.length;
        }
        Ok(absence)
    }

    /// The ring in which a flow waits longest.
    fn slowest(&self, flow: &Flow) -> Cause {
        let own = flow.routes.iter().map(|route| (route.initiator, self.own_wait(flow, route)));
        let hops =
            flow.routes.iter().flat_map(|route| &route.hops).map(|&(place, ..)| (place, self.hop(place)));
        match own.chain(hops).max_by_key(|(_, wait)| wait.unwrap_or(FOR_EVER)) {
            Some(((domain, _), None)) => Cause::NoHoldingTime(domain),
            Some(((domain, visit), _)) if self.loads[domain].work[visit].is_none() => {
                Cause::LateToken(domain)
            }
            found => Cause::Rotation(found.map_or(0, |((domain, _), _)| domain)),
        }
    }

    /// Whether a wait may meet two rounds, or a transaction of this length two handoffs.
    fn is_hurried(&self, flow: &Flow, absence: &Absence, bound: Span) -> bool {
        let Some(round) = &self.round else { return false };
        let abrupt = flow.movers.iter().flatten().filter(|it| self.is_abrupt(it));
        let stay = abrupt.filter_map(|it| it.roaming.as_ref()).map(|roaming| roaming.shortest_stay()).min();
        let room = stay.unwrap_or(if absence.entering > Span::ZERO { round.times.period } else { FOR_EVER });
        let places = flow.routes.iter().flat_map(|it| it.hops.iter().map(|hop| hop.0).chain([it.initiator]));
        let paused = places
            .filter(|it| round.holds[it.0] > Span::ZERO)
            .map(|it| self.hop(it).unwrap_or(FOR_EVER))
            .max();
        paused.is_some_and(|wait| !round.bounded || !self.is_brief(wait))
            || bound > room && self.is_repeated(flow)
    }

    pub fn response(&self, flow: &Flow, timers: &Timers) -> Response {
        let none = |cause| Response { bound: None, cause, beyond: None };
        let (own, Some(bridging)) = self.parts(flow) else { return none(self.slowest(flow)) };
        let absence = match self.absence(flow) {
            Ok(absence) => absence,
            Err(cause) => return none(cause),
        };
        // A request that finds its responder gone has come to nothing. So has an IDF to or from a vehicle that is
        // out of range, and that is noticed only when it is sent again.
        let cards = flow.movers.iter().flatten().filter_map(|it| it.card);
        let riding = cards.into_iter().any(|card| self.plant.network.cards[card].bridge.is_some());
        let lossy = flow.is_mobile() && (riding || !self.drained);
        let again = bridging * u64::from(lossy || absence.out_of_range > Span::ZERO)
            + timers.retransmission * u64::from(riding);
        let (away, interruption) =
            (absence.whole() + again, self.interruption(flow, own.unwrap_or(FOR_EVER) + bridging));
        let beyond = Some(bridging + away + interruption);
        let Some(own) = own else { return Response { beyond, ..none(self.slowest(flow)) } };

        let cycle = flow.routes.iter().map(|route| route.cycle).max().unwrap_or_default();
        let held = flow.routes.iter().map(|route| self.put_off(route.initiator)).max().unwrap_or_default();
        // The reply is collected by the first repeat that is released after it was stored.
        let collected = |stored: Span| flow.period * (own + stored + cycle).div_ceil(flow.period) + own;
        let repeats = self.is_repeated(flow);
        let ordinary =
            if repeats { collected(bridging + interruption) + held } else { own + bridging + interruption };
        let bound = match (flow.from.roaming.is_some(), repeats) {
            _ if away == Span::ZERO => ordinary,
            // What goes out after the route update is collected before the next round.
            (true, true) if !lossy && self.is_brief(absence.entering + flow.period + collected(bridging)) => {
                (own + absence.whole() + flow.period + collected(bridging)).max(ordinary)
            }
            (true, _) => own + away + flow.period + ordinary,
            (false, true) if !lossy && self.is_brief(own * 2 + bridging + flow.period) => {
                collected(bridging + away).max(ordinary)
            }
            (false, true) => collected(bridging + away + interruption) + held,
            (false, false) => ordinary,
        };
        if self.is_hurried(flow, &absence, bound) {
            return none(Cause::Hurried);
        }
        let waiting = own + bridging + interruption;
        let cause = match bound.saturating_sub(waiting + away) {
            idle if away > waiting.max(idle) && bound > ordinary => absence.cause(),
            idle if idle > waiting => Cause::Period,
            _ if interruption > own + bridging => Cause::Round,
            _ => self.slowest(flow),
        };
        Response { bound: Some(bound).filter(|&it| it < FOR_EVER), cause, beyond }
    }

    /// Whether the initiator of a flow takes silence for "not yet": a bridge may have the request, or one of the two
    /// ends may be in the middle of a handoff between domains.
    pub fn is_repeated(&self, flow: &Flow) -> bool {
        let roams = flow.is_mobile() && self.plant.network.mobility.as_ref().is_some_and(|it| it.bridged);
        !matches!(flow.service, Service::Sdn(_)) && (flow.is_bridged() || roams)
    }
}
