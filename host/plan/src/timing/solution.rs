//! The longest waits of a whole network, and the timers that follow from them.

use ringspan_stack::bridge::Timers;
use ringspan_wire::{Priority, Service, Span};

use super::flow::{Flow, Route, Task};
use super::handoff::{GUESS, Round};
use super::plant::{Place, Plant};
use super::ring::{FOR_EVER, Load, Ring};
use crate::{Mobility, Station};

/// SDNs that still come later after this many rounds pile up in some bridge.
const ROUNDS: usize = 30;

pub struct Solution<'n> {
    pub plant: Plant<'n>,
    pub loads: Vec<Load>,
    pub round: Option<Round>,
    /// Phase 1 has the time to finish every transaction with a mobile station.
    pub drained: bool,
}

/// Requests of one initiator to one responder go out one at a time.
fn turns(task: Task, rivals: u64) -> u64 {
    if task == Task::Execute { rivals } else { 1 }
}

impl<'n> Solution<'n> {
    pub fn of(plant: Plant<'n>) -> Self {
        let network = plant.network;
        let mut solution = Self { plant, loads: Vec::new(), round: None, drained: true };
        let Some(mobility) = &network.mobility else {
            solution.settle();
            return solution;
        };
        // Whether a cell stays in range through a round depends on the round, which an abrupt move lengthens.
        let abrupt = |solution: &Self| network.mobiles().map(|it| solution.is_abrupt(it)).collect::<Vec<_>>();
        let assumed = abrupt(&solution);
        solution.settle_round(mobility);
        if abrupt(&solution) != assumed {
            solution.settle_round(mobility);
        }
        solution
    }

    fn settle_round(&mut self, mobility: &Mobility) {
        let upset = |domain| self.plant.upset(domain, |station| self.is_abrupt(station));
        let upsets: Vec<Span> = (0..self.plant.rings.len()).map(upset).collect();
        self.plant
            .rings
            .iter_mut()
            .zip(upsets)
            .for_each(|(ring, upset)| (ring.upset, ring.hold) = (upset, Span::ZERO));
        self.round = None;
        self.settle();
        let drains = self.drains();
        self.drained = drains.iter().flatten().all(|&drain| drain <= mobility.times.period / 4);
        let quiet = |ring: &Ring| {
            let mut ring = ring.clone();
            ring.visits.iter_mut().for_each(|visit| visit.jobs.retain(|job| !(job.drained && self.drained)));
            ring.load()
        };
        let quiet: Vec<Load> = self.plant.rings.iter().map(quiet).collect();
        self.round = self.plant.round(mobility, &self.loads, &quiet, &drains);
        let holds = self.round.iter().flat_map(|round| &round.holds);
        self.plant.rings.iter_mut().zip(holds).for_each(|(ring, &hold)| ring.hold = hold);
        self.settle();
    }

    /// Works out the loads. The later a request may reach a bridge, the more of them may come there at once.
    fn settle(&mut self) {
        let streams = 0..self.plant.network.streams.len();
        let relayed: Vec<usize> = streams.filter(|&it| self.plant.flows[it].is_bridged()).collect();
        relayed.iter().for_each(|&flow| self.plant.set_arrivals(flow, Span::ZERO));
        let mut delays = vec![Span::ZERO; relayed.len()];
        for round in 0.. {
            self.loads = self.plant.rings.iter().map(Ring::load).collect();
            let before_last = |flow: &Flow, route: &Route| {
                let hops = route
                    .hops
                    .iter()
                    .rev()
                    .skip(1)
                    .filter(|hop| hop.1 == Task::Relay)
                    .map(|&(place, ..)| Some(self.hop(place)? + self.put_off(place)));
                let own = self.own_wait(flow, route).map(|wait| wait + self.put_off(route.initiator));
                hops.chain([own]).sum::<Option<Span>>().unwrap_or(FOR_EVER)
            };
            let delay = |(&flow, &old): (&usize, &Span)| {
                let flow = &self.plant.flows[flow];
                let new = flow.routes.iter().map(|route| before_last(flow, route)).fold(old, Span::max);
                // A transaction's delay counts no further than its period, which keeps the search short.
                let most = if matches!(flow.service, Service::Sdn(_)) { FOR_EVER } else { flow.period };
                if round >= ROUNDS && new > old { most } else { new.min(most) }
            };
            let grown: Vec<Span> = relayed.iter().zip(&delays).map(delay).collect();
            if grown == delays {
                break;
            }
            delays = grown;
            for (&flow, &delay) in relayed.iter().zip(&delays) {
                self.plant.set_arrivals(flow, delay);
            }
        }
    }

    /// Whether a station may lose its cell before a round has led it to the next.
    pub fn is_abrupt(&self, station: &Station) -> bool {
        let (Some(mobility), Some(roaming)) = (&self.plant.network.mobility, &station.roaming) else {
            return false;
        };
        let round = self.round.as_ref().map_or(Span::ZERO, |round| round.length);
        mobility.overlap <= mobility.times.period + round
            || roaming.cells.len() > 2 && roaming.shortest_stay() < mobility.overlap
    }

    pub fn own_wait(&self, flow: &Flow, route: &Route) -> Option<Span> {
        self.loads[route.initiator.0].waits[route.initiator.1][flow.service.priority() as usize]
    }

