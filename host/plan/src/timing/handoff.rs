//! How long a mobility round takes, and the times that the managers and the mobile stations work to.

use ringspan_stack::bridge::Domain;
use ringspan_stack::mobility::{Mobility as Times, beacon_cycle};
use ringspan_wire::idmp::TELEGRAM_OCTETS;
use ringspan_wire::{Priority, Span};

use super::plant::{HOST_LATENCY, Place, Plant};
use super::ring::{FOR_EVER, Load};
use super::traffic::{Exchange, STATUS, TOKEN};
use crate::domains::Seat;
use crate::{Mobility, Station};

/// Stands in for a wait that has no bound, where a timer must have some value.
pub const GUESS: Span = Span::millis(50);

/// A round without faults.
pub struct Round {
    pub times: Times,
    /// From SMP until every bridge has the route updates.
    pub length: Span,
    /// From PBT until the last token goes.
    pub window: Span,
    /// A station that begins to search this long after SMP is still in time for the beacons.
    pub notice: Span,
    /// For each domain, the longest that its manager keeps the token; and that it waits for it before.
    pub holds: Vec<Span>,
    pub captures: Vec<Span>,
    /// Every wait in it has a bound.
    pub bounded: bool,
}

/// The telegrams of one manager.
struct Steps {
    void: Span,
    message: Span,
    /// An inquiry, and the time until the next.
    inquiry: Span,
    /// From its host's order until a message has ended everywhere in the domain.
    announcement: Span,
    /// From the first beacon until the token goes, less the beacons' own time.
    discovery: Span,
    beacon: Span,
    /// To recover from a lost token.
    recovery: Span,
}

