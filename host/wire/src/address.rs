//! Station addresses and service access points.

use core::fmt;

/// A station address, 0 to 126, or the broadcast address.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Address(u8);

impl Address {
    /// Addresses every station.
    pub const BROADCAST: Self = Self(127);

    /// The address with this number, if it is at most 127.
    pub const fn new(number: u8) -> Option<Self> {
        if number <= 127 { Some(Self(number)) } else { None }
    }

    /// The address in a DA or SA octet, whose top bit is the extension flag.
    pub const fn from_octet(octet: u8) -> Self {
        Self(octet & 0x7f)
    }

    /// The address as a number.
    pub const fn get(self) -> u8 {
        self.0
    }

    /// Whether a token from `from` to `to` passes over this address.
    /// A token that a master sends to itself passes over every other address.
    pub const fn is_between(self, from: Self, to: Self) -> bool {
        if from.0 < to.0 { from.0 < self.0 && self.0 < to.0 } else { from.0 < self.0 || self.0 < to.0 }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// A service access point, 0 to 63. The default SAP has no number: it is `None` wherever a SAP is optional.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Sap(u8);

impl Sap {
    /// The SAP with this number, if it is at most 63.
    pub const fn new(number: u8) -> Option<Self> {
        if number <= 63 { Some(Self(number)) } else { None }
    }

    /// The SAP in the low six bits of an extension octet.
    pub const fn from_octet(octet: u8) -> Self {
        Self(octet & 0x3f)
    }

    /// The SAP as a number.
    pub const fn get(self) -> u8 {
        self.0
    }
}

impl fmt::Display for Sap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
