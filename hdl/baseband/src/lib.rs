//! The IEEE 802.11b baseband in gateware: DSSS and CCK at 1, 2, 5.5 and 11 Mbit/s.
//!
//! [`Baseband`] is the whole of it, and the constants are its latencies in clocks of 44 MHz.
//! `docs/radio.md` tells how it works and how well.
//!
//! ```
//! let design = ringspan_kit::verilog::Design::of(&mut ringspan_baseband::Baseband::default())?;
//! assert!(design.ports.iter().any(|port| port.name == "cca_busy"));
//! # Ok::<(), ringspan_kit::verilog::Error>(())
//! ```

mod arithmetic;
mod baseband;
mod coding;
mod int;
mod rx;
#[cfg(test)]
mod tests;
mod tx;

pub use baseband::Baseband;

/// From `tx_start` to the start of the first chip at `tx_i` and `tx_q`.
pub const TX_START_CLOCKS: u64 = 18;
/// From `tx_take` to the start of the first chip that carries the octet.
pub const TX_TAKE_CLOCKS: u64 = 16;
/// From the end of the last chip to the fall of `tx_busy`.
pub const TX_TAIL_CLOCKS: u64 = 6;
/// The most from the end of an octet's last chip at `rx_i` and `rx_q` to its `rx_valid`, for each rate.
/// `rx_start` follows the header as an octet at 1 or 2 Mbit/s would, and `rx_end` is one clock after
/// the last octet.
pub const RX_OCTET_CLOCKS: [u64; 4] = [37, 38, 60, 64];

mod prelude {
    pub use ringspan_kit::prelude::*;
    pub use rust_hdl_widgets::ramrom::sync_rom::SyncROM;

    pub use crate::int::{Int, signed_cast};
}
