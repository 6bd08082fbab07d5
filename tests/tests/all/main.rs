//! Scenarios on the simulated network. They share one binary, so the cards are loaded once.

mod board;
mod bounds;
mod bridging;
mod channels;
mod checker;
mod crane;
mod crc_frames;
mod dp_bench;
mod dp_faults;
mod dp_plants;
mod equality;
mod forwarding;
mod handoff_faults;
mod host_faults;
mod own_policy;
mod polling;
mod polling_gateway;
mod ring;
mod roaming;
mod services;
mod wire_timing;
mod with_profirust;
mod with_pyprofibus;
