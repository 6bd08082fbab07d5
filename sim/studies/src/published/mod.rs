//! Willig's results, rerun. The rows of each group say how long its runs are.
//!
//! "Thesis" is *Investigations on MAC and Link Layer for a wireless PROFIBUS over IEEE 802.11* (2002), "Report" is
//! *Analysis and Tuning of the PROFIBUS Token Passing Protocol for Use over Error Prone Links* (1999), and
//! "Intervals" is Willig and Köpke's paper on the adaptive-intervals protocol.

mod aims;
mod channels;
mod findings;
mod lab;
mod polling;
mod ring;

pub use channels::channels;
pub use polling::polling;
pub use ring::ring;

/// Fixed before any run was made, and used by none of the trials that shaped our own policy.
const SEED: u64 = 2002;
