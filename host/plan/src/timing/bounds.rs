//! Token rotation, DP cycle times and response-time bounds for one ring.
//!
//! They hold while every station is on, every DP slave exchanges data, and no telegram is lost. If a
//! master always has the holding time for all its work, each request goes out on the next token visit.
//! If not, only the timed token's own promise is left: one high-priority cycle on each visit.

use ringspan_wire::{Address, BitTimes, Medium, Priority, Service, Span};

use super::relay::Relay;
use super::traffic::{Exchange, GLOBAL_CONTROL, TOKEN};
use super::waits;
use crate::topology::Topology;
use crate::{DpSlave, Network, Station, Stream};

/// The time allowed for a host to hand a request to its card, and to learn of the reply.
const HOST_LATENCY: Span = Span::micros(100);
/// Work that still grows after this many rounds of the fixed-point search counts as endless.
const ROUNDS: usize = 200;
const FOR_EVER: Span = Span::millis(1 << 32);

/// What [`Network::analyse`] finds.
#[derive(Clone, Debug, PartialEq)]
pub struct Analysis {
    /// One for each master that has DP slaves.
    pub dp_cycles: Vec<DpCycle>,
    /// One for each of [`Network::streams`].
    pub streams: Vec<StreamBound>,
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
    /// Whether the slave's watchdog may run out between two polls.
    pub fn starves(&self, slave: &DpSlave) -> bool {
        slave.setup.watchdog.is_some_and(|watchdog| watchdog <= self.worst.unwrap_or(self.typical))
    }
}

/// The response time of a stream, from its release to the reply.
#[derive(Clone, Debug, PartialEq)]
pub struct StreamBound {
    /// The longest. It is `None` if there is no limit.
    pub bound: Option<Span>,
    /// Whether the bound is within the deadline.
    pub schedulable: bool,
    /// The longest of its own message cycle, which no setting of the ring shortens.
    pub cycle: Span,
    /// What sets the bound and what would lower it, for people.
    pub advice: &'static str,
}

/// What one master may do with the token.
struct Visit<'n> {
    master: &'n Station,
    /// For each of its streams: the index, the stream and its longest cycle.
    streams: Vec<(usize, &'n Stream, Span)>,
    /// A poll round, and a GAP poll.
    low: Span,
    /// A Global_Control, and one diagnosis or DP-V1 cycle with each DP slave.
    dp_high: Vec<Span>,
    longest_cycle: Span,
    token: Span,
    typical: Span,
    latency: Span,
    ttr: Span,
}

/// Longest times, as far as the fixed-point search has got.
struct Load {
    rotation: Span,
    /// For each master, all its work in one visit. `None` if the holding time may cut that short.
    work: Vec<Option<Span>>,
}

struct Ring<'n> {
    visits: Vec<Visit<'n>>,
}

impl<'n> Ring<'n> {
    fn of(network: &'n Network, topology: &'n Topology, segment: usize) -> Self {
        let masters = topology.masters(&network.masters, segment);
        let visit = |n: usize| Visit::of(network, topology, masters[n], masters[(n + 1) % masters.len()]);
        Self { visits: (0..masters.len()).map(visit).collect() }
    }

    fn ttr(&self) -> Span {
        self.visits.iter().map(|visit| visit.ttr).max().unwrap_or_default()
    }

    /// The timed token's bound on a rotation: every master overruns by one cycle.
    fn late_rotation(&self) -> Span {
        self.ttr() + self.visits.iter().map(|visit| visit.longest_cycle + visit.token).sum()
    }

    fn load(&self) -> Load {
        let mut load = Load { rotation: Span::ZERO, work: vec![Some(Span::ZERO); self.visits.len()] };
        for round in 0.. {
            let grown = |(visit, work): (&Visit, &Option<Span>)| {
                let grown = visit.work(load.rotation, (*work)?, |_| true);
                (load.rotation + grown <= visit.ttr && (round < ROUNDS || Some(grown) == *work))
                    .then_some(grown)
            };
            let work: Vec<_> = self.visits.iter().zip(&load.work).map(grown).collect();
            let held = |(visit, work): (&Visit, &Option<Span>)| {
                work.unwrap_or_else(|| visit.longest_hold()) + visit.token
            };
            let rotation = self.visits.iter().zip(&work).map(held).sum::<Span>().min(self.late_rotation());
            if rotation == load.rotation && work == load.work {
                break;
            }
            load = Load { rotation, work };
        }
        load
    }
}

