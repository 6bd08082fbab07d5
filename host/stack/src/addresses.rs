//! A set of addresses that needs no allocation.

use ringspan_wire::Address;

/// A bit for each address. As an iterator it gives them up in rising order.
#[derive(Clone, Debug, Default)]
pub struct Addresses(u128);

impl Addresses {
    pub const ALL: Self = Self(u128::MAX);

    pub fn contains(&self, address: Address) -> bool {
        self.0 >> address.get() & 1 == 1
    }

    pub fn is_empty(&self) -> bool {
        self.0 == 0
    }

    pub fn insert(&mut self, address: Address) {
        self.0 |= 1 << address.get();
    }

    pub fn insert_all(&mut self, others: &Self) {
        self.0 |= others.0;
    }

    /// Tells whether it was there.
    pub fn remove(&mut self, address: Address) -> bool {
        let present = self.contains(address);
        self.0 &= !(1 << address.get());
        present
    }
}

impl From<u128> for Addresses {
    fn from(bits: u128) -> Self {
        Self(bits)
    }
}

impl Iterator for Addresses {
    type Item = Address;

    fn next(&mut self) -> Option<Address> {
        let lowest = (self.0 != 0).then(|| Address::from_octet(self.0.trailing_zeros() as u8))?;
        self.remove(lowest);
        Some(lowest)
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = self.0.count_ones() as usize;
        (count, Some(count))
    }
}

impl ExactSizeIterator for Addresses {}
