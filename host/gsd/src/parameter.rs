//! User parameters: their types, values and octets.

use std::fmt;
use std::ops::RangeInclusive;
use std::sync::Arc;

/// How a parameter lies in the octets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Field {
    /// Some bits of one octet.
    Bits {
        /// The lowest, 0 to 7.
        first: u8,
        /// The highest, `first` to 7.
        last: u8,
    },
    /// This many octets, the most significant first.
    Unsigned(u8),
    /// The same, in two's complement.
    Signed(u8),
}

impl Field {
    /// The octets that it touches.
    pub fn octets(self) -> usize {
        match self {
            Self::Bits { .. } => 1,
            Self::Unsigned(octets) | Self::Signed(octets) => octets.into(),
        }
    }

    /// The values that it can hold. A signed field also takes a bit pattern such as `0xffff`.
    pub fn range(self) -> RangeInclusive<i64> {
        match self {
            Self::Bits { first, last } => 0..=(2 << (last - first)) - 1,
            Self::Unsigned(octets) => 0..=(1 << (8 * octets)) - 1,
            Self::Signed(octets) => -(1 << (8 * octets - 1))..=(1 << (8 * octets)) - 1,
        }
    }

    fn write(self, value: i64, octets: &mut [u8]) {
        if let Self::Bits { first, .. } = self {
            let mask = (*self.range().end() as u8) << first;
            octets[0] = octets[0] & !mask | (value as u8) << first & mask;
        } else {
            octets[..self.octets()].copy_from_slice(&value.to_be_bytes()[8 - self.octets()..]);
        }
    }
}

/// The values that a parameter takes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allowed(pub Vec<RangeInclusive<i64>>);

impl Allowed {
    /// Whether the value is among them.
    pub fn contains(&self, value: i64) -> bool {
        self.0.iter().any(|range| range.contains(&value))
    }
}

impl fmt::Display for Allowed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let part = |range: &RangeInclusive<i64>| match (range.start(), range.end()) {
            (low, high) if low == high => low.to_string(),
            (low, high) => format!("{low} to {high}"),
        };
        f.write_str(&self.0.iter().map(part).collect::<Vec<_>>().join(", "))
    }
}

/// An ExtUserPrmData: something that the user can set.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Parameter {
    /// Its name.
    pub name: String,
    /// How it lies in the octets.
    pub field: Field,
    /// Its value unless the user sets it.
    pub default: i64,
    /// The values that it takes.
    pub allowed: Allowed,
    /// The vendor's names for its values.
    pub labels: Arc<[(i64, String)]>,
}

impl Parameter {
    /// The name of a value.
    pub fn label(&self, value: i64) -> Option<&str> {
        self.labels.iter().find(|(labelled, _)| *labelled == value).map(|(_, label)| label.as_str())
    }

    /// The named values that it takes. Parameters may share a list of names and allow only a part of it.
    pub fn choices(&self) -> impl Iterator<Item = (i64, &str)> {
        let labels = self.labels.iter().map(|(value, label)| (*value, label.as_str()));
        labels.filter(|(value, _)| self.allowed.contains(*value) || *value == self.default)
    }
}

/// The user parameter octets of a station or a module.
#[derive(Clone, Debug, Default)]
pub struct ParameterBlock {
    /// The constant octets, as long as the block.
    pub(crate) constants: Vec<u8>,
    /// Each parameter and its offset, which lies inside `constants`.
    pub(crate) placed: Vec<(usize, Arc<Parameter>)>,
}

impl ParameterBlock {
    /// The parameters, in the file's order.
    pub fn iter(&self) -> impl Iterator<Item = &Parameter> {
        self.placed.iter().map(|(_, parameter)| &**parameter)
    }

    /// The names by which they are set. Where a name repeats, the second is `name #2`.
    pub fn keys(&self) -> Vec<String> {
        crate::device::keys(self.iter().map(|parameter| parameter.name.as_str()))
    }

    /// The octets with every parameter at its default.
    pub fn defaults(&self) -> Vec<u8> {
        self.octets(&[])
    }

    /// The octets with some parameters, given by their place in the block, set.
    /// These are written last, because some files lay two parameters over the same bits.
    pub(crate) fn octets(&self, settings: &[(usize, i64)]) -> Vec<u8> {
        let mut octets = self.constants.clone();
        let defaults = self.iter().map(|parameter| parameter.default).enumerate();
        for (index, value) in defaults.chain(settings.iter().copied()) {
            let (offset, parameter) = &self.placed[index];
            parameter.field.write(value, &mut octets[*offset..]);
        }
        octets
    }
}
