//! The card's driver, over any [`Transport`].
//!
//! Commands and reports travel in two rings in host memory. The data path reads no register for a telegram and
//! allocates nothing. No length or index from the card is trusted.

mod codec;
mod driver;
mod error;
mod fittings;
mod polling;
mod records;
mod serial;
mod settings;
mod transport;

pub use driver::{Driver, RING_ENTRIES};
pub use error::Error;
pub use fittings::Fittings;
pub use serial::Serial;
pub use transport::Transport;
