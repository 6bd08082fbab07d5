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

    fn shift(self) -> u8 {
        if let Self::Bits { first, .. } = self { first } else { 0 }
    }

    /// A value with all of its bits set.
    fn ones(self) -> i64 {
        *self.range().end()
    }

    fn word(self, octets: &[u8]) -> i64 {
        octets[..self.octets()].iter().fold(0, |word, &octet| word << 8 | i64::from(octet))
    }

    /// Writes those bits of the value that are in `mask`.
    fn write(self, value: i64, mask: i64, octets: &mut [u8]) {
        let word = self.word(octets) & !(mask << self.shift()) | (value & mask) << self.shift();
        octets[..self.octets()].copy_from_slice(&word.to_be_bytes()[8 - self.octets()..]);
    }
}

/// The values that a parameter takes, as ranges that rise and do not overlap.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Allowed(pub Vec<RangeInclusive<i64>>);

impl Allowed {
    /// Whether the value is among them.
    pub fn contains(&self, value: i64) -> bool {
        crate::ranges::contain(&self.0, value)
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
    /// The bits that its values need. Some files put other parameters in the rest of its field.
    fn mask(&self) -> i64 {
        let ends = self.allowed.0.iter().flat_map(|range| [*range.start(), *range.end()]);
        let used = ends.fold(self.default, |used, end| used | end);
        u64::MAX.checked_shr(used.leading_zeros()).unwrap_or(0) as i64 & self.field.ones()
    }

    fn read(&self, octets: &[u8], mask: i64) -> i64 {
        let bits = self.field.word(octets) >> self.field.shift() & mask;
        let negative = matches!(self.field, Field::Signed(_)) && bits > self.field.ones() / 2;
        if negative && !self.allowed.contains(bits) { bits - self.field.ones() - 1 } else { bits }
    }

    /// Roughly the octets that it takes to print it with all of its values.
    pub(crate) fn listing_octets(&self) -> usize {
        const EACH: usize = 16;
        let labels: usize = self.labels.iter().map(|(_, label)| label.len() + EACH).sum();
        self.name.len() + labels + EACH * (4 + self.allowed.0.len())
    }

    /// Whether it is filled in with its module's slot, counted from 1, unless the user sets it.
    pub fn is_slot_number(&self) -> bool {
        self.name.eq_ignore_ascii_case("[SlotNumber]")
    }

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

    /// The parameters whose value in `octets` is not the default. Those beyond the end are left out.
    pub fn changes<'a>(&'a self, octets: &'a [u8]) -> impl Iterator<Item = (&'a Parameter, i64)> {
        let defaults = self.defaults();
        self.placed.iter().enumerate().filter_map(move |(index, (offset, parameter))| {
            let field = *offset..offset + parameter.field.octets();
            let shared =
                self.placed.iter().enumerate().any(|(other, (at, _))| other != index && field.contains(at));
            let mask = if shared { parameter.mask() } else { parameter.field.ones() };
            let value = parameter.read(octets.get(field.clone())?, mask);
            (value != parameter.read(&defaults[field], mask)).then_some((&**parameter, value))
        })
    }

    /// The octets with some parameters, given by their place in the block, set.
    /// These are written last, because some files lay two parameters over the same bits.
    pub(crate) fn octets(&self, settings: &[(usize, i64)]) -> Vec<u8> {
        let mut octets = self.constants.clone();
        for (offset, parameter) in &self.placed {
            parameter.field.write(parameter.default, parameter.field.ones(), &mut octets[*offset..]);
        }
        for &(index, value) in settings {
            let (offset, parameter) = &self.placed[index];
            parameter.field.write(value, parameter.mask(), &mut octets[*offset..]);
        }
        octets
    }
}