    /// A frame's wait at a bridge master, between rounds.
    pub fn hop(&self, (domain, visit): Place) -> Option<Span> {
        self.loads[domain].waits[visit][Priority::High as usize]
    }

    /// What a round adds to a wait. A manager puts frames off from PBT on, before it has the token.
    pub fn put_off(&self, (domain, visit): Place) -> Span {
        let ring = &self.plant.rings[domain];
        let manages = self.plant.managers[domain].is_some_and(|it| it.address == ring.visits[visit].master);
        ring.hold + self.round.as_ref().filter(|_| manages).map_or(Span::ZERO, |round| round.captures[domain])
    }

    /// Whether something that takes this long can meet only one round.
    pub fn is_brief(&self, span: Span) -> bool {
        self.round.as_ref().is_none_or(|round| span + round.length <= round.times.period)
    }

    /// What rounds add to a flow's way from its release to the stored reply, which otherwise takes `calm`. One round
    /// can hold it up for no longer than it lasts, and cost it the wait that it was in.
    pub fn interruption(&self, flow: &Flow, calm: Span) -> Span {
        let Some(round) = &self.round else { return Span::ZERO };
        let each = |route: &Route| {
            let hops =
                route.hops.iter().map(|&(place, task, _)| self.put_off(place) * turns(task, flow.rivals));
            self.put_off(route.initiator) + hops.sum()
        };
        let each = flow.routes.iter().map(each).max().unwrap_or_default();
        let waits = flow
            .routes
            .iter()
            .flat_map(|it| it.hops.iter().map(|hop| self.hop(hop.0)).chain([self.own_wait(flow, it)]));
        let once = round.window + waits.flatten().max().unwrap_or_default();
        if self.is_brief(calm + once) { each.min(once) } else { each }
    }

    /// Between rounds, the longest of the initiator's own wait, and of Rbmi: from the request on the bus until its
    /// reply is stored.
    pub fn parts(&self, flow: &Flow) -> (Option<Span>, Option<Span>) {
        let most = |of: &dyn Fn(&Route) -> Option<Span>| {
            flow.routes.iter().try_fold(Span::ZERO, |most, it| Some(most.max(of(it)?)))
        };
        let bridging = |route: &Route| {
            route.hops.iter().map(|&(place, task, _)| Some(self.hop(place)? * turns(task, flow.rivals))).sum()
        };
        (most(&|route| self.own_wait(flow, route)), most(&bridging))
    }

    /// For each domain in which flows with mobile stations start, how long phase 1 must wait for them. Where a station
    /// may come into the initiator's domain or leave it, the initiator must collect its reply, and show that it has.
    fn drains(&self) -> Vec<Option<Span>> {
        let mut drains = vec![None; self.plant.rings.len()];
        for (index, flow) in
            self.plant.flows.iter().enumerate().filter(|(_, it)| it.is_bridged() && it.is_mobile())
        {
            let (own, beyond) = self.parts(flow);
            let meets = flow.from.roaming.is_some() || flow.routes.iter().any(|route| route.hops.is_empty());
            let collection = if meets { (flow.period + own.unwrap_or(GUESS)) * 2 } else { Span::ZERO };
            let waited = index < self.plant.network.streams.len() && !matches!(flow.service, Service::Sdn(_));
            let need = if waited { beyond.unwrap_or(GUESS).max(collection) } else { Span::ZERO };
            // A mobile master's transactions are in the list of any bridge on its cell.
            let firsts = flow.routes.iter().filter_map(|route| Some(route.hops.first()?.0.0));
            for domain in flow
                .routes
                .iter()
                .map(|route| route.initiator.0)
                .chain(firsts.filter(|_| flow.movers[0].is_some()))
            {
                drains[domain] = drains[domain].max(Some(need));
            }
        }
        drains
    }

    /// IDP's timers.
    pub fn timers(&self) -> Timers {
        let (plant, bridged) = (&self.plant, || self.plant.flows.iter().filter(|flow| flow.is_bridged()));
        // Masters that the file does not describe may send from anywhere to anywhere.
        let hops = plant.domains.crossings.iter().map(|it| self.hop(plant.place(it.exit)).unwrap_or(GUESS));
        let depth =
            (0..plant.rings.len()).map(|it| plant.domains.between(0, it).len() as u64).max().unwrap_or(0);
        let floor = (hops.max().unwrap_or_default() * (2 * depth)).max(Span::millis(2));
        let longest =
            |flow: &Flow| self.parts(flow).1.map_or(GUESS * 4, |calm| calm + self.interruption(flow, calm));
        let retransmission = bridged().map(longest).fold(floor, Span::max).min(GUESS * 200);
        let times = self.round.as_ref().map(|round| &round.times);
        let outage = times.map_or(Span::ZERO, |it| it.period + it.silence + it.abort_time_out());
        let periods =
            bridged().map(|flow| flow.period * 2 + self.parts(flow).0.unwrap_or(GUESS) * 2 + outage);
        Timers {
            retransmission,
            error: retransmission * 4 + outage * 2,
            collection: periods.fold(Span::millis(1000), Span::max),
            proxy_pace: plant.proxy_pace,
        }
    }
}
