//! RoboMAC: TDMA with no coordinator, in clusters, with flooding.
//!
//! The thesis gives neither the clustering, nor the frames, nor an analysis, so those are ours.

mod layout;

use ringspan_wire::Span;

pub use self::layout::{Layout, Superframe, members};
use crate::admission::{admit, hopeless, screen_lengths};
use crate::phy::LONGEST_CYCLE;
use crate::queueing::{Service, Visit};
use crate::supply::Supply;
use crate::{Detail, Figure, Flow, Phy, Schedule, Verdict, Workload, routes};

/// A row of the link matrix has this many bits.
pub(crate) const MOST_NODES: usize = 128;

/// The settings of a network.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The radio.
    pub phy: Phy,
    /// Tch, the time to change the channel.
    pub switch: Span,
    /// Tg, which covers clock errors and loading the radio.
    pub guard: Span,
    /// The length of a slot; by default the shortest that will do.
    pub slot: Option<Span>,
    /// The slots of a superframe; by default those that the clusters need, and one to spare.
    pub slots: Option<usize>,
    /// The most nodes that a cluster starts with.
    pub cluster_size: usize,
    /// The intracluster and the intercluster channel.
    pub channels: [u8; 2],
}

pub(crate) fn plan(workload: &Workload, settings: &Settings) -> Schedule {
    let (nodes, Settings { phy, cluster_size, channels, .. }) = (workload.nodes.len(), settings.clone());
    let lead = settings.switch + settings.guard;
    let mut superframe = Superframe { nodes, slots: 2 * nodes + 1, slot: lead, lead, channels, cluster_size };
    let heard: Vec<u128> = workload
        .nodes
        .iter()
        .map(|node| node.neighbours.iter().fold(0, |row, other| row | 1 << other))
        .collect();
    let used = Layout::of(&superframe, &heard).crossings.into_iter().flatten().max();
    superframe.slots = settings.slots.unwrap_or(used.map_or(nodes, |last| nodes.max(last + 1) + 2));
    let layout = Layout::of(&superframe, &heard);

    let fits = |&octets: &usize| settings.slot.is_none_or(|slot| superframe.least_slot(&phy, octets) <= slot);
    let most = (1..=phy.most_octets.saturating_sub(superframe.head_octets())).rev().find(fits).unwrap_or(0);
    let floods: Vec<_> = workload.flows.iter().map(|flow| flood(&layout, flow)).collect();
    let lost = floods
        .iter()
        .map(|flood| flood.is_none().then(|| format!("{}, or allow more `slots`", routes::NO_ROUTE)));
    let screened = screen_lengths(workload, most).into_iter().zip(lost).map(|(a, b)| a.or(b)).collect();
    admit(workload, screened, |flows| {
        let octets = flows.iter().map(|&flow| workload.flows[flow].octets).max().unwrap_or(0);
        let superframe =
            Superframe { slot: settings.slot.unwrap_or(superframe.least_slot(&phy, octets)), ..superframe };
        let cycle = superframe.cycle();
        if cycle > LONGEST_CYCLE || superframe.slot < superframe.least_slot(&phy, 0) {
            return hopeless(
                flows.len(),
                &format!(
                    "a slot must hold a frame's head, and a superframe last at most {LONGEST_CYCLE}; change `slot`"
                ),
            );
        }
        let mut cells = layout.cells(&superframe);
        let supplies: Vec<_> = cells.iter().map(|cell| Supply::of(cycle, [cell])).collect();
        let service = Service { by_priority: true, gated: true };
        let found = || flows.iter().filter_map(|&flow| Some((flow, floods[flow].as_ref()?)));
        let paths: Vec<_> =
            found().map(|(flow, it)| service.path(workload, flow, it.visits.clone(), it.last)).collect();
        let cure =
            "every node floods every flow once, so lengthen periods and deadlines, or shorten the superframe";
        let verdict = |((flow, it), bound): ((usize, &Flood), _)| {
            Verdict::of(it.route.clone(), bound, workload.flows[flow].deadline, cure)
        };
        let flows = found().zip(service.bounds(&supplies, &paths)).map(verdict).collect();
        cells.extend(superframe.hail());
        let figures = vec![
            ("slot", Figure::Time(superframe.slot)),
            ("slots", Figure::Count(superframe.slots)),
            ("clusters", Figure::Count((0..nodes).filter(|node| layout.clusters.contains(node)).count())),
        ];
        Schedule { cycle, cells, flows, figures, notes: Vec::new(), detail: Detail::Superframe(superframe) }
    })
}

/// The queues that a flow's messages reach, each by the fewest hops. Another copy can only come sooner.
struct Flood {
    visits: Vec<Visit>,
    last: usize,
    route: Vec<usize>,
}

/// Queues are numbered as [`Layout::cells`] gives their cells.
fn flood(layout: &Layout, flow: &Flow) -> Option<Flood> {
    let nodes = layout.links.len();
    let (mut visits, mut senders) = (Vec::new(), Vec::new());
    let mut brought_by: Vec<Option<usize>> = vec![None; nodes];
    let (mut reached, mut next) = (vec![flow.from], 0);
    while let Some(&node) = reached.get(next) {
        next += 1;
        let [within, across] = layout.floods(node, flow.to);
        let crossing = nodes + layout.crossings[..node].iter().flatten().count();
        let queues = [
            (within, node, layout.mates(node).collect::<Vec<_>>()),
            (across, crossing, layout.strangers(node).collect()),
        ];
        for (_, queue, listeners) in queues.into_iter().filter(|queue| queue.0 && node != flow.to) {
            for listener in listeners {
                if listener != flow.from && brought_by[listener].is_none() {
                    brought_by[listener] = Some(visits.len());
                    reached.push(listener);
                }
            }
            visits.push(Visit { queue, after: brought_by[node] });
            senders.push(node);
        }
    }
    let mut route: Vec<_> =
        std::iter::successors(Some(flow.to), |&node| Some(senders[brought_by[node]?])).collect();
    route.reverse();
    Some(Flood { visits, last: brought_by[flow.to]?, route })
}
