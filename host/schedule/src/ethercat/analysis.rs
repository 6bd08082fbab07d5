//! Response times on a chain.
//!
//! With each slave's time counted from when a telegram passes it, the swapping slaves together are one priority
//! queue. Only among equals does it not keep the order of arrival, because a displaced message queues anew.

use ringspan_wire::Span;

use super::{Access, Chain, PLACES};
use crate::queueing::{self, Path, Visit};
use crate::supply::Supply;
use crate::{Flow, Verdict};

const CURE: &str = "allow more `messages` in a frame, shorten the frame, or lengthen the period and deadline";
/// A busy period with more messages counts as endless.
const MOST_MESSAGES: u64 = 100_000;
/// The stage counts deadlines in these.
const EDF_GRAIN: Span = Span::micros(1);

/// The wait for `own` messages and all that the `others` release meanwhile.
fn busy_period(wait: impl Fn(u64) -> Span, own: u64, others: &[&Flow]) -> Option<Span> {
    let load: f64 = others.iter().map(|flow| wait(MOST_MESSAGES).seconds() / flow.period.seconds()).sum();
    let mut count = own + others.len() as u64;
    while count < MOST_MESSAGES && load < MOST_MESSAGES as f64 {
        let span = wait(count);
        match own + others.iter().map(|flow| span.div_ceil(flow.period)).sum::<u64>() {
            more if more > count => count = more,
            _ => return Some(span),
        }
    }
    None
}

/// (2.5) to (2.7) as the thesis prints them, for the flow at `index`. They are for comparison only: of equal priorities
/// they ignore those further down the chain, behind which a displaced message has to queue.
pub fn literal_bound(chain: &Chain, flows: &[Flow], index: usize) -> Option<Span> {
    let flow = &flows[index];
    let beside =
        flows.iter().filter(|other| (other.priority, other.from) == (flow.priority, flow.from)).count();
    let ahead: Vec<_> =
        flows.iter().filter(|other| (other.priority, other.from) < (flow.priority, flow.from)).collect();
    Some(
        chain.to_master(flow.from)
            + busy_period(|count| chain.wait(count), beside as u64, &ahead)?
            + chain.tail(),
    )
}

/// L* of (2.14): the thesis tests EDF's demand up to here.
pub fn edf_horizon(chain: &Chain, flows: &[Flow]) -> Span {
    let phase = |flow: &Flow| {
        flow.deadline.seconds() - (chain.to_master(flow.from) + chain.tail() + flow.period).seconds()
    };
    let mut sorted: Vec<_> = flows.iter().map(|flow| (phase(flow), flow.period.seconds())).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut rate = chain.telegrams as f64 / chain.frame_period().seconds();
    let mut lag = rate * chain.wait(1).seconds();
    let mut horizon = lag / rate;
    for (phase, period) in sorted {
        (lag, rate) = (lag - phase / period, rate - 1.0 / period);
        horizon = horizon.max(lag / rate);
    }
    Span::from_seconds(horizon)
}

pub(super) fn judge(chain: &Chain, access: Access, flows: &[&Flow]) -> Vec<Verdict> {
    let mut verdicts = match access {
        Access::StaticSwapping => by_priority(chain, flows, |count| chain.wait(count)),
        // A winner cannot offer again until its confirmation comes, two frames later.
        Access::CanLike => by_priority(chain, flows, |count| chain.frame_period() * (2 * count)),
        Access::EdfSwapping => by_deadline(chain, flows),
        Access::Polling => polled(chain, flows),
    };
    let swapping = matches!(access, Access::StaticSwapping | Access::EdfSwapping);
    if swapping && verdicts.iter().all(|verdict| verdict.refusal.is_none()) {
        refuse_overflow(chain, flows, &mut verdicts);
    }
    verdicts
}

fn verdict(flow: &Flow, bound: Option<Span>) -> Verdict {
    Verdict::of(vec![flow.from, 0], bound, flow.deadline, CURE)
}

