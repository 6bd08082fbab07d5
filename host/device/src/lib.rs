//! Finds real cards, and opens the way to one: VFIO, a vfio-user socket or a serial port.
//!
//! ```no_run
//! use ringspan_device::Device;
//! use ringspan_driver::Fittings;
//!
//! let mut device = Device::open("0000:01:00.0".as_ref())?;
//! println!("{} wires", Fittings::read(&mut device)?.wires);
//! # Ok::<(), ringspan_driver::Error>(())
//! ```

mod device;
mod discovery;
#[allow(unsafe_code, reason = "a device reads and writes this memory")]
mod memory;
mod pci;
mod transceiver;
mod vfio;
mod vfio_user;

pub use device::Device;
pub use discovery::{PciCard, SYSFS, pci_cards, serial_ports};
pub use transceiver::{Script, Transceiver};
