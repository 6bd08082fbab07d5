//! Which flows stay, when not all of them fit.

use std::cmp::Reverse;

use crate::{Schedule, Verdict, Workload};

/// Each second chance costs a whole plan, so there are only as many as make up this number of flows.
const SECOND_CHANCES: usize = 600;

/// Plans for the flows that `screened` has not refused. While some fail, the least urgent of those are left out.
///
/// `attempt` gets the flows to plan for, and gives a verdict for each of them, in that order.
pub fn admit(
    workload: &Workload,
    screened: Vec<Option<String>>,
    attempt: impl Fn(&[usize]) -> Schedule,
) -> Schedule {
    let mut refused: Vec<Option<Verdict>> =
        screened.into_iter().map(|why| why.map(Verdict::refused)).collect();
    let mut flows: Vec<usize> = (0..refused.len()).filter(|&flow| refused[flow].is_none()).collect();
    let urgency = |flow: usize| (workload.flows[flow].priority, flow);
    let mut left_out = Vec::new();
    let mut schedule = attempt(&flows);
    while !schedule.admits_all() {
        let mut failed: Vec<_> =
            flows.iter().zip(&schedule.flows).filter(|it| it.1.refusal.is_some()).collect();
        failed.sort_by_key(|&(&flow, _)| Reverse(urgency(flow)));
        // Where many fail, they leave in batches, so that a hopeless file is answered quickly too.
        for &(&flow, verdict) in &failed[..failed.len().div_ceil(4)] {
            refused[flow] = Some(verdict.clone());
            left_out.push(flow);
        }
        flows.retain(|&flow| refused[flow].is_none());
        schedule = attempt(&flows);
    }

    // A flow may have failed only because of one that left after it.
    left_out.sort_by_key(|&flow| urgency(flow));
    for flow in left_out.into_iter().take((SECOND_CHANCES / workload.flows.len()).max(1)) {
        let (mut more, at) = (flows.clone(), flows.partition_point(|&other| other < flow));
        more.insert(at, flow);
        let mut trial = attempt(&more);
        match trial.flows.iter().position(|verdict| verdict.refusal.is_some()) {
            None => (refused[flow], flows, schedule) = (None, more, trial),
            Some(victim) => {
                let mut verdict = trial.flows.swap_remove(at);
                let name = &workload.flows[more[victim]].name;
                verdict
                    .refusal
                    .get_or_insert(format!("beside it, \"{name}\" would not fit; give one a longer period"));
                refused[flow] = Some(verdict);
            }
        }
    }
    let mut admitted = std::mem::take(&mut schedule.flows).into_iter();
    schedule.flows = refused.into_iter().filter_map(|refusal| refusal.or_else(|| admitted.next())).collect();
    schedule
}

/// The first of these schedules that admits all of its flows, or else the first that admits the most.
pub fn best(candidates: impl IntoIterator<Item = Schedule>) -> Schedule {
    let mut best: Option<(usize, Schedule)> = None;
    for schedule in candidates {
        let refused = schedule.flows.iter().filter(|verdict| verdict.refusal.is_some()).count();
        if refused == 0 {
            return schedule;
        } else if best.as_ref().is_none_or(|best| refused < best.0) {
            best = Some((refused, schedule));
        }
    }
    best.map(|best| best.1).unwrap_or_default()
}

/// Refuses the flows whose messages are longer than `most` octets.
pub fn screen_lengths(workload: &Workload, most: usize) -> Vec<Option<String>> {
    let why =
        |octets| format!("its {octets} octets are more than the {most} that a frame has room for; split it");
    workload.flows.iter().map(|flow| (flow.octets > most).then(|| why(flow.octets))).collect()
}

/// A schedule in which all of `count` flows fail for one reason.
pub fn hopeless(count: usize, why: &str) -> Schedule {
    Schedule { flows: vec![Verdict::refused(why); count], ..Schedule::default() }
}
