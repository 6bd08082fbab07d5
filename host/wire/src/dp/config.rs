//! The configuration identifiers of Chk_Cfg and Get_Cfg.

use core::fmt;

/// How much cyclic data there is, in octets.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Sizes {
    /// From slave to master.
    pub inputs: usize,
    /// From master to slave.
    pub outputs: usize,
}

impl core::iter::Sum for Sizes {
    fn sum<I: Iterator<Item = Self>>(sizes: I) -> Self {
        sizes.fold(Self::default(), |a, b| Self {
            inputs: a.inputs + b.inputs,
            outputs: a.outputs + b.outputs,
        })
    }
}

impl fmt::Display for Sizes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.inputs, self.outputs) {
            (0, 0) => write!(f, "no data"),
            (inputs, 0) => write!(f, "{inputs} in"),
            (0, outputs) => write!(f, "{outputs} out"),
            (inputs, outputs) => write!(f, "{inputs} in, {outputs} out"),
        }
    }
}

/// One identifier, in the ordinary or the special format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identifier<'a> {
    /// Its octets, with those of the vendor.
    pub octets: &'a [u8],
    /// The data that it stands for.
    pub sizes: Sizes,
    /// Whether every octet that its header announces is there.
    pub complete: bool,
}

/// A configuration: a run of identifiers. It prints as `10 (1 in) + 21 (2 out)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Config<'a>(pub &'a [u8]);

impl<'a> Config<'a> {
    /// The identifiers in slot order.
    pub fn identifiers(self) -> impl Iterator<Item = Identifier<'a>> {
        let mut rest = self.0;
        core::iter::from_fn(move || {
            let (length, sizes) = measure(rest)?;
            let (octets, after) = rest.split_at(length.min(rest.len()));
            rest = after;
            Some(Identifier { octets, sizes, complete: octets.len() == length })
        })
    }

    /// The data of all identifiers together.
    pub fn sizes(self) -> Sizes {
        self.identifiers().map(|identifier| identifier.sizes).sum()
    }
}

/// The length of the first identifier, and its data.
fn measure(octets: &[u8]) -> Option<(usize, Sizes)> {
    let (&header, rest) = octets.split_first()?;
    let has = |bit: u8| usize::from(header & bit != 0);
    let size = |octet: u8, mask: u8| (usize::from(octet & mask) + 1) << (octet >> 6 & 1);
    if header & 0x30 != 0 {
        let size = size(header, 0x0f);
        return Some((1, Sizes { inputs: size * has(0x10), outputs: size * has(0x20) }));
    }
    let size_at = |index: usize| rest.get(index).map_or(0, |&octet| size(octet, 0x3f));
    let sizes = Sizes { outputs: has(0x80) * size_at(0), inputs: has(0x40) * size_at(has(0x80)) };
    // A count of 15 means that no vendor octets follow.
    let vendor = usize::from(header & 0x0f) % 15;
    Some((1 + has(0x80) + has(0x40) + vendor, sizes))
}

impl fmt::Display for Config<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0.is_empty() {
            return f.write_str("nothing");
        }
        for (slot, identifier) in self.identifiers().enumerate() {
            f.write_str(if slot == 0 { "" } else { " + " })?;
            identifier.octets.iter().try_for_each(|octet| write!(f, "{octet:02x}"))?;
            write!(f, " ({}{})", identifier.sizes, if identifier.complete { "" } else { ", cut short" })?;
        }
        Ok(())
    }
}

#[test]
fn both_formats_give_their_sizes() {
    let cases: [(&[u8], _, _); 8] = [
        (&[0x10], 1, 0),
        (&[0x21], 0, 2),
        (&[0xf1], 4, 4),
        (&[0x00, 0x10, 0x10], 2, 0),
        (&[0xc0, 0x01, 0x7d], 124, 2),
        (&[0x42, 0x84, 0x08, 0x05, 0x20], 5, 1),
        (&[0x04, 0x00, 0x00, 0xad, 0xc4], 0, 0),
        (&[0x8f, 0x43, 0x10], 1, 8),
    ];
    for (octets, inputs, outputs) in cases {
        assert_eq!(Config(octets).sizes(), Sizes { inputs, outputs }, "{octets:02x?}");
        assert!(Config(octets).identifiers().all(|identifier| identifier.complete));
    }
    assert!(Config(&[0xc0, 0x01]).identifiers().all(|identifier| !identifier.complete));
}
