//! The transport to a PCIe card, whoever gives access to it.

use std::io::{self, ErrorKind};
use std::sync::atomic::{Ordering, fence};

use ringspan_driver::Transport;

use crate::memory::DmaMemory;

/// Where the command register is in configuration space.
pub const COMMAND: u64 = 4;
const MEMORY_SPACE: u16 = 1 << 1;
const BUS_MASTER: u16 = 1 << 2;

/// One PCI function behind an IOMMU.
pub trait Function {
    fn read(&mut self, offset: u64) -> io::Result<u32>;
    fn write(&mut self, offset: u64, value: u32) -> io::Result<()>;
    fn set_command(&mut self, command: u16) -> io::Result<()>;
    /// Lets the card reach the memory, and returns its bus address.
    fn expose(&mut self, memory: &DmaMemory) -> io::Result<u64>;
    fn withdraw(&mut self, address: u64, octets: usize) -> io::Result<()>;
}

/// The card may master the bus only while it has memory to reach.
pub struct Pci<F: Function> {
    function: F,
    memory: Option<(u64, DmaMemory)>,
}

impl<F: Function> Pci<F> {
    pub fn new(mut function: F) -> io::Result<Self> {
        function.set_command(MEMORY_SPACE)?;
        Ok(Self { function, memory: None })
    }

    fn unmap(&mut self) -> io::Result<()> {
        let Some((address, memory)) = self.memory.take() else { return Ok(()) };
        self.function.set_command(MEMORY_SPACE)?;
        // A completion does not pass the writes that are still on their way.
        self.function.read(0)?;
        self.function.withdraw(address, memory.octets())
    }

    fn memory(&self) -> io::Result<&DmaMemory> {
        let unmapped = || io::Error::new(ErrorKind::InvalidInput, "no memory is mapped");
        self.memory.as_ref().map(|(_, memory)| memory).ok_or_else(unmapped)
    }
}

impl<F: Function> Drop for Pci<F> {
    fn drop(&mut self) {
        // If this fails the card has gone, and closing the device withdraws the memory all the same.
        let _ = self.unmap();
    }
}

impl<F: Function> Transport for Pci<F> {
    fn read_register(&mut self, offset: usize) -> io::Result<u32> {
        self.function.read(offset as u64)
    }

    fn write_register(&mut self, offset: usize, value: u32) -> io::Result<()> {
        // Descriptors must be in memory before their doorbell rings.
        fence(Ordering::SeqCst);
        self.function.write(offset as u64, value)
    }

    fn map(&mut self, octets: usize) -> io::Result<u64> {
        self.unmap()?;
        let memory = DmaMemory::new(octets)?;
        let address = self.function.expose(&memory)?;
        self.memory = Some((address, memory));
        self.function.set_command(MEMORY_SPACE | BUS_MASTER)?;
        Ok(address)
    }

    fn read_memory(&mut self, offset: usize, octets: &mut [u8]) -> io::Result<()> {
        self.memory()?.read(offset, octets)
    }

    fn write_memory(&mut self, offset: usize, octets: &[u8]) -> io::Result<()> {
        self.memory()?.write(offset, octets)
    }
}
