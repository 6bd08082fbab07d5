//! The kernel: it runs whatever is due next.
//!
//! Within one clock the order is fixed: media, then ports, then hosts, then the hardware's clock edge.

mod agenda;
mod bench;
mod crowd;
mod gateways;
mod hosts;
mod idle_ring;
mod media;
mod results;
mod roaming;
mod set_up;

use std::cell::RefCell;
use std::collections::VecDeque;
use std::rc::Rc;

use ringspan_plan::Network;
use ringspan_stack::stream::Statistics;
use ringspan_wire::{Address, Time};

use self::agenda::Agenda;
use self::crowd::Crowd;
use self::roaming::Rover;
use crate::card::orders::Orders;
use crate::card::polled::gateway::Gateway;
use crate::card::port::Port;
use crate::census::LastBurst;
use crate::clock::{Clock, clock_at, time_of};
use crate::host::Host;
use crate::medium::Medium;
use crate::medium::cell::Cell;
use crate::node::Outages;
use crate::{Error, Hardware, Observer, RingCensus, Signal, StationLoad, Traffic};

/// How a network is simulated.
#[derive(Default)]
pub struct Options {
    /// Decides every error.
    pub seed: u64,
    /// Shows the observer each edge on the wires.
    pub trace: bool,
    /// Has every port report all that it hears to its host.
    pub capture: bool,
    /// Takes no short cut: every telegram is decoded from its edges, and told to every port. This is many times
    /// slower, and tests hold it to give the same run.
    pub exhaustive: bool,
    /// Runs the cards in place of the model.
    pub hardware: Option<Box<dyn Hardware>>,
}

struct Segment {
    medium: Medium,
    /// The modelled ports on it, in order, less those in the crowd.
    ports: Vec<usize>,
    crowd: Crowd,
    traffic: Traffic,
    overlaps_checked: u64,
    last: LastBurst,
}

impl Segment {
    #[inline]
    fn due(&self) -> Clock {
        self.medium.due().min(self.crowd.due())
    }
}

/// A place where a node meets a segment. Its index is its number as a sender.
struct Socket {
    node: usize,
    segment: usize,
    /// The socket that this one's bursts are relayed to.
    relays_to: Option<usize>,
    /// Its A and B are swapped.
    swapped: bool,
    /// The number of the gateway that it is a port of.
    gateway: Option<usize>,
    /// It may join its segment's crowd, and the address under which it has.
    may_doze: bool,
    dozing: Option<Address>,
    /// `None` while the node is off, and if the hardware runs it.
    port: Option<Port>,
}

struct Node {
    blueprint: ringspan_plan::Node,
    outages: Outages,
    first_socket: usize,
    /// Its card, if the hardware runs it.
    in_hardware: Option<usize>,
    /// `None` while it is off.
    running: Option<(Host, Orders)>,
}

/// A network at one instant of a run.
pub struct Simulation {
    network: Network,
    now: Clock,
    /// Where the present run stops.
    until: Clock,
    exhaustive: bool,
    /// The network's, and then one for each rover to be lost in.
    segments: Vec<Segment>,
    rovers: Vec<Rover>,
    sockets: Vec<Socket>,
    nodes: Vec<Node>,
    socket_due: Agenda,
    node_due: Agenda,
    /// Each modelled gateway's first socket, and the gateway while its card is on.
    gateways: Vec<(usize, Option<Gateway>)>,
    gateway_due: Agenda,
    seed: u64,
    loads: Vec<Rc<RefCell<StationLoad>>>,
    /// The outputs of forwarders whose input has sensed a start in this clock.
    starts: VecDeque<usize>,
    /// The idle ring's last lap, kept for its memory.
    lap: Vec<idle_ring::Hop>,
    hardware: Option<Box<dyn Hardware>>,
    trace: bool,
    rings: Vec<RingCensus>,
    /// Each stream's figures from before its master was last switched off.
    earlier_statistics: Vec<Statistics>,
}

impl Simulation {
    /// The time up to which everything has been run.
    pub fn now(&self) -> Time {
        time_of(self.now)
    }

