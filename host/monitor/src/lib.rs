//! Reads and writes PROFIBUS captures, and says what they mean.
//!
//! [`read`] turns a hex log, a pcap or pcapng file or a logic analyser's VCD into [`Sighting`]s. A [`Monitor`]
//! takes sightings from there or from any other source, explains each, and keeps the live list.
//!
//! ```
//! use ringspan_monitor::{Monitor, Options, read};
//!
//! let mut monitor = Monitor::default();
//! let log = "12:00:01.250 TX: 0x10, 0x08, 0x02, 0x49, 0x53, 0x16";
//! read("log", log.as_bytes(), &Options::default(), |sighting| {
//!     assert_eq!(monitor.observe(&sighting).summary, "master 2 asks station 8 for its FDL status");
//!     Ok::<(), ringspan_text::Problem>(())
//! })?;
//! # Ok::<(), ringspan_text::Problem>(())
//! ```

mod bridging;
mod monitor;
mod read;
mod station;
mod words;
mod writer;

pub use monitor::{Decoded, Monitor};
pub use read::{Options, Sighting, read};
pub use station::Station;
pub use writer::CaptureWriter;

/// A Wireshark dissector in Lua, for the captures that [`CaptureWriter`] writes.
pub const DISSECTOR: &str = include_str!("../profibus.lua");
