//! Reads and writes PROFIBUS captures, and says what they mean.

mod writer;

pub use writer::CaptureWriter;