    /// Runs everything that happens before `until`.
    pub fn run_until(&mut self, until: Time, observer: &mut dyn Observer) -> Result<(), Error> {
        let until = clock_at(until);
        self.until = until.min(self.next_move());
        let (mut levels, mut signals) = (vec![true; self.segments.len()], Vec::new());
        let mut due = self.due();
        while self.now < until {
            if due <= self.now {
                self.step(observer)?;
                if !self.rovers.is_empty() {
                    self.place_rovers();
                    self.until = until.min(self.next_move());
                }
                due = self.due();
            }
            if self.hardware.is_none() {
                self.now = due.max(self.now + 1).min(until);
            } else if self.tick(&mut levels, &mut signals, observer)? {
                due = self.due();
            }
        }
        self.catch_up(observer);
        self.rings.iter_mut().for_each(|ring| ring.count_to(time_of(self.now) - crate::HOST_LATENCY));
        Ok(())
    }

    #[inline]
    fn due(&mut self) -> Clock {
        let media = self.segments.iter().map(Segment::due);
        media.fold(
            self.socket_due.floor().min(self.node_due.floor()).min(self.gateway_due.floor()).min(self.until),
            Clock::min,
        )
    }

    fn step(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        self.run_media(observer);
        let mut from = 0;
        while let Some(socket) = self.socket_due.next(self.now, from) {
            self.with_port(socket, |port, now, medium| port.step(now, medium));
            from = socket + 1;
        }
        while let Some(gateway) = self.gateway_due.next(self.now, 0) {
            self.step_gateway(gateway);
        }
        from = 0;
        while let Some(node) = self.node_due.next(self.now, from) {
            self.run_node(node, observer)?;
            from = node + 1;
        }
        if let Some(hardware) = &mut self.hardware {
            for segment in &mut self.segments {
                if let Medium::Air(Cell { outbox: Some(outbox), .. }) = &mut segment.medium {
                    outbox.drain(..).for_each(|(modem, telegram)| hardware.transmit(modem, &telegram));
                }
            }
        }
        Ok(())
    }

    /// Runs one clock of the hardware, and tells whether anything came of it.
    fn tick(
        &mut self,
        levels: &mut [bool],
        signals: &mut Vec<Signal>,
        observer: &mut dyn Observer,
    ) -> Result<bool, Error> {
        for (level, segment) in levels.iter_mut().zip(&mut self.segments) {
            if let Medium::Wire(line) = &mut segment.medium {
                *level = line.is_high(self.now);
            }
        }
        if let Some(hardware) = &mut self.hardware {
            hardware.tick(time_of(self.now), levels, signals);
        }
        self.now += 1;
        let any = !signals.is_empty();
        for signal in signals.drain(..) {
            self.take_signal(signal, observer)?;
        }
        Ok(any)
    }

    /// Acts on a modelled port if its node is on, and then passes on its reports and notes when it is next due.
    #[inline]
    fn with_port(&mut self, index: usize, act: impl FnOnce(&mut Port, Clock, &mut Medium)) {
        if self.sockets[index].dozing.is_some() {
            self.wake(index);
        }
        let socket = &mut self.sockets[index];
        let Some(port) = &mut socket.port else { return };
        act(port, self.now, &mut self.segments[socket.segment].medium);
        self.socket_due.set(index, port.due());
        if !port.station.reporter.finished.is_empty() {
            self.post_reports(index);
        }
        if let Some(gateway) = self.sockets[index].gateway {
            self.step_gateway(gateway);
        }
    }

    fn post_reports(&mut self, index: usize) {
        let Socket { node, port, .. } = &mut self.sockets[index];
        let Node { running, first_socket, .. } = &mut self.nodes[*node];
        if let (Some((host, _)), Some(port), node) = (running, port, *node) {
            port.station
                .reporter
                .finished
                .drain(..)
                .for_each(|report| host.post(index - *first_socket, report));
            self.reschedule(node, self.now);
        }
    }
}
