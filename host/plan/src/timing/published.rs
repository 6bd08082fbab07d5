//! The thesis's formulas, applied to any network. Times are seconds.

use std::collections::{BTreeMap, BTreeSet};

use ringspan_wire::idmp::TELEGRAM_OCTETS;
use ringspan_wire::idp::OVERHEAD_OCTETS;
use ringspan_wire::{Address, BitTimes, Priority, Service, Span};

use super::thesis::{self, Domain, Queue, Round, most};
use super::traffic::{Exchange, STATUS, TOKEN};
use crate::domains::{Crossing, Domains, Path, Seat};
use crate::topology::Topology;
use crate::{Analysis, Mobility, Network, Station, Stream};

/// The delay in a bridge, as in the thesis's example.
const BRIDGE_DELAY: f64 = 30e-6;

struct Model<'n> {
    network: &'n Network,
    topology: &'n Topology,
    domains: &'n Domains,
    /// For each master, the streams that it sends wherever the mobile stations are.
    streams: BTreeMap<Address, BTreeSet<usize>>,
    longest_cycles: Vec<f64>,
}

/// A stream with its ends in one place each.
struct Placed<'n> {
    stream: &'n Stream,
    path: Path,
    rslr: f64,
    rbmi: f64,
    rmlr: f64,
}

impl<'n> Model<'n> {
    fn bits(&self, segment: usize, bits: BitTimes) -> f64 {
        bits.span(self.network.segments[segment].medium.bit_time()).seconds()
    }

    fn frame(&self, segment: usize, octets: usize) -> f64 {
        self.network.segments[segment].medium.telegram_time(octets).seconds()
    }

    /// (4.12), and through repeaters what they add.
    fn cycle(&self, from: usize, to: usize, exchange: Exchange) -> f64 {
        let cycles = super::cycles::Cycles::on(self.network, self.topology, from);
        cycles.nominal(to, exchange, self.network.segments[to].parameters.max_tsdr).seconds()
    }

    /// (4.13).
    fn sdn(&self, segment: usize, octets: usize) -> f64 {
        self.frame(segment, octets)
            + self.bits(segment, self.network.segments[segment].parameters.idle_after_sdn)
    }

    fn paths(&self, stream: &Stream) -> Vec<Path> {
        let Some(from) = self.network.station(stream.from) else { return Vec::new() };
        let here = Seat { address: from.address, segment: from.segment };
        match self.network.station(stream.to) {
            Some(to) => self.domains.paths(self.network, from, to),
            None => vec![Path { from: here, to: here, crossings: Vec::new() }],
        }
    }

    /// The initiator's cycle, and then what each bridge master sends.
    fn senders(&self, stream: &Stream, path: &Path) -> Vec<(Seat, f64)> {
        let exchange = Exchange::of_stream(stream);
        let (exits, from) = (path.crossings.iter().map(|it| it.exit), path.from);
        if let Service::Sdn(_) = stream.service {
            return [from]
                .into_iter()
                .chain(exits)
                .map(|it| (it, self.sdn(it.segment, exchange.request)))
                .collect();
        }
        let answerer = path.crossings.first().map_or(path.to, |first| first.entry);
        let mut senders = vec![(from, self.cycle(from.segment, answerer.segment, exchange))];
        senders.extend(exits.map(|it| (it, self.frame(it.segment, exchange.request + OVERHEAD_OCTETS))));
        if let [_, .., (last, cycle)] = &mut senders[..] {
            *cycle = self.cycle(last.segment, path.to.segment, exchange);
        }
        let back = path.crossings.iter().skip(1).map(|it| it.entry);
        senders.extend(back.map(|it| (it, self.frame(it.segment, exchange.reply + OVERHEAD_OCTETS))));
        senders
    }

