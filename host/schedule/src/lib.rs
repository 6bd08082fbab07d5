//! Plans conflict-free schedules for real-time flows, and bounds their response times.

pub mod ethercat;
