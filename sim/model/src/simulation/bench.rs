//! A test bench's hands: foreign senders and faults on the wires. Only one of these acts on a radio.

use ringspan_wire::{Address, Time};

use super::Simulation;
use crate::Drive;
use crate::clock::clock_at;
use crate::medium::line::Line;
use crate::medium::{Medium, Sender};

/// Senders that are no socket.
const STRANGER: Sender = Sender::MAX;
const SHORT_CIRCUIT: Sender = Sender::MAX - 1;

impl Simulation {
    fn line(&mut self, segment: usize) -> Option<&mut Line> {
        match &mut self.segments.get_mut(segment)?.medium {
            Medium::Wire(line) => Some(line),
            Medium::Air(_) => None,
        }
    }

    /// Has a stranger send octets on a wire from now on, without gaps. Returns when they end; it must not be
    /// asked to send again before then.
    pub fn transmit(&mut self, segment: usize, octets: &[u8]) -> Time {
        let now = self.now;
        crate::clock::time_of(self.line(segment).map_or(now, |line| line.send(STRANGER, now, octets)))
    }

    /// Has a stranger send one octet on a wire, or in a cell of the model, which spoils the telegram there.
    pub fn disturb(&mut self, segment: usize) {
        if let Some(segment) = self.segments.get_mut(segment) {
            segment.medium.send(STRANGER, self.now, &[0]);
        }
    }

    /// Has a stranger drive a wire in any way. The changes must be in order, and none in the past.
    pub fn drive(&mut self, segment: usize, changes: impl IntoIterator<Item = (Time, Drive)>) {
        let now = self.now;
        if let Some(line) = self.line(segment) {
            line.drive(STRANGER, changes.into_iter().map(|(at, drive)| (clock_at(at).max(now), drive)));
        }
    }

    /// The octets so far of the burst that is on a wire now, if one is.
    pub fn arriving(&mut self, segment: usize) -> Option<&[u8]> {
        let last_run = self.now - 1;
        self.line(segment)?.arriving(last_run)
    }

    /// Holds a wire low from now on, or lets it go.
    pub fn hold_low(&mut self, segment: usize, low: bool) {
        let now = self.now;
        if let Some(line) = self.line(segment) {
            line.drive(SHORT_CIRCUIT, [(now, if low { Drive::Space } else { Drive::Off })]);
        }
    }

    /// Exchanges A and B at a station, for the rest of the run. A card in the hardware gets the inverted line; the
    /// model takes it that the station never hears an idle line again.
    pub fn swap_wires(&mut self, address: Address) {
        let Some((node, port)) = self.locate(address) else { return };
        let socket = self.nodes[node].first_socket + port;
        if self.line(self.sockets[socket].segment).is_none() {
            return;
        }
        self.wake(socket);
        (self.sockets[socket].swapped, self.sockets[socket].may_doze) = (true, false);
        match (self.nodes[node].in_hardware, &mut self.hardware) {
            (Some(card), Some(hardware)) => hardware.swap_wires(card, port),
            _ => self.with_port(socket, |port, now, _| port.hear_no_idle(now)),
        }
    }
}
