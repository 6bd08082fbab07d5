//! What travels on a Ringspan network, and how long it takes.
//!
//! Parsing never panics: bad octets give an error that names the fault.
//!
//! ```
//! use ringspan_wire::Telegram;
//!
//! let status_request = [0x10, 0x08, 0x02, 0x49, 0x53, 0x16];
//! let telegram = Telegram::parse(&status_request)?;
//! assert_eq!(telegram.encode().as_slice(), status_request);
//! # Ok::<(), ringspan_wire::TelegramError>(())
//! ```
#![no_std]

mod address;
pub mod air;
mod baud;
mod bus;
pub mod dp;
mod function;
pub mod idmp;
pub mod idp;
mod medium;
pub mod polling;
mod telegram;
mod time;
pub mod trailer;

pub use address::{Address, Sap};
pub use baud::Baud;
pub use bus::{BitTimes, BusParameters};
pub use function::{FunctionCode, Priority, Service, StationType, Status};
pub use medium::{Forwarding, Medium};
pub use telegram::{Data, Frame, Octets, Telegram, TelegramError, checksum, delimiter};
pub use time::{Span, Time};
