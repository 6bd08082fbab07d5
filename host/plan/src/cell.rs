//! What a segment has beyond its medium: polling, and a simulated load.

use ringspan_polling::{BaseSetup, BaseStation, CellSetup, Settings};
use ringspan_stack::link::PortSetup;
use ringspan_wire::{Span, Time};

use crate::{End, Network, Node, Station};

/// A radio segment on which a base station polls, in place of a token.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Polling {
    /// The base station's radio.
    pub base: End,
    /// Its policy.
    pub settings: Settings,
    /// How a terminal's port is set up.
    pub terminal: CellSetup,
    /// Set if the base station is a gateway: for how long after the token's arrival it opens transactions.
    pub hold: Option<Span>,
    /// Terminals that must register before they are polled.
    pub strangers: Vec<End>,
}

/// One of Willig's load models. Each master of the segment has an equal share.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Load {
    /// The share of the time that high-priority requests would take, once each. A master has one at a time.
    pub high: f64,
    /// The same for low priority, half periodic and half at random. These queue.
    pub low: f64,
    /// The data of each SDA.
    pub octets: usize,
    /// They go to slaves alone, and to no master.
    pub to_slaves: bool,
    /// The first arrives after this.
    pub start: Time,
    /// From then on every master has high-priority requests without end.
    pub batch_from: Option<Time>,
}

impl Node {
    /// Sets its radio port up for polling, if its cell is polled.
    pub(crate) fn with_cell(mut self, network: &Network) -> Self {
        for (port, &(segment, _)) in self.setup.ports.iter_mut().zip(&self.ports) {
            let Some(polling) = &network.segments[segment].polling else { continue };
            let is_base = polling.base == self.card.map_or(End::Device(port.address), End::Card);
            let base = is_base.then_some(BaseSetup { slots: polling.settings.slots, hold: polling.hold });
            (port.cell, port.capture) =
                (Some(CellSetup { base, ..polling.terminal }), port.capture || is_base);
        }
        self
    }
}

/// Gives a port's station the cell's base station, if the port is set up as that.
pub fn with_base(
    mut host: ringspan_stack::Station,
    network: &Network,
    port: &PortSetup,
    segment: usize,
) -> ringspan_stack::Station {
    if let (Some(polling), Some(_)) =
        (&network.segments[segment].polling, port.cell.and_then(|cell| cell.base))
    {
        let known =
            |station: &&Station| station.segment == segment && !polling.strangers.contains(&End::of(station));
        let masters =
            network.masters.iter().map(|master| &master.station).filter(known).map(|it| (it.address, true));
        let slaves =
            network.slaves.iter().map(|slave| &slave.station).filter(known).map(|it| (it.address, false));
        host.set_base_station(BaseStation::new(&polling.settings, masters.chain(slaves)));
    }
    host
}
