//! What the planner tells its user: DP cycle times, response-time bounds, and what to change.

use ringspan_wire::{Address, Service, Span};

use super::flow::Flow;
use super::plant::Plant;
use super::response::Cause;
use super::solution::Solution;
use super::traffic::{Exchange, Traffic};
use super::waits;
use crate::domains::Domains;
use crate::topology::Topology;
use crate::{DpSlave, Network, Station};

/// What [`Network::analyse`] finds.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Analysis {
    /// One for each master that has DP slaves.
    pub dp_cycles: Vec<DpCycle>,
    /// One for each of [`Network::streams`].
    pub streams: Vec<StreamBound>,
    /// The longest that a mobility round without faults takes.
    pub round: Option<Span>,
}

/// The time between two polls of a DP slave.
#[derive(Clone, Debug, PartialEq)]
pub struct DpCycle {
    /// The master.
    pub master: Address,
    /// With nothing on the ring but data exchange and tokens, and every station at its `tsdr`.
    pub typical: Span,
    /// The longest, or `None` if a poll round may not fit in one token visit.
    pub worst: Option<Span>,
    /// The longest silence that a slave's watchdog must sit out: a late token, then a lost one.
    pub longest_pause: Span,
}

impl DpCycle {
    /// The longest time between two requests that reach the slave.
    pub fn at_slave(&self, slave: &DpSlave) -> Span {
        self.worst.unwrap_or(self.typical) + slave.relay_delay
    }

    /// Whether the slave's watchdog may run out between two polls.
    pub fn starves(&self, slave: &DpSlave) -> bool {
        slave.setup.watchdog.is_some_and(|watchdog| watchdog <= self.at_slave(slave))
    }
}

/// The response time of a stream, from its release to the reply. That of an SDN ends in its last domain.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StreamBound {
    /// The longest. It is `None` if there is no limit.
    pub bound: Option<Span>,
    /// Whether the bound is within the deadline.
    pub schedulable: bool,
    /// The longest of its own message cycle, which no setting of the ring shortens.
    pub cycle: Span,
    /// The most bridges that it crosses.
    pub bridges: usize,
    /// What sets the bound and what would lower it, for people.
    pub advice: String,
}

fn is_polled(network: &Network, ring: &[usize]) -> bool {
    ring.iter().any(|&segment| network.segments[segment].polling.is_some())
}

/// For each domain, whether its slot and idle times are as long as the bounds assume.
fn waits_suffice(network: &Network, topology: &Topology, domains: &Domains) -> Vec<bool> {
    let traffic = Traffic::of(network, topology, domains);
    let idle = waits::idle_times(network, topology, &traffic);
    let on_time = |station: &Station| station.tsdr <= network.segments[station.segment].parameters.max_tsdr;
    let suffices = |home: usize| {
        let (it, idle) = (&network.segments[home], idle[home]);
        let (p, slot_time) = (it.parameters, waits::slot_time(network, topology, &traffic, home));
        let given = [p.slot_time, p.idle_after_reply, p.idle_after_token, p.idle_after_sdn];
        let needed = [slot_time, idle.after_reply, idle.after_token, idle.after_sdn];
        given.iter().zip(needed).all(|(given, needed)| given.span(it.medium.bit_time()) >= needed)
    };
    let sound = |ring: &Vec<usize>| {
        !is_polled(network, ring)
            && network.stations().filter(|station| ring.contains(&station.segment)).all(on_time)
            && topology.initiators(&network.masters, ring[0]).into_iter().all(suffices)
    };
    domains.segments.iter().map(sound).collect()
}

fn advice(plant: &Plant, cause: Cause) -> String {
    let on = |domain: usize| match plant.rings.len() {
        1 => String::new(),
        _ => format!(" on \"{}\"", plant.network.segments[plant.domains.segments[domain][0]].name),
    };
    match cause {
        Cause::Rotation(it) => {
            format!(
                "it waits for one token rotation{}: raise the bit rate, or shorten or thin out the ring's traffic",
                on(it)
            )
        }
        Cause::LateToken(it) => format!(
            "the token{} may be late, and then a visit carries one high-priority cycle: leave `ttr` out, or lower it, \
             or thin out the ring's traffic",
            on(it)
        ),
        Cause::NoHoldingTime(it) => format!(
            "the holding time{} may run out before low-priority traffic and GAP polls: leave `ttr` out, thin out the \
             ring's traffic, or write priority = \"high\"",
            on(it)
        ),
        Cause::Period => {
            "a bridge answers only a later repeat of the request: shorten `period`, or allow a `deadline` \
                          of two periods"
                .into()
        }
        Cause::OutOfRange => {
            "a station that has left its cell waits for the next beacons: shorten the mobility `period`, \
                              or give the `overlap` of the cells"
                .into()
        }
        Cause::Round => {
            "it waits for a mobility round: use fewer cells and mobile stations, or a faster radio".into()
        }
        Cause::RingEntry => {
            "a master that changes cells waits to be let into the ring: give the masters there \
                             neighbouring addresses, and a low `hsa` and `gap_factor`"
                .into()
        }
        Cause::Hurried => {
            "the next move or mobility round may come before it has got over the last: lengthen the time \
                           between moves, or the mobility `period`"
                .into()
        }
    }
}

