//! Runs a card for other programs: `ringspan run`.
//!
//! One thread drives the card, and shares nothing with the clients' thread but bounded queues and the latest
//! [`Status`]. So no client can hold it up. `docs/service.md` describes the socket, the page and the metrics.
//!
//! ```text
//! card - Session - Herald, Lookout | orders, events, status, views | socket, HTTP
//! ```

mod client;
mod courier;
mod herald;
mod http;
mod lookout;
mod metrics;
mod orders;
mod run;
mod session;
mod signals;
mod socket;
mod status;
mod words;

pub use client::{ask_status, socket_folders, socket_name};
pub use ringspan_protocol as protocol;
pub use run::{Config, run};
pub use session::{Attachment, Session};
pub use signals::Signals;
pub use status::{LaneStatus, PortStatus, SlaveStatus, Status, StreamStatus};

/// Why the service cannot run.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The card, or the link to it.
    #[error(transparent)]
    Card(#[from] ringspan_driver::Error),
    /// The device cannot be opened, or the system refuses something else.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// The network cannot be run.
    #[error(transparent)]
    Network(#[from] ringspan_plan::SlaveRefused),
    /// The call does not fit the card.
    #[error("{0}")]
    Mismatch(&'static str),
}
