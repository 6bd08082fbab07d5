//! SchedWiFi: each scheduled flow has a periodic window, in which the whole network is silent for its whole route.
//!
//! A window is a guard, 1 + R tries for each hop in turn, and a guard. Each try has one sender, so a lost
//! acknowledgement causes no collision, and a message arrives at the same time whichever earlier hop needed a retry.
//! Where there is a backup route, each hop's last try is the backup's. The other traffic contends between the windows.

mod timeline;

use ringspan_wire::Span;

use self::timeline::Timeline;
use crate::spans::{lcm, rest};
use crate::{
    Cell, Class, Detail, Figure, Flow, HOST_ALLOWANCE, Leg, Phy, Purpose, Schedule, Verdict, Workload, routes,
};

/// Before a payload: flow 2, sequence number 2, and the fragment's number and count. A beacon is as long.
const MESSAGE_HEAD: usize = 6;
/// EDCA's slot.
pub const CONTENTION_SLOT: Span = Span::micros(20);
/// How many scheduled flows may start at a node. Each has a lane of the card's queue.
const MOST_SOURCED: usize = 250;
/// Beacons come this often, or as near as the flows' periods allow.
const SYNC_PERIOD: Span = Span::millis(50);
/// A gap must leave this many slots beside a fragment: the longest AIFSN, and some to count down in.
const GAP_SLOTS: u64 = 3 + 8;

/// The settings of a network.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The radio.
    pub phy: Phy,
    /// Δ, the silence at each end of a window.
    pub guard: Span,
    /// R, the retries for each hop.
    pub retries: usize,
    /// The time between beacons.
    pub sync_period: Option<Span>,
}

/// STW of (6.2), where `exchange` is a frame, its acknowledgement and two SIFS.
pub fn window_time(guard: Span, exchange: Span, retries: usize, hops: usize) -> Span {
    guard * 2 + exchange * ((1 + retries) * hops) as u64
}

struct Planner<'a> {
    workload: &'a Workload,
    settings: &'a Settings,
    timeline: Timeline,
    cells: Vec<Cell>,
}

