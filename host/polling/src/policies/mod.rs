//! The policies, a module each.

mod adaptive_intervals;
mod adaptive_repolling;
mod combined;
mod data_relaying;
mod poll_relaying;
mod repolling;
mod round_robin;

use ringspan_wire::polling::Audience;

use self::adaptive_intervals::{AdaptiveIntervals, Interleaved};
use self::adaptive_repolling::Adaptive;
use self::combined::Combined;
use self::data_relaying::DataRelaying;
use self::poll_relaying::PollRelaying;
use self::repolling::Repolling;
use self::round_robin::RoundRobin;
use crate::{Policy, Settings};

type Build = fn(&Settings) -> Box<dyn Policy>;

/// Each policy under its name in a network file, the default first.
pub const POLICIES: &[(&str, Build)] = &[
    ("combined", |it| Box::new(Combined::new(it))),
    ("round-robin", |_| Box::new(RoundRobin::default())),
    ("repolling", |it| Box::new(Repolling::new(it.repoll, it))),
    ("adaptive-repolling", |it| Box::new(Repolling::new(Adaptive::new(it), it))),
    ("data-relaying", |_| Box::new(DataRelaying::new(RoundRobin::default()))),
    ("poll-relaying", |it| Box::new(PollRelaying::new(RoundRobin::default(), it))),
    ("repolling-and-relaying", |it| {
        Box::new(DataRelaying::new(PollRelaying::new(Repolling::new(Adaptive::new(it), it), it)))
    }),
    ("adaptive-intervals", |it| Box::new(AdaptiveIntervals::new(Audience::Any, it))),
    ("adaptive-intervals-hp-lp", |it| Box::new(Interleaved::with_low_intervals(it))),
    ("adaptive-intervals-hp-rr", |it| Box::new(Interleaved::with_round_robin(it))),
];
