//! The radio channel, and the Verilated baseband as a modem.
//!
//! [`Air`] joins running radios sample by sample, and [`Modem`] is one such radio. [`Path`] and
//! [`Trial`] measure the gateware.
//!
//! ```no_run
//! use ringspan_air::Modem;
//! use ringspan_wire::air::{Preamble, Rate};
//!
//! let mut modem = Modem::new()?;
//! let samples = modem.modulate(Rate::M11, Preamble::Short, b"hello")?;
//! for sample in samples.into_iter().chain([Default::default(); 100]) {
//!     modem.tick(sample);
//! }
//! assert_eq!(modem.frames().next().unwrap().psdu, b"hello");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod air;
mod curves;
mod event;
mod modem;
mod path;
mod signal;
mod theory;
mod trial;

pub use air::Air;
pub use curves::error_rate;
pub use event::{Event, Frame, Header, Reject};
pub use modem::{Error, MAX_OCTETS, Modem, SendError};
pub use num_complex::Complex32;
pub use path::Path;
pub use signal::{Iq, SAMPLE_RATE, TX_RMS};
pub use theory::{bits_per_chip_db, coherent_ebn0_db, coherent_error_rate};
pub use trial::{Tally, Trial};
