//! A PCIe host link for the card, on the 64-bit stream interface of Xilinx's 7-series hard block.
//!
//! The hard block owns the link and configuration space. This crate turns its packets (TLPs) into register
//! accesses, and the card's DMA into packets. Only the two ends run on the hard block's clock; the rest runs on
//! the card's, a 32-bit word at a time.
//!
//! ```text
//! m_axis_rx - Inlet - Receiver -+- registers - Completer -+
//!                               +- Reader ----------------+- Outlet - s_axis_tx
//!                                  Writer ----------------+       \
//!                                  Interrupter -----------+        cfg_interrupt
//! ```
//!
//! `docs/pcie.md` describes what it does with each kind of packet.

mod card;
mod completer;
mod inlet;
mod interrupter;
mod link;
mod outlet;
mod reader;
mod receiver;
mod requester;
mod supervisor;
mod tlp;
mod writer;

pub use card::PcieCard;
pub use link::HardBlock;
