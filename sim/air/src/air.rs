//! The medium between running radios.

use num_complex::Complex32;
use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_wire::{Span, Time};

use crate::signal::{CARRIER_HZ, Iq, Noise, SAMPLE_RATE, TX_RMS, interpolate, noise_for, phasor, turns};

/// Clocks are counted in 2^-32 of a sample, and shown in 1500ths, which is what [`Time`] resolves.
const SAMPLE: f64 = (1u64 << 32) as f64;
const TICKS: u64 = 1500;
/// The front end's own noise on each rail.
const NOISE_FLOOR: f32 = 16.0;
/// Louder signals would clip. Higher ratios are reached with less noise.
const LOUDEST: f32 = 900.0;

/// Radios that hear each other equally well, over white noise, while they are on one channel and in range.
///
/// Each radio has a crystal of its own, which sets both its sample clock and its carrier.
pub struct Air {
    radios: Vec<Radio>,
    rng: Pcg64Mcg,
    noise: Noise,
    noise_rms: f32,
    gain: f32,
}

struct Radio {
    next_edge: u128,
    period: u64,
    carrier_phase: u64,
    /// The carrier's error, as phase for each tick.
    carrier_step: u64,
    /// The last samples sent, the oldest first.
    sent: [Complex32; 4],
    /// Edges until `sent` is all silence.
    audible: u8,
    channel: u8,
    /// The radios that it cannot hear.
    out_of_range: Vec<usize>,
    /// Of its path to all others, as an amplitude.
    fading: f32,
}

impl Radio {
    fn ticks(&self) -> u64 {
        ((self.next_edge * u128::from(TICKS)) >> 32) as u64
    }

    fn carrier(&self, ticks: u64) -> u64 {
        self.carrier_phase.wrapping_add(self.carrier_step.wrapping_mul(ticks))
    }
}

impl Air {
    /// An empty channel. `snr_db` is Ec/N0: the ratio of signal to noise in 11 MHz.
    pub fn new(seed: u64, snr_db: f64) -> Self {
        let mut rng = Pcg64Mcg::seed_from_u64(seed);
        let level = (NOISE_FLOOR / noise_for(snr_db)).min(LOUDEST);
        Self {
            radios: Vec::new(),
            noise: Noise::new(rng.random()),
            rng,
            noise_rms: (level * noise_for(snr_db)).min(NOISE_FLOOR),
            gain: level / TX_RMS,
        }
    }

    /// Adds a radio whose crystal is `ppm` fast, and returns its number, counted from 0. Its clock and
    /// carrier start at random phases.
    pub fn add_radio(&mut self, ppm: f64) -> usize {
        let error = ppm * 1e-6;
        self.radios.push(Radio {
            next_edge: self.rng.random::<u32>().into(),
            period: (SAMPLE / (1.0 + error)) as u64,
            carrier_phase: self.rng.random(),
            carrier_step: turns(error * CARRIER_HZ / SAMPLE_RATE / TICKS as f64),
            sent: Default::default(),
            audible: 0,
            channel: 0,
            out_of_range: Vec::new(),
            fading: 1.0,
        });
        self.radios.len() - 1
    }

    /// Moves a radio to a channel. All start on the same one, and different ones do not disturb each other.
    #[inline]
    pub fn tune(&mut self, radio: usize, channel: u8) {
        self.radios[radio].channel = channel;
    }

    /// Brings two radios into each other's range, as all are at first, or takes them out of it.
    pub fn set_range(&mut self, first: usize, second: usize, in_range: bool) {
        for (listener, sender) in [(first, second), (second, first)] {
            let unheard = &mut self.radios[listener].out_of_range;
            unheard.retain(|&other| other != sender);
            unheard.extend((!in_range).then_some(sender));
        }
    }

    /// Weakens all that a radio sends and hears, but not its noise.
    pub fn fade(&mut self, radio: usize, db: f64) {
        self.radios[radio].fading = 10f64.powf(-db / 20.0) as f32;
    }

    /// When the radio's clock next rises.
    #[inline]
    pub fn next_edge(&self, radio: usize) -> Time {
        Time::ZERO + Span::SAMPLE / TICKS * self.radios[radio].ticks()
    }

    /// Passes that edge: takes what the radio sends, and gives what it hears of the others. Call it
    /// for all radios in the order of their edges.
    #[inline]
    pub fn exchange(&mut self, radio: usize, sent: Option<Iq>) -> Iq {
        let listener = &self.radios[radio];
        let mut heard = self.noise.sample() * self.noise_rms;
        let reaches = |&(n, other): &(usize, &Radio)| {
            other.audible > 0
                && n != radio
                && other.channel == listener.channel
                && !listener.out_of_range.contains(&n)
        };
        for (_, sender) in self.radios.iter().enumerate().filter(reaches) {
            // From 0 at the sender's last edge to 1 at its next.
            let ahead = sender.next_edge.wrapping_sub(listener.next_edge) as i64;
            let x = 1.0 - ahead as f32 / SAMPLE as f32;
            let ticks = listener.ticks();
            let turn = phasor(sender.carrier(ticks).wrapping_sub(listener.carrier(ticks)));
            heard += interpolate(sender.sent, x.clamp(-0.5, 1.5))
                * turn
                * (self.gain * sender.fading * listener.fading);
        }
        let own = &mut self.radios[radio];
        own.next_edge += u128::from(own.period);
        if sent.is_some() || own.audible > 0 {
            own.audible = if sent.is_some() { 4 } else { own.audible - 1 };
            own.sent = [own.sent[1], own.sent[2], own.sent[3], sent.unwrap_or_default().value()];
        }
        Iq::convert(heard)
    }
}

#[test]
fn a_radio_is_heard_only_on_its_channel_and_in_range() {
    let loud = |air: &mut Air| {
        let mut last = Iq::default();
        for _ in 0..10 {
            air.exchange(0, Some(Iq { i: 1400, q: 0 }));
            last = air.exchange(1, None);
        }
        last.value().norm() > 200.0
    };
    let mut air = Air::new(1, 40.0);
    let [near, far] = [air.add_radio(0.0), air.add_radio(0.0)];
    assert!(loud(&mut air));
    air.tune(far, 6);
    assert!(!loud(&mut air));
    air.tune(near, 6);
    air.set_range(near, far, false);
    assert!(!loud(&mut air));
    air.set_range(far, near, true);
    assert!(loud(&mut air));
}
