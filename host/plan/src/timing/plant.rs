//! Shares a network's traffic out among the masters that carry it.

use std::collections::HashMap;

use ringspan_wire::idmp::TELEGRAM_OCTETS;
use ringspan_wire::{Address, Priority, Service, Span};

use super::cycles::Cycles;
use super::flow::{Flow, Task};
use super::ring::{Arrivals, FOR_EVER, Job, Ring, Visit};
use super::traffic::{Exchange, GLOBAL_CONTROL};
use crate::domains::{Domains, Seat};
use crate::topology::Topology;
use crate::{Network, Station};

/// The time allowed for a host to hand a request to its card, and to learn of the reply.
pub const HOST_LATENCY: Span = Span::micros(100);

/// A master in one of the rings that it may be in: the domain, and its place there.
pub type Place = (usize, usize);

impl Task {
    fn arrivals(self, period: Span, delay: Span) -> Arrivals {
        match self {
            Self::Initiate => Arrivals::Released(period),
            Self::Execute | Self::Probe => Arrivals::Executed { period, delay },
            Self::Relay => Arrivals::Relayed { period, delay },
            // The next needs this one's response, which another master of this ring must carry.
            Self::Question | Self::Response => Arrivals::Once(period),
        }
    }
}

pub struct Plant<'n> {
    pub network: &'n Network,
    pub topology: &'n Topology,
    pub domains: &'n Domains,
    pub managers: Vec<Option<Seat>>,
    pub rings: Vec<Ring>,
    /// The streams in their order, and then the DP slaves that have a master.
    pub flows: Vec<Flow<'n>>,
    /// For each flow, master and task, the job's place in the master's list.
    jobs: HashMap<(usize, Place, Task), usize>,
    /// The least time between two of a DP proxy's requests to one slave.
    pub proxy_pace: Span,
}

impl<'n> Plant<'n> {
    pub fn of(network: &'n Network, topology: &'n Topology, domains: &'n Domains) -> Self {
        let (managers, rings, flows) = (network.managers(domains), Vec::new(), Vec::new());
        let mut plant = Self {
            network,
            topology,
            domains,
            managers,
            rings,
            flows,
            jobs: HashMap::new(),
            proxy_pace: Span::ZERO,
        };
        plant.rings = domains.segments.iter().map(|segments| plant.bare_ring(segments)).collect();
        for stream in &network.streams {
            let Some(from) = network.station(stream.from) else { continue };
            let exchange = Exchange::of_stream(stream);
            plant.add_flow(from, network.station(stream.to), stream.service, exchange, stream.period);
        }
        for master in network.masters.iter().map(|master| &master.station) {
            plant.add_dp(master);
        }
        plant.add_handoff_messages();
        // A proxy that asked as fast as it could would take all the holding time there is.
        plant.proxy_pace = plant.rings.iter().map(Ring::once).max().unwrap_or_default() * 2;
        for flow in network.streams.len()..plant.flows.len() {
            plant.flows[flow].period = plant.proxy_pace;
            plant.set_arrivals(flow, FOR_EVER);
        }
        plant
    }

