//! Scenarios on the simulated network. They share one binary, so the cards are loaded once.

mod dp_bench;
mod dp_faults;
mod dp_plants;
mod equality;
