//! MAC-level models of the scheduling policies, and their published results.

mod published;

pub use published::published;
