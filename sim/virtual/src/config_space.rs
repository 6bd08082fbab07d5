//! Configuration space, which on a real card is the hard block's.

use ringspan_regs::link::{PCI_CLASS, PCI_DEVICE, PCI_SUBSYSTEM, PCI_VENDOR, WINDOW_OCTETS};

pub const OCTETS: usize = 4096;

/// The offset of a word, its value after a reset, and the bits that can be written.
const WORDS: [(usize, u32, u32); 16] = [
    (0x00, (PCI_DEVICE as u32) << 16 | PCI_VENDOR as u32, 0),
    // It has capabilities.
    (0x04, 0x10_0000, 0x0546),
    (0x08, PCI_CLASS << 8, 0),
    (0x0c, 0, 0xff),
    (0x10, 0, !(WINDOW_OCTETS as u32 - 1)),
    (0x2c, (PCI_SUBSYSTEM as u32) << 16 | PCI_VENDOR as u32, 0),
    (0x34, 0x48, 0),
    (0x3c, 0, 0xff),
    // MSI: one vector, with 64-bit addresses.
    (0x48, 0x0080_6005, 0x0071_0000),
    (0x4c, 0, !3),
    (0x50, 0, !0),
    (0x54, 0, 0xffff),
    // PCI Express: an endpoint with one lane at 2.5 GT/s.
    (0x60, 0x0002_0010, 0),
    (0x68, 0, 0x7fff),
    (0x6c, 0x11, 0),
    (0x70, 0x0011_0000, 0xff),
];

pub struct ConfigSpace {
    octets: Vec<u8>,
    writable: Vec<u8>,
}

impl ConfigSpace {
    pub fn new() -> Self {
        let mut space = Self { octets: vec![0; OCTETS], writable: vec![0; OCTETS] };
        for (at, value, writable) in WORDS {
            space.octets[at..at + 4].copy_from_slice(&value.to_le_bytes());
            space.writable[at..at + 4].copy_from_slice(&writable.to_le_bytes());
        }
        space
    }

    pub fn read(&self, offset: usize, length: usize) -> Option<&[u8]> {
        self.octets.get(offset..)?.get(..length)
    }

    pub fn write(&mut self, offset: usize, data: &[u8]) {
        for ((octet, mask), new) in self.octets.iter_mut().zip(&self.writable).skip(offset).zip(data) {
            *octet = *octet & !mask | new & mask;
        }
    }

    pub fn bus_master(&self) -> bool {
        self.octets[4] & 4 != 0
    }
}
