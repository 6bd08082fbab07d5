//! Aperiodic messages on an EtherCAT chain: priority-driven swapping, and its two baselines.

mod timing;

pub use timing::Chain;
