//! Looks for conflicts in a schedule. It shares no code with the planners: it lays out every cell of a cycle.

use std::collections::{BTreeMap, BTreeSet};

use ringspan_wire::Span;

use crate::{Class, Purpose, Schedule, Workload};

/// What only one cell can have at a time.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Resource {
    Channel(u8),
    Node(usize),
}

impl Schedule {
    /// All that is wrong with it: cells that overlap on a channel or at a node, or that join nodes which do not hear
    /// each other; and admitted flows that lack a cell on their way. A planned schedule has none of these.
    pub fn conflicts(&self, workload: &Workload) -> Vec<String> {
        let name = |node: usize| &workload.nodes[node].name;
        let mut found = Vec::new();
        let mut uses = BTreeMap::<Resource, Vec<(Span, Span)>>::new();
        let mut served = BTreeSet::new();
        for cell in &self.cells {
            let fits = cell.length > Span::ZERO && cell.start + cell.length <= cell.period;
            if !fits || cell.period * (self.cycle / cell.period) != self.cycle {
                found.push(format!("the cell at {} does not fit its period, or that the cycle", cell.start));
                continue;
            }
            let nodes = cell.senders.iter().chain(&cell.receivers).map(|&node| Resource::Node(node));
            for resource in nodes.chain([Resource::Channel(cell.channel)]).collect::<BTreeSet<_>>() {
                let starts = (0..self.cycle / cell.period).map(|turn| cell.start + cell.period * turn);
                uses.entry(resource).or_default().extend(starts.map(|start| (start, start + cell.length)));
            }
            if cell.purpose == Purpose::Data || cell.flow.is_some() {
                for (&from, &to) in
                    cell.senders.iter().flat_map(|from| cell.receivers.iter().map(move |to| (from, to)))
                {
                    if !workload.nodes[from].neighbours.contains(&to) {
                        found.push(format!("at {}, {} cannot hear {}", cell.start, name(to), name(from)));
                    }
                    served.extend((cell.messages > 0).then_some((from, to, cell.flow)));
                }
            }
        }
        for (resource, mut spans) in uses {
            spans.sort();
            if let Some(pair) = spans.windows(2).find(|pair| pair[1].0 < pair[0].1) {
                found.push(match resource {
                    Resource::Channel(channel) => {
                        format!("at {}, two cells use channel {channel}", pair[1].0)
                    }
                    Resource::Node(node) => format!("at {}, {} is in two cells", pair[1].0, name(node)),
                });
            }
        }
        for (index, (flow, verdict)) in workload.flows.iter().zip(&self.flows).enumerate() {
            if verdict.refusal.is_some() || flow.class != Class::Scheduled {
                continue;
            }
            let has_cell = |hop: &[usize]| {
                [None, Some(index)].iter().any(|&own| served.contains(&(hop[0], hop[1], own)))
            };
            let joined = verdict.route.first() == Some(&flow.from) && verdict.route.last() == Some(&flow.to);
            if !joined || !verdict.route.windows(2).all(has_cell) {
                found.push(format!("\"{}\" lacks a cell on its way", flow.name));
            }
            if verdict.bound.is_none_or(|bound| bound > flow.deadline) {
                found.push(format!("\"{}\" is admitted with no bound within its deadline", flow.name));
            }
        }
        found
    }
}
