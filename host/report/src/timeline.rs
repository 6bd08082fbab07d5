//! What the page's timeline shows of a run, in a size that does not grow with it.

use std::collections::VecDeque;
use std::ops::Range;

use ringspan_monitor::{Monitor, Sighting};
use ringspan_plan::Network;
use ringspan_wire::{Service, Telegram, Time};
use serde_json::{Value, json};

use crate::shares::Shares;

#[derive(Default)]
struct Kept {
    segment: usize,
    start: Time,
    end: Time,
    octets: Vec<u8>,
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

    fn keep(&mut self, segment: usize, Range { start, end }: Range<Time>, heard: &[u8]) {
        self.dropped |= self.last.len() == self.most;
        let oldest = if self.dropped { self.last.pop_front() } else { None };
        let mut octets = oldest.unwrap_or_default().octets;
        heard.clone_into(&mut octets);
        let kept = Kept { segment, start, end, octets };
        if self.first.len() < self.most { self.first.push(kept) } else { self.last.push_back(kept) }
    }

    /// From when to when some are missing.
    fn gap(&self) -> Option<[f64; 2]> {
        self.dropped.then_some([self.first.last()?.end.seconds(), self.last.front()?.start.seconds()])
    }
}

/// The first and last telegrams of a run, and each segment's load in between.
pub struct Timeline {
    from: Time,
    /// A sample ends before the run does.
    until: Time,
    busy: Vec<Shares>,
    /// Tokens and status polls, other telegrams, and fragments. The first kind would crowd out the rest.
    kinds: [Ends; 3],
}

const FRAGMENT: usize = 2;

impl Timeline {
    /// An empty one that begins at this time.
    pub fn new(network: &Network, from: Time) -> Self {
        let busy = vec![Shares::new(from); network.segments.len()];
        Self { from, until: Time::NEVER, busy, kinds: [3000, 6000, 500].map(Ends::new) }
    }

    /// Adds a burst on one of the network's segments. A fragment has no `telegram`.
    pub fn see(&mut self, segment: usize, during: Range<Time>, octets: &[u8], telegram: Option<&Telegram>) {
        self.busy[segment].add(during.clone());
        let kind = match telegram {
            Some(Telegram::Token { .. }) => 0,
            Some(Telegram::Frame(frame)) if frame.fc.service() == Some(Service::Status) => 0,
            Some(_) => 1,
            None => FRAGMENT,
        };
        self.kinds[kind].keep(segment, during, octets);
    }

    /// Ends it at this time, though the run goes on.
    pub fn close(&mut self, at: Time) {
        self.until = at;
    }

    pub(crate) fn to_json(&self, network: &Network, now: Time) -> Value {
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
                damaged: kind == FRAGMENT && Telegram::parse(&it.octets).is_ok(),
            });
            let [start, end] = [it.start, it.end].map(|at| (at.seconds() * 1e8).round() / 1e8);
            json!([it.segment, start, end, kind, decoded.summary])
        });
        let until = self.until.min(now);
        json!({
            "from": self.from.seconds(),
            "to": until.seconds(),
            "telegrams": telegrams.collect::<Value>(),
            "loads": self.busy.iter().map(|busy| busy.clone().into_json(until)).collect::<Value>(),
            "gaps": self.kinds.each_ref().map(Ends::gap),
        })
    }
}
