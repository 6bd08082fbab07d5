//! The registers of what differs from board to board. A block that a board lacks reads as zero.

use crate::declare::{Register, STATUS_WORDS, declare_block};

/// The vendor of the 7-series PCIe block, whose number the card bears.
pub const PCI_VENDOR: u16 = 0x10ee;
/// The device number that Xilinx's tools give a one-lane endpoint.
pub const PCI_DEVICE: u16 = 0x7011;
/// What tells a Ringspan card from other designs with those numbers: "RS".
pub const PCI_SUBSYSTEM: u16 = 0x5253;
/// Base class, subclass and interface: a network controller of no listed kind.
pub const PCI_CLASS: u32 = 0x02_8000;
/// The size of the register window, which is BAR 0.
pub const WINDOW_OCTETS: usize = 4096;

/// The block of [`BuildRegisters`].
pub const BUILD_BLOCK: u16 = 28;
/// The block of [`PcieRegisters`].
pub const PCIE_BLOCK: u16 = 29;
/// The block of [`TransceiverRegisters`].
pub const TRANSCEIVER_BLOCK: u16 = 30;

/// Octets of record memory in each station of a compact card.
pub const COMPACT_RECORD_MEMORY_OCTETS: usize = 4096;
/// Words in the serial link's window on a compact card.
pub const COMPACT_WINDOW_WORDS: usize = 512;
/// Octets from one place of the octet ring to the next.
pub const OCTET_STRIDE: usize = 256;
/// The octet ring has this many places for each descriptor of the report ring: two for each of four ports.
pub const OCTET_PLACES_PER_REPORT: usize = 8;
/// The place of the octet ring that holds an [`Arrival`](crate::descriptor::Arrival) for each port.
pub const ARRIVALS_PLACE: usize = 3;

/// Values of [`PcieRegisters::halted`].
pub mod halt {
    /// The link was reset, or went down.
    pub const RESET: u32 = 1;
    /// Bus mastering was off while the card was enabled.
    pub const NO_BUS_MASTER: u32 = 2;
    /// A DMA read was not completed in time.
    pub const TIME_OUT: u32 = 3;
    /// A DMA read was refused, poisoned, or completed with the wrong length.
    pub const BAD_COMPLETION: u32 = 4;
}

/// Hands the table of [`BuildRegisters`] to another macro.
#[macro_export]
macro_rules! build_registers {
    ($expand:ident) => {
        $expand! {
            /// How the card was fitted to its board.
            BuildRegisters, BUILD;
            status {
                /// Each station has 4 KiB of record memory, and the serial link's window has 4 descriptors.
                0 compact: 1,
                /// The card can write a telegram to the octet ring while it is still arriving.
                1 streaming: 1,
            }
            settings {
                /// The lower half of the octet ring's bus address, a multiple of 256; 0 turns streaming off.
                0 octet_ring: 32,
            }
        }
    };
}

/// Hands the table of [`PcieRegisters`] to another macro.
#[macro_export]
macro_rules! pcie_registers {
    ($expand:ident) => {
        $expand! {
            /// The PCIe link. Counters wrap.
            PcieRegisters, PCIE;
            status {
                /// The card has this link.
                0 present: 1,
                /// Why DMA has stopped: 1 reset, 2 no bus mastering, 3 time-out, 4 bad completion. Clearing `enable` clears it.
                1 halted: 3,
                /// Requests that were refused or ignored.
                2 unsupported: 16,
                /// Completions that no read was waiting for.
                3 unexpected: 16,
            }
            settings {
                /// Each write asks for one interrupt, once the count of reports written differs from it or DMA halts.
                0 interrupt_after: 16,
                /// The least bus clocks between two interrupts.
                1 interrupt_gap: 20,
                /// Bus clocks within which a DMA read must be completed; 0 waits for ever.
                2 completion_time_out: 22,
            }
        }
    };
}

/// Hands the table of [`TransceiverRegisters`] to another macro.
#[macro_export]
macro_rules! transceiver_registers {
    ($expand:ident) => {
        $expand! {
            /// The AD9361, and the clock generator that feeds it.
            TransceiverRegisters, TRANSCEIVER;
            status {
                /// The card has one.
                0 present: 1,
                /// An SPI transfer is under way.
                1 spi_busy: 1,
                /// The last eight bits of the last transfer, from the chip.
                2 spi_reply: 8,
                /// The level of the I2C data line.
                3 i2c_data: 1,
                /// Samples arrive, framed as one channel's.
                4 framed: 1,
            }
            settings {
                /// The level of RESETB.
                0 awake: 1,
                /// Raises ENABLE, and lets TXNRX follow the transmitter.
                1 on_air: 1,
                /// Each write sends these bits, the highest first, unless `spi_busy`.
                2 spi_word: 24,
                /// Pulls the I2C clock (bit 0) and data (bit 1) low.
                3 i2c_low: 2,
            }
        }
    };
}

build_registers!(declare_block);
pcie_registers!(declare_block);
transceiver_registers!(declare_block);