/// Two streams with the same request are one transaction to a bridge.
fn has_twin(network: &Network, index: usize) -> bool {
    let own = &network.streams[index];
    let same = |(other, it): (usize, &crate::Stream)| {
        other != index && (it.from, it.to, it.service, it.request) == (own.from, own.to, own.service, 0)
    };
    own.request == 0
        && !matches!(own.service, Service::Sdn(_))
        && network.streams.iter().enumerate().any(same)
}

impl Network {
    /// Works out the DP cycle times and a safe bound for each stream.
    pub fn analyse(&self) -> Analysis {
        let topology = Topology::of(self);
        let domains = Domains::of(self, &topology);
        let sound = waits_suffice(self, &topology, &domains);
        let solution = Solution::of(Plant::of(self, &topology, &domains));
        let stream = |(index, flow): (usize, &Flow)| {
            let response = solution.response(flow, &self.bridge_timers);
            let places =
                flow.routes.iter().flat_map(|it| it.hops.iter().map(|hop| hop.0).chain([it.initiator]));
            let (bound, advice) = match places.clone().all(|(domain, _)| sound[domain]) {
                _ if places.into_iter().any(|(domain, _)| is_polled(self, &domains.segments[domain])) => (
                    None,
                    "a polling cell has no worst-case bound: measure it with `ringspan sim` or `ringspan sweep`".into(),
                ),
                false => (None, "a slot, idle or reply time in the file is too short: leave it out".into()),
                true if flow.is_bridged() && has_twin(self, index) => (
                    None,
                    "a bridge cannot tell it from a stream with the same request: give each `request = 1`"
                        .into(),
                ),
                true => (response.bound, advice(&solution.plant, response.cause)),
            };
            let paths = flow.to.into_iter().flat_map(|to| domains.paths(self, flow.from, to));
            StreamBound {
                bound,
                schedulable: bound.is_some_and(|bound| bound <= self.streams[index].deadline),
                cycle: flow.routes.iter().map(|route| route.cycle).max().unwrap_or_default(),
                bridges: paths.map(|path| path.crossings.len()).max().unwrap_or(0),
                advice,
            }
        };
        let masters = self.masters.iter().map(|master| &master.station);
        Analysis {
            dp_cycles: masters.filter_map(|master| solution.dp_cycle(master, &sound)).collect(),
            streams: solution.plant.flows.iter().take(self.streams.len()).enumerate().map(stream).collect(),
            round: solution.round.as_ref().map(|round| round.length),
        }
    }
}

impl Solution<'_> {
    /// In the master's own domain, where it starts.
    pub fn dp_cycle(&self, master: &Station, sound: &[bool]) -> Option<DpCycle> {
        let plant = &self.plant;
        let interval =
            plant.network.dp_slaves_of(master.address).map(|(_, dp)| dp.setup.min_interval).max()?;
        let (domain, index) =
            plant.place(crate::domains::Seat { address: master.address, segment: master.segment });
        let (ring, load) = (&plant.rings[domain], &self.loads[domain]);
        let masters = plant.topology.masters(&plant.network.masters, master.segment);
        let typical = masters.iter().zip(masters.iter().cycle().skip(1)).map(|(master, next)| {
            let near = |station: &Station| {
                *station
                    .segments()
                    .iter()
                    .find(|&&it| plant.domains.domain(it) == domain)
                    .unwrap_or(&master.segment)
            };
            let cycles = plant.cycles(near(master));
            let polls = plant.network.dp_slaves_of(master.address);
            cycles.token(near(next))
                + polls.map(|(at, dp)| cycles.nominal(near(at), Exchange::dp_typical(dp), at.tsdr)).sum()
        });
        let low = ring.visits[index].low;
        Some(DpCycle {
            master: master.address,
            typical: interval.max(typical.sum()),
            worst: load.work[index]
                .filter(|_| sound[domain])
                .map(|hold| interval + load.rotation + hold.saturating_sub(low)),
            longest_pause: interval
                + ring.late_rotation().max(low) * 2
                + ring.pause()
                + plant.time_out(master),
        })
    }
}
