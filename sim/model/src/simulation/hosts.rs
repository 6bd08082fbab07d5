//! Switches nodes on and off, and runs their hosts.

use ringspan_plan::Role;
use ringspan_stack::fdl::Event;
use ringspan_stack::repeater::Relaying;
use ringspan_stack::stream::Source;

use super::Simulation;
use crate::card::lane::Lane;
use crate::card::orders::Orders;
use crate::card::polled::gateway::Gateway;
use crate::card::port::{Port, Relay};
use crate::clock::{Clock, NEVER, time_of};
use crate::host::Host;
use crate::load::LoadSource;
use crate::node::outside;
use crate::{Cause, Error, Observer};

/// How soon a node looks again when it could not act.
const RETRY: Clock = 48;

impl Simulation {
    /// Notes when a node is next due, which is no sooner than `from`.
    pub(super) fn reschedule(&mut self, index: usize, from: Clock) {
        let node = &self.nodes[index];
        let off = &node.outages.off;
        let due = match &node.running {
            None if outside(off, self.now) > self.now => outside(off, self.now),
            None => self.now + RETRY,
            Some((host, _)) => {
                let switch_off =
                    off.iter().filter(|off| off.end > self.now && !off.is_empty()).map(|off| off.start);
                switch_off.fold(outside(&node.outages.stalls, host.due().max(from)), Clock::min)
            }
        };
        self.node_due.set(index, due);
    }

    pub(super) fn run_node(&mut self, index: usize, observer: &mut dyn Observer) -> Result<(), Error> {
        self.follow_power(index)?;
        if !self.is_stalled(index) {
            self.collect_reports(index)?;
            self.run_host(index, observer);
            self.send_commands(index)?;
        }
        self.reschedule(index, self.now + 1);
        Ok(())
    }

    fn is_stalled(&self, index: usize) -> bool {
        outside(&self.nodes[index].outages.stalls, self.now) != self.now
    }

    /// A node comes on in its segments' first silence, so that its receivers agree with all the others.
    pub(super) fn follow_power(&mut self, index: usize) -> Result<(), Error> {
        let node = &self.nodes[index];
        let on = outside(&node.outages.off, self.now) == self.now;
        if !on && node.running.is_some() {
            self.switch_off(index);
        } else if on
            && node.running.is_none()
            && node.blueprint.ports.iter().all(|&(segment, _)| self.segments[segment].medium.is_silent())
        {
            self.switch_on(index)?;
        }
        Ok(())
    }

    fn switch_on(&mut self, index: usize) -> Result<(), Error> {
        let node = &mut self.nodes[index];
        let setup = &node.blueprint.setup;
        let orders = Orders::new(setup.watchdog, self.now);
        if let (Some(card), Some(hardware)) = (node.in_hardware, &mut self.hardware) {
            hardware.switch_on(card, setup, time_of(self.now))?;
        } else {
            for (place, port_setup) in setup.ports.iter().enumerate() {
                let relay = match Relaying::of(setup).filter(|_| place < 2) {
                    None => Relay::Nothing,
                    Some(Relaying::Bits) => Relay::Bits(false),
                    Some(Relaying::Octets(how, lanes)) => {
                        Relay::Octets(Box::new(Lane::new(lanes[1 - place], how)))
                    }
                };
                let socket = node.first_socket + place;
                let mut port = Port::new(socket, *port_setup, relay, self.now, orders.dead_at);
                port.step(self.now, &mut self.segments[self.sockets[socket].segment].medium);
                if self.sockets[socket].swapped {
                    port.hear_no_idle(self.now);
                }
                self.socket_due.set(socket, port.due());
                self.sockets[socket].port = Some(port);
            }
        }
        if let Some(gateway) = self.sockets[node.first_socket].gateway {
            self.gateways[gateway].1 = Gateway::of(setup);
        }
        let mut stack = node.blueprint.host(&self.network)?;
        for (station, &(_, role)) in stack.stations_mut().iter_mut().zip(&node.blueprint.ports) {
            let address = role.map(|role| role.station(&self.network).address);
            let measures = self.loads.iter().find(|load| Some(load.borrow().address) == address);
            if let Some(source) = measures
                .and_then(|it| LoadSource::new(&self.network, it.clone(), self.seed, time_of(self.now)))
            {
                station.add(Box::new(source));
            }
        }
        node.running = Some((Host::new(stack, setup.watchdog, self.now), orders));
        Ok(())
    }

