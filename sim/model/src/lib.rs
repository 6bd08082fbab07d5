//! The simulation kernel, and the event-level model of the card.
//!
//! A [`Simulation`] runs a network's wires, hosts and stations. Its cards are modelled, unless a [`Hardware`]
//! runs them clock by clock. Either way the hosts run the real stack, and a run depends only on its seed.
//!
//! ```
//! use ringspan_model::{Options, Simulation};
//! use ringspan_plan::Network;
//! use ringspan_wire::{Span, Time};
//!
//! let file = "[[segment]]\nname = 'bus'\nbaud = '1.5M'\nhsa = 3\n\
//!             [[master]]\naddress = 1\nsegment = 'bus'\n[[master]]\naddress = 2\nsegment = 'bus'";
//! let mut simulation = Simulation::new(&Network::parse(file, ".".as_ref())?, Options::default())?;
//! simulation.run_until(Time::ZERO + Span::millis(10), &mut ())?;
//! assert_eq!(simulation.rings()[0].members(), 2);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod card;
mod census;
mod checker;
mod clock;
mod coverage;
mod hardware;
mod host;
mod load;
mod medium;
mod node;
mod observer;
mod simulation;
mod spans;

pub use census::{Cause, RingCensus, Stability};
pub use checker::{Rule, Traffic, Violation};
pub use coverage::Coverage;
pub use hardware::{DMA_LATENCY, Drive, Hardware, Signal};
pub use host::HOST_LATENCY;
pub use load::{StationLoad, overall_delay};
pub use medium::links::shared_channel;
pub use observer::{Observer, Seen};
pub use simulation::{Options, Simulation};
pub use spans::Spans;

/// Why a simulation cannot go on.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A DP master refuses one of its slaves.
    #[error(transparent)]
    Dp(#[from] ringspan_plan::SlaveRefused),
    /// A card's driver failed.
    #[error("card {card:?}: {error}")]
    Driver {
        /// The card's name.
        card: String,
        /// What went wrong.
        error: ringspan_driver::Error,
    },
    /// A segment has something that the hardware cannot run.
    #[error("segment {segment:?} has {what}, which only the model engine simulates; use `--engine model`")]
    ModelOnly {
        /// The segment's name.
        segment: String,
        /// What it has.
        what: &'static str,
    },
    /// The gateware could not be generated, compiled or loaded.
    #[error(transparent)]
    Gateware(Box<dyn std::error::Error + Send + Sync>),
}
