//! When messages are released, and what became of them.

use hdrhistogram::Histogram;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_schedule::{Schedule, Workload};
use ringspan_wire::{Span, Time};

const NANOSECOND: Span = Span::nanos(1);

/// What became of one flow's messages.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// How many were released.
    pub released: u64,
    /// How many arrived. The others were lost, or were still queued long after the end.
    pub delivered: u64,
    /// How many of those came after the deadline.
    pub late: u64,
    /// The shortest response time.
    pub shortest: Option<Span>,
    /// The longest.
    pub longest: Option<Span>,
}

/// The result of a simulation.
#[derive(Clone, Debug)]
pub struct Outcome {
    /// One for each of the workload's flows.
    pub flows: Vec<Tally>,
    /// How long the nodes took to find each other before the first release; `None` if some never did.
    pub start_up: Option<Span>,
    /// Frames in a slot or window that met another frame on their channel.
    pub collisions: u64,
    /// The most messages that waited in one queue, where the model has queues of its own.
    pub longest_queue: usize,
    /// For each change from a bad channel by an 802.15.4 network, how long it was out of service.
    pub reconfigurations: Vec<Span>,
    responses: Histogram<u64>,
}

impl Outcome {
    /// The response time that this share of all delivered messages kept, to three digits.
    pub fn quantile(&self, share: f64) -> Span {
        Span::nanos(self.responses.value_at_quantile(share))
    }

    /// Late messages, as a share of those delivered.
    pub fn miss_ratio(&self) -> f64 {
        self.flows.iter().map(|flow| flow.late).sum::<u64>() as f64 / self.responses.len().max(1) as f64
    }
}

/// The source and sink of all flows.
pub struct Traffic<'a> {
    pub workload: &'a Workload,
    pub schedule: &'a Schedule,
    /// For the channel. Releases have a generator of their own, so they are the same whatever the system does.
    pub rng: Pcg64Mcg,
    pub outcome: Outcome,
    /// Releases lie from the first to the second.
    start: Time,
    end: Time,
    releases: Pcg64Mcg,
    under_way: u64,
}

impl<'a> Traffic<'a> {
    pub fn new(workload: &'a Workload, schedule: &'a Schedule, time: Span, seed: u64) -> Self {
        let outcome = Outcome {
            flows: vec![Tally::default(); workload.flows.len()],
            start_up: Some(Span::ZERO),
            collisions: 0,
            longest_queue: 0,
            reconfigurations: Vec::new(),
            responses: Histogram::new(3).expect("three digits are allowed"),
        };
        let mut releases = Pcg64Mcg::seed_from_u64(seed);
        let rng = Pcg64Mcg::from_rng(&mut releases);
        Self {
            workload,
            schedule,
            rng,
            outcome,
            start: Time::ZERO,
            end: Time::ZERO + time,
            releases,
            under_way: 0,
        }
    }

    /// Moves the whole run, to begin once the network is up.
    pub fn begin_at(&mut self, start: Time) {
        (self.start, self.end) = (start, start + (self.end - self.start));
    }

    /// Each admitted flow, and its first release.
    pub fn first_releases(&mut self) -> Vec<(usize, Time)> {
        let admitted =
            self.workload.flows.iter().enumerate().filter(|it| self.schedule.flows[it.0].refusal.is_none());
        let mut any = |period: Span| Span::nanos(self.releases.random_range(0..period / NANOSECOND));
        let firsts = admitted
            .map(|(index, flow)| (index, self.start + flow.offset.unwrap_or_else(|| any(flow.period))));
        firsts.filter(|first| first.1 < self.end).collect()
    }

    /// Counts a release, and tells when the flow's next one is.
    pub fn release(&mut self, flow: usize, now: Time) -> Option<Time> {
        self.outcome.flows[flow].released += 1;
        self.under_way += 1;
        let flow = &self.workload.flows[flow];
        let mut random =
            || Span::from_seconds(-flow.period.seconds() * (1.0 - self.releases.random::<f64>()).ln());
        Some(now + if flow.poisson { random() } else { flow.period }).filter(|&next| self.releases_at(next))
    }

    pub fn releases_at(&self, time: Time) -> bool {
        time < self.end
    }

    pub fn deliver(&mut self, flow: usize, released: Time, now: Time) {
        let (tally, response) = (&mut self.outcome.flows[flow], now - released);
        tally.delivered += 1;
        tally.late += u64::from(response > self.workload.flows[flow].deadline);
        tally.shortest = Some(tally.shortest.map_or(response, |shortest| shortest.min(response)));
        tally.longest = tally.longest.max(Some(response));
        self.outcome.responses.record(response / NANOSECOND).expect("the histogram grows as needed");
        self.under_way -= 1;
    }

    /// Whether a frame on this channel is lost.
    pub fn loses(&mut self, channel: u8, now: Time) -> bool {
        let conditions = &self.workload.conditions;
        let jam = conditions.jam.filter(|jam| jam.channel == channel && now >= self.start + jam.from);
        [conditions.loss, jam.map_or(0.0, |jam| jam.loss)]
            .into_iter()
            .any(|loss| loss > 0.0 && self.rng.random_bool(loss))
    }

    pub fn note_queue(&mut self, messages: usize) {
        self.outcome.longest_queue = self.outcome.longest_queue.max(messages);
    }

    /// When to stop: at the end, or if messages are under way, once the last of them is well past its bound.
    pub fn limit(&self, longest_bound: Span) -> Time {
        if self.under_way == 0 { self.end } else { self.end + longest_bound * 2 + self.schedule.cycle * 2 }
    }

    /// Traffic that contends has no bound, so its deadline stands in, up to the length of the run.
    pub fn longest_bound(&self) -> Span {
        let admitted =
            self.workload.flows.iter().zip(&self.schedule.flows).filter(|it| it.1.refusal.is_none());
        admitted
            .map(|(flow, it)| it.bound.unwrap_or(flow.deadline.min(self.end - self.start)))
            .max()
            .unwrap_or_default()
    }

    pub fn finish(self) -> Outcome {
        self.outcome
    }
}