    fn switch_off(&mut self, index: usize) {
        self.wake_node(index);
        let node = &mut self.nodes[index];
        let Some((host, _)) = node.running.take() else { return };
        if let (Some(card), Some(hardware)) = (node.in_hardware, &mut self.hardware) {
            hardware.switch_off(card);
        }
        for (place, &(segment, role)) in node.blueprint.ports.iter().enumerate() {
            let socket = node.first_socket + place;
            self.segments[segment].medium.release(socket, self.now);
            self.sockets[socket].port = None;
            self.socket_due.set(socket, NEVER);
            if let Some(Role::Master(master)) = role {
                self.rings
                    .iter_mut()
                    .for_each(|ring| ring.set(master, time_of(self.now), Some(Cause::Other)));
                let streams = self.network.streams_from(self.network.masters[master].station.address);
                for ((stream, _), source) in
                    streams.zip(host.stack.stations()[place].applications::<Source>())
                {
                    self.earlier_statistics[stream] =
                        self.earlier_statistics[stream].then(source.statistics());
                }
            }
        }
    }

    /// Has the driver of a card in the hardware read its ring, unless its host is stalled.
    pub(super) fn collect_reports(&mut self, index: usize) -> Result<(), Error> {
        let stalled = self.is_stalled(index);
        let node = &mut self.nodes[index];
        if let (Some(card), Some(hardware), Some((host, _))) =
            (node.in_hardware, &mut self.hardware, &mut node.running)
        {
            if stalled {
                host.alarm = self.now;
            }
            while !stalled && let Some((port, report)) = hardware.receive(card, time_of(self.now))? {
                host.post(port, report);
            }
        }
        Ok(())
    }

    fn run_host(&mut self, index: usize, observer: &mut dyn Observer) {
        let node = &mut self.nodes[index];
        let Some((host, _)) = &mut node.running else { return };
        while let Some((place, report)) = host.next_report(self.now) {
            if let Some(port) = &mut self.sockets[node.first_socket + place].port {
                port.station.reporter.unread -= 1;
            }
            let Some(role) = node.blueprint.ports[place].1 else {
                host.stack.handle(place, &report, &mut |_| {});
                continue;
            };
            let address = role.station(&self.network).address;
            observer.report(address, &report);
            host.stack.handle(place, &report, &mut |event| {
                if let (Role::Master(master), Event::Membership(membership)) = (role, event) {
                    let segment = self.sockets[node.first_socket + place].segment;
                    let polled = node.blueprint.setup.ports[place].cell.is_some();
                    let absence =
                        self.segments[segment].last.explain(address, *membership, report.at, polled);
                    self.rings.iter_mut().for_each(|ring| ring.set(master, report.at, absence));
                }
                observer.event(address, report.at, event);
            });
        }
        host.stack.poll(time_of(self.now));
        host.alarm = NEVER;
    }

    fn send_commands(&mut self, index: usize) -> Result<(), Error> {
        let node = &mut self.nodes[index];
        let Some((host, orders)) = &mut node.running else { return Ok(()) };
        let heartbeat = host.take_heartbeat(self.now);
        if let (Some(card), Some(hardware)) = (node.in_hardware, &mut self.hardware) {
            for (place, station) in host.stack.stations_mut().iter_mut().enumerate() {
                while let Some(command) = station.commands().front() {
                    if !hardware.submit(card, place, command)? {
                        host.alarm = self.now + RETRY;
                        break;
                    }
                    station.commands().pop_front();
                }
            }
            return hardware.ring(card, heartbeat);
        }
        let rung = host.stack.stations_mut().iter_mut().any(|station| !station.commands().is_empty());
        if heartbeat {
            orders.heartbeat(self.now + Clock::from(rung));
        }
        for (socket, station) in
            (node.first_socket..).zip(host.stack.stations_mut()).filter(|_| rung || heartbeat)
        {
            let Some(port) = &mut self.sockets[socket].port else { continue };
            port.station.orders.extend(
                station.commands().drain(..).map(|command| (orders.schedule(&command, self.now), command)),
            );
            if orders.dead_at > self.now {
                port.station.dead_at = orders.dead_at;
            }
            self.socket_due.set(socket, port.due());
        }
        Ok(())
    }
}
