//! Ring and error analysis, parameter sweeps, and Willig's experiments.

pub mod bridging;
