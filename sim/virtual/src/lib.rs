//! A simulated plant in which one card has a real host: `ringspan virtual-card`.
//!
//! That card is the generated Verilog with its host link, under Verilator. Its PCIe link ends in a vfio-user
//! socket, which our driver or QEMU can use; its serial link ends in a pty.

mod config_space;
mod mappings;
mod pcie;
mod plant;
mod pty;
mod serial;
mod server;

pub use pcie::{Memory, PcieBoard};
pub use plant::{Link, VirtualCard};

/// Why a virtual card cannot run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The simulation.
    #[error(transparent)]
    Simulation(#[from] ringspan_model::Error),
    /// The gateware lacks a port of its host link.
    #[error(transparent)]
    Port(#[from] ringspan_verilate::Error),
    /// The socket or the pty.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The card has reached for memory that its host had not mapped.
    #[error("the card made a DMA access at {0:#x}, outside the mapped memory")]
    StrayDma(u64),
}
