//! Telegrams out of the edges of one signal, whose bit rate and polarity are found by trial.

use std::sync::Arc;

use ringspan_wire::{Baud, Telegram};

use super::Sighting;
use super::framer::{Framer, Octet};

/// The edges at the start, in the middle and at the end of a signal that decide its rate and polarity.
const TRIAL_EDGES: usize = 1500;
/// The characters after which a signal that never pauses is cut into telegrams all the same.
const LONGEST_BURST: usize = 1 << 16;

pub struct Signal {
    pub name: Arc<str>,
    starts_high: Option<bool>,
    /// The times at which it changes, in seconds.
    pub edges: Vec<f64>,
}

impl Signal {
    pub fn new(name: Arc<str>) -> Self {
        Self { name, starts_high: None, edges: Vec::new() }
    }

    pub fn is_high(&self) -> Option<bool> {
        self.starts_high.map(|high| high ^ (self.edges.len() % 2 == 1))
    }

    pub fn set(&mut self, time_s: f64, high: bool) {
        if *self.starts_high.get_or_insert(high) ^ (self.edges.len() % 2 == 1) != high
            && self.edges.pop_if(|last| *last == time_s).is_none()
        {
            self.edges.push(time_s);
        }
    }

    /// A receiver that starts at an even edge.
    pub fn uart(&self, edges: std::ops::Range<usize>, baud: Baud, inverted: bool) -> Uart<'_> {
        let next = usize::from(self.starts_high == Some(inverted));
        let framer = Framer::new(Some(self.name.clone()));
        Uart { edges: &self.edges[edges], idle_parity: next, next, bit_s: baud.bit_time().seconds(), framer }
    }

    /// The rate, and whether it is inverted, at which the most telegrams are sound.
    pub fn tune(&self, baud: Option<Baud>) -> Option<(Baud, bool)> {
        let total = self.edges.len();
        let score = |&(baud, inverted): &(Baud, bool)| {
            let starts = [0, total / 2, total.saturating_sub(TRIAL_EDGES)].map(|start| start & !1);
            let trials = starts
                .into_iter()
                .flat_map(|at| self.uart(at..total.min(at + TRIAL_EDGES + 1), baud, inverted));
            let sound =
                trials.filter(|sighting| !sighting.damaged && Telegram::parse(&sighting.octets).is_ok());
            sound.map(|sighting| sighting.octets.len()).sum::<usize>()
        };
        let rates = Baud::ALL.into_iter().filter(|&rate| baud.is_none_or(|baud| baud == rate));
        let scored =
            rates.flat_map(|rate| [(rate, true), (rate, false)]).map(|tuning| (score(&tuning), tuning));
        let (best, tuning) = scored.max_by_key(|(score, _)| *score)?;
        (best > 0 || baud.is_some() && total > 0).then_some(tuning)
    }
}

pub struct Uart<'a> {
    edges: &'a [f64],
    /// The line is idle whenever the count of edges passed has this parity.
    idle_parity: usize,
    next: usize,
    bit_s: f64,
    framer: Framer,
}

impl Uart<'_> {
    /// Receives characters up to the next pause. It is false at the end of the signal.
    fn burst(&mut self) -> bool {
        let mut characters = 0;
        while let Some(&start) = self.edges.get(self.next) {
            let mut sample = |bit: u8| {
                let at = start + (f64::from(bit) + 0.5) * self.bit_s;
                self.next += self.edges[self.next..].iter().take_while(|&&edge| edge <= at).count();
                self.next % 2 == self.idle_parity
            };
            if sample(0) {
                continue;
            }
            let bits = (1..=10).fold(0u16, |bits, bit| bits | u16::from(sample(bit)) << (bit - 1));
            let damaged = bits >> 9 == 0 || (bits & 0x1ff).count_ones() % 2 == 1;
            self.framer.push(Octet {
                value: bits as u8,
                first: characters == 0,
                damaged,
                time_s: Some(start),
                ..Octet::default()
            });
            characters += 1;
            self.next += usize::from(self.next % 2 != self.idle_parity);
            // A reply leaves at least 11 idle bits.
            let pause = self.edges.get(self.next).is_some_and(|&next| next > start + 19.0 * self.bit_s);
            if pause || characters == LONGEST_BURST {
                return true;
            }
        }
        false
    }
}

impl Iterator for Uart<'_> {
    type Item = Sighting;

    fn next(&mut self) -> Option<Sighting> {
        loop {
            if let Some(sighting) = self.framer.next(false) {
                return Some(sighting);
            }
            if !self.burst() {
                return self.framer.next(true);
            }
        }
    }
}
