//! A card behind a vfio-user socket, as `ringspan virtual-card` offers one.

use std::io::{self, ErrorKind};
use std::os::fd::{AsRawFd, BorrowedFd};
use std::path::Path;
use std::sync::mpsc;
use std::time::Duration;

use vfio_bindings::bindings::vfio::{
    VFIO_IRQ_SET_ACTION_TRIGGER, VFIO_IRQ_SET_DATA_EVENTFD, VFIO_PCI_BAR0_REGION_INDEX,
    VFIO_PCI_CONFIG_REGION_INDEX, VFIO_PCI_MSI_IRQ_INDEX,
};
use vfio_user::Client;

use crate::memory::DmaMemory;
use crate::pci::{COMMAND, Function};

const ADDRESS: u64 = 1 << 32;
const GREETING_TIME: Duration = Duration::from_secs(10);

pub struct VfioUser(Client);

impl VfioUser {
    /// Connects. The card's MSI then signals `interrupt`.
    pub fn open(socket: &Path, interrupt: BorrowedFd<'_>) -> io::Result<Self> {
        // A server takes one client at a time, and leaves the next waiting for ever.
        let (socket, (sender, receiver)) = (socket.to_owned(), mpsc::channel());
        std::thread::spawn(move || sender.send(Client::new(&socket).map_err(failed)));
        let busy = "no virtual card answers there; if another program has it, stop that first";
        let mut client = receiver
            .recv_timeout(GREETING_TIME)
            .map_err(|_| io::Error::new(ErrorKind::ResourceBusy, busy))??;
        let flags = VFIO_IRQ_SET_DATA_EVENTFD | VFIO_IRQ_SET_ACTION_TRIGGER;
        client.set_irqs(VFIO_PCI_MSI_IRQ_INDEX, flags, 0, 1, &[interrupt.as_raw_fd()]).map_err(failed)?;
        Ok(Self(client))
    }
}

fn failed(error: vfio_user::Error) -> io::Error {
    io::Error::other(format!("{error}; check that `ringspan virtual-card` is running"))
}

impl Function for VfioUser {
    fn read(&mut self, offset: u64) -> io::Result<u32> {
        let mut word = [0; 4];
        self.0.region_read(VFIO_PCI_BAR0_REGION_INDEX, offset, &mut word).map_err(failed)?;
        Ok(u32::from_le_bytes(word))
    }

    fn write(&mut self, offset: u64, value: u32) -> io::Result<()> {
        self.0.region_write(VFIO_PCI_BAR0_REGION_INDEX, offset, &value.to_le_bytes()).map_err(failed)
    }

    fn set_command(&mut self, command: u16) -> io::Result<()> {
        self.0.region_write(VFIO_PCI_CONFIG_REGION_INDEX, COMMAND, &command.to_le_bytes()).map_err(failed)
    }

    fn expose(&mut self, memory: &DmaMemory) -> io::Result<u64> {
        self.0.dma_map(0, ADDRESS, memory.octets() as u64, memory.file().as_raw_fd()).map_err(failed)?;
        Ok(ADDRESS)
    }

    fn withdraw(&mut self, address: u64, octets: usize) -> io::Result<()> {
        self.0.dma_unmap(address, octets as u64).map_err(failed)
    }
}