impl<'n> Visit<'n> {
    fn of(network: &'n Network, topology: &'n Topology, master: &'n Station, next: &Station) -> Self {
        let cycles = Cycles { network, relay: Relay::slowest(network, topology), home: master.segment };
        let streams: Vec<_> =
            (network.streams.iter().enumerate().filter(|(_, stream)| stream.from == master.address))
                .map(|(index, stream)| (index, stream, cycles.of_stream(stream)))
                .collect();
        let slaves = || network.dp_slaves_of(master.address);
        let polls: Vec<Span> =
            slaves().map(|(at, dp)| cycles.longest(at.segment, Exchange::dp_cyclic(dp))).collect();
        let mut dp_high: Vec<Span> =
            slaves().map(|(at, dp)| cycles.longest(at.segment, Exchange::dp_acyclic(dp))).collect();
        if !dp_high.is_empty() {
            dp_high.push(cycles.unanswered(GLOBAL_CONTROL, cycles.parameters().idle_after_sdn));
        }
        let answered =
            topology.ring(master.segment).into_iter().map(|to| cycles.longest(to, Exchange::STATUS));
        let gap_poll = answered
            .fold(cycles.unanswered(Exchange::STATUS.request, cycles.parameters().slot_time), Span::max);
        let all = streams.iter().map(|&(.., cycle)| cycle).chain(polls.iter().chain(&dp_high).copied());
        let token = cycles.token(next.segment);
        let stalls = master.card.iter().flat_map(|&card| &network.cards[card].host_stalls);
        Self {
            master,
            low: gap_poll + polls.iter().copied().sum(),
            longest_cycle: all.fold(gap_poll, Span::max),
            token: token + slack(network, next.segment),
            typical: token
                + slaves()
                    .map(|(at, dp)| cycles.answered(at.segment, Exchange::dp_typical(dp), at.tsdr))
                    .sum(),
            latency: HOST_LATENCY + stalls.map(|stall| stall.end - stall.start).sum(),
            ttr: cycles.span(master.segment, cycles.parameters().ttr),
            streams,
            dp_high,
        }
    }

    /// The work in a visit of length `hold`, if every request goes out by the visit after its release.
    fn work(&self, rotation: Span, hold: Span, counts: impl Fn(Priority) -> bool) -> Span {
        let turns = |stream: &Stream| {
            let released = (self.latency + rotation + hold + hold).div_ceil(stream.period);
            released.min(1 + hold.div_ceil(stream.period))
        };
        let streams = self.streams.iter().filter(|(_, stream, _)| counts(stream.service.priority()));
        let low = if counts(Priority::Low) { self.low } else { Span::ZERO };
        streams
            .map(|&(_, stream, cycle)| cycle * turns(stream))
            .chain(self.dp_high.iter().copied())
            .sum::<Span>()
            + low
    }

    /// The longest visit, however late its requests are.
    fn longest_hold(&self) -> Span {
        let limit = self.ttr + self.longest_cycle;
        let mut hold = Span::ZERO;
        for _ in 0..ROUNDS {
            match self.work(FOR_EVER, hold, |_| true) {
                grown if grown == hold => return hold,
                grown if grown < limit => hold = grown,
                _ => break,
            }
        }
        limit
    }

    fn bound(
        &self,
        stream: &Stream,
        cycle: Span,
        rotation: Span,
        work: Option<Span>,
    ) -> (Option<Span>, &'static str) {
        let priority = stream.service.priority();
        let (wait, advice) = match (work, priority) {
            (Some(hold), _) => (
                Some(rotation + self.work(rotation, hold, |other| other >= priority)),
                "it waits for one token rotation: raise the bit rate, or shorten or thin out the ring's traffic",
            ),
            (None, Priority::High) => {
                let high =
                    self.streams.iter().filter(|(_, other, _)| other.service.priority() == Priority::High);
                (
                    Some(rotation * (high.count() + self.dp_high.len()) as u64 + cycle),
                    "the token may be late, and then a visit carries one high-priority cycle: leave `ttr` out, \
                     or lower it, or thin out the ring's traffic",
                )
            }
            (None, Priority::Low) => (
                None,
                "the holding time may run out before low-priority traffic: leave `ttr` out, thin out the ring's \
                 traffic, or write priority = \"high\"",
            ),
        };
        (wait.map(|wait| wait + self.latency).filter(|&bound| bound < FOR_EVER), advice)
    }
}

/// How late a station on this segment may act: a bit on a wire, and the baseband's latencies on a radio.
fn slack(network: &Network, segment: usize) -> Span {
    match network.segments[segment].medium {
        Medium::Wire(baud) => baud.bit_time(),
        Medium::Abstract(radio) => radio.bit_time,
        Medium::Radio(_) => Span::micros(10),
    }
}

/// Message cycles of a master on `home`, each up to the moment when its next telegram may start.
struct Cycles<'n> {
    network: &'n Network,
    relay: Relay<'n>,
    home: usize,
}