/// The safe form of (2.5): every equal counts as more urgent, and a message must be gone before the flow's next.
fn by_priority(chain: &Chain, flows: &[&Flow], wait: impl Fn(u64) -> Span + Copy) -> Vec<Verdict> {
    // Where that holds, the wait is the busy period of the flow's priority.
    let mut waits = std::collections::BTreeMap::new();
    let judge = |&flow: &&Flow| {
        let waited = *waits.entry(flow.priority).or_insert_with(|| {
            let level: Vec<_> =
                flows.iter().copied().filter(|other| other.priority <= flow.priority).collect();
            busy_period(wait, 0, &level)
        });
        let mut verdict =
            verdict(flow, waited.map(|waited| chain.to_master(flow.from) + waited + chain.tail()));
        if let Some(bound) = verdict.bound.filter(|&bound| bound > flow.period) {
            verdict
                .refusal
                .get_or_insert(format!("it may take {bound}, which is more than its period; {CURE}"));
        }
        verdict
    };
    flows.iter().map(judge).collect()
}

/// The demand test (2.12), at every deadline of the longest busy period.
fn by_deadline(chain: &Chain, flows: &[&Flow]) -> Vec<Verdict> {
    let Some(busy) = busy_period(|count| chain.wait(count), 0, flows) else {
        return flows.iter().map(|flow| verdict(flow, None)).collect();
    };
    // The time that a message has to win a telegram.
    let slack =
        |flow: &Flow| flow.deadline.saturating_sub(chain.to_master(flow.from) + chain.tail() + EDF_GRAIN);
    let deadlines = |flow: &Flow| {
        let (first, period) = (slack(flow), flow.period);
        (0..).map(move |turn| first + period * turn).take_while(move |&due| due <= busy)
    };
    let mut due: Vec<Span> = flows.iter().flat_map(|flow| deadlines(flow)).collect();
    due.sort();
    let crowded = due.iter().zip(1..).find(|&(&due, demand)| demand > chain.supply(due));
    let judge = |flow: &&Flow| match crowded {
        Some((&due, demand)) if slack(flow) <= due => Verdict::refused(format!(
            "{demand} messages may be due within {due}, in which only {} telegrams come; {CURE}",
            chain.supply(due)
        )),
        _ => verdict(flow, Some(flow.deadline)),
    };
    flows.iter().map(judge).collect()
}

fn polled(chain: &Chain, flows: &[&Flow]) -> Vec<Verdict> {
    let end = chain.telegram_start(0) + chain.tail();
    let supply = |slave| {
        Supply::new(
            chain.frame_period(),
            vec![(chain.telegram_start(slave - 1), end + chain.to_master(slave))],
        )
    };
    let path = |flow: &&Flow| {
        let visits = vec![Visit { queue: flow.from - 1, after: None }];
        Path { period: flow.period, deadline: flow.deadline, priority: flow.priority, visits, last: 0 }
    };
    let (supplies, paths): (Vec<_>, Vec<_>) =
        ((1..=chain.slaves).map(supply).collect(), flows.iter().map(path).collect());
    flows
        .iter()
        .zip(queueing::bounds(&supplies, &paths, Span::ZERO))
        .map(|(flow, bound)| verdict(flow, bound))
        .collect()
}

/// A full stage would keep an urgent message waiting outside its queue. It holds no more than it has been given since
/// the chain was last empty, nor than is under way from it and the slaves before it; and one more while that leaves.
fn refuse_overflow(chain: &Chain, flows: &[&Flow], verdicts: &mut [Verdict]) {
    let busy = busy_period(|count| chain.wait(count), 0, flows);
    for slave in 1..=chain.slaves {
        let own = || flows.iter().filter(|flow| flow.from == slave);
        let given = busy.map_or(u64::MAX, |busy| own().map(|flow| busy.div_ceil(flow.period)).sum());
        let before = flows.iter().zip(&*verdicts).filter(|(flow, _)| flow.from <= slave);
        let under_way =
            before.map(|(flow, verdict)| verdict.bound.unwrap_or(flow.deadline).div_ceil(flow.period)).sum();
        let held = given.min(under_way) + 1;
        for (_, verdict) in
            flows.iter().zip(&mut *verdicts).filter(|(flow, _)| flow.from == slave && held > PLACES as u64)
        {
            verdict.refusal = Some(format!(
                "its slave may have to hold {held} messages, and has {PLACES} places; merge some flows"
            ));
        }
    }
}