    pub fn cycles(&self, segment: usize) -> Cycles<'n> {
        Cycles::on(self.network, self.topology, segment)
    }

    pub fn place(&self, seat: Seat) -> Place {
        let domain = self.domains.domain(seat.segment);
        (domain, self.rings[domain].visits.iter().position(|visit| visit.master == seat.address).unwrap_or(0))
    }

    fn bare_ring(&self, segments: &[usize]) -> Ring {
        let masters = self.topology.masters(&self.network.masters, segments[0]);
        let seats = |master: &Station| -> Vec<usize> {
            master.segments().iter().copied().filter(|it| segments.contains(it)).collect()
        };
        let visit = |(index, master): (usize, &&Station)| {
            // The token goes to the next master that is there.
            let after = masters.iter().cycle().skip(index + 1).take(masters.len());
            let sure =
                after.clone().position(|it| it.roaming.is_none()).map_or(masters.len(), |place| place + 1);
            let takers: Vec<usize> = after.take(sure).flat_map(|it| seats(it)).collect();
            let most = |of: &dyn Fn(&Cycles) -> Span| {
                seats(master).iter().map(|&it| of(&self.cycles(it))).max().unwrap_or_default()
            };
            let gap_poll = most(&|cycles| cycles.status(segments));
            let stalls = master.card.iter().flat_map(|&card| &self.network.cards[card].host_stalls);
            Visit {
                master: master.address,
                jobs: Vec::new(),
                low: gap_poll,
                longest_low: gap_poll,
                token: most(&|cycles| {
                    takers.iter().map(|&to| cycles.token(to) + cycles.slack(to)).max().unwrap_or_default()
                }),
                latency: HOST_LATENCY + stalls.map(|stall| stall.end - stall.start).sum(),
                ttr: most(&|cycles| cycles.span(cycles.parameters().ttr)),
            }
        };
        Ring { visits: masters.iter().enumerate().map(visit).collect(), ..Ring::default() }
    }

    /// A job that comes up on several routes counts once, at its longest.
    fn assign(&mut self, place: Place, task: Task, job: Job) {
        let jobs = &mut self.rings[place.0].visits[place.1].jobs;
        let index = *self.jobs.entry((self.flows.len(), place, task)).or_insert(jobs.len());
        match jobs.get_mut(index) {
            Some(known) => known.cycle = known.cycle.max(job.cycle),
            None => jobs.push(job),
        }
    }

    /// Says how late a flow's requests may be: at the initiator, or for an SDN at its last bridge.
    pub fn set_arrivals(&mut self, flow: usize, delay: Span) {
        let period = self.flows[flow].period;
        for &(place, task, _) in self.flows[flow].routes.iter().flat_map(|route| &route.hops) {
            self.rings[place.0].visits[place.1].jobs[self.jobs[&(flow, place, task)]].arrivals =
                task.arrivals(period, delay);
        }
    }

    fn add_hops(&mut self, flow: Flow<'n>) {
        // A vehicle's bridge may be out of range, and a proxy's requests are not waited for.
        let roams = |end: Option<&Station>| end.is_some_and(|it| it.roaming.is_some());
        let rides = flow
            .movers
            .iter()
            .zip([Some(flow.from), flow.to])
            .any(|(mover, end)| mover.is_some() && !roams(end));
        let drained = (roams(Some(flow.from)) || roams(flow.to))
            && !rides
            && self.flows.len() < self.network.streams.len();
        for &(place, task, cycle) in flow.routes.iter().flat_map(|route| &route.hops) {
            let arrivals = task.arrivals(flow.period, Span::ZERO);
            self.assign(
                place,
                task,
                Job { cycle, priority: Priority::High, arrivals, drained: drained && task != Task::Relay },
            );
        }
        self.flows.push(flow);
    }

    fn add_flow(
        &mut self,
        from: &'n Station,
        to: Option<&'n Station>,
        service: Service,
        exchange: Exchange,
        period: Span,
    ) {
        let flow = self.flow(from, to, service, exchange, period);
        for route in &flow.routes {
            let job = Job {
                cycle: route.cycle,
                priority: service.priority(),
                arrivals: Task::Initiate.arrivals(period, Span::ZERO),
                drained: false,
            };
            self.assign(route.initiator, Task::Initiate, job);
        }
        self.add_hops(flow);
    }

    /// A poll of each slave, one diagnosis or DP-V1 cycle with each, and a Global_Control.
    fn add_dp(&mut self, master: &'n Station) {
        let (srd, mut any) = (Service::Srd(Priority::High), false);
        let once = |cycle| Job {
            cycle,
            priority: Priority::High,
            arrivals: Arrivals::Once(Span::ZERO),
            drained: false,
        };
        for (slave, dp) in self.network.dp_slaves_of(master.address) {
            let (cyclic, acyclic) = (Exchange::dp_cyclic(dp), Exchange::dp_acyclic(dp));
            let mut polls: HashMap<Place, Span> = HashMap::new();
            for route in self.flow(master, Some(slave), srd, cyclic, Span::ZERO).routes {
                polls
                    .entry(route.initiator)
                    .and_modify(|it| *it = route.cycle.max(*it))
                    .or_insert(route.cycle);
            }
            for (place, poll) in polls {
                let visit = &mut self.rings[place.0].visits[place.1];
                (visit.low, visit.longest_low) = (visit.low + poll, visit.longest_low.max(poll));
            }
            for route in self.flow(master, Some(slave), srd, acyclic, Span::ZERO).routes {
                self.assign(route.initiator, Task::Initiate, once(route.cycle));
            }
            self.add_hops(self.flow(master, Some(slave), srd, cyclic.max(acyclic), Span::ZERO));
            any = true;
        }
        let control = Exchange { request: GLOBAL_CONTROL, reply: 0 };
        let routes =
            any.then(|| self.flow(master, None, Service::Sdn(Priority::High), control, Span::ZERO).routes);
        let mut senders: HashMap<Place, Span> = HashMap::new();
        for route in routes.iter().flatten() {
            senders.insert(route.initiator, route.cycle);
            senders.extend(route.hops.iter().map(|&(place, _, cycle)| (place, cycle)));
        }
        senders
            .into_iter()
            .for_each(|(place, cycle)| self.rings[place.0].visits[place.1].jobs.push(once(cycle)));
    }

    /// What IDMP sends in the ordinary course of the rings: SMP and RSMP before a round, and after it route updates
    /// and searches.
    fn add_handoff_messages(&mut self) {
        let Some(mobility) = self.network.mobility.as_ref().filter(|it| it.bridged) else { return };
        let (list, carriers) = (self.network.domain_list(self.domains), &mobility.times.carriers);
        let arrivals = Arrivals::Once(mobility.times.period / 8);
        let job = |cycle, drained| Job { cycle, priority: Priority::High, arrivals, drained };
        for exit in self.domains.crossings.iter().map(|crossing| crossing.exit) {
            let Some(sender) = self.network.station(exit.address) else { continue };
            let near = self.domains.domain(exit.segment);
            let own = &list[near];
            let behind = |&domain: &usize| {
                self.domains
                    .between(near, domain)
                    .first()
                    .is_some_and(|it| it.entry.address == sender.address)
            };
            let cells =
                (0..list.len()).filter(behind).filter(|&domain| !list[domain].visitors.is_empty()).count();
            let listened = !own.bridges.is_empty() || own.visitors.iter().any(|it| carriers.contains(it));
            let (before, updates, searches) = match own.manager {
                None => continue,
                Some(manager) if manager == sender.address => (
                    usize::from(listened),
                    cells * usize::from(listened) + usize::from(!own.visitors.is_empty()),
                    own.visitors.len(),
                ),
                _ if sender.roaming.is_some() => (1, 0, 0),
                _ => ((0..list.len()).filter(behind).count() + carriers.len(), cells, 0),
            };
            for &segment in sender.segments() {
                let (cycles, place) = (self.cycles(segment), self.place(Seat { segment, ..exit }));
                let jobs = &mut self.rings[place.0].visits[place.1].jobs;
                jobs.extend(
                    (0..before.max(updates)).map(|count| job(cycles.sdn(TELEGRAM_OCTETS), count >= before)),
                );
                jobs.extend(vec![job(cycles.status(&self.domains.segments[near]), true); searches]);
            }
        }
    }

    /// The flow of a DP slave.
    pub fn dp_flow(&self, slave: Address) -> Option<usize> {
        (self.network.streams.len()..self.flows.len())
            .find(|&flow| self.flows[flow].to.is_some_and(|to| to.address == slave))
    }
}
