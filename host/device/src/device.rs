//! An open card, of any kind.

use std::io::{self, ErrorKind};
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::os::unix::fs::FileTypeExt;
use std::path::Path;

use ringspan_driver::{Serial, Transport};
use rustix::event::{EventfdFlags, eventfd};

use crate::pci::Pci;
use crate::vfio::Vfio;
use crate::vfio_user::VfioUser;

/// The [`Transport`] to a card, and its interrupt.
pub struct Device {
    transport: Box<dyn Transport + Send>,
    interrupt: Option<OwnedFd>,
}

impl Device {
    /// Opens a PCI address such as `0000:01:00.0`, a serial port, or a virtual card's socket.
    pub fn open(name: &Path) -> io::Result<Self> {
        let named = |error: io::Error| io::Error::new(error.kind(), format!("{}: {error}", name.display()));
        let interrupt = eventfd(0, EventfdFlags::CLOEXEC | EventfdFlags::NONBLOCK)?;
        let transport: Box<dyn Transport + Send> = match (pci_address(name), name.metadata()) {
            (Some(address), _) => {
                Box::new(Vfio::open(&address, interrupt.as_fd()).and_then(Pci::new).map_err(named)?)
            }
            (_, Ok(file)) if file.file_type().is_socket() => {
                Box::new(VfioUser::open(name, interrupt.as_fd()).and_then(Pci::new).map_err(named)?)
            }
            (_, Ok(file)) if file.file_type().is_char_device() => {
                return Ok(Self { transport: Box::new(Serial::open(name)?), interrupt: None });
            }
            (_, Err(error)) if error.kind() != ErrorKind::NotFound => return Err(named(error)),
            _ => {
                let text =
                    "this is no PCI address, serial port or socket; `ringspan list` shows what there is";
                return Err(named(io::Error::new(ErrorKind::NotFound, text)));
            }
        };
        Ok(Self { transport, interrupt: Some(interrupt) })
    }

    /// An eventfd, which does not block, that counts the card's interrupts. A serial card has none.
    pub fn interrupt(&self) -> Option<BorrowedFd<'_>> {
        self.interrupt.as_ref().map(OwnedFd::as_fd)
    }
}

/// The name as Linux writes a PCI address, if it is one. The domain may be left out.
fn pci_address(name: &Path) -> Option<String> {
    let name = name.to_str()?.to_ascii_lowercase();
    let shape: String = name.chars().map(|c| if c.is_ascii_hexdigit() { '0' } else { c }).collect();
    match shape.as_str() {
        "00:00.0" => Some(format!("0000:{name}")),
        "0000:00:00.0" | "00000:00:00.0" => Some(name),
        _ => None,
    }
}

impl Transport for Device {
    fn retries(&self) -> u64 {
        self.transport.retries()
    }

    fn read_register(&mut self, offset: usize) -> io::Result<u32> {
        self.transport.read_register(offset)
    }

    fn write_register(&mut self, offset: usize, value: u32) -> io::Result<()> {
        self.transport.write_register(offset, value)
    }

    fn map(&mut self, octets: usize) -> io::Result<u64> {
        self.transport.map(octets)
    }

    fn read_memory(&mut self, offset: usize, octets: &mut [u8]) -> io::Result<()> {
        self.transport.read_memory(offset, octets)
    }

    fn write_memory(&mut self, offset: usize, octets: &[u8]) -> io::Result<()> {
        self.transport.write_memory(offset, octets)
    }
}

#[test]
fn addresses_are_told_from_paths() {
    let read = |name: &str| pci_address(name.as_ref());
    assert_eq!([read("0A:00.0"), read("0000:0a:00.0")], [(); 2].map(|()| Some("0000:0a:00.0".to_owned())));
    assert_eq!([read("../01:00.0"), read("card.sock"), read("")], [None, None, None]);
}
