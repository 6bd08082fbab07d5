//! What a block code can do at best.

/// A block code, which may not exist.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Code {
    /// n.
    pub length: u32,
    /// k.
    pub data_bits: u32,
}

impl Code {
    /// The share of its bits that carry data.
    pub fn rate(self) -> f64 {
        f64::from(self.data_bits) / f64::from(self.length)
    }
}

/// The highest rate that the Hamming bound allows for a code of at most `longest` bits that corrects so many errors.
pub fn best_code(longest: u32, errors: u32) -> Option<Code> {
    let codes = (1..=longest).filter_map(|length| {
        let patterns: f64 = (0..=errors).map(|count| super::choose(length, count).round()).sum();
        let data_bits = length.checked_sub(patterns.log2().ceil() as u32).filter(|&bits| bits > 0)?;
        Some(Code { length, data_bits })
    });
    codes.max_by(|one, other| one.rate().total_cmp(&other.rate()))
}

#[test]
fn the_perfect_codes_meet_the_bound() {
    assert_eq!(best_code(7, 1), Some(Code { length: 7, data_bits: 4 }));
    assert_eq!(best_code(23, 3), Some(Code { length: 23, data_bits: 12 }));
    assert_eq!(best_code(2, 1), None);
}
