//! The memory that a vfio-user client has given the card.

use std::fs::File;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use vfio_user::DmaMapFlags;

use crate::Memory;

pub struct Mapping {
    pub address: u64,
    pub octets: u64,
    pub file: File,
    pub offset: u64,
    pub flags: DmaMapFlags,
}

/// What the client has mapped, as an IOMMU would hold it.
#[derive(Default)]
pub struct Mappings(Vec<Mapping>);

impl Mappings {
    pub fn add(&mut self, mapping: Mapping) {
        self.0.push(mapping);
    }

    /// Removes those that start in the range.
    pub fn remove(&mut self, range: Range<u64>) {
        self.0.retain(|mapping| !range.contains(&mapping.address));
    }

    /// The file that holds a range, and where. No packet crosses a page, so one mapping must hold it all.
    fn find(&self, address: u64, octets: usize, right: DmaMapFlags) -> Option<(&File, u64)> {
        self.0.iter().filter(|mapping| mapping.flags.bits() & right.bits() != 0).find_map(|mapping| {
            let within = address.checked_sub(mapping.address)?;
            (within.checked_add(octets as u64)? <= mapping.octets).then_some(())?;
            Some((&mapping.file, mapping.offset.checked_add(within)?))
        })
    }
}

impl Memory for Mappings {
    fn read(&mut self, address: u64, octets: &mut [u8]) -> bool {
        let place = self.find(address, octets.len(), DmaMapFlags::READ);
        place.is_some_and(|(file, offset)| file.read_exact_at(octets, offset).is_ok())
    }

    fn write(&mut self, address: u64, octets: &[u8]) -> bool {
        let place = self.find(address, octets.len(), DmaMapFlags::WRITE);
        place.is_some_and(|(file, offset)| file.write_all_at(octets, offset).is_ok())
    }
}