impl Plant<'_> {
    fn steps(&self, manager: Seat, domain: &Domain) -> Steps {
        let (cycles, ring) =
            (self.cycles(manager.segment), &self.domains.segments[self.domains.domain(manager.segment)]);
        let (void, message) = (cycles.sdn(STATUS), cycles.sdn(TELEGRAM_OCTETS));
        let both = Exchange { request: TELEGRAM_OCTETS, reply: TELEGRAM_OCTETS };
        let bridges = domain.bridges.iter().filter_map(|&bridge| self.network.station(bridge));
        let asked =
            bridges.map(|bridge| cycles.answered(bridge, bridge.segment, both)).max().unwrap_or_default();
        let busy = asked.max(void);
        let segment = &self.network.segments[manager.segment];
        Steps {
            void,
            message,
            inquiry: asked + void + HOST_LATENCY,
            announcement: HOST_LATENCY + busy + cycles.reach(TELEGRAM_OCTETS, ring),
            discovery: cycles.status(ring) * domain.visitors.len() as u64
                + (HOST_LATENCY + void) * 2
                + message * 2,
            beacon: beacon_cycle(segment.medium, &segment.parameters),
            recovery: cycles.span(cycles.parameters().time_out(manager.address)) + cycles.silent(TOKEN) * 3,
        }
    }

    /// What a master that leaves or joins costs its ring: tokens passed to nobody, or passed twice. If it may go out
    /// of range with the token, the lowest master that stays must first time out.
    pub fn upset(&self, domain: usize, abrupt: impl Fn(&Station) -> bool) -> Span {
        let masters = self.topology.masters(&self.network.masters, self.domains.segments[domain][0]);
        let (mobile, fixed): (Vec<&Station>, Vec<_>) = masters.iter().partition(|it| it.roaming.is_some());
        let tries = self.domains.segments[domain].iter().map(|&it| self.cycles(it).silent(TOKEN) * 5).max();
        let time_out = fixed.first().map_or(Span::ZERO, |lowest| self.time_out(lowest));
        mobile
            .iter()
            .map(|it| tries.unwrap_or_default() + if abrupt(it) { time_out } else { Span::ZERO })
            .sum()
    }

    pub fn time_out(&self, master: &Station) -> Span {
        let cycles = self.cycles(master.segment);
        cycles.span(cycles.parameters().time_out(master.address))
    }

    /// The longest that a station in range may hear nobody else.
    fn silence(&self, loads: &[Load], domain: usize) -> Span {
        let masters = self.topology.masters(&self.network.masters, self.domains.segments[domain][0]);
        let lowest = masters.iter().find(|it| it.roaming.is_none());
        let own = masters.iter().zip(&loads[domain].work).filter(|(it, _)| it.roaming.is_some());
        let own = own.map(|(_, work)| work.unwrap_or(loads[domain].rotation).min(GUESS)).max();
        lowest.map_or(GUESS, |it| self.time_out(it) + self.cycles(it.segment).silent(TOKEN) * 3)
            + own.unwrap_or_default()
    }

    /// The longest that a message waits at these masters in turn; `None` if one has no limit.
    fn way(&self, loads: &[Load], senders: impl Iterator<Item = Seat>) -> Option<Span> {
        let wait = |(domain, visit): Place| loads[domain].waits[visit][Priority::High as usize];
        senders.map(|seat| wait(self.place(seat)).filter(|&wait| wait < GUESS * 100)).sum()
    }

    /// For each domain, the longest from SMP until the RSMP of its manager's bridge is back, had that nothing to
    /// wait for. A vehicle's counts for its own domain.
    fn roll_call(&self, leader: Seat, loads: &[Load]) -> Vec<Option<Span>> {
        let root = self.domains.domain(leader.segment);
        let to_fixed = |goal: usize, through: bool| {
            let crossings = self.domains.between(root, goal);
            let own = crossings.first().is_some_and(|it| it.entry.address == leader.address);
            let exits = crossings
                .iter()
                .take(crossings.len().saturating_sub(usize::from(!through)))
                .map(|it| it.exit);
            let first = [leader].into_iter().filter(|_| !own && (through || !crossings.is_empty()));
            self.way(loads, first.chain(exits).chain(crossings.iter().skip(own.into()).map(|it| it.entry)))
        };
        let call = |goal: usize| match self.domains.carriers[goal]
            .and_then(|carrier| self.network.station(carrier))
        {
            None => to_fixed(goal, false),
            Some(carrier) => carrier.segments().iter().try_fold(Span::ZERO, |most, &segment| {
                let reply = self.way(loads, [Seat { address: carrier.address, segment }].into_iter())?;
                Some(most.max(to_fixed(self.domains.domain(segment), true)? + reply))
            }),
        };
        (0..self.rings.len()).map(call).collect()
    }

    /// `loads` are those between rounds, and `quiet` those at PBT. `drains` has, for each domain, how long the
    /// transactions with mobile stations that start there need.
    pub fn round(
        &self,
        mobility: &Mobility,
        loads: &[Load],
        quiet: &[Load],
        drains: &[Option<Span>],
    ) -> Option<Round> {
        let leader = self.network.station(mobility.times.manager)?;
        let (leader, root) =
            (Seat { address: leader.address, segment: leader.segment }, self.domains.domain(leader.segment));
        let (mut list, mut managers) = (self.network.domain_list(self.domains), self.managers.clone());
        let cells: Vec<usize> = (0..list.len()).filter(|&domain| !list[domain].visitors.is_empty()).collect();
        if !mobility.bridged {
            (list[root], managers[root]) = (Domain::default(), Some(leader));
        }
        let takes_part =
            |it: usize| cells.contains(&it) || !list[it].bridges.is_empty() && list[it].carrier.is_none();
        let steps: Vec<Option<Steps>> = (0..list.len())
            .map(|it| managers[it].filter(|_| takes_part(it)).map(|seat| self.steps(seat, &list[it])))
            .collect();
        let parts = || steps.iter().enumerate().filter_map(|(domain, steps)| Some((domain, steps.as_ref()?)));
        let mut bounded = true;
        // The wait behind a full queue with every token late may be many periods. Timers that long would stop the
        // handoffs for good after each fault, and nothing that waits so long has a bound anyway.
        let rotation = loads.iter().map(|load| load.rotation).filter(|&it| it < FOR_EVER).max();
        let patience = mobility.times.period.max(rotation.unwrap_or_default() * 3);
        let mut limit = |wait: Option<Span>| {
            bounded &= wait.is_some_and(|wait| wait <= patience);
            wait.unwrap_or(GUESS).min(patience)
        };
        let mut captures = vec![Span::ZERO; list.len()];
        for (domain, steps) in parts() {
            captures[domain] = limit(self.way(quiet, managers[domain].into_iter())) + steps.message;
        }

        // The domains that PBT and SBT pass on their way to one, that one included. The global manager's bridge
        // manages the domains on both of its sides.
        let chain = |goal: usize| -> Vec<usize> {
            let crossings = self.domains.between(root, goal);
            let own = crossings.first().is_some_and(|it| it.entry.address == leader.address);
            crossings
                .iter()
                .skip(own.into())
                .map(|it| self.domains.domain(it.entry.segment))
                .chain([goal])
                .collect()
        };
        let chains: Vec<Vec<usize>> = (0..list.len()).map(chain).collect();
        let sum = |domains: &[usize], of: &dyn Fn(usize, &Steps) -> Span| -> Span {
            domains.iter().filter_map(|&domain| Some(of(domain, steps[domain].as_ref()?))).sum()
        };
        // Until every RBT is back, counted from when the domains of `done` have their tokens.
        let ready = |done: &[usize]| {
            let managed = (0..list.len()).filter(|&it| managers[it].is_some() && list[it].carrier.is_none());
            let of = |chain: &Vec<usize>| {
                let capture =
                    |domain, _: &Steps| if done.contains(&domain) { Span::ZERO } else { captures[domain] };
                let inquiries =
                    |domain: usize, steps: &Steps| steps.inquiry * (list[domain].bridges.len() as u64 + 1);
                sum(chain, &capture) + sum(&chain[..chain.len() - 1], &inquiries)
            };
            managed.map(|goal| of(&chains[goal])).max().unwrap_or_default() * u64::from(mobility.bridged)
        };
        // Until SBT has gone out in a domain, or its first beacon. On the way, one of the two copies may be lost.
        let told = |domain: usize| {
            let passed = |it: usize, steps: &Steps| {
                steps.announcement + steps.message * u64::from(!list[it].bridges.is_empty())
            };
            sum(&chains[domain], &passed)
                + sum(&[domain], &|it, steps| steps.message * u64::from(!list[it].bridges.is_empty()))
        };
        let skew = cells.iter().map(|&cell| told(cell)).max().unwrap_or_default();

        let beacon =
            parts().filter(|(it, _)| cells.contains(it)).map(|(_, it)| it.beacon).max().unwrap_or_default();
        let channels = self.network.mobiles().map(|it| it.segments().len() as u64).max().unwrap_or(0);
        // Two beacons apart, one is whole. A station hears the first of its own cell within the skew of all others.
        let dwell = beacon * 2 + mobility.retune + HOST_LATENCY;
        let assessment = skew + dwell * channels;
        let beacons = assessment + skew + mobility.retune + HOST_LATENCY;
        let release = |domain: usize, steps: &Steps| match cells.contains(&domain) {
            true => told(domain) + steps.message * beacons.div_ceil(steps.beacon) + steps.discovery,
            false => told(domain) + HOST_LATENCY + steps.void,
        };
        let mut holds = vec![Span::ZERO; list.len()];
        parts().for_each(|(domain, steps)| holds[domain] = ready(&chains[domain]) + release(domain, steps));
        let preparation = ready(&[]).max(captures[root]) + HOST_LATENCY;
        let window =
            preparation + parts().map(|(domain, steps)| release(domain, steps)).max().unwrap_or_default();

        let drain =
            drains.iter().flatten().copied().fold(Span::millis(1), Span::max).min(mobility.times.period / 4);
        let (mut repeat, mut readiness, mut news) = (Span::millis(1), Span::ZERO, Span::ZERO);
        for (domain, call) in self
            .roll_call(leader, loads)
            .into_iter()
            .enumerate()
            .filter(|(it, _)| self.managers[*it].is_some())
        {
            let call = limit(call);
            (repeat, readiness) =
                (repeat.max(call), readiness.max(call + drains[domain].unwrap_or_default().min(drain)));
            // A bridge on a vehicle hears a route update in any of its cells.
            let carrier = list[domain].carrier.and_then(|carrier| self.network.station(carrier));
            let goals = carrier.map_or(vec![domain], |it| {
                it.segments().iter().map(|&cell| self.domains.domain(cell)).collect()
            });
            let aboard = carrier
                .map(|it| self.domains.between(self.domains.domain(it.segment), domain))
                .unwrap_or_default();
            for (&cell, &goal) in cells.iter().flat_map(|cell| goals.iter().map(move |goal| (cell, goal))) {
                let crossings = self.domains.between(cell, goal).into_iter().chain(aboard.iter().copied());
                if drains[domain].is_some() {
                    news = news.max(limit(self.way(loads, crossings.map(|it| it.exit))) + HOST_LATENCY);
                }
            }
        }
        if !mobility.times.carriers.is_empty() {
            readiness = readiness.max(drain + repeat);
        }
        let spare = preparation + parts().map(|(_, steps)| steps.recovery).max().unwrap_or_default();
        let times = Times {
            drain,
            repeat,
            preparation: preparation + spare,
            hold: window + spare + skew,
            dwell,
            assessment,
            beacons,
            silence: cells.iter().map(|&cell| self.silence(loads, cell)).max().unwrap_or_default(),
            ..mobility.times.clone()
        };
        let (length, notice) = (readiness + window + news, beacons.saturating_sub(dwell * (channels + 1)));
        Some(Round { times, length, window, notice, holds, captures, bounded })
    }

    /// The longest from a master's arrival in a cell until it has the token.
    pub fn entry(&self, loads: &[Load], master: &Station) -> Option<Span> {
        let in_cell = |&segment: &usize| {
            let domain = self.domains.domain(segment);
            let masters = self.topology.masters(&self.network.masters, segment);
            let (mobile, fixed): (Vec<&Station>, Vec<_>) =
                masters.iter().partition(|it| it.roaming.is_some());
            let before = fixed.iter().rfind(|it| it.address < master.address).or(fixed.last())?;
            let after = fixed.iter().find(|it| it.address > master.address).or(fixed.first())?;
            let addresses = u64::from(self.network.segments[before.segment].parameters.hsa.get()) + 1;
            let gap = (u64::from(after.address.get()) + addresses - u64::from(before.address.get()) - 1)
                % addresses;
            // A bridge master sweeps its GAP without a rest.
            let rests = mobile.iter().chain([before]).filter(|it| it.address != master.address);
            let rests = rests.filter(|it| {
                !self.network.masters.iter().any(|m| m.bridge && m.station.address == it.address)
            });
            let rest = rests.map(|it| {
                let cycles = self.cycles(if it.roaming.is_some() { segment } else { it.segment });
                cycles.span(cycles.parameters().ttr) * cycles.parameters().gap_factor.into()
            });
            // It listens for four rotations, and may be ready just after it was asked.
            let rotations = self.rings[domain].rotations(&loads[domain], (6 + gap) * mobile.len() as u64)?;
            Some(rotations + rest.max().unwrap_or_default() * mobile.len() as u64)
        };
        master.segments().iter().map(in_cell).try_fold(Span::ZERO, |most, entry| Some(most.max(entry?)))
    }
}
