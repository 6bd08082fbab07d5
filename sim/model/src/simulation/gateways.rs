//! Runs each gateway to a polling cell between its card's two ports.

use super::Simulation;
use crate::card::polled::gateway::{AIR, WIRE};
use crate::clock::{Clock, NEVER};
use crate::medium::Sensed;
use crate::medium::links::Reception;

impl Simulation {
    /// Tells the gateway with this number what its port with this socket has sensed, before the port itself.
    pub(super) fn tell_gateway(&mut self, number: usize, socket: usize, at: Clock, sensed: Sensed) {
        let (first, Some(gateway)) = &mut self.gateways[number] else { return };
        let (side, medium) = (socket - *first, &mut self.segments[self.sockets[socket].segment].medium);
        let [wire, air] = &mut self.sockets[*first..=*first + AIR] else { return };
        let (Some(wire), Some(air)) = (&mut wire.port, &mut air.port) else { return };
        let echo = if side == WIRE { wire.relayed } else { air.relayed };
        match (sensed, medium.reception(socket)) {
            (Sensed::Octet | Sensed::Checked, Reception::Missed) | (Sensed::Checked, Reception::Damaged) => {}
            _ if echo => {}
            _ => gateway.sense(side, at, sensed, medium.burst(), [wire, air]),
        }
        if sensed == Sensed::End {
            gateway.hear(side, medium.burst_at(socket), echo, air);
        } else {
            self.step_gateway(number);
        }
    }

    /// Lets a gateway follow its ports and do what is due.
    pub(super) fn step_gateway(&mut self, number: usize) {
        self.gateway_due.set(number, NEVER);
        let (first, Some(gateway)) = &mut self.gateways[number] else { return };
        let [wire, air] = &mut self.sockets[*first..=*first + AIR] else { return };
        if let Ok([line, cell]) = self.segments.get_disjoint_mut([wire.segment, air.segment])
            && let (Some(wire), Some(air)) = (&mut wire.port, &mut air.port)
        {
            self.gateway_due
                .set(number, gateway.step(self.now, [wire, air], [&mut line.medium, &mut cell.medium]));
            self.socket_due.set(*first + WIRE, wire.due());
            self.socket_due.set(*first + AIR, air.due());
        }
    }
}
