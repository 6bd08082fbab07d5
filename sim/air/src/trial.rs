//! Counting the gateware's frame errors.

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_wire::air::{Preamble, Rate};

use crate::{Iq, Modem, Path, SendError, bits_per_chip_db};

/// So many different PSDUs take turns, which saves simulating the transmitter for every frame.
const PSDUS: usize = 8;

/// A Monte Carlo experiment: frames from the gateware transmitter, over a [`Path`], into the gateware
/// receiver. Each frame has an unknown start and phase, a level from 60 to 600, and its crystal error
/// in either direction.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// The PSDU's rate.
    pub rate: Rate,
    /// The preamble.
    pub preamble: Preamble,
    /// The PSDU's length.
    pub octets: usize,
    /// Eb/N0 in dB, of the PSDU's bits.
    pub ebn0_db: f64,
    /// How far the two crystals are apart.
    pub ppm: f64,
    /// See [`Path::delay_spread_ns`].
    pub delay_spread_ns: f64,
}

/// How the frames of a [`Trial`] fared.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Tally {
    /// Frames sent.
    pub frames: u32,
    /// Those whose header was not received.
    pub missed: u32,
    /// Those that came with wrong or missing octets.
    pub damaged: u32,
}

impl Tally {
    /// The share of frames that did not arrive intact.
    pub fn error_rate(&self) -> f64 {
        f64::from(self.missed + self.damaged) / f64::from(self.frames.max(1))
    }
}

impl Trial {
    /// The standard's conditions: 1024 octets and 50 ppm, with the shortest preamble that the rate has.
    pub fn new(rate: Rate, ebn0_db: f64) -> Self {
        let preamble = if rate == Rate::M1 { Preamble::Long } else { Preamble::Short };
        Self { rate, preamble, octets: 1024, ebn0_db, ppm: 50.0, delay_spread_ns: 0.0 }
    }

    /// Sends so many frames.
    pub fn run(&self, modem: &mut Modem, frames: u32, seed: u64) -> Result<Tally, SendError> {
        let rng = &mut Pcg64Mcg::seed_from_u64(seed);
        let mut sent = Vec::new();
        let mut tally = Tally { frames, ..Tally::default() };
        for n in 0..frames as usize {
            if n < PSDUS {
                let psdu: Vec<u8> = rng.random_iter().take(self.octets).collect();
                sent.push((modem.modulate(self.rate, self.preamble, &psdu)?, psdu));
            }
            let (samples, psdu) = &sent[n % PSDUS];
            let snr_db = self.ebn0_db + bits_per_chip_db(self.rate);
            // Where noise is the louder, it is the noise that must fit the converter.
            let level =
                60.0 * 10f32.powf(rng.random()) / (1.0 + 4.0 / 10f32.powf(snr_db as f32 / 10.0)).sqrt();
            let path = Path { delay_spread_ns: self.delay_spread_ns, ..Path::white(level, snr_db) }
                .off_by(if rng.random() { self.ppm } else { -self.ppm });
            let before = path.silence(rng.random_range(440..880), rng);
            for value in before.chain(path.carry(samples, rng)).chain(path.silence(176, rng)) {
                modem.tick(Iq::convert(value));
            }
            match modem.frames().last() {
                Some(frame) => tally.damaged += u32::from(frame.psdu != *psdu),
                None => tally.missed += 1,
            }
        }
        Ok(tally)
    }
}