    fn queue(&self, seat: Seat) -> Queue {
        let masters = self.topology.masters(&self.network.masters, seat.segment).len();
        let ttr = self.bits(seat.segment, self.network.segments[seat.segment].parameters.ttr);
        Queue {
            streams: self.streams.get(&seat.address).map_or(0, BTreeSet::len),
            token_cycle: thesis::token_cycle(
                ttr,
                masters,
                self.longest_cycles[self.domains.domain(seat.segment)],
            ),
        }
    }

    fn place(&self, stream: &'n Stream, path: Path) -> Placed<'n> {
        let senders = self.senders(stream, &path);
        let ((own, cycle), bridges) = (senders[0], path.crossings.len());
        let (rslr, sdn) = (self.queue(own).response(cycle), matches!(stream.service, Service::Sdn(_)));
        let relays = senders[1..].iter().map(|&(seat, cycle)| (self.queue(seat), cycle));
        let rbmi = thesis::relayed(relays, if sdn { bridges } else { 2 * bridges }, BRIDGE_DELAY);
        let rmlr = match bridges == 0 || sdn {
            true => rslr + rbmi,
            false => thesis::across_bridges(rslr, rbmi, cycle, stream.period.seconds()),
        };
        Placed { stream, path, rslr, rbmi, rmlr }
    }

    /// (7.6) for an IDMP message, which waits behind the sender's streams unless they are `drained`.
    fn message(&self, from: Seat, to: Seat, drained: bool) -> f64 {
        let mut crossings =
            self.domains.between(self.domains.domain(from.segment), self.domains.domain(to.segment));
        let leaves = crossings.first().is_some_and(|it| it.entry.address == from.address);
        let arrives =
            from.address == to.address || crossings.last().is_some_and(|it| it.exit.address == to.address);
        let count = crossings.len();
        crossings.truncate(count.saturating_sub(arrives.into()));
        let first = [from].into_iter().filter(|_| !leaves && from.address != to.address);
        let sender = |seat: Seat| {
            let queue = self.queue(seat);
            (
                Queue { streams: if drained { 1 } else { queue.streams + 1 }, ..queue },
                self.sdn(seat.segment, TELEGRAM_OCTETS),
            )
        };
        thesis::relayed(first.chain(crossings.iter().map(|it| it.exit)).map(sender), count, BRIDGE_DELAY)
    }

    fn beacons(&self, mobility: &Mobility, segment: usize) -> f64 {
        let channels = self.network.mobiles().map(|it| it.segments().len()).max().unwrap_or(1);
        let (beacon, with_gap) = (self.frame(segment, TELEGRAM_OCTETS), self.sdn(segment, TELEGRAM_OCTETS));
        thesis::assessment(channels, beacon, with_gap - beacon, mobility.retune.seconds())
    }

    fn domain_times(&self, mobility: &Mobility, global: Seat) -> Vec<Domain> {
        let list = self.network.domain_list(self.domains);
        let managers = self.network.managers(self.domains);
        let times = |(own, manager): (&ringspan_stack::bridge::Domain, &Option<Seat>)| {
            let Some(manager) = manager.filter(|_| own.carrier.is_none()) else { return Domain::default() };
            let way = self
                .domains
                .between(self.domains.domain(global.segment), self.domains.domain(manager.segment));
            let inquiry = |it: &Crossing| {
                let (frame, bridges) = (
                    self.frame(it.entry.segment, TELEGRAM_OCTETS),
                    &list[self.domains.domain(it.entry.segment)].bridges,
                );
                thesis::inquiry(frame, frame, bridges.len(), 1)
                    * f64::from(it.entry.address != global.address)
                    + BRIDGE_DELAY
            };
            let (cell, leaf) = (!own.visitors.is_empty(), own.bridges.is_empty() && own.visitors.is_empty());
            let inquiries = way.iter().map(inquiry).sum();
            let status = self.cycle(manager.segment, manager.segment, Exchange::STATUS);
            Domain {
                pbt: self.message(global, manager, true),
                capture: if leaf || manager == global { 0.0 } else { self.queue(manager).token_cycle },
                rbt: inquiries,
                sbt: inquiries
                    + way.iter().map(|it| self.sdn(it.entry.segment, TELEGRAM_OCTETS)).sum::<f64>(),
                beacons: f64::from(cell) * self.beacons(mobility, manager.segment),
                discovery: own.visitors.len() as f64 * status,
            }
        };
        let mut times: Vec<Domain> = list.iter().zip(&managers).map(times).collect();
        // Every cell's beacons last until the latest cell has been rated.
        let end = most(times.iter().filter(|it| it.beacons > 0.0).map(|it| it.phase_3()));
        times.iter_mut().filter(|it| it.beacons > 0.0).for_each(|it| it.beacons = end);
        times
    }

    fn entry(&self, master: &Station, segment: usize) -> f64 {
        let masters = self.topology.masters(&self.network.masters, segment);
        let others = || masters.iter().filter(|it| it.roaming.is_none());
        let Some(before) = others().rfind(|it| it.address < master.address).or(others().next_back()) else {
            return 0.0;
        };
        if !masters.iter().any(|it| it.address == master.address) {
            return 0.0;
        }
        let bus = self.network.segments[segment].parameters;
        let addresses = usize::from(bus.hsa.get()) + 1;
        let distance =
            (usize::from(master.address.get()) + addresses - usize::from(before.address.get()) - 1)
                % addresses;
        let token = self.frame(segment, TOKEN) + self.bits(segment, bus.idle_after_token);
        let admission =
            self.cycle(segment, segment, Exchange { request: STATUS, reply: STATUS }) + 2.0 * token;
        let queue = self.queue(Seat { address: before.address, segment: before.segment });
        thesis::ring_entry(
            f64::from(bus.gap_factor) * self.bits(segment, bus.ttr),
            queue,
            distance,
            admission,
        )
    }

    /// Chapter 8, for each placing of each stream.
    fn with_rounds(&self, mobility: &Mobility, global: Seat, all: &[Vec<Placed>]) -> Vec<f64> {
        let times = self.domain_times(mobility, global);
        let of = |seat: Seat| times[self.domains.domain(seat.segment)];
        let managers = self.network.managers(self.domains);
        let ready = |bridge: Seat| {
            let own = all
                .iter()
                .flatten()
                .filter(|it| it.path.crossings.first().is_some_and(|first| first.entry == bridge));
            let finishing =
                most(own.map(|it| thesis::finishing(it.rslr, it.rbmi, it.stream.period.seconds())));
            self.message(global, bridge, false) + finishing + self.message(bridge, global, true)
        };
        let phase_1 = most(self.domains.crossings.iter().map(|it| ready(it.entry)));
        let round = Round { phase_1, phase_2: most(times.iter().map(|it| it.phase_2())) };
        let domain_blocked = |seat: Seat| {
            let own = of(seat);
            let holds =
                own.capture > 0.0 || self.domains.domain(seat.segment) == self.domains.domain(global.segment);
            f64::from(holds) * round.domain_blocked(own)
        };
        let bound = |placed: &Placed, others: &[Placed]| {
            let Placed { stream, ref path, rslr, rmlr, .. } = *placed;
            let (Some(first), Some(from), Some(to)) =
                (path.crossings.first(), self.network.station(stream.from), self.network.station(stream.to))
            else {
                return rslr + domain_blocked(path.from);
            };
            let (period, smp) = (stream.period.seconds(), self.message(global, first.entry, false));
            let found = |mover: &Station, cell: usize| {
                let manager = managers[self.domains.domain(cell)].unwrap_or(global);
                of(manager).phase_3()
                    + of(manager).phase_4(self.entry(mover, cell), self.message(manager, first.entry, false))
            };
            match self.domains.movers(self.network, [from, to]) {
                [None, None] => {
                    let blocked = round.bridge_blocked(smp, of(first.entry));
                    thesis::fixed_with_rounds(rslr, rmlr, period, domain_blocked(path.from), blocked)
                }
                [None, Some(mover)] => {
                    let found = most(mover.segments().iter().map(|&cell| found(mover, cell)));
                    thesis::after_blocking(rslr, round.station_blocked(smp, found), period, rmlr)
                }
                [Some(mover), other] => most(others.iter().filter_map(|old| {
                    let cell = path
                        .crossings
                        .iter()
                        .map(|it| it.exit)
                        .chain([path.from])
                        .find(|it| it.address == mover.address)?;
                    let arrival = of(cell).phase_3()
                        + self.entry(mover, cell.segment)
                        + other.map_or(0.0, |_| of(cell).discovery);
                    let smp = self.message(global, old.path.crossings.first()?.entry, false);
                    Some(thesis::after_blocking(old.rslr, round.station_blocked(smp, arrival), period, rmlr))
                })),
            }
        };
        all.iter().map(|places| most(places.iter().map(|placed| bound(placed, places)))).collect()
    }
}

impl Network {
    /// As [`Network::analyse`], but the streams' bounds are those of Ferreira's thesis. They leave out DP and
    /// low-priority traffic, and take it that no station ever goes out of range.
    pub fn analyse_as_published(&self) -> Analysis {
        let topology = Topology::of(self);
        let domains = Domains::of(self, &topology);
        let longest_cycles = vec![0.0; domains.segments.len()];
        let mut model = Model {
            network: self,
            topology: &topology,
            domains: &domains,
            streams: BTreeMap::new(),
            longest_cycles,
        };
        for (index, stream) in self.streams.iter().enumerate() {
            for (seat, cycle) in
                model.paths(stream).iter().flat_map(|path| model.senders(stream, path)).collect::<Vec<_>>()
            {
                let longest = &mut model.longest_cycles[domains.domain(seat.segment)];
                *longest = longest.max(cycle);
                model
                    .streams
                    .entry(seat.address)
                    .or_default()
                    .extend((stream.service.priority() == Priority::High).then_some(index));
            }
        }
        let place = |stream| model.paths(stream).into_iter().map(|path| model.place(stream, path)).collect();
        let all: Vec<Vec<Placed>> = self.streams.iter().map(place).collect();
        let leader = self.mobility.as_ref().and_then(|it| Some((it, self.station(it.times.manager)?)));
        let bounds = match leader {
            Some((mobility, it)) if mobility.bridged => {
                model.with_rounds(mobility, Seat { address: it.address, segment: it.segment }, &all)
            }
            _ => {
                let bound = |placed: &Placed| match leader
                    .filter(|(_, it)| topology.joins(it.segment, placed.path.from.segment))
                {
                    Some((mobility, it)) if placed.path.crossings.is_empty() => {
                        let handoff =
                            model.sdn(it.segment, TELEGRAM_OCTETS) + model.beacons(mobility, it.segment);
                        let (queue, longest) =
                            (model.queue(placed.path.from), model.longest_cycles[domains.domain(it.segment)]);
                        thesis::single_ring(queue, placed.rslr - queue.response(0.0), longest, handoff)
                    }
                    _ => placed.rmlr,
                };
                all.iter().map(|places| most(places.iter().map(bound))).collect()
            }
        };
        let mut analysis = self.analyse();
        for ((found, stream), bound) in analysis.streams.iter_mut().zip(&self.streams).zip(bounds) {
            found.bound = (stream.service.priority() == Priority::High).then(|| Span::from_seconds(bound));
            found.schedulable = found.bound.is_some_and(|bound| bound <= stream.deadline);
            found.advice =
                "the thesis counts a late token for each stream in each queue on the way, and bounds high \
                            priority alone: lower `ttr`"
                    .into();
        }
        analysis
    }
}
