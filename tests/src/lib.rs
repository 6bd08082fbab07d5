//! Runs scenarios on either engine, with the bus checker on.

pub mod ledger;
pub mod numbered;
pub mod plants;
pub mod probes;
pub mod random;
pub mod signals;

use std::ops::{Deref, DerefMut};

use ringspan_model::{Hardware, Observer, Options, Rule, Seen, Simulation};
use ringspan_plan::Network;
use ringspan_rtl::Rtl;
use ringspan_stack::fdl::Event;
use ringspan_stack::link::Report;
use ringspan_wire::{Address, Frame, Span, Telegram, Time};

/// What runs the cards.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Engine {
    /// The event-level model.
    Model,
    /// The generated Verilog.
    Rtl,
}

/// Both, the quick one first.
pub const ENGINES: [Engine; 2] = [Engine::Model, Engine::Rtl];

/// The address with this number.
pub fn address(number: u8) -> Address {
    Address::new(number).expect("an address")
}

/// So many milliseconds into a run.
pub fn at(millis: u64) -> Time {
    Time::ZERO + Span::millis(millis)
}

/// A network from the text of its file. Paths in it are relative to the root of the checkout.
pub fn network(text: &str) -> Network {
    Network::parse(text, ringspan_testkit::root()).unwrap_or_else(|problem| panic!("{problem}\n{text}"))
}

/// A network from `shared/networks`, with some of its text replaced. If it is not there, the test is skipped.
pub fn shared_network(name: &str, edits: &[(&str, &str)]) -> Option<Network> {
    let path = ringspan_testkit::shared(&format!("networks/{name}"))?;
    let mut text = std::fs::read_to_string(&path).expect("a readable file");
    for (old, new) in edits {
        assert!(text.contains(old), "{name} has no {old:?}");
        text = text.replace(old, new);
    }
    Some(Network::parse(&text, path.parent()?).unwrap_or_else(|problem| panic!("{problem}")))
}

/// A telegram or fragment that was seen.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Logged {
    /// An index into the network's segments.
    pub segment: usize,
    /// The start of its first bit.
    pub start: Time,
    /// The end of its last.
    pub end: Time,
    /// What it held.
    pub octets: Vec<u8>,
    /// Whether it was a telegram without any error.
    pub valid: bool,
}

impl Logged {
    /// The telegram, if it is valid.
    pub fn telegram(&self) -> Option<Telegram> {
        Telegram::parse(&self.octets).ok().filter(|_| self.valid)
    }

    /// The request or response, if it is a valid one.
    pub fn frame(&self) -> Option<Frame> {
        match self.telegram()? {
            Telegram::Frame(frame) => Some(frame),
            _ => None,
        }
    }
}

/// All that a run has shown.
#[derive(Default)]
pub struct Log {
    /// In the order in which they ended.
    pub telegrams: Vec<Logged>,
    /// What each station's applications were told.
    pub events: Vec<(Address, Time, Event)>,
    /// What each station's card reported.
    pub reports: Vec<(Address, Report)>,
}

impl Log {
    /// What was seen on one segment.
    pub fn on(&self, segment: usize) -> Vec<&Logged> {
        self.telegrams.iter().filter(|logged| logged.segment == segment).collect()
    }
}

impl Observer for Log {
    fn seen(&mut self, seen: &Seen<'_>) {
        let Seen { segment, start, end, .. } = *seen;
        self.telegrams.push(Logged {
            segment,
            start,
            end,
            octets: seen.octets.to_vec(),
            valid: seen.telegram.is_some(),
        });
    }

    fn report(&mut self, station: Address, report: &Report) {
        self.reports.push((station, report.clone()));
    }

    fn event(&mut self, station: Address, at: Time, event: &Event) {
        self.events.push((station, at, event.clone()));
    }
}

/// A [`Simulation`] that keeps a log, and fails the test if the bus checker finds a fault.
pub struct Run {
    simulation: Simulation,
    /// What has happened so far.
    pub log: Log,
    collisions_expected: bool,
}

impl Run {
    /// The network at time zero, with the test's seed.
    pub fn new(network: &Network, engine: Engine) -> Self {
        Self::with(network, engine, Options { seed: ringspan_testkit::seed(), ..Options::default() })
    }

    /// The same with other options.
    pub fn with(network: &Network, engine: Engine, mut options: Options) -> Self {
        if engine == Engine::Rtl {
            let rtl = Rtl::new(network, options.seed).unwrap_or_else(|error| panic!("{error}"));
            options.hardware = Some(Box::new(rtl) as Box<dyn Hardware>);
        }
        let simulation = Simulation::new(network, options).unwrap_or_else(|error| panic!("{error}"));
        Self { simulation, log: Log::default(), collisions_expected: false }
    }

    /// For scenarios in which noise or a fault makes correct stations collide. Pauses inside a telegram still fail.
    pub fn expecting_collisions(self) -> Self {
        Self { collisions_expected: true, ..self }
    }

    /// Runs on for this long.
    pub fn pass(&mut self, span: Span) -> &mut Self {
        let until = self.now() + span;
        self.simulation.run_until(until, &mut self.log).unwrap_or_else(|error| panic!("{error}"));
        for (segment, traffic) in self.simulation.traffic().enumerate() {
            for violation in &traffic.violations {
                let excused = self.collisions_expected && !matches!(violation.rule, Rule::Pause(_));
                assert!(excused, "on segment {segment}, {violation}");
            }
        }
        self
    }

    /// Runs in steps of 100 µs until `done` holds, and fails if that takes longer than `limit`.
    #[track_caller]
    pub fn until(&mut self, limit: Span, mut done: impl FnMut(&mut Self) -> bool) -> &mut Self {
        let deadline = self.now() + limit;
        while !done(self) {
            assert!(self.now() < deadline, "still waiting after {limit}, at {}", self.now());
            self.pass(Span::micros(100));
        }
        self
    }
}

impl Deref for Run {
    type Target = Simulation;
    fn deref(&self) -> &Simulation {
        &self.simulation
    }
}

impl DerefMut for Run {
    fn deref_mut(&mut self) -> &mut Simulation {
        &mut self.simulation
    }
}
