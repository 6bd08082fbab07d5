//! The set-up of the thesis's chapter 7, run once for each choice of parameters.

use std::collections::HashMap;
use std::fmt;
use std::sync::{Arc, Mutex, OnceLock};

use rayon::prelude::*;
use ringspan_model::{Observer, Seen};
use ringspan_plan::Network;
use ringspan_wire::polling::{BASE, Control, Kind};
use ringspan_wire::{Address, Span, Telegram};

use super::SEED;
use crate::{Error, observe};

pub const STATION_COUNTS: [u8; 6] = [2, 4, 8, 12, 16, 20];
pub const SLOTS: [u8; 4] = [1, 2, 4, 6];
/// The thesis's runs take 3600 s. Shorter ones overstate the greatest of many percentiles, and the ring's most.
pub const RING_SECONDS: u64 = 600;
pub const POLLED_SECONDS: u64 = 300;
pub const TRIAL_SECONDS: u64 = 20;
/// Before all these, so that a ring can form. One that is loaded from the start is saturated before it is whole.
const IDLE_SECONDS: u64 = 5;

/// The thesis does not say which frames step a link's chains. Its results say that only the link's own do: round
/// robin is much slower under bursts than without, and poll relaying helps. Neither holds if all frames step them.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Errors {
    Independent,
    Gilbert,
    SemiMarkov,
    /// The other reading, in which a burst is over within a round of polls.
    GilbertByAllFrames,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Access {
    /// Ttr in ms, and G.
    Ring(u8, u8),
    /// A policy, and k.
    Polled(&'static str, u8),
}

impl fmt::Display for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Ring(ttr, gap_factor) => write!(f, "Ttr = {ttr} ms and G = {gap_factor}"),
            Self::Polled(policy, slots) => write!(f, "{policy} with k = {slots}"),
        }
    }
}

/// A channel, the low-priority load in per cent, and the number of stations.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Plant(pub Errors, pub u8, pub u8);

#[derive(Clone, Copy, Default)]
pub struct Outcome {
    /// The greatest of the stations' 99th percentiles, and their median.
    pub delay_ms: f64,
    median_delay_ms: f64,
    pub low_share: f64,
    pub mean_members: f64,
    pub failed: f64,
    pub confirms: f64,
    pub relayed_polls: f64,
    pub answered_relayed_polls: f64,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Run {
    plant: Plant,
    access: Access,
    seconds: u64,
    seed: u64,
}

#[derive(Default)]
pub struct Lab {
    outcomes: Mutex<HashMap<Run, Arc<OnceLock<Outcome>>>>,
    /// The first fault, which the set-ups here should never have.
    fault: OnceLock<Error>,
}

/// Counts the relayed polls that their targets answer, whether or not the base station learns of it.
#[derive(Default)]
struct Relays {
    polled: Option<Address>,
    answered: u64,
}

impl Observer for Relays {
    fn seen(&mut self, seen: &Seen<'_>) {
        let Some(Telegram::Frame(frame)) = seen.telegram else { return };
        let control = Control::of(frame);
        // The relay's report has the target in its SA field too.
        let is_report = control.is_some_and(|it| it.kind == Kind::Executed);
        self.answered += u64::from(self.polled == Some(frame.sa) && !is_report);
        self.polled = control.filter(|it| it.kind == Kind::Explicit && it.sa != BASE).map(|it| it.da);
    }
}

impl Errors {
    fn keys(self) -> String {
        let (bits, losses) = ("good = 11514.1, bad = 114.8, bad_ber = 0.0375", "good = 21.74, bad = 2.68");
        let gilbert = format!("model = 'gilbert-elliott', {bits}, packet_loss = {{ {losses} }}");
        match self {
            Self::Independent => "ber = 0.00037, packet_loss = 0.1099".into(),
            Self::Gilbert => gilbert + ", steps = 'own-frames'",
            Self::GilbertByAllFrames => gilbert,
            Self::SemiMarkov => format!(
                "model = 'semi-markov', {bits}, good_cov = 57.775, bad_cov = 2.341, steps = 'own-frames', \
                 packet_loss = {{ {losses}, good_cov = 15.9, bad_cov = 1.848 }}"
            ),
        }
    }
}

impl Run {
    fn network(self) -> Result<Network, Error> {
        let Plant(errors, low, stations) = self.plant;
        let (to, access) = match self.access {
            // A master outside the ring takes no data, yet the thesis has hardly a negative confirm. So its ring's
            // requests went to a passive station, as in its chapter 5. Its station delay comes before replies only.
            Access::Ring(ttr, gap_factor) => (
                "slaves",
                format!(
                    "ttr = '{ttr}ms'\ngap_factor = {gap_factor}\nslot_time = '400us'\nretries = 15
                     min_tsdr = '100us'\nidle_after_token = 33\nidle_after_reply = 33
                     [[slave]]\naddress = 126\nsegment = 'air'"
                ),
            ),
            Access::Polled(policy, slots) => (
                "stations",
                format!(
                    "polling = {{ policy = '{policy}', slots = {slots}, registration = 'off' }}
                     [[card]]\nname = 'base'\nports = 'air'"
                ),
            ),
        };
        let (errors, low) = (errors.keys(), f64::from(low) / 100.0);
        let text = format!(
            "[[segment]]\nname = 'air'\nabstract_radio = {{ rate = '2M', head_bits = 384 }}
             errors = {{ {errors}, per_link = true }}
             load = {{ masters = {stations}, improved = true, low = {low}, to = '{to}', start = '{IDLE_SECONDS}s' }}
             {access}"
        );
        Ok(Network::parse(&text, ".".as_ref())?)
    }

