//! How a file stores a sample.

use std::path::Path;

use num_complex::Complex32;

/// I and then Q, without a header. Values are scaled so that full scale is 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    kind: Kind,
    /// Of one rail.
    octets: usize,
    big_endian: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Signed,
    Unsigned,
    Float,
}

impl Format {
    /// Signed 16-bit rails, the low octet first.
    pub const CS16: Self = Self { kind: Kind::Signed, octets: 2, big_endian: false };

    /// From a name such as `cs16`, or one of SigMF's such as `ci16_le`.
    pub fn parse(name: &str) -> Result<Self, &'static str> {
        let name = name.to_ascii_lowercase();
        let (kind, octets) = match name.strip_suffix("_le").or(name.strip_suffix("_be")).unwrap_or(&name) {
            "cs8" | "ci8" | "sc8" => (Kind::Signed, 1),
            "cs16" | "ci16" | "sc16" => (Kind::Signed, 2),
            "cs32" | "ci32" => (Kind::Signed, 4),
            "cu8" => (Kind::Unsigned, 1),
            "cu16" => (Kind::Unsigned, 2),
            "cu32" => (Kind::Unsigned, 4),
            "cf32" | "fc32" | "cfile" => (Kind::Float, 4),
            "cf64" | "fc64" => (Kind::Float, 8),
            _ => return Err("the formats are cs8, cs16, cs32, cu8, cu16, cu32, cf32 and cf64"),
        };
        Ok(Self { kind, octets, big_endian: name.ends_with("_be") })
    }

    /// The format that a file's extension names.
    pub fn of(path: &Path) -> Option<Self> {
        Self::parse(path.extension()?.to_str()?).ok()
    }

    /// Its `core:datatype`.
    pub fn sigmf_name(self) -> String {
        let order = [["", ""], ["_le", "_be"]][usize::from(self.octets > 1)][usize::from(self.big_endian)];
        format!("c{}{}{order}", ["i", "u", "f"][self.kind as usize], 8 * self.octets)
    }

    /// The octets of I and Q together.
    pub fn sample_octets(self) -> usize {
        2 * self.octets
    }

    /// Reads one sample. A value that is not finite counts as zero.
    pub fn decode(self, sample: &[u8]) -> Complex32 {
        let rail = |octets: &[u8]| {
            let append = |word: u64, octet: &u8| word << 8 | u64::from(*octet);
            let word =
                if self.big_endian { octets.iter().fold(0, append) } else { octets.iter().rfold(0, append) };
            let at_top = word << (64 - 8 * self.octets);
            let value = match (self.kind, self.octets) {
                (Kind::Float, 4) => f32::from_bits(word as u32),
                (Kind::Float, _) => f64::from_bits(word) as f32,
                (Kind::Signed, _) => at_top as i64 as f32 / -(i64::MIN as f32),
                (Kind::Unsigned, _) => (at_top ^ 1 << 63) as i64 as f32 / -(i64::MIN as f32),
            };
            if value.is_finite() { value } else { 0.0 }
        };
        Complex32::new(rail(&sample[..self.octets]), rail(&sample[self.octets..]))
    }

    /// Appends one sample.
    pub fn encode(self, sample: Complex32, out: &mut Vec<u8>) {
        for value in [sample.re, sample.im] {
            let half = 2f64.powi(8 * self.octets as i32 - 1);
            let whole = (f64::from(value) * half).round().clamp(-half, half - 1.0);
            let word = match (self.kind, self.octets) {
                (Kind::Float, 4) => value.to_bits().into(),
                (Kind::Float, _) => f64::from(value).to_bits(),
                (Kind::Signed, _) => whole as i64 as u64,
                (Kind::Unsigned, _) => (whole + half) as u64,
            };
            if self.big_endian {
                out.extend(&word.to_be_bytes()[8 - self.octets..]);
            } else {
                out.extend(&word.to_le_bytes()[..self.octets]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_format_has_the_octets_that_sdr_tools_write() {
        let sample = Complex32::new(0.5, -0.25);
        for (name, octets) in [
            ("ci8", "40e0"),
            ("cu8", "c060"),
            ("ci16_le", "004000e0"),
            ("ci16_be", "4000e000"),
            ("cu16_le", "00c00060"),
            ("ci32_le", "00000040000000e0"),
            ("cf32_le", "0000003f000080be"),
            ("cf64_be", "3fe0000000000000bfd0000000000000"),
        ] {
            let (format, mut encoded) = (Format::parse(name).unwrap(), Vec::new());
            format.encode(sample, &mut encoded);
            assert_eq!(hex::encode(&encoded), octets);
            assert_eq!(format.decode(&encoded), sample);
            assert_eq!(format.sigmf_name(), name);
        }
    }
}
