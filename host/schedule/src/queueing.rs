//! Response times through queues that periodic cells serve. One analysis covers every slotted system.
//!
//! It is the safe form of (4.8) to (4.14). It counts the jitter that earlier hops add, looks at every message of a
//! busy period, and maximises over the cell that was just missed. Equal priorities are first in first out.

use std::collections::BTreeMap;

use ringspan_wire::Span;

use crate::spans::round_up;
use crate::supply::{Arrivals, Backlog, Supply};
use crate::{Cell, Purpose, Verdict, Workload, routes};

const MOST_ROUNDS: usize = 40;
/// With more visits than this, jitters are rounded up to this part of their period, which is safe and settles sooner.
const MANY_VISITS: usize = 500;
const GRAIN: u64 = 16;

/// A stay in a queue.
#[derive(Clone, Copy, Debug)]
pub struct Visit {
    pub queue: usize,
    /// The earlier visit that brings the message here, unless this is at its source.
    pub after: Option<usize>,
}

/// All queues that a flow's messages pass.
#[derive(Clone, Debug)]
pub struct Path {
    pub period: Span,
    pub deadline: Span,
    pub priority: u32,
    pub visits: Vec<Visit>,
    /// The visit that brings the message to its destination.
    pub last: usize,
}

/// The latest and the earliest end of each visit, counted from the release.
fn walk(
    supplies: &[Supply],
    path: &Path,
    waits: &[Option<Span>],
    allowance: Span,
) -> Vec<(Option<Span>, Span)> {
    /// The longest stay at the source; and for each cell that may end it, that cell's start and the visit's latest end.
    type Ways = (Span, Vec<(Span, Span)>);
    let mut ways: Vec<Option<Ways>> = Vec::new();
    let mut earliest: Vec<Span> = Vec::new();
    for (visit, &wait) in path.visits.iter().zip(waits) {
        let supply = &supplies[visit.queue];
        let shortest =
            supply.chances.iter().map(|chance| chance.1.saturating_sub(chance.0)).min().unwrap_or_default();
        earliest.push(visit.after.map_or(Span::ZERO, |before| earliest[before]) + shortest);
        ways.push(wait.and_then(|wait| match visit.after {
            None => Some((allowance + wait, supply.chances.clone())),
            Some(before) => {
                let (lead, ends) = ways[before].as_ref()?;
                let onward = |&(left, end): &(Span, Span)| (left, supply.end_before(end + allowance + wait));
                Some((*lead, ends.iter().map(onward).collect()))
            }
        }));
    }
    let latest = |(lead, ends): Ways| Some(lead + ends.iter().map(|way| way.1.saturating_sub(way.0)).max()?);
    // On a card a short frame ends well before its cell does, so there no part of the way counts as certain.
    let soonest =
        earliest.into_iter().map(|through| if allowance == Span::ZERO { through } else { Span::ZERO });
    ways.into_iter().map(|way| way.and_then(latest)).zip(soonest).collect()
}

/// Each path's bound. Before every visit a host may hold the message for up to `allowance`.
///
/// If some bound is past its deadline, all may be too low: a large analysis ends as soon as it knows that.
pub fn bounds(supplies: &[Supply], paths: &[Path], allowance: Span) -> Vec<Option<Span>> {
    let mut levels = vec![BTreeMap::<u32, Vec<(usize, usize)>>::new(); supplies.len()];
    for (flow, path) in paths.iter().enumerate() {
        for (index, visit) in path.visits.iter().enumerate() {
            levels[visit.queue].entry(path.priority).or_default().push((flow, index));
        }
    }
    let large = paths.iter().map(|path| path.visits.len()).sum::<usize>() > MANY_VISITS;
    let coarse =
        |jitter: Span, path: &Path| if large { round_up(jitter, path.period / GRAIN) } else { jitter };
    let first = |path: &Path| {
        let jitter = |visit: &Visit| visit.after.map_or(allowance, |_| coarse(allowance, path));
        path.visits.iter().map(jitter).map(Some).collect()
    };
    let mut jitters: Vec<Vec<Option<Span>>> = paths.iter().map(first).collect();
    let mut waits = jitters.clone();
    for round in 0.. {
        for (supply, levels) in supplies.iter().zip(&levels) {
            let mut backlog = Some(Backlog::new(supply));
            for members in levels.values() {
                let arrivals = |&(flow, visit): &(usize, usize)| {
                    Some(Arrivals { period: paths[flow].period, jitter: jitters[flow][visit]? })
                };
                let level: Option<Vec<_>> = members.iter().map(arrivals).collect();
                let wait = backlog.as_mut().zip(level).and_then(|(backlog, level)| backlog.add_level(level));
                members.iter().for_each(|&(flow, visit)| waits[flow][visit] = wait);
                backlog = backlog.filter(|_| wait.is_some());
            }
        }
        let mut settled = true;
        let mut bounds = Vec::new();
        for ((path, waits), jitters) in paths.iter().zip(&waits).zip(&mut jitters) {
            let ends = walk(supplies, path, waits, allowance);
            for (visit, jitter) in path.visits.iter().zip(jitters) {
                let Some((latest, earliest)) = visit.after.map(|before| ends[before]) else { continue };
                let found = latest.map(|latest| coarse(latest.saturating_sub(earliest) + allowance, path));
                if jitter.is_some_and(|known| found.is_none_or(|found| found > known)) {
                    // Routes in a circle can feed each other's jitter without end.
                    *jitter = found.filter(|_| round < MOST_ROUNDS);
                    settled = false;
                }
            }
            bounds.push(ends[path.last].0);
        }
        let late = |(path, bound): (&Path, &Option<Span>)| bound.is_none_or(|bound| bound > path.deadline);
        if settled || large && paths.iter().zip(&bounds).any(late) {
            return bounds;
        }
    }
    unreachable!("after the last round each jitter changes at most once more")
}

