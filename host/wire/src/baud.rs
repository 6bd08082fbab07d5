//! The bit rates of RS-485 PROFIBUS.

use core::fmt;

use crate::Span;

/// One of the ten standard bit rates. Each is a whole number of 48 MHz clocks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[allow(missing_docs)]
pub enum Baud {
    K9_6,
    K19_2,
    K45_45,
    K93_75,
    K187_5,
    K500,
    M1_5,
    M3,
    M6,
    M12,
}

impl Baud {
    /// Every rate, slowest first.
    pub const ALL: [Self; 10] = {
        use Baud::*;
        [K9_6, K19_2, K45_45, K93_75, K187_5, K500, M1_5, M3, M6, M12]
    };

    /// Bus clocks in one bit.
    pub const fn clocks_per_bit(self) -> u16 {
        [5000, 2500, 1056, 512, 256, 96, 32, 16, 8, 4][self as usize]
    }

    /// The length of one bit.
    pub const fn bit_time(self) -> Span {
        Span::clocks(self.clocks_per_bit() as u64)
    }

    /// The rate in bit/s.
    pub fn bits_per_second(self) -> f64 {
        48e6 / f64::from(self.clocks_per_bit())
    }

    /// The rate as a network file writes it, such as `1.5M`.
    pub const fn name(self) -> &'static str {
        ["9.6k", "19.2k", "45.45k", "93.75k", "187.5k", "500k", "1.5M", "3M", "6M", "12M"][self as usize]
    }
}

impl fmt::Display for Baud {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (number, prefix) = self.name().split_at(self.name().len() - 1);
        write!(f, "{number} {prefix}bit/s")
    }
}
