//! A second transmitter, straight from the standard's formulas, that can also break its rules.

use std::f32::consts::PI;

use ringspan_air::{Complex32, Iq};
use ringspan_wire::air::{Preamble, Rate};

const BARKER: [f32; 11] = [1., -1., 1., 1., -1., 1., 1., 1., -1., -1., -1.];

/// A frame before modulation.
pub struct Ppdu {
    pub rate: Rate,
    pub preamble: Preamble,
    /// y[-1] to y[-7].
    pub seed: [bool; 7],
    /// SIGNAL, SERVICE and LENGTH.
    pub header: [u8; 4],
    /// Flipped in the header's CRC.
    pub crc_damage: u16,
    pub psdu: Vec<u8>,
}

impl Ppdu {
    pub fn new(rate: Rate, preamble: Preamble, psdu: &[u8]) -> Self {
        let micros = (8.0 * psdu.len() as f64 / rate.mbps()).ceil() as usize;
        let extension = rate == Rate::M11 && 11 * micros - 8 * psdu.len() >= 8;
        let header =
            [(rate.mbps() * 10.0) as u8, u8::from(extension) << 7, micros as u8, (micros >> 8) as u8];
        let seed = if preamble == Preamble::Long { b"1101100" } else { b"0011011" };
        Self {
            rate,
            preamble,
            seed: seed.map(|digit| digit == b'1'),
            header,
            crc_damage: 0,
            psdu: psdu.to_vec(),
        }
    }

    pub fn chips(&self) -> Vec<Complex32> {
        let crc = crc::Crc::<u16>::new(&crc::CRC_16_IBM_SDLC).checksum(&self.header) ^ self.crc_damage;
        let (preamble, header_rate) = match self.preamble {
            Preamble::Long => ([&[0xFF; 16][..], &[0xA0, 0xF3]].concat(), Rate::M1),
            Preamble::Short => ([&[0x00; 7][..], &[0xCF, 0x05]].concat(), Rate::M2),
        };
        let header = [&self.header[..], &crc.to_le_bytes()].concat();
        let mut history = self.seed;
        let mut scramble = |bit: bool| {
            let sent = bit ^ history[3] ^ history[6];
            history.rotate_right(1);
            history[0] = sent;
            usize::from(sent)
        };
        let (mut chips, mut p1) = (Vec::new(), 0);
        let turn = |quarters: usize| Complex32::I.powu(quarters as u32 % 4);
        for (octets, rate) in [(&preamble, Rate::M1), (&header, header_rate), (&self.psdu, self.rate)] {
            let plain = octets.iter().flat_map(|octet| (0..8).map(move |bit| octet >> bit & 1 == 1));
            let bits: Vec<usize> = plain.map(&mut scramble).collect();
            for (number, d) in bits.chunks(1 << rate as usize).enumerate() {
                p1 += if rate == Rate::M1 { 2 * d[0] } else { [[0, 1], [3, 2]][d[0]][d[1]] };
                let [p2, p3, p4] = match rate {
                    Rate::M1 | Rate::M2 => {
                        chips.extend(BARKER.map(|sign| turn(p1) * sign));
                        continue;
                    }
                    Rate::M5_5 => [1 + 2 * d[2], 0, 2 * d[3]],
                    Rate::M11 => [2, 4, 6].map(|n| 2 * d[n] + d[n + 1]),
                };
                p1 += 2 * (number % 2);
                let word = [p2 + p3 + p4, p3 + p4, p2 + p4, p4 + 2, p2 + p3, p3, p2 + 2, 0];
                chips.extend(word.map(|phase| turn(p1 + phase)));
            }
        }
        chips
    }

    /// At 44 MS/s, with a pulse that is a function of the time in chips.
    pub fn samples(&self, pulse: fn(f32) -> f32) -> Vec<Iq> {
        let chips = self.chips();
        let taps: Vec<f32> = (0..32).map(|n| 1000.0 * pulse((n as f32 - 15.5) / 4.0)).collect();
        let mut sum = vec![Complex32::ZERO; 4 * chips.len() + taps.len()];
        for (n, chip) in chips.iter().enumerate() {
            sum[4 * n..].iter_mut().zip(&taps).for_each(|(sum, tap)| *sum += chip * tap);
        }
        sum.into_iter().map(Iq::convert).collect()
    }
}

pub fn square(time: f32) -> f32 {
    f32::from(time.abs() < 0.5)
}

/// A square chip through a Gaussian filter of BT = 0.5, near enough.
pub fn gaussian(time: f32) -> f32 {
    (-time * time / (2.0 * 0.39 * 0.39)).exp()
}

pub fn raised_cosine(time: f32) -> f32 {
    (PI * time).sin() / (PI * time) * (0.35 * PI * time).cos() / (1.0 - (0.7 * time).powi(2))
}
