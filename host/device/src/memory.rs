//! Memory that a card reads and writes. All of the driver's `unsafe` is here.

use std::fs::File;
use std::io::{self, ErrorKind};
use std::sync::atomic::{AtomicU32, Ordering};

use memmap2::{MmapOptions, MmapRaw};
use pci_driver::iommu::PciIommu;
use pci_driver::regions::Permissions;
use rustix::fs::{MemfdFlags, SealFlags, fcntl_add_seals, memfd_create};

/// Zeroed, page-aligned memory. The card changes it at any time, so it is only ever seen as atomic words.
pub struct DmaMemory {
    file: File,
    mapping: MmapRaw,
}

impl DmaMemory {
    pub fn new(octets: usize) -> io::Result<Self> {
        let file =
            File::from(memfd_create("ringspan-rings", MemfdFlags::CLOEXEC | MemfdFlags::ALLOW_SEALING)?);
        file.set_len(octets as u64)?;
        // Whoever is handed the file must not be able to cut pages from under the mapping.
        fcntl_add_seals(&file, SealFlags::SHRINK)?;
        Ok(Self { mapping: MmapOptions::new().len(octets).map_raw(&file)?, file })
    }

    pub fn file(&self) -> &File {
        &self.file
    }

    pub fn octets(&self) -> usize {
        self.mapping.len()
    }

    /// Lets the card reach it, and nothing else, at a bus address.
    pub fn expose(&self, iommu: &PciIommu<'_>, address: u64) -> io::Result<()> {
        // SAFETY: the range is exactly this mapping, which holds no Rust value but atomics. The kernel pins its
        // pages, so they are not given to anything else even if the mapping goes first.
        unsafe { iommu.map(address, self.octets(), self.mapping.as_ptr(), Permissions::ReadWrite) }
    }

    fn words(&self, offset: usize, octets: usize) -> io::Result<&[AtomicU32]> {
        // SAFETY: the mapping is page-aligned, initialised and this long, and lives as long as `self`. Atomics may
        // be changed by others while they are borrowed.
        let all = unsafe { std::slice::from_raw_parts(self.mapping.as_ptr().cast(), self.octets() / 4) };
        let words = all.get(offset / 4..).and_then(|rest| rest.get(..octets.div_ceil(4)));
        (words.filter(|_| offset.is_multiple_of(4)))
            .ok_or_else(|| io::Error::new(ErrorKind::InvalidInput, "that is outside the mapped memory"))
    }

    pub fn read(&self, offset: usize, octets: &mut [u8]) -> io::Result<()> {
        for (word, chunk) in self.words(offset, octets.len())?.iter().zip(octets.chunks_mut(4)) {
            chunk.copy_from_slice(&bytemuck::bytes_of(&word.load(Ordering::Acquire))[..chunk.len()]);
        }
        Ok(())
    }

    /// A last word that is not whole is filled with zeros.
    pub fn write(&self, offset: usize, octets: &[u8]) -> io::Result<()> {
        for (word, chunk) in self.words(offset, octets.len())?.iter().zip(octets.chunks(4)) {
            let mut value = 0u32;
            bytemuck::bytes_of_mut(&mut value)[..chunk.len()].copy_from_slice(chunk);
            word.store(value, Ordering::Release);
        }
        Ok(())
    }
}

#[test]
fn only_what_is_inside_can_be_reached() {
    use std::os::unix::fs::FileExt;
    let (memory, mut octets) = (DmaMemory::new(4096).unwrap(), [0; 6]);
    memory.write(4088, &[1, 2, 3, 4, 5]).unwrap();
    memory.file().read_exact_at(&mut octets, 4087).unwrap();
    assert_eq!(octets, [0, 1, 2, 3, 4, 5]);
    memory.read(4088, &mut octets).unwrap();
    assert_eq!(octets, [1, 2, 3, 4, 5, 0]);
    for offset in [2, 4092, 4096, usize::MAX - 3] {
        assert!(memory.read(offset, &mut octets).is_err() && memory.write(offset, &octets).is_err());
    }
    assert!(memory.file().set_len(0).is_err());
}
