//! Scenarios on the simulated network. They share one binary, so the cards are loaded once.

mod equality;
