//! IEEE 802.15.4e TSCH and DSME: each link gets cells by its load and sends by priority, or each flow gets its own.
//!
//! The thesis has neither a planner nor an analysis for them, so both are ours.

mod grid;

use std::collections::{BTreeMap, BTreeSet};

use ringspan_wire::Span;

use self::grid::{Demand, Grid};
use crate::admission::{admit, best, hopeless, screen_lengths};
use crate::queueing::Service;
use crate::{Cell, Figure, Purpose, Schedule, Verdict, Workload, routes};

/// What a frame of 127 octets leaves after the MAC header, the FCS and, for TSCH, its information elements.
const FRAME_OCTETS: usize = 104;
const MOST_SLOTS: usize = 16_384;

/// The settings of a network.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The protocol.
    pub frame: Frame,
    /// How often a lost frame is sent again.
    pub retries: usize,
}

/// How time is divided. What is `None` is made as small as will do.
#[derive(Clone, Copy, Debug)]
pub enum Frame {
    /// A slotframe.
    Tsch {
        /// A slot, for a frame and its acknowledgement.
        slot: Span,
        /// The length of the slotframe.
        slots: Option<usize>,
        /// The slots at its start, for which lost frames contend.
        shared_slots: usize,
    },
    /// A multi-superframe.
    Dsme {
        /// SO.
        superframe_order: Option<u32>,
        /// MO.
        multisuperframe_order: Option<u32>,
        /// BO.
        beacon_order: Option<u32>,
        /// Only the first superframe has a contention period.
        cap_reduction: bool,
        /// For each receiver, the slots after a group acknowledgement in which lost frames are sent again.
        retry_slots: usize,
    },
}

/// The length of a DSME superframe, multi-superframe or beacon interval of this order.
fn dsme_span(order: u32) -> Span {
    Span::micros(960 * 16) * (1 << order)
}

/// The ways to deal cells, in the order in which they are tried.
#[derive(Clone, Copy, PartialEq)]
enum Dealing {
    /// To each link, just enough for its messages.
    Load,
    /// So many times that, or as many as its shortest deadline asks for.
    Deadlines(f64),
    /// To each flow, a chain of cells along its route. That takes more cells, and no flow waits for another.
    Chains,
}

type Routed = [(usize, Vec<usize>)];

pub(crate) fn plan(workload: &Workload, settings: &Settings) -> Schedule {
    let routes: Vec<_> = workload.flows.iter().map(|flow| routes::of(&workload.nodes, flow)).collect();
    let mut screened = screen_lengths(workload, FRAME_OCTETS);
    for ((why, route), flow) in screened.iter_mut().zip(&routes).zip(&workload.flows) {
        if route.is_none() {
            *why = Some(routes::NO_ROUTE.into());
        } else if let Frame::Dsme { superframe_order: Some(order), .. } = settings.frame
            && dsme_order(settings, flow.octets) > order
        {
            why.get_or_insert(format!(
                "its frame is longer than a slot of {}; raise `superframe_order`",
                dsme_span(order) / 16
            ));
        }
    }
    admit(workload, screened, |flows| {
        let routed: Vec<_> = flows.iter().filter_map(|&flow| Some((flow, routes[flow].clone()?))).collect();
        let least = attempt(workload, settings, &routed, Dealing::Load);
        if least.cells.is_empty() {
            return least;
        }
        let more = [Dealing::Deadlines(1.0), Dealing::Chains, Dealing::Deadlines(2.0)].into_iter();
        let more = more.map(|dealing| attempt(workload, settings, &routed, dealing));
        best([least].into_iter().chain(more.filter(|schedule| !schedule.cells.is_empty())))
    })
}

/// The least superframe order whose slot holds a frame, and its acknowledgement if that follows at once.
fn dsme_order(settings: &Settings, octets: usize) -> u32 {
    let acknowledged = settings.retries > 0 && matches!(settings.frame, Frame::Dsme { retry_slots: 0, .. });
    let symbols = 2 * (6 + 11 + octets as u64) + 40 + if acknowledged { 12 + 22 } else { 0 };
    (0..14).find(|&order| dsme_span(order) / 16 >= Span::micros(16) * symbols).unwrap_or(14)
}

/// What each link needs, those that come early in their routes first.
fn demands(workload: &Workload, routed: &Routed, dealing: Dealing, slot: Span) -> Vec<Demand> {
    let mut links = BTreeMap::new();
    for (index, route) in routed {
        let (flow, hops, own) =
            (&workload.flows[*index], route.len() - 1, (dealing == Dealing::Chains).then_some(*index));
        let (rate, least_rate) = match dealing {
            Dealing::Load => (1.0, 0.0),
            Dealing::Deadlines(spare) => {
                (spare, spare / (flow.deadline / hops as u64).saturating_sub(slot).max(slot).seconds())
            }
            Dealing::Chains => (1.5, 2.0 / flow.deadline.seconds()),
        };
        for (hop, (from, to)) in routes::hops(route).enumerate() {
            let link =
                links.entry((own, from, to)).or_insert(Demand { from, to, flow: own, ..Demand::default() });
            link.rate += rate / flow.period.seconds();
            link.least_rate = link.least_rate.max(least_rate);
            link.hops_left = link.hops_left.max(hops - hop);
        }
    }
    let mut links: Vec<_> = links.into_values().collect();
    links.sort_by_key(|link| std::cmp::Reverse(link.hops_left));
    links
}

