//! What the page's timeline shows of a run, in a size that does not grow with it.

use std::collections::VecDeque;

use ringspan_model::Seen;
use ringspan_monitor::{Monitor, Sighting};
use ringspan_plan::Network;
use ringspan_wire::{Service, Span, Telegram, Time};
use serde_json::{Value, json};

/// The run's load is summed in so many equal parts.
const PARTS: u64 = 1000;

#[derive(Default)]
struct Kept {
    segment: usize,
    start: Time,
    end: Time,
    octets: Vec<u8>,
    damaged: bool,
}

/// The first and the last `most` telegrams of a kind.
struct Ends {
    most: usize,
    first: Vec<Kept>,
    last: VecDeque<Kept>,
    dropped: bool,
}

impl Ends {
    fn new(most: usize) -> Self {
        Self { most, first: Vec::new(), last: VecDeque::new(), dropped: false }
    }

    fn keep(&mut self, seen: &Seen<'_>) {
        self.dropped |= self.last.len() == self.most;
        let oldest = if self.dropped { self.last.pop_front() } else { None };
        let mut octets = oldest.unwrap_or_default().octets;
        seen.octets.clone_into(&mut octets);
        let Seen { segment, start, end, .. } = *seen;
        let kept = Kept { segment, start, end, octets, damaged: seen.telegram.is_none() };
        if self.first.len() < self.most { self.first.push(kept) } else { self.last.push_back(kept) }
    }

    /// From when to when some are missing.
    fn gap(&self) -> Option<[f64; 2]> {
        self.dropped.then_some([self.first.last()?.end.seconds(), self.last.front()?.start.seconds()])
    }
}

pub struct Timeline {
    part: Span,
    busy: Vec<Vec<Span>>,
    /// Tokens and status polls, other telegrams, and fragments. The first kind would crowd out the rest.
    kinds: [Ends; 3],
}

impl Timeline {
    pub fn new(network: &Network, length: Span) -> Self {
        Self {
            part: (length / PARTS).max(Span::CLOCK),
            busy: vec![vec![Span::ZERO; PARTS as usize]; network.segments.len()],
            kinds: [3000, 6000, 500].map(Ends::new),
        }
    }

    pub fn see(&mut self, seen: &Seen<'_>) {
        let part = (seen.start.elapsed() / self.part).min(PARTS - 1);
        self.busy[seen.segment][part as usize] += seen.end - seen.start;
        let kind = match seen.telegram {
            Some(Telegram::Token { .. }) => 0,
            Some(Telegram::Frame(frame)) if frame.fc.service() == Some(Service::Status) => 0,
            Some(_) => 1,
            None => 2,
        };
        self.kinds[kind].keep(seen);
    }

    pub fn to_json(&self, network: &Network) -> Value {
        let mut monitor = Monitor::default();
        network.slaves.iter().filter_map(|it| it.dp.as_ref()).for_each(|dp| monitor.add_gsd(dp.gsd.clone()));
        let kinds = self.kinds.iter().enumerate();
        let mut all: Vec<(usize, &Kept)> = kinds
            .flat_map(|(kind, ends)| ends.first.iter().chain(&ends.last).map(move |it| (kind, it)))
            .collect();
        all.sort_by_key(|(_, it)| it.start);
        let telegrams = all.into_iter().map(|(kind, it)| {
            let decoded = monitor.observe(&Sighting {
                segment: Some(network.segments[it.segment].name.as_str().into()),
                start_s: Some(it.start.seconds()),
                line: None,
                octets: it.octets.clone(),
                damaged: it.damaged,
            });
            let [start, end] = [it.start, it.end].map(|at| (at.seconds() * 1e8).round() / 1e8);
            json!([it.segment, start, end, kind, decoded.summary])
        });
        let percent = |busy: &Span| (busy.seconds() / self.part.seconds() * 100.0).min(100.0) as u8;
        let loads: Vec<Vec<u8>> = self.busy.iter().map(|parts| parts.iter().map(percent).collect()).collect();
        json!({ "telegrams": telegrams.collect::<Value>(), "loads": loads, "gaps": self.kinds.each_ref().map(Ends::gap) })
    }
}
