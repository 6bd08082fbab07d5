//! Finds cards in sysfs, and changes nothing.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::{Path, PathBuf};

use pcie::{Controller, PciAddress, PciCapability, PcieController, enumerate_by_controller};
use ringspan_regs::link::{PCI_DEVICE, PCI_SUBSYSTEM, PCI_VENDOR};

/// Where Linux shows its devices.
pub const SYSFS: &str = "/sys";
const HEADER_OCTETS: usize = 64;

/// A card on PCIe.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct PciCard {
    /// Such as `0000:01:00.0`.
    pub address: String,
    /// The kernel driver that has it.
    pub driver: Option<String>,
    /// Its IOMMU group, if the IOMMU is on.
    pub iommu_group: Option<String>,
    /// Whether it has MSI. Only root is told.
    pub msi: Option<bool>,
}

impl PciCard {
    /// Why it cannot be opened yet, and the cure.
    pub fn obstacle(&self) -> Option<String> {
        if self.iommu_group.is_none() {
            Some("the IOMMU is off; turn it on in the firmware, and boot with intel_iommu=on".into())
        } else if self.driver.as_deref() != Some("vfio-pci") {
            Some(format!(
                "vfio-pci does not have it; as root, run `driverctl set-override {} vfio-pci`",
                self.address
            ))
        } else {
            None
        }
    }
}

/// Shows the enumerator one function's configuration space, alone on a bus.
///
/// The enumerator is made for bare metal, where it numbers bridges and sizes BARs by writing. It gets a copy, and
/// its writes are dropped.
struct ReadOnly {
    space: Vec<u8>,
    /// A chain of capabilities may be a loop, which ends when this runs out.
    reads_left: u32,
}

impl rdif_pcie::DriverGeneric for ReadOnly {
    fn name(&self) -> &str {
        "sysfs"
    }
}

impl Controller for ReadOnly {
    fn read(&mut self, address: PciAddress, offset: u16) -> u32 {
        if address != PciAddress::new(0, 0, 0, 0) {
            return u32::MAX;
        }
        self.reads_left = self.reads_left.saturating_sub(1);
        let word = self.space.get(usize::from(offset)..).and_then(|rest| rest.first_chunk());
        word.filter(|_| self.reads_left > 0).map_or(0, |&word| u32::from_le_bytes(word))
    }

    fn write(&mut self, _address: PciAddress, _offset: u16, _value: u32) {}
}

/// The cards in a sysfs tree such as [`SYSFS`], by address.
pub fn pci_cards(sysfs: &Path) -> io::Result<Vec<PciCard>> {
    Ok(entries(&sysfs.join("bus/pci/devices"))?.iter().filter_map(|folder| pci_card(folder)).collect())
}

fn pci_card(folder: &Path) -> Option<PciCard> {
    // Reading configuration space wakes a device, so other makers' are left alone.
    if fs::read_to_string(folder.join("vendor")).ok()?.trim() != format!("{PCI_VENDOR:#06x}") {
        return None;
    }
    let mut space = Vec::new();
    File::open(folder.join("config")).ok()?.take(256).read_to_end(&mut space).ok()?;
    // The enumerator would follow a bridge, and panics at other kinds of header.
    if space.len() < HEADER_OCTETS || space[0x0e] & 0x7f != 0 {
        return None;
    }
    let whole = space.len() > HEADER_OCTETS;
    let mut controller = PcieController::new(ReadOnly { space, reads_left: 1000 });
    let function = enumerate_by_controller(&mut controller, Some(0..1)).next()?;
    let linked =
        |name| Some(fs::read_link(folder.join(name)).ok()?.file_name()?.to_string_lossy().into_owned());
    let has_msi = || function.capabilities().iter().any(|it| matches!(it, PciCapability::Msi(_)));
    ((function.device_id(), function.subsystem_id()) == (PCI_DEVICE, PCI_SUBSYSTEM)).then(|| PciCard {
        address: folder.file_name().unwrap_or_default().to_string_lossy().into_owned(),
        driver: linked("driver"),
        iommu_group: linked("iommu_group"),
        msi: whole.then(has_msi),
    })
}

/// The USB serial ports in a sysfs tree, any of which may have a board. Nothing is sent to them.
pub fn serial_ports(sysfs: &Path) -> io::Result<Vec<PathBuf>> {
    let ports = entries(&sysfs.join("bus/usb-serial/devices"))?;
    Ok(ports.iter().filter_map(|port| Some(Path::new("/dev").join(port.file_name()?))).collect())
}

/// A folder's entries in order; none if the machine has no such bus.
fn entries(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut paths: Vec<PathBuf> = match fs::read_dir(folder) {
        Ok(entries) => entries.map(|entry| Ok(entry?.path())).collect::<io::Result<_>>()?,
        Err(error) if error.kind() == ErrorKind::NotFound => Vec::new(),
        Err(error) => return Err(error),
    };
    paths.sort();
    Ok(paths)
}

#[test]
fn only_our_cards_are_found_and_nothing_is_written() {
    let sysfs = tempfile::tempdir().unwrap();
    let mut ours = vec![0; 256];
    // Numbers, the flag and pointer for capabilities, a BAR, the subsystem, and MSI.
    for (at, word) in [
        (0, 0x7011_10ee),
        (4, 0x10_0000),
        (0x34, 0x48),
        (0x10, 0xfe00_0000),
        (0x2c, 0x5253_10ee),
        (0x48, 5u32),
    ] {
        ours[at..at + 4].copy_from_slice(&word.to_le_bytes());
    }
    let changed = |at: usize, octets: &[u8]| [&ours[..at], octets, &ours[at + octets.len()..]].concat();
    let spaces = [
        ours.clone(),
        ours[..64].to_vec(),
        changed(0x48, &[1, 0x48]),
        changed(0x2e, &[7, 0]),
        changed(0x0e, &[2]),
        vec![0xff; 256],
        Vec::new(),
    ];
    let folder = |bus: usize| sysfs.path().join(format!("bus/pci/devices/0000:{bus:02x}:00.0"));
    for (bus, space) in spaces.iter().enumerate() {
        fs::create_dir_all(folder(bus)).unwrap();
        fs::write(folder(bus).join("vendor"), "0x10ee\n").unwrap();
        fs::write(folder(bus).join("config"), space).unwrap();
    }
    for (bus, link, target) in
        [(0, "driver", "../vfio-pci"), (0, "iommu_group", "../7"), (1, "iommu_group", "../8")]
    {
        std::os::unix::fs::symlink(target, folder(bus).join(link)).unwrap();
    }
    let cards = pci_cards(sysfs.path()).unwrap();
    assert_eq!(cards.iter().map(|card| card.msi).collect::<Vec<_>>(), [Some(true), None, Some(false)]);
    assert_eq!(cards[0].obstacle(), None);
    assert!(cards[1].obstacle().unwrap().contains("set-override 0000:01:00.0"));
    assert!(cards[2].obstacle().unwrap().contains("IOMMU is off"));
    assert!(
        spaces.iter().enumerate().all(|(bus, space)| fs::read(folder(bus).join("config")).unwrap() == *space)
    );
}
