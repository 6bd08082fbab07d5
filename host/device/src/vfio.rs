//! A card that Linux's `vfio-pci` has handed over.

use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::Path;

use pci_driver::backends::vfio::VfioPciDevice;
use pci_driver::device::PciDevice;
use pci_driver::regions::{MappedOwningPciRegion, OwningPciRegion, PciRegion, Permissions};

use crate::memory::DmaMemory;
use crate::pci::{COMMAND, Function};
use crate::{SYSFS, pci_cards};

/// Bus addresses for the rings, in order of choice. Not every IOMMU reaches above 4 GiB.
const ADDRESSES: [u64; 2] = [1 << 32, 1 << 28];

enum Window {
    Mapped(MappedOwningPciRegion),
    /// Each access is a system call.
    Unmapped(OwningPciRegion),
}

pub struct Vfio {
    window: Window,
    device: VfioPciDevice,
}

impl Vfio {
    /// Opens the card at a PCI address. Its MSI then signals `interrupt`.
    pub fn open(address: &str, interrupt: BorrowedFd<'_>) -> io::Result<Self> {
        let refuse = |text: String| Err(io::Error::new(ErrorKind::NotFound, text));
        let Some(card) = pci_cards(SYSFS.as_ref())?.into_iter().find(|card| card.address == address) else {
            return refuse(
                "there is no Ringspan card at this address; `ringspan list` shows the cards".into(),
            );
        };
        if let Some(obstacle) = card.obstacle() {
            return refuse(obstacle);
        }
        let device =
            VfioPciDevice::open(Path::new(SYSFS).join("bus/pci/devices").join(address)).map_err(|error| {
                let cure = match error.kind() {
                    ErrorKind::PermissionDenied => "give this user the card's group in /dev/vfio",
                    ErrorKind::ResourceBusy => "another program has the card; stop it first",
                    _ => "every device in the card's IOMMU group must be bound to vfio-pci or to nothing",
                };
                io::Error::new(error.kind(), format!("{error}; {cure}"))
            })?;
        let bar = device.bar(0).ok_or_else(|| io::Error::other("the card has no register window"))?;
        let window = match bar.is_mappable() {
            true => Window::Mapped(bar.map(.., Permissions::ReadWrite)?),
            false => Window::Unmapped(bar),
        };
        device.interrupts().msi().enable(&[interrupt.as_raw_fd()])?;
        Ok(Self { window, device })
    }

    fn registers(&self) -> &dyn PciRegion {
        match &self.window {
            Window::Mapped(region) => region,
            Window::Unmapped(region) => region,
        }
    }
}

impl Function for Vfio {
    fn read(&mut self, offset: u64) -> io::Result<u32> {
        self.registers().read_le_u32(offset)
    }

    fn write(&mut self, offset: u64, value: u32) -> io::Result<()> {
        self.registers().write_le_u32(offset, value)
    }

    fn set_command(&mut self, command: u16) -> io::Result<()> {
        self.device.config().write_le_u16(COMMAND, command)
    }

    fn expose(&mut self, memory: &DmaMemory) -> io::Result<u64> {
        let iommu = self.device.iommu();
        let fits = |start: &u64| {
            let mut ranges = iommu.valid_iova_ranges().iter();
            ranges.any(|range| range.start <= *start && start + memory.octets() as u64 <= range.end)
        };
        let address =
            ADDRESSES.into_iter().find(fits).ok_or_else(|| io::Error::other("the IOMMU has no room"))?;
        memory.expose(&iommu, address).map_err(|error| {
            let kibibytes = memory.octets() / 1024;
            io::Error::new(
                error.kind(),
                format!("{error}; let this process lock {kibibytes} KiB (`ulimit -l`)"),
            )
        })?;
        Ok(address)
    }

    fn withdraw(&mut self, address: u64, octets: usize) -> io::Result<()> {
        self.device.iommu().unmap(address, octets)
    }
}
