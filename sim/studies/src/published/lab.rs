//! The set-up of the thesis's chapter 7, run once for each choice of parameters.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, OnceLock};

use rayon::prelude::*;
use ringspan_model::overall_delay;
use ringspan_plan::Network;
use ringspan_wire::Span;

use super::SEED;
use crate::{Error, simulate};

pub const STATION_COUNTS: [u8; 6] = [2, 4, 8, 12, 16, 20];
/// The thesis's runs take 3600 s.
pub const SECONDS: u64 = 120;
/// All 25 tunings of the ring run for this long, and the best few for the whole time.
pub const TRIAL_SECONDS: u64 = 12;
pub const FINALISTS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Errors {
    Independent,
    Gilbert,
    SemiMarkov,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    /// Ttr in ms, and G.
    Ring(u8, u8),
    /// A policy, and k.
    Polled(&'static str, u8),
}

/// A channel, the low-priority load in per cent, and the number of stations.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Plant(pub Errors, pub u8, pub u8);

#[derive(Clone, Copy, Default)]
pub struct Outcome {
    pub delay_ms: f64,
    pub low_share: f64,
    pub failed: f64,
    pub confirms: f64,
    pub relayed_polls: f64,
    pub answered_relayed_polls: f64,
}

type Key = (Plant, Access, u64);

#[derive(Default)]
pub struct Lab {
    outcomes: Mutex<HashMap<Key, Arc<OnceLock<Outcome>>>>,
    /// The first fault, which the set-ups here should never have.
    fault: Mutex<Option<Error>>,
}

fn run((Plant(errors, low, stations), access, seconds): Key) -> Result<Outcome, Error> {
    let errors = match errors {
        Errors::Independent => "ber = 0.00037, packet_loss = 0.1099",
        Errors::Gilbert => {
            "model = 'gilbert-elliott', good = 11514.1, bad = 114.8, bad_ber = 0.0375, packet_loss = { good = 21.74, bad = 2.68 }"
        }
        Errors::SemiMarkov => {
            "model = 'semi-markov', good = 11514.1, good_cov = 57.775, bad = 114.8, bad_cov = 2.341, bad_ber = 0.0375, \
             packet_loss = { good = 21.74, good_cov = 15.9, bad = 2.68, bad_cov = 1.848 }"
        }
    };
    let access = match access {
        Access::Ring(ttr, gap_factor) => format!(
            "ttr = '{ttr}ms'\ngap_factor = {gap_factor}\nslot_time = '400us'\nmin_tsdr = '100us'\nretries = 15"
        ),
        Access::Polled(policy, slots) => {
            format!(
                "polling = {{ policy = '{policy}', slots = {slots}, registration = 'off' }}\n[[card]]\nname = 'base'\nports = 'air'"
            )
        }
    };
    let text = format!(
        "[[segment]]\nname = 'air'\nabstract_radio = {{ rate = '2M', head_bits = 384 }}\nerrors = {{ {errors}, per_link = true }}
         load = {{ masters = {stations}, improved = true, low = {} }}\n{access}",
        f64::from(low) / 100.0
    );
    let simulation = simulate(&Network::parse(&text, ".".as_ref())?, SEED, Span::millis(1000 * seconds))?;
    let (loads, base) =
        (simulation.loads(), simulation.base_station(0).map(|base| base.statistics()).unwrap_or_default());
    let failed = loads.iter().flat_map(|load| load.failed).sum::<u64>() as f64;
    // A master that never got to send would otherwise make a bad ring look good.
    let everybody = loads.iter().all(|load| load.delays.count() > 0);
    Ok(Outcome {
        delay_ms: overall_delay(&loads)
            .filter(|_| everybody)
            .map_or(f64::INFINITY, |delay| 1e3 * delay.seconds()),
        low_share: simulation.traffic().map(|traffic| traffic.low_priority.seconds()).sum::<f64>()
            / seconds as f64,
        failed,
        confirms: failed + loads.iter().flat_map(|load| load.confirmed).sum::<u64>() as f64,
        relayed_polls: base.relayed_polls as f64,
        answered_relayed_polls: base.answered_relayed_polls as f64,
    })
}

impl Lab {
    fn outcome_after(&self, key: Key) -> Outcome {
        let place = self
            .outcomes
            .lock()
            .map(|mut outcomes| outcomes.entry(key).or_default().clone())
            .unwrap_or_default();
        *place.get_or_init(|| {
            run(key).unwrap_or_else(|error| {
                if let Ok(mut fault) = self.fault.lock() {
                    fault.get_or_insert(error);
                }
                Outcome::default()
            })
        })
    }

    pub fn outcome(&self, plant: Plant, access: Access) -> Outcome {
        self.outcome_after((plant, access, SECONDS))
    }

    pub fn delay(&self, plant: Plant, policy: &'static str, slots: u8) -> f64 {
        self.outcome(plant, Access::Polled(policy, slots)).delay_ms
    }

    /// The delay of the ring with the best of the thesis's 25 tunings.
    pub fn ring_delay(&self, plant: Plant) -> f64 {
        let tunings =
            [5, 10, 15, 20, 40].map(|ttr| [1, 2, 4, 6, 8].map(|gap_factor| Access::Ring(ttr, gap_factor)));
        let trial = |&access| (self.outcome_after((plant, access, TRIAL_SECONDS)).delay_ms, access);
        let mut trials: Vec<_> = tunings.as_flattened().par_iter().map(trial).collect();
        trials.sort_by(|one, other| one.0.total_cmp(&other.0));
        least(&trials[..FINALISTS], |(_, access)| self.outcome(plant, access).delay_ms)
    }

    pub fn finish(self) -> Result<(), Error> {
        self.fault.into_inner().ok().flatten().map_or(Ok(()), Err)
    }
}

/// The least, the greatest and the mean of something, worked out on all cores.
pub fn least<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> f64 {
    items.par_iter().map(|&item| of(item)).reduce(|| f64::INFINITY, f64::min)
}

pub fn greatest<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> f64 {
    -least(items, |item| -of(item))
}

pub fn mean<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> f64 {
    items.par_iter().map(|&item| of(item)).collect::<Vec<_>>().iter().sum::<f64>() / items.len() as f64
}
