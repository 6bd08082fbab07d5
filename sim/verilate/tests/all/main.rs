//! The harness and the loader, on small blocks with known behaviour.

mod coverage;
mod harness;
mod library;
