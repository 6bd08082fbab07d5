//! The card's registers and DMA descriptors, declared once.
//!
//! Each declaration is a macro that hands its table to another macro. This crate expands the tables into the
//! driver's accessors and the reference page; the gateware expands the same tables into its decoders.
//!
//! ```
//! use ringspan_regs::{STATION, block};
//!
//! assert_eq!(STATION.slot_time.offset(block::station(0)), 0x22c);
//! ```
#![no_std]

pub mod bridge;
pub mod crc;
mod declare;
pub mod descriptor;
pub mod gate;
pub mod link;
pub mod polling;
mod reference;
mod registers;
pub mod serial;

pub use declare::{Field, Register};
pub use reference::Reference;
pub use registers::*;
