//! The host's side of SchedWiFi, RoboMAC and PriMuLA, as sans-I/O logic.
//!
//! A [`Node`] takes the time and the card's [`Event`]s, and gives [`Order`]s and the messages that have arrived. The
//! card keeps every slot and window by itself, so a slow host makes data older, and never a frame late.
//!
//! ```
//! use ringspan_policy::{Node, Now, Order};
//!
//! let text = r#"
//!     system = "schedwifi"
//!     node = [{ name = "mast" }, { name = "cab" }]
//!     flow = [{ from = "cab", octets = 8, period = "5ms" }]
//! "#;
//! let workload = ringspan_schedule::Workload::parse(text, ".".as_ref())?;
//! let mut mast = Node::new(&workload, &workload.plan(), 0).unwrap();
//! mast.serve(Now::default(), []);
//! assert!(mast.orders().any(|order| matches!(order, Order::Table { .. })));
//! # Ok::<(), ringspan_schedule::Problem>(())
//! ```

mod blacklist;
mod card;
mod feeder;
mod link;
mod node;
mod primula;
pub mod profibus;
mod robomac;
mod schedwifi;
mod servo;
mod table;

pub use blacklist::{ChannelPool, ChannelWatch};
pub use link::{CATEGORIES, Entry, Event, Now, Order, Outcome, RETRIES, Stamp};
pub use node::{Delivery, Node, State};