/// How the nodes of a system serve their queues.
#[derive(Clone, Copy)]
pub struct Service {
    /// They send by priority, and not first in first out.
    pub by_priority: bool,
    /// They are cards: hosts take time, and the cells follow a crystal that may be slow.
    pub gated: bool,
}

impl Service {
    /// Two crystals differ by less than one part in this many.
    const DRIFT: u64 = 5000;

    pub fn path(self, workload: &Workload, flow: usize, visits: Vec<Visit>, last: usize) -> Path {
        let flow = &workload.flows[flow];
        let period =
            if self.gated { flow.period.saturating_sub(flow.period / Self::DRIFT) } else { flow.period };
        Path {
            period,
            deadline: flow.deadline,
            priority: if self.by_priority { flow.priority } else { 0 },
            visits,
            last,
        }
    }

    pub fn bounds(self, supplies: &[Supply], paths: &[Path]) -> Vec<Option<Span>> {
        let found = bounds(supplies, paths, if self.gated { crate::HOST_ALLOWANCE } else { Span::ZERO });
        let stretch = |bound: Span| if self.gated { bound + bound / Self::DRIFT } else { bound };
        found.into_iter().map(|bound| bound.map(stretch)).collect()
    }

    /// Judges flows on their routes, where each link has a queue for its data cells, or one for each flow that has its own.
    pub fn judge(
        self,
        workload: &Workload,
        routed: &[(usize, Vec<usize>)],
        cycle: Span,
        cells: &[Cell],
        cure: &str,
    ) -> Vec<Verdict> {
        let mut links = BTreeMap::<_, Vec<&Cell>>::new();
        for cell in cells.iter().filter(|cell| cell.purpose == Purpose::Data) {
            links.entry(((cell.senders[0], cell.receivers[0]), cell.flow)).or_default().push(cell);
        }
        let names: Vec<_> = links.keys().copied().collect();
        let supplies: Vec<_> = links.into_values().map(|cells| Supply::of(cycle, cells)).collect();
        let path = |(flow, route): &(usize, Vec<usize>)| {
            let visit = |(index, link): (usize, _)| Visit {
                queue: names
                    .binary_search(&(link, Some(*flow)))
                    .or_else(|_| names.binary_search(&(link, None)))
                    .expect("every hop of a route has a cell"),
                after: index.checked_sub(1),
            };
            self.path(workload, *flow, routes::hops(route).enumerate().map(visit).collect(), route.len() - 2)
        };
        let bounds = self.bounds(&supplies, &routed.iter().map(path).collect::<Vec<_>>());
        let verdict = |((flow, route), bound): (&(usize, Vec<usize>), _)| {
            Verdict::of(route.clone(), bound, workload.flows[*flow].deadline, cure)
        };
        routed.iter().zip(bounds).map(verdict).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: Span = Span::millis(1);

    fn supply(cycle: u64, starts: &[u64]) -> Supply {
        Supply::new(MS * cycle, starts.iter().map(|&start| (MS * start, MS * (start + 1))).collect())
    }

    fn path(period: u64, priority: u32, queues: &[usize]) -> Path {
        let visit = |(index, &queue): (usize, _)| Visit { queue, after: index.checked_sub(1) };
        let visits = queues.iter().enumerate().map(visit).collect();
        Path { period: MS * period, deadline: MS * period, priority, visits, last: queues.len() - 1 }
    }

    #[test]
    fn the_wait_is_the_longest_over_every_cell_that_can_be_missed() {
        let supply = supply(10, &[2, 2, 4, 4]);
        assert_eq!([1, 2, 3, 4, 5].map(|count| supply.wait(count) / MS), [8, 8, 10, 10, 18]);
    }

    #[test]
    fn cells_in_the_order_of_the_route_cost_one_cycle_and_against_it_two() {
        let bound = |second| {
            bounds(&[supply(10, &[3]), supply(10, &[second])], &[path(50, 0, &[0, 1])], Span::ZERO)[0]
        };
        assert_eq!([bound(4), bound(2)], [Some(MS * 12), Some(MS * 20)]);
    }

    #[test]
    fn jitter_from_the_first_hop_lets_an_urgent_flow_interfere_again() {
        let supplies = [supply(10, &[0]), supply(10, &[1, 6])];
        let bound =
            |urgent: &[usize]| bounds(&supplies, &[path(12, 0, urgent), path(100, 1, &[1])], Span::ZERO)[1];
        assert_eq!([bound(&[1]), bound(&[0, 1])], [Some(MS * 11), Some(MS * 21)]);
    }

    #[test]
    fn a_full_queue_has_a_bound_and_an_overfull_one_has_none() {
        let bound =
            |period| bounds(&[supply(10, &[0])], &[path(20, 0, &[0]), path(period, 0, &[0])], Span::ZERO)[0];
        assert_eq!([bound(20), bound(19)], [Some(MS * 21), None]);
    }
}
