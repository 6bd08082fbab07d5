//! Takes modelled radios from cell to cell, as they move and retune.

use super::Simulation;
use crate::Coverage;
use crate::clock::{Clock, NEVER, clock_at, time_of};
use crate::medium::Medium;

/// A beacon's strength in the middle of a cell, in the baseband's steps of 1.5 dB.
const FULL_STRENGTH: f64 = 44.0;

pub struct Rover {
    socket: usize,
    coverage: Coverage,
    /// A cell of its own, where it is while it hears none of the network's.
    nowhere: usize,
    /// What it was tuned to when it was last placed. `None` while it is off.
    channel: Option<u8>,
    next_change: Clock,
}

impl Rover {
    pub fn new(socket: usize, coverage: Coverage, nowhere: usize) -> Self {
        Self { socket, coverage, nowhere, channel: None, next_change: 0 }
    }
}

impl Simulation {
    pub(super) fn next_move(&self) -> Clock {
        self.rovers.iter().map(|rover| rover.next_change).fold(NEVER, Clock::min)
    }

    #[inline]
    pub(super) fn place_rovers(&mut self) {
        for index in 0..self.rovers.len() {
            let rover = &mut self.rovers[index];
            let port = self.sockets[rover.socket].port.as_ref();
            let channel = port.map(|port| port.station.channel.unwrap_or(rover.coverage.first_channel()));
            if std::mem::replace(&mut rover.channel, channel) != channel || rover.next_change <= self.now {
                self.place(index);
            }
        }
    }

    fn place(&mut self, index: usize) {
        let rover = &mut self.rovers[index];
        let (socket, channel) = (rover.socket, rover.channel.unwrap_or(rover.coverage.first_channel()));
        let (to, faded_db) = rover.coverage.hears(time_of(self.now), channel).unwrap_or((rover.nowhere, 0.0));
        rover.next_change = clock_at(rover.coverage.next_change());
        if let Some(hardware) = &mut self.hardware {
            return hardware.tune(socket, channel);
        }
        self.with_port(socket, |port, _, _| port.station.strength = (FULL_STRENGTH - faded_db / 1.5) as u8);
        let from = self.sockets[socket].segment;
        if from != to {
            self.with_port(socket, |port, now, medium| port.leave(now, medium));
            self.segments[from].ports.retain(|&other| other != socket);
            let ports = &mut self.segments[to].ports;
            ports.insert(ports.partition_point(|&other| other < socket), socket);
            self.sockets[socket].segment = to;
            if matches!(&self.segments[to].medium, Medium::Air(cell) if cell.in_burst()) {
                self.with_port(socket, |port, now, _| port.arrive_in_burst(now));
            }
        }
    }
}
