//! Models of bit errors and packet loss, link traces, and the fit of one to the other.
//!
//! A [`Process`] says how errors fall, among bits or among packets. A [`Channel`] draws them for the
//! transmissions on one medium. A [`Trace`] records a real link, and each kind of process can be fitted to it.
//!
//! ```
//! use ringspan_channel::{Channel, Errors};
//! use ringspan_wire::{Span, Time};
//!
//! let mut channel = Channel::new(Span::nanos(500));
//! let link = channel.add_link(&Errors::independent(0.0, 0.25), 1);
//! let lost = (0..10_000).filter(|_| {
//!     let packet = channel.begin(Time::ZERO);
//!     channel.loses(link, packet)
//! });
//! assert!((2_300..2_700).contains(&lost.count()));
//! ```

mod bipartite;
mod chain;
mod channel;
mod indicator;
mod process;
pub mod tester;
mod trace;

pub use bipartite::Bipartite;
pub use channel::{Channel, Transmission, Usage};
pub use indicator::{Burst, Bursts, Indicator, Moments};
pub use process::{Errors, Fit, Model, Process, State, TwoState};
pub use trace::Trace;
