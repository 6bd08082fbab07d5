//! How often a damaged telegram passes for a good one, under independent bit errors.

use super::{binomial, choose};

/// What guards a telegram on a wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Check {
    /// A token's parity bits.
    Token,
    /// Parity and the FCS, over so many characters with the FCS itself.
    Frame(u32),
    /// A CRC of so many bits in place of both, over so many characters of ten bits, as Willig proposed.
    Crc {
        /// 8, 16 or 32.
        bits: u32,
        /// With the CRC's own.
        characters: u32,
    },
}

/// The probability that a telegram is damaged and passes, by its likeliest error pattern.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Undetected {
    /// By Willig's formula.
    pub published: f64,
    /// By counting the patterns that a receiver takes. `None` for a CRC, where that depends on the polynomial.
    pub counted: Option<f64>,
}

impl Check {
    /// At this bit error rate.
    pub fn undetected(self, ber: f64) -> Undetected {
        let falling = |n: u32| 24.0 * choose(n, 4);
        let pattern = |errors: u32, bits: u32| binomial(errors, bits, ber) / choose(bits, errors);
        match self {
            // Two errors among one address's data and parity bits. Ringspan also refuses the extension bit.
            Self::Token => Undetected {
                published: 168.0 / 1056.0 * binomial(2, 33, ber),
                counted: Some(2.0 * choose(9, 2) * pattern(2, 33)),
            },
            Self::Frame(l) => Undetected {
                published: binomial(4, 11 * l, ber) / 16.0 * f64::from(72 * l * l.saturating_sub(1))
                    / falling(11 * l),
                // Averaged over all data, two characters have 19 such patterns.
                counted: Some(19.0 * choose(l, 2) * pattern(4, 11 * l)),
            },
            Self::Crc { bits, characters: l } => {
                // Four errors within the CRC's width are always found.
                let near = f64::from((bits * 8 / 10).saturating_sub(3));
                let found = f64::from(8 * l) * near * (near - 1.0) * (near - 2.0) / falling(10 * l);
                Undetected {
                    published: binomial(4, 10 * l, ber) * (1.0 - found) / 2f64.powi(bits as i32),
                    counted: None,
                }
            }
        }
    }
}

#[test]
fn the_count_of_patterns_is_that_of_injecting_every_one() {
    use ringspan_wire::{Address, Frame, FunctionCode, Telegram};

    // Parity holds only if each of two characters has two of its nine bits flipped.
    let masks: Vec<u8> = (1..=u8::MAX).filter(|mask| mask.count_ones() <= 2).collect();
    let mut passed = 0;
    for [one, other] in (0..=u16::MAX).step_by(61).map(u16::to_le_bytes) {
        let (da, sa, data) =
            (Address::from_octet(1), Address::from_octet(2), [one, other].into_iter().collect());
        let sent = Frame { da, sa, fc: FunctionCode(0x43), dsap: None, ssap: None, data }.encode();
        for (first, second) in masks.iter().flat_map(|first| masks.iter().map(move |second| (first, second)))
        {
            let mut got = sent.clone();
            (got[7], got[8]) = (one ^ first, other ^ second);
            passed += u32::from(Telegram::parse(&got).is_ok());
        }
    }
    let (patterns, ber) = (f64::from(passed) / (0..=u16::MAX).step_by(61).len() as f64, 1e-9_f64);
    let counted = Check::Frame(2).undetected(ber).counted.unwrap() / ber.powi(4);
    assert!((patterns / counted - 1.0).abs() < 0.02, "{patterns} injected, {counted} counted");
}
