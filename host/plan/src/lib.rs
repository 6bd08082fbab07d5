//! Reads a network file, derives its bus parameters and bounds its response times.
//!
//! A [`Network`] that loads is consistent: names are resolved, addresses are unique, and whatever the
//! file leaves out is worked out for the topology. Any fault comes with its file, line and cure.
//!
//! ```
//! let text = r#"
//!     segment = [{ name = "hall", baud = "1.5M" }]
//!     master = [{ address = 1, segment = "hall" }]
//!     slave = [{ address = 8, segment = "hall" }]
//!     stream = [{ from = 1, to = 8, request = 4, reply = 4, period = "5ms" }]
//! "#;
//! let network = ringspan_plan::Network::parse(text, ".".as_ref())?;
//! assert_eq!(network.segments[0].parameters.slot_time.0, 300);
//! assert!(network.analyse().streams[0].schedulable);
//! # Ok::<(), ringspan_plan::Problem>(())
//! ```

mod cell;
mod domains;
mod layout;
mod link;
mod network;
mod node;
mod read;
mod timing;
mod topology;
mod units;

pub use cell::{Load, Polling};
pub use link::{End, Link};
pub use network::{
    Bridge, Card, DpSlave, Fitted, Master, Mobility, Move, Network, Roaming, Segment, Slave, Station, Stream,
};
pub use node::{Node, Role, SlaveRefused};
/// For the readers of our other TOML files.
#[doc(hidden)]
pub use read::document;
pub use read::{Joining, schema};
pub use ringspan_channel::Errors;
pub use ringspan_text::Problem;
pub use timing::{Analysis, DpCycle, StreamBound, thesis};
pub use units::{baud, parse_span, radio_rate};
