//! For how much of each part of a run something held.

use std::ops::Range;

use ringspan_wire::{Span, Time};
use serde_json::{Value, json};

/// A run of any length has between half as many parts and this many.
const MOST_PARTS: usize = 2048;

#[derive(Clone)]
pub struct Shares {
    origin: Time,
    /// A part lasts two to this power of clocks.
    scale: u32,
    clocks: Box<[u64; MOST_PARTS]>,
}

impl Shares {
    pub fn new(origin: Time) -> Self {
        Self { origin, scale: 0, clocks: Box::new([0; MOST_PARTS]) }
    }

    /// The clocks from the origin to `at`, after making the parts long enough to reach it.
    fn reach(&mut self, at: Time) -> u64 {
        let clocks = (at.max(self.origin) - self.origin) / Span::CLOCK;
        while clocks >> self.scale >= MOST_PARTS as u64 {
            for part in 0..MOST_PARTS {
                self.clocks[part] = self.clocks.iter().skip(2 * part).take(2).sum();
            }
            self.scale += 1;
        }
        clocks
    }

    pub fn add(&mut self, during: Range<Time>) {
        let (mut from, to) = (self.reach(during.start), self.reach(during.end));
        while from < to {
            let part = from >> self.scale;
            let until = to.min((part + 1) << self.scale);
            self.clocks[part as usize] += until - from;
            from = until;
        }
    }

    /// A part's length in seconds, and a percentage for each. Only a whole part gives 100.
    pub fn into_json(mut self, now: Time) -> Value {
        let end = self.reach(now);
        let lengths = (0..end).step_by(1 << self.scale).map(|from| (end - from).min(1 << self.scale));
        let percents = lengths.zip(self.clocks.iter()).map(|(length, held)| (100 * held / length).min(100));
        json!({ "part": Span::clocks(1 << self.scale).seconds(), "percents": percents.collect::<Value>() })
    }
}

#[test]
fn one_clock_that_is_missing_from_an_hour_still_shows() {
    let at = |millis| Time::ZERO + Span::millis(millis);
    let mut shares = Shares::new(at(1000));
    shares.add(at(0)..at(1_801_000));
    shares.add(at(1_801_000) + Span::CLOCK..at(3_601_000));
    let json = shares.into_json(at(3_601_000));
    let (part, percents) = (json["part"].as_f64().unwrap(), json["percents"].as_array().unwrap());
    let short: Vec<usize> = (0..percents.len()).filter(|&part| percents[part] != 100).collect();
    assert_eq!((percents.len(), short), ((3600.0 / part).ceil() as usize, vec![(1800.0 / part) as usize]));
}
