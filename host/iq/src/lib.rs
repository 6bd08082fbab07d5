//! Sample formats, SigMF metadata and resampling for I/Q recordings.

mod format;
mod resample;
pub mod sigmf;

pub use format::Format;
pub use resample::{Resampler, check_rate};
