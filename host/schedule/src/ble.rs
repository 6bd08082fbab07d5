//! RT-BLE: connection events that have room for every flow, in a star or a mesh of sub-networks.
//!
//! A node in two sub-networks serves each in every second interval. We take that alternation as ideal: the plan
//! places every event, whereas real masters choose their anchors, and a CCCD gates only notifications.

use std::collections::BTreeMap;

use ringspan_wire::Span;

use crate::admission::{admit, hopeless, screen_lengths};
use crate::queueing::Service;
use crate::spans::round_up;
use crate::{Cell, Figure, Schedule, Workload, routes};

/// The longest packet: 47 octets at 1 Mbit/s.
pub const PACKET: Span = Span::micros(8 * (10 + PAYLOAD_OCTETS as u64));
/// The unit of a connection interval.
pub(crate) const STEP: Span = Span::micros(1250);
/// The shortest connection interval.
pub(crate) const SHORTEST_INTERVAL: Span = Span::micros(7500);
/// The longest.
pub(crate) const LONGEST_INTERVAL: Span = Span::millis(4000);
const PAYLOAD_OCTETS: usize = 37;
const IFS: Span = Span::micros(150);

/// The settings of a network.
#[derive(Clone, Debug)]
pub struct Settings {
    /// GB, between two connection events.
    pub guard: Span,
    /// CI; by default the shortest that will do.
    pub interval: Option<Span>,
}

/// A connection event with room for so many messages each way, by (7.1).
pub fn event_time(messages: usize) -> Span {
    ((PACKET + IFS) * (2 * messages as u64)).saturating_sub(IFS)
}

/// CImin of (7.3), for a master whose connections carry these numbers of messages.
pub fn least_interval(messages: &[usize], guard: Span) -> Span {
    let events: Span = messages.iter().map(|&messages| event_time(messages) + guard).sum();
    round_up(events.saturating_sub(guard) + IFS, STEP).max(SHORTEST_INTERVAL)
}

/// A master, its slave, and the messages that an event has room for.
type Connections = BTreeMap<(usize, usize), usize>;

pub(crate) fn plan(workload: &Workload, settings: &Settings) -> Schedule {
    let routes: Vec<_> = workload.flows.iter().map(|flow| routes::of(&workload.nodes, flow)).collect();
    let lost = routes.iter().map(|route| route.is_none().then(|| routes::NO_ROUTE.to_owned()));
    let screened =
        screen_lengths(workload, PAYLOAD_OCTETS).into_iter().zip(lost).map(|(a, b)| a.or(b)).collect();
    admit(workload, screened, |flows| {
        let routed: Vec<_> = flows.iter().filter_map(|&flow| Some((flow, routes[flow].clone()?))).collect();
        let slaves = workload.nodes.iter().enumerate();
        // A connection without a flow is still kept alive.
        let mut connections: Connections = slaves
            .flat_map(|(slave, node)| node.parents.iter().map(move |&master| ((master, slave), 0)))
            .collect();
        for (a, b) in routed.iter().flat_map(|it| routes::hops(&it.1)) {
            *connections
                .entry(if connections.contains_key(&(a, b)) { (a, b) } else { (b, a) })
                .or_default() += 1;
        }
        connections.values_mut().for_each(|messages| *messages = (*messages).max(1));
        let of_master =
            |master| connections.range((master, 0)..(master + 1, 0)).map(|it| *it.1).collect::<Vec<_>>();
        let least =
            (0..workload.nodes.len()).map(|master| least_interval(&of_master(master), settings.guard)).max();
        let first = settings.interval.or(least).unwrap_or(SHORTEST_INTERVAL);
        let longer = |&interval: &Span| {
            Some(round_up(interval + interval / 32, STEP)).filter(|_| settings.interval.is_none())
        };
        let mut intervals =
            std::iter::successors(Some(first), longer).take_while(|&it| it <= LONGEST_INTERVAL);
        let Some(schedule) =
            intervals.find_map(|interval| lay_out(workload, settings.guard, &connections, interval))
        else {
            let why = format!(
                "the connection events need an interval of {} or more; raise `interval`, or use more masters",
                least.unwrap_or(first)
            );
            return hopeless(flows.len(), &why);
        };
        let service = Service { by_priority: false, gated: false };
        let cure = "give it a longer period and deadline, or its masters fewer flows";
        Schedule {
            flows: service.judge(workload, &routed, schedule.cycle, &schedule.cells, cure),
            ..schedule
        }
    })
}

fn lay_out(workload: &Workload, guard: Span, connections: &Connections, interval: Span) -> Option<Schedule> {
    let masters: Vec<usize> =
        connections.keys().map(|it| it.0).collect::<std::collections::BTreeSet<_>>().into_iter().collect();
    let shared = |node: usize| workload.nodes[node].parents.len() + usize::from(masters.contains(&node)) > 1;
    let cycle = interval * if (0..workload.nodes.len()).any(shared) { 2 } else { 1 };
    let mut taken: Vec<Vec<(Span, Span)>> = vec![Vec::new(); workload.nodes.len()];
    let mut cells = Vec::new();
    // The events of every interval are the harder to place.
    let mut events: Vec<_> = connections.iter().collect();
    events.sort_by_key(|&(&(master, slave), _)| shared(master) || shared(slave));
    for (&(master, slave), &messages) in events {
        let period = if shared(master) || shared(slave) { cycle } else { interval };
        let length = event_time(messages) + guard;
        let mut others = [&taken[master][..], &taken[slave]].concat();
        others.sort();
        let start =
            others.iter().fold(
                Span::ZERO,
                |start, other| if other.0 < start + length { start.max(other.1) } else { start },
            );
        if start + event_time(messages) + IFS.min(guard) > period {
            return None;
        }
        let cell = Cell { start, length, period, ..Cell::default() };
        for node in [master, slave] {
            taken[node].extend(cell.starts(cycle).map(|start| (start, start + length)));
        }
        cells.extend((0..2 * messages).map(|turn| Cell {
            start: start + (PACKET + IFS) * turn as u64,
            length: PACKET,
            channel: masters.partition_point(|&other| other < master) as u8,
            senders: vec![[master, slave][turn % 2]],
            receivers: vec![[slave, master][turn % 2]],
            messages: 1,
            ..cell.clone()
        }));
    }
    let figures =
        vec![("connection interval", Figure::Time(interval)), ("subnetworks", Figure::Count(masters.len()))];
    Some(Schedule { cycle, cells, figures, ..Schedule::default() })
}