    fn outcome(self) -> Result<Outcome, Error> {
        let (time, mut relays) = (Span::millis(1000 * (IDLE_SECONDS + self.seconds)), Relays::default());
        let simulation = observe(&self.network()?, self.seed, time, &mut relays)?;
        let loads = simulation.loads();
        let failed = loads.iter().flat_map(|load| load.failed).sum::<u64>() as f64;
        // A master that never got to send would otherwise make a bad ring look good.
        let delays = loads.iter().map(|load| load.delays.quantile(0.99));
        let mut delays: Vec<f64> =
            delays.map(|it| it.map_or(f64::INFINITY, |it| 1e3 * it.seconds())).collect();
        delays.sort_by(f64::total_cmp);
        Ok(Outcome {
            delay_ms: delays[delays.len() - 1],
            median_delay_ms: delays[delays.len() / 2],
            low_share: simulation.traffic().map(|it| it.low_priority.seconds()).sum::<f64>()
                / self.seconds as f64,
            mean_members: simulation.rings()[0].mean_members(),
            failed,
            confirms: failed + loads.iter().flat_map(|load| load.confirmed).sum::<u64>() as f64,
            relayed_polls: simulation.base_station(0).map_or(0, |base| base.statistics().relayed_polls)
                as f64,
            answered_relayed_polls: relays.answered as f64,
        })
    }
}

impl Lab {
    fn run(&self, run: Run) -> Outcome {
        let place = self
            .outcomes
            .lock()
            .map(|mut outcomes| outcomes.entry(run).or_default().clone())
            .unwrap_or_default();
        *place.get_or_init(|| {
            run.outcome().unwrap_or_else(|error| {
                _ = self.fault.set(error);
                Outcome::default()
            })
        })
    }

    /// The beginning of [`Lab::outcome`]'s run.
    pub fn trial(&self, plant: Plant, access: Access) -> Outcome {
        self.run(Run { plant, access, seconds: TRIAL_SECONDS, seed: SEED })
    }

    pub fn seeded(&self, plant: Plant, access: Access, seed: u64) -> Outcome {
        let seconds = if let Access::Ring(..) = access { RING_SECONDS } else { POLLED_SECONDS };
        self.run(Run { plant, access, seconds, seed })
    }

    pub fn outcome(&self, plant: Plant, access: Access) -> Outcome {
        self.seeded(plant, access, SEED)
    }

    pub fn delay(&self, plant: Plant, policy: &'static str, slots: u8) -> f64 {
        self.outcome(plant, Access::Polled(policy, slots)).delay_ms
    }

    /// What has the least delay. Trials choose one of each group for a whole run; they go by the median station, as
    /// the worst one of so short a run is mostly chance.
    pub fn best<const N: usize>(&self, plant: Plant, groups: &[[Access; N]]) -> Access {
        let chosen = |group: &[Access; N]| lowest(group, |it| self.trial(plant, it).median_delay_ms);
        let finalists: Vec<Access> = groups.par_iter().map(chosen).collect();
        lowest(&finalists, |it| self.outcome(plant, it).delay_ms)
    }

    /// The best of the thesis's 25 tunings.
    pub fn best_ring(&self, plant: Plant) -> Access {
        self.best(plant, &[5, 10, 15, 20, 40].map(|ttr| [1, 2, 4, 6, 8].map(|it| Access::Ring(ttr, it))))
    }

    pub fn ring_delay(&self, plant: Plant) -> f64 {
        self.outcome(plant, self.best_ring(plant)).delay_ms
    }

    pub fn finish(self) -> Result<(), Error> {
        self.fault.into_inner().map_or(Ok(()), Err)
    }
}

/// Something for each item, worked out on all cores.
fn each<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> Vec<f64> {
    items.par_iter().map(|&item| of(item)).collect()
}

/// The first item for which it is least. There must be one.
pub fn lowest<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> T {
    let values = each(items, of);
    items[(0..items.len()).min_by(|&one, &other| values[one].total_cmp(&values[other])).unwrap_or(0)]
}

pub fn least<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> f64 {
    each(items, of).into_iter().fold(f64::INFINITY, f64::min)
}

pub fn greatest<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> f64 {
    -least(items, |item| -of(item))
}

pub fn mean<T: Copy + Sync>(items: &[T], of: impl Fn(T) -> f64 + Sync) -> f64 {
    each(items, of).iter().sum::<f64>() / items.len() as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_relayed_poll_is_answered_as_often_as_two_hops_succeed() {
        let ours =
            Lab::default().trial(Plant(Errors::Independent, 10, 20), Access::Polled("poll-relaying", 1));
        let hop = (1.0 - 0.1099) * (1.0 - 0.00037_f64).powi(48);
        let share = ours.answered_relayed_polls / ours.relayed_polls;
        assert!((share - hop * hop).abs() < 0.05, "{share} of {}", ours.relayed_polls);
    }
}
