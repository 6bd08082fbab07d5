//! The scheduling policies on Verilated cards.
//!
//! Each node is a card's generated Verilog behind the real driver. The cards meet only through I/Q samples, and each has
//! a crystal of its own for both of its clocks and its carrier.
//!
//! ```no_run
//! let workload = ringspan_schedule::Workload::load("cranes.toml".as_ref())?;
//! let (mut cards, time) = (ringspan_mac_rtl::Cards::new(&workload, 1)?, ringspan_wire::Span::millis(20));
//! let outcome = ringspan_mac::simulate_on(&mut cards, &workload, &workload.plan(), time, 1, &mut ())?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_air::{Air, Iq};
use ringspan_card::Description;
use ringspan_gated::GatedCard;
use ringspan_mac::{Collisions, Radios, crystals};
use ringspan_policy::{Entry, Event, Order, Stamp};
use ringspan_rtl::{Board, Gateware};
use ringspan_schedule::{Conditions, Workload};
use ringspan_wire::Time;

/// The ratio of signal to noise, as a network file has it by default.
const SNR_DB: f64 = 25.0;

/// Why cards cannot run.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The system is not one for our radio.
    #[error(
        "{0} does not run on a card\n  help: use `--engine model`; or schedwifi, or robomac or primula with a `radio`"
    )]
    OtherRadio(String),
    /// The gateware cannot be compiled.
    #[error(transparent)]
    Gateware(#[from] ringspan_model::Error),
    /// A card or its driver failed.
    #[error(transparent)]
    Card(#[from] ringspan_gated::Error),
}

/// A frame on the air.
#[derive(Clone, Copy, Debug)]
pub struct Burst {
    /// Its sender.
    pub node: usize,
    /// When the front end began to transmit.
    pub start: Time,
    /// When it stopped.
    pub end: Time,
    /// The sender's table allowed contention at its start.
    pub contending: bool,
}

/// Sees every frame as it ends.
type Probe = Box<dyn FnMut(Burst)>;

struct Node {
    card: GatedCard<Board>,
    /// Bus clocks that are due, in elevenths: there are 12 to 11 samples.
    due: u32,
    sample: Option<Iq>,
    /// The frame that it is sending, and whether that is to be lost.
    burst: Option<(Burst, bool)>,
    table: (Stamp, Vec<Entry>),
}

impl Node {
    fn is_contending(&mut self) -> Result<bool, Error> {
        let cycle: i64 = self.table.1.iter().map(|entry| i64::from(entry.clocks)).sum();
        let mut into = (self.card.clock()? - self.table.0).rem_euclid(cycle.max(1));
        let is_open = |entry: &&Entry| {
            into -= i64::from(entry.clocks);
            into < 0
        };
        Ok(self.table.1.iter().find(is_open).is_some_and(|entry| entry.action.contend == 1))
    }
}

/// A card for each node of a workload.
pub struct Cards {
    nodes: Vec<Node>,
    air: Air,
    rng: Pcg64Mcg,
    conditions: Conditions,
    now: Time,
    begun: Time,
    collisions: Collisions,
    probe: Option<Probe>,
}

/// The card that [`Cards`] runs: a radio with all three blocks.
fn description() -> Description {
    let mut card = Description::new(0, true);
    (card.priority_queue, card.time_gate, card.steerable_clock) = (true, true, true);
    card
}

impl Cards {
    /// Cards that were switched on at random times, and have just been opened.
    pub fn new(workload: &Workload, seed: u64) -> Result<Self, Error> {
        let radio = workload.system.gated_phy().and_then(|phy| phy.radio);
        let radio = radio.ok_or_else(|| Error::OtherRadio(workload.system.title()))?;
        let gateware = Gateware::of(description())?;
        let (mut air, mut rng, mut nodes) =
            (Air::new(seed, SNR_DB), Pcg64Mcg::seed_from_u64(!seed), Vec::new());
        for ppm in crystals(workload, seed) {
            let mut card =
                GatedCard::open(Board::new(gateware.clone()), radio, air.add_radio(ppm) as u8, Time::ZERO)?;
            card.order(&Order::Step(rng.random()))?;
            (0..4).for_each(|_| card.transport().run_freely());
            nodes.push(Node { card, due: 0, sample: None, burst: None, table: Default::default() });
        }
        let conditions = workload.conditions.clone();
        Ok(Self {
            nodes,
            air,
            rng,
            conditions,
            now: Time::ZERO,
            begun: Time::NEVER,
            collisions: Collisions::default(),
            probe: None,
        })
    }

    /// Has every frame shown to `probe` as it ends.
    pub fn watch(&mut self, probe: impl FnMut(Burst) + 'static) {
        self.probe = Some(Box::new(probe));
    }

    /// A node's card.
    pub fn card(&mut self, node: usize) -> &mut GatedCard<Board> {
        &mut self.nodes[node].card
    }

    /// Runs one of a card's samples, and its bus clocks up to the next. Tells whether it has completed a report.
    fn tick(&mut self, index: usize) -> Result<bool, Error> {
        let node = &mut self.nodes[index];
        let channel = node.card.transport().channel().unwrap_or_default();
        self.air.tune(index, channel);
        let heard =
            self.air.exchange(index, node.sample.filter(|_| node.burst.is_some_and(|burst| !burst.1)));
        node.sample = node.card.transport().tick_radio(heard);
        if node.sample.is_some() && node.burst.is_none() {
            let contending = node.is_contending()?;
            let arrives = self.conditions.arrival(channel, self.begun, self.now);
            node.burst = Some((
                Burst { node: index, start: self.now, end: self.now, contending },
                !self.rng.random_bool(arrives),
            ));
            self.collisions.begin(index, channel, contending);
        } else if let Some((burst, _)) = node.burst.take_if(|_| node.sample.is_none()) {
            self.collisions.end(index);
            self.probe.iter_mut().for_each(|probe| probe(Burst { end: self.now, ..burst }));
        }
        let mut reported = false;
        node.due += 12;
        while let Some(rest) = node.due.checked_sub(11) {
            node.due = rest;
            reported |= node.card.transport().tick();
        }
        Ok(reported)
    }
}

impl Radios for Cards {
    type Error = Error;

    fn run_until(&mut self, limit: Time) -> Result<(Time, Option<usize>), Error> {
        let first = |cards: &Self| (0..cards.nodes.len()).map(|node| (cards.air.next_edge(node), node)).min();
        while let Some((edge, node)) = first(self).filter(|first| first.0 <= limit) {
            self.now = edge;
            if self.tick(node)? {
                return Ok((edge, Some(node)));
            }
        }
        self.now = self.now.max(limit);
        Ok((self.now, None))
    }

    fn poll(&mut self, node: usize) -> Result<(Stamp, Vec<Event>), Error> {
        Ok(self.nodes[node].card.poll(self.now)?)
    }

    fn order(&mut self, node: usize, order: Order) -> Result<(), Error> {
        self.nodes[node].card.order(&order)?;
        if let Order::Table { start, entries } = order {
            self.nodes[node].table = (start, entries);
        }
        Ok(())
    }

    fn set_range(&mut self, first: usize, second: usize, in_range: bool) {
        self.air.set_range(first, second, in_range);
    }

    fn begin(&mut self) {
        self.begun = self.now;
    }

    fn collisions(&self) -> u64 {
        self.collisions.count
    }
}
