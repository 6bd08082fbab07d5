//! The harness and the loader, on small blocks with known behaviour.

mod coverage;
mod emitter;
mod harness;
mod library;