impl Planner<'_> {
    /// Adds a window of equal `tries`, each a purpose, a sender and its receivers. Returns its start and end.
    fn add_window(
        &mut self,
        earliest: Span,
        period: Span,
        flow: Option<usize>,
        length: Span,
        tries: Vec<(Purpose, usize, Vec<usize>)>,
    ) -> Result<(Span, Span), String> {
        let Settings { phy, guard, .. } = *self.settings;
        let nodes: Vec<_> = tries.iter().flat_map(|it| it.2.iter().copied().chain([it.1])).collect();
        let whole = window_time(guard, length, 0, tries.len());
        let start = self.timeline.place(earliest, whole, period, &nodes)?;
        let channel = phy.radio.map_or(0, |radio| radio.channel);
        let silence =
            Cell { start, length: guard, period, channel, purpose: Purpose::Guard, flow, ..Cell::default() };
        self.cells.extend(tries.into_iter().zip(0..).map(|((purpose, sender, receivers), turn)| Cell {
            start: start + guard + length * turn,
            length,
            purpose,
            senders: vec![sender],
            receivers,
            messages: flow.is_some().into(),
            ..silence.clone()
        }));
        self.cells
            .extend([Cell { start: (start + whole).saturating_sub(guard), ..silence.clone() }, silence]);
        Ok((start, start + whole))
    }

    fn add_flow(&mut self, index: usize, earliest: Span) -> Result<(Vec<usize>, Span, Span), String> {
        let (flow, nodes, retries) =
            (&self.workload.flows[index], &self.workload.nodes, self.settings.retries);
        let most = self.settings.phy.most_octets - MESSAGE_HEAD;
        if flow.octets > most {
            return Err(format!(
                "its {} octets are more than the {most} of a frame; split it, or let it contend",
                flow.octets
            ));
        }
        let sourced = |other: &&Flow| other.from == flow.from && other.class == Class::Scheduled;
        if self.workload.flows[..index].iter().filter(sourced).count() >= MOST_SOURCED {
            return Err(format!("more than {MOST_SOURCED} scheduled flows start at its source; merge some"));
        }
        let route = routes::of(nodes, flow).ok_or(routes::NO_ROUTE)?;
        let backup = match &flow.backup[..] {
            [] if retries > 0 => routes::shortest(nodes, flow.from, flow.to, &route[1..route.len() - 1]),
            _ => Some(flow.backup.clone()),
        };
        let backup = backup.filter(|backup| backup.len() == route.len()).unwrap_or_else(|| route.clone());
        let try_of = |(hop, turn): (usize, usize)| {
            let way = if turn == retries && turn > 0 { &backup } else { &route };
            (if turn == 0 { Purpose::Data } else { Purpose::Retry }, way[hop], vec![way[hop + 1]])
        };
        let tries = (0..route.len() - 1)
            .flat_map(|hop| (0..=retries).map(move |turn| (hop, turn)))
            .map(try_of)
            .collect();
        let exchange = self.settings.phy.exchange(MESSAGE_HEAD + flow.octets);
        let (start, end) = self.add_window(earliest, flow.period, Some(index), exchange, tries)?;
        Ok((route, start, end))
    }

    /// Places a flow, or a request and its reply. A message is released one host allowance before its window.
    fn add_legs(&mut self, legs: std::ops::Range<usize>) -> Result<Vec<Verdict>, Verdict> {
        let first = &self.workload.flows[legs.start];
        let mut earliest =
            crate::spans::round_up(rest(first.offset.unwrap_or_default(), first.period), Span::micros(1));
        let (mut opened, mut verdicts) = (None, Vec::new());
        for index in legs {
            let (route, start, end) = self.add_flow(index, earliest).map_err(Verdict::refused)?;
            let bound = HOST_ALLOWANCE + end.saturating_sub(*opened.get_or_insert(start));
            let verdict = Verdict::of(
                route,
                Some(bound),
                first.deadline,
                "use a faster rate, fewer retries or a shorter route",
            );
            if verdict.refusal.is_some() {
                return Err(verdict);
            }
            verdicts.push(verdict);
            earliest = end + HOST_ALLOWANCE;
        }
        Ok(verdicts)
    }

    /// Time spreads from the first node along a tree, in which each parent has a window for its beacon. Where
    /// there are backup routes a node gets a second parent if it can, so that its time survives the relay too.
    fn add_beacons(&mut self) -> Result<Span, String> {
        let cycle = if self.timeline.is_empty() { SYNC_PERIOD } else { self.timeline.cycle };
        let period = self.settings.sync_period.unwrap_or(cycle * (SYNC_PERIOD / cycle).max(1));
        let nodes = &self.workload.nodes;
        let tree = routes::tree(nodes, 0, &[]);
        let (mut depths, mut children) = (vec![0; nodes.len()], vec![Vec::new(); nodes.len()]);
        tree.iter().for_each(|&(child, parent)| depths[child] = depths[parent] + 1);
        for &(child, parent) in &tree {
            let nearer = |&other: &usize| {
                other != parent && depths[other] < depths[child] && self.settings.retries > 0
            };
            let second = nodes[child].neighbours.iter().copied().find(nearer);
            second.into_iter().chain([parent]).for_each(|parent| children[parent].push(child));
        }
        let mut earliest = Span::ZERO;
        for parent in
            [0].into_iter().chain(tree.iter().map(|it| it.0)).filter(|&node| !children[node].is_empty())
        {
            let beacon = (Purpose::Beacon, parent, children[parent].clone());
            earliest = self
                .add_window(earliest, period, None, self.settings.phy.broadcast(MESSAGE_HEAD), vec![beacon])?
                .1;
        }
        Ok(period)
    }

    /// Runs `step`, and takes back all that it added if it fails.
    fn attempt<T, E>(&mut self, step: impl FnOnce(&mut Self) -> Result<T, E>) -> Result<T, E> {
        let (timeline, cells) = (self.timeline.clone(), self.cells.len());
        step(self).inspect_err(|_| {
            self.timeline = timeline;
            self.cells.truncate(cells);
        })
    }
}