fn attempt(workload: &Workload, settings: &Settings, routed: &Routed, dealing: Dealing) -> Schedule {
    let nodes = workload.nodes.len();
    let (slot, lengths, order): (Span, Vec<usize>, u32) = match settings.frame {
        Frame::Tsch { slot, slots, shared_slots } => {
            let grow = |&slots: &usize| Some(slots + 1 + slots / 64).filter(|&more| more <= MOST_SLOTS);
            (
                slot,
                slots.map_or_else(
                    || std::iter::successors(Some(shared_slots + 1), grow).collect(),
                    |slots| vec![slots],
                ),
                0,
            )
        }
        Frame::Dsme { superframe_order, multisuperframe_order, beacon_order, .. } => {
            let octets = routed.iter().map(|it| workload.flows[it.0].octets).max().unwrap_or(1);
            let order = superframe_order.unwrap_or(dsme_order(settings, octets));
            let orders = multisuperframe_order
                .map_or(order..=beacon_order.unwrap_or(14).min(order + 10), |it| it..=it);
            if orders.is_empty() || *orders.start() < order {
                return hopeless(
                    routed.len(),
                    &format!("the frames need a superframe order of {order}; raise the other orders"),
                );
            }
            (dsme_span(order) / 16, orders.map(|multi| 16 << (multi - order)).collect(), order)
        }
    };
    let links = demands(workload, routed, dealing, slot);
    // A frame that is far longer than every period gains nothing. Chains need slack in order to keep their order.
    let longest = routed.iter().map(|it| workload.flows[it.0].period * 2).max().unwrap_or_default();
    let slack = if dealing == Dealing::Chains && lengths.len() > 1 { 1.25 } else { 1.0 };
    let useful =
        lengths.iter().enumerate().take_while(|&(index, &slots)| index < 4 || slot * slots as u64 <= longest);
    let mut roomy = useful
        .map(|it| *it.1)
        .filter(|&slots| Grid::has_room(settings.frame, slot, slots, nodes, &links, slack));
    // Placing takes long, so after each failure more lengths are passed over.
    let stride = if matches!(settings.frame, Frame::Tsch { .. }) { [0, 0, 2, 8, 32] } else { [0; 5] };
    let placed = stride
        .into_iter()
        .map_while(|skipped| roomy.nth(skipped))
        .find_map(|slots| Some((slots, Grid::fill(settings.frame, slot, slots, nodes, &links)?)));
    let Some((slots, mut cells)) = placed else { return overloaded(workload, routed, &links, slot) };
    let cycle = slot * slots as u64;
    let mut figures = vec![("slot", Figure::Time(slot)), ("slots", Figure::Count(slots))];
    let reserved = |index: usize, count: u64, purpose, senders| Cell {
        start: slot * index as u64,
        length: slot * count,
        period: cycle,
        channel: if matches!(settings.frame, Frame::Dsme { .. }) { 11 } else { 0 },
        purpose,
        senders,
        ..Cell::default()
    };
    match settings.frame {
        Frame::Tsch { shared_slots, .. } => {
            cells.extend(
                (0..shared_slots).map(|index| reserved(index, 1, Purpose::Shared, (0..nodes).collect())),
            );
        }
        Frame::Dsme { beacon_order, cap_reduction, .. } => {
            // Each receiver needs a beacon slot, of which a beacon interval has one to a superframe.
            let receivers: BTreeSet<_> = links.iter().map(|link| link.to).collect();
            let multi = order + (slots / 16).ilog2();
            let needed = multi.max(order + receivers.len().next_power_of_two().ilog2());
            let beacon = beacon_order.unwrap_or(needed.min(14));
            if beacon < needed {
                let have = 1 << beacon.saturating_sub(order);
                let why = format!(
                    "{} nodes receive, and beacon order {beacon} has beacon slots for {have}; it must be {needed}",
                    receivers.len()
                );
                return hopeless(routed.len(), &why);
            }
            cells.extend((0..slots).step_by(16).map(|index| reserved(index, 1, Purpose::Beacon, Vec::new())));
            let with_cap = if cap_reduction { 16 } else { slots };
            cells.extend(
                (1..with_cap).step_by(16).map(|index| reserved(index, 8, Purpose::Shared, Vec::new())),
            );
            let orders =
                [("superframe order", order), ("multisuperframe order", multi), ("beacon order", beacon)];
            figures.extend(orders.map(|(name, order)| (name, Figure::Count(order as usize))));
        }
    }
    let service = Service { by_priority: true, gated: false };
    let flows = service.judge(
        workload,
        routed,
        cycle,
        &cells,
        "give it a longer period and deadline, or a less busy route",
    );
    Schedule { cycle, cells, flows, figures, ..Schedule::default() }
}

/// Refuses the flows through the busiest node.
fn overloaded(workload: &Workload, routed: &Routed, links: &[Demand], slot: Span) -> Schedule {
    let load = |node| {
        links.iter().filter(|link| link.from == node || link.to == node).map(|link| link.rate).sum::<f64>()
    };
    let busiest = (0..workload.nodes.len()).max_by(|&a, &b| load(a).total_cmp(&load(b))).unwrap_or(0);
    let why = format!(
        "there are too few slots for the cells of {}, whose messages alone fill {:.0} % of its time; lengthen periods, or allow a longer frame",
        workload.nodes[busiest].name,
        100.0 * load(busiest) * slot.seconds()
    );
    let verdict = |(_, route): &(_, Vec<usize>)| {
        if route.contains(&busiest) { Verdict::refused(&why) } else { Verdict::default() }
    };
    Schedule { flows: routed.iter().map(verdict).collect(), ..Schedule::default() }
}