impl Cycles<'_> {
    fn parameters(&self) -> ringspan_wire::BusParameters {
        self.network.segments[self.home].parameters
    }

    fn span(&self, segment: usize, bits: BitTimes) -> Span {
        bits.span(self.network.segments[segment].medium.bit_time())
    }

    fn answered(&self, to: usize, exchange: Exchange, tsdr: BitTimes) -> Span {
        let reply =
            self.relay.reply(&self.relay.request(self.home, exchange.request), to, tsdr, exchange.reply);
        reply[self.home].end + self.span(self.home, self.parameters().idle_after_reply)
    }

    fn with_tolerances(&self, cycle: Span, to: usize) -> Span {
        Medium::with_drift(cycle) + slack(self.network, to) + slack(self.network, self.home)
    }

    fn longest(&self, to: usize, exchange: Exchange) -> Span {
        self.with_tolerances(self.answered(to, exchange, self.network.segments[to].parameters.max_tsdr), to)
    }

    fn unanswered(&self, octets: usize, wait: BitTimes) -> Span {
        let request = self.network.segments[self.home].medium.telegram_time(octets);
        self.with_tolerances(request + self.span(self.home, wait), self.home)
    }

    fn token(&self, to: usize) -> Span {
        let idle = self.network.segments[to].parameters.idle_after_token;
        self.relay.request(self.home, TOKEN)[to].end + self.span(to, idle)
    }

    fn of_stream(&self, stream: &Stream) -> Span {
        let exchange = Exchange::of_stream(stream);
        match self.network.station(stream.to).filter(|_| !matches!(stream.service, Service::Sdn(_))) {
            None => self.unanswered(exchange.request, self.parameters().idle_after_sdn),
            Some(to) if to.card.is_some() => {
                self.with_tolerances(self.answered(to.segment, exchange, to.tsdr), to.segment)
            }
            Some(to) => self.longest(to.segment, exchange),
        }
    }
}

/// A Ttr with room for two of the ring's longest rotations, so that the token is never late. Where the
/// streams alone could fill the ring, it has room for each of them twice.
pub fn target_rotation(network: &Network, topology: &Topology, segment: usize) -> Span {
    let mut ring = Ring::of(network, topology, segment);
    ring.visits.iter_mut().for_each(|visit| visit.ttr = FOR_EVER);
    let load = ring.load();
    let once: Span =
        ring.visits.iter().map(|visit| visit.work(FOR_EVER, Span::ZERO, |_| true) + visit.token).sum();
    if load.work.iter().all(Option::is_some) { load.rotation * 2 } else { once * 2 }
}

/// A rotation of the token with no other traffic.
pub fn bare_rotation(network: &Network, topology: &Topology, segment: usize) -> Span {
    Ring::of(network, topology, segment).visits.iter().map(|visit| visit.token).sum()
}

/// Whether the slot and idle times are as long as the bounds assume.
fn waits_suffice(network: &Network, topology: &Topology, idle: &[waits::IdleTimes], segment: usize) -> bool {
    let on_time = |station: &Station| station.tsdr <= network.segments[station.segment].parameters.max_tsdr;
    let suffices = |home: usize| {
        let (it, idle) = (&network.segments[home], idle[home]);
        let (p, slot_time) = (it.parameters, waits::slot_time(network, topology, home));
        let given = [p.slot_time, p.idle_after_reply, p.idle_after_token, p.idle_after_sdn];
        let needed = [slot_time, idle.after_reply, idle.after_token, idle.after_sdn];
        given.iter().zip(needed).all(|(given, needed)| given.span(it.medium.bit_time()) >= needed)
    };
    network.stations().filter(|station| topology.joins(segment, station.segment)).all(on_time)
        && topology.initiators(&network.masters, segment).into_iter().all(suffices)
}

impl Network {
    /// Works out the DP cycle times and a safe bound for each stream.
    pub fn analyse(&self) -> Analysis {
        let topology = Topology::of(self);
        let idle = waits::idle_times(self, &topology);
        let (mut dp_cycles, mut streams) = (Vec::new(), Vec::new());
        for segments in topology.rings() {
            let ring = Ring::of(self, &topology, segments[0]);
            let (load, sound) = (ring.load(), waits_suffice(self, &topology, &idle, segments[0]));
            for (visit, &work) in ring.visits.iter().zip(&load.work) {
                for &(index, stream, cycle) in &visit.streams {
                    let (bound, advice) = match sound {
                        true => visit.bound(stream, cycle, load.rotation, work),
                        false => (None, "a slot, idle or reply time in the file is too short: leave it out"),
                    };
                    let schedulable = bound.is_some_and(|bound| bound <= stream.deadline);
                    streams.push((index, StreamBound { bound, schedulable, cycle, advice }));
                }
                let address = visit.master.address;
                if let Some(interval) = self.dp_slaves_of(address).map(|(_, dp)| dp.setup.min_interval).max()
                {
                    let home = &self.segments[visit.master.segment];
                    let time_out = home.parameters.time_out(address).span(home.medium.bit_time());
                    dp_cycles.push(DpCycle {
                        master: address,
                        typical: interval.max(ring.visits.iter().map(|visit| visit.typical).sum()),
                        worst: work
                            .filter(|_| sound)
                            .map(|hold| interval + load.rotation + hold.saturating_sub(visit.low)),
                        longest_pause: interval + ring.late_rotation().max(visit.low) * 2 + time_out,
                    });
                }
            }
        }
        streams.sort_by_key(|&(index, _)| index);
        Analysis { dp_cycles, streams: streams.into_iter().map(|(_, bound)| bound).collect() }
    }
}