pub(crate) fn plan(workload: &Workload, settings: &Settings) -> Schedule {
    let (flows, nodes) = (&workload.flows, &workload.nodes);
    let timeline = Timeline::new(settings.sync_period.unwrap_or(Span::micros(1)), nodes.len());
    let mut planner = Planner { workload, settings, timeline, cells: Vec::new() };
    let mut in_step = vec![false; nodes.len()];
    routes::tree(nodes, 0, &[]).into_iter().map(|it| it.0).chain([0]).for_each(|node| in_step[node] = true);
    let cut_off = Verdict::refused(format!(
        "no chain of neighbours brings it the time of {}; add a neighbour",
        nodes[0].name
    ));
    let mut verdicts = vec![cut_off; flows.len()];

    // Short periods leave the fewest choices, so they go first.
    let is_reply =
        |index: usize| flows.get(index).is_some_and(|flow| matches!(flow.leg, Some(Leg::Reply(_))));
    let (mut scheduled, contending): (Vec<_>, Vec<_>) = (0..flows.len())
        .filter(|&index| in_step[flows[index].from] && !is_reply(index))
        .partition(|&index| flows[index].class == Class::Scheduled);
    scheduled.sort_by_key(|&index| (flows[index].period, flows[index].priority));
    let mut placed = Vec::new();
    for index in scheduled {
        let legs = index..index + 1 + usize::from(is_reply(index + 1));
        let before = (planner.timeline.clone(), planner.cells.len());
        match planner.attempt(|planner| planner.add_legs(legs.clone())) {
            Ok(found) => {
                verdicts[legs.clone()].clone_from_slice(&found);
                placed.push((legs, before));
            }
            Err(refusal) => verdicts[legs].fill(refusal),
        }
    }
    let sync_period = loop {
        match (planner.attempt(Planner::add_beacons), placed.pop()) {
            (Ok(period), _) => break period,
            (Err(_), Some((legs, (timeline, cells)))) => {
                verdicts[legs].fill(Verdict::refused(
                    "it leaves no room for the beacons; lengthen periods, or `sync_period`",
                ));
                planner.timeline = timeline;
                planner.cells.truncate(cells);
            }
            (Err(_), None) => {
                return crate::admission::hopeless(
                    flows.len(),
                    "the beacons do not fit; lengthen `sync_period`",
                );
            }
        }
    };

    let gap = planner.timeline.longest_gap();
    let fits =
        |&octets: &usize| settings.phy.exchange(MESSAGE_HEAD + octets) + CONTENTION_SLOT * GAP_SLOTS <= gap;
    let fragment = (1..=settings.phy.most_octets - MESSAGE_HEAD).rev().find(fits).unwrap_or(0);
    for index in contending {
        verdicts[index] = match routes::of(nodes, &flows[index]) {
            None => Verdict::refused(routes::NO_ROUTE),
            Some(_) if flows[index].octets > fragment * usize::from(u8::MAX) => Verdict::refused(format!(
                "the longest gap between windows, {gap}, is too short for its fragments; schedule less"
            )),
            Some(route) => Verdict { route, ..Verdict::default() },
        };
    }
    let figures = vec![
        ("sync period", Figure::Time(sync_period)),
        ("longest gap", Figure::Time(gap)),
        ("fragment octets", Figure::Count(fragment)),
    ];
    let cycle = lcm(planner.timeline.cycle, sync_period);
    Schedule {
        cycle,
        cells: planner.cells,
        flows: verdicts,
        figures,
        notes: Vec::new(),
        detail: Detail::Fragment(fragment),
    }
}
