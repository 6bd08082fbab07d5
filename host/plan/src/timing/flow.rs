//! A stream's or DP slave's traffic, and the ways that it may take.

use ringspan_wire::{Service, Span};

use super::plant::{Place, Plant};
use super::traffic::{Exchange, embedded};
use crate::Station;
use crate::domains::{Path, Seat};

/// What a master does for a flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    Initiate,
    Question,
    /// A status request to a responder that may have moved.
    Probe,
    Execute,
    Response,
    Relay,
}

/// One way that a flow may take.
pub struct Route {
    pub initiator: Place,
    /// Its own message cycle.
    pub cycle: Span,
    /// What the bridges do, in order.
    pub hops: Vec<(Place, Task, Span)>,
}

/// A stream, or the traffic of a DP slave.
pub struct Flow<'n> {
    pub from: &'n Station,
    /// `None` for a broadcast.
    pub to: Option<&'n Station>,
    pub service: Service,
    pub exchange: Exchange,
    pub period: Span,
    /// The mobile stations at its two ends, or carrying them.
    pub movers: [Option<&'n Station>; 2],
    pub routes: Vec<Route>,
    /// The flows between its two ends that get answers, itself included.
    pub rivals: u64,
}

impl Flow<'_> {
    pub fn is_mobile(&self) -> bool {
        self.movers.iter().any(Option::is_some)
    }

    pub fn is_bridged(&self) -> bool {
        self.routes.iter().any(|route| !route.hops.is_empty())
    }
}

impl<'n> Plant<'n> {
    /// The bridge master that answers the initiator, which for a responder that roams is the domain's manager.
    fn bm_ini(&self, path: &Path, roams: bool) -> Option<Seat> {
        let first = path.crossings.first()?.entry;
        Some(self.managers[self.domains.domain(path.from.segment)].filter(|_| roams).unwrap_or(first))
    }

    fn own_cycle(&self, path: &Path, to: &Station, roams: bool, exchange: Exchange) -> Span {
        let cycles = self.cycles(path.from.segment);
        match self
            .bm_ini(path, roams)
            .and_then(|seat| Some((self.network.station(seat.address)?, seat.segment)))
        {
            Some((bridge, segment)) => {
                cycles.with_retries(cycles.answered(bridge, segment, exchange), exchange)
            }
            None if roams || to.roaming.is_some() => {
                cycles.with_retries(cycles.answered(to, path.to.segment, exchange), exchange)
            }
            None => cycles.answered(to, path.to.segment, exchange),
        }
    }

    fn hops(
        &self,
        path: &Path,
        to: &Station,
        movers: [Option<&Station>; 2],
        exchange: Exchange,
    ) -> Vec<(Seat, Task, Span)> {
        let (Some(bm_ini), Some((last, before))) =
            (self.bm_ini(path, movers[1].is_some()), path.crossings.split_last())
        else {
            return Vec::new();
        };
        let carry = |seat: Seat, task, octets| (seat, task, self.cycles(seat.segment).sdn(embedded(octets)));
        let detour = bm_ini.address != path.crossings[0].entry.address;
        let out = [bm_ini].into_iter().filter(|_| detour).chain(before.iter().map(|it| it.exit));
        let back = path.crossings.iter().skip(usize::from(!detour)).rev().map(|it| it.entry);
        let cycles = self.cycles(last.exit.segment);
        let (answered, mut far) = (cycles.answered(to, path.to.segment, exchange), Vec::new());
        if movers.iter().any(Option::is_some) {
            far.push((last.exit, Task::Probe, cycles.status(&[path.to.segment])));
            far.push((last.exit, Task::Execute, cycles.with_retries(answered, exchange)));
        } else {
            far.push((last.exit, Task::Execute, answered));
        }
        let questions = out.map(|seat| carry(seat, Task::Question, exchange.request));
        questions.chain(far).chain(back.map(|seat| carry(seat, Task::Response, exchange.reply))).collect()
    }

    fn routes(&self, flow: &Flow) -> Vec<Route> {
        let (network, sdn) = (self.network, matches!(flow.service, Service::Sdn(_)));
        let bridges = network.masters.iter().filter(|it| it.bridge).map(|it| &it.station);
        let listeners =
            bridges.filter(|it| self.domains.connects(it.segment, flow.from.segment)).chain([flow.from]);
        let ends: Vec<&Station> = flow.to.map_or_else(|| listeners.collect(), |to| vec![to]);
        let route = |path: Path, to: &Station| {
            let relay = |seat: Seat| self.cycles(seat.segment).sdn(flow.exchange.request);
            let (cycle, hops) = match sdn {
                true => (
                    relay(path.from),
                    path.crossings.iter().map(|it| (it.exit, Task::Relay, relay(it.exit))).collect(),
                ),
                false => (
                    self.own_cycle(&path, to, flow.movers[1].is_some(), flow.exchange),
                    self.hops(&path, to, flow.movers, flow.exchange),
                ),
            };
            let hops = hops.into_iter().map(|(seat, task, cycle)| (self.place(seat), task, cycle)).collect();
            Route { initiator: self.place(path.from), cycle, hops }
        };
        let paths = |to: &&Station| match to.address == flow.from.address {
            true => (to.segments().iter().map(|&segment| Seat { address: to.address, segment }))
                .map(|seat| Path { from: seat, to: seat, crossings: Vec::new() })
                .collect(),
            false => self.domains.paths(network, flow.from, to),
        };
        ends.iter()
            .flat_map(|to| paths(to).into_iter().map(|path| route(path, to)).collect::<Vec<_>>())
            .collect()
    }

    pub fn flow(
        &self,
        from: &'n Station,
        to: Option<&'n Station>,
        service: Service,
        exchange: Exchange,
        period: Span,
    ) -> Flow<'n> {
        let movers = match to {
            Some(to) => self.domains.movers(self.network, [from, to]),
            None => [self.domains.mover(self.network, from), None],
        };
        let mut flow = Flow { from, to, service, exchange, period, movers, routes: Vec::new(), rivals: 1 };
        flow.routes = self.routes(&flow);
        if let Some(to) = to.filter(|_| flow.is_bridged()) {
            let answered = self.network.streams.iter().filter(|it| !matches!(it.service, Service::Sdn(_)));
            flow.rivals =
                answered.filter(|it| (it.from, it.to) == (from.address, to.address)).count().max(1) as u64;
        }
        flow
    }
}
