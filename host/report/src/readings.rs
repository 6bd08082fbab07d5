//! What the hosts have measured by themselves.

use std::collections::BTreeMap;

use ringspan_plan::{Network, StreamBound};
use ringspan_stack::Host;
use ringspan_stack::stream::Source;
use ringspan_wire::{Address, Span, Time};
use serde_json::{Value, json};

/// The streams' response times and the mobile stations' handoffs.
#[derive(Clone, Default)]
pub struct Readings {
    /// For an index into the network's streams: where each bin begins, and its count.
    responses: BTreeMap<usize, Vec<(Span, u64)>>,
    /// The new cell, the time and the station.
    handoffs: Vec<(usize, Time, Address)>,
}

impl Readings {
    /// Adds those of one of a host's stations.
    pub fn take(&mut self, network: &Network, host: &Host, address: Address) {
        let stations = host.stations().iter().filter(|station| station.address() == address);
        let sources = stations.flat_map(|station| station.applications::<Source>());
        for ((stream, _), source) in network.streams_from(address).zip(sources) {
            if source.responses().next().is_some() {
                self.responses.insert(stream, source.responses().collect());
            }
        }
        let Some(mobile) = network.mobiles().find(|it| it.address == address) else { return };
        for &(at, channel) in host.roamer().into_iter().flat_map(|roamer| roamer.latest_handoffs()) {
            let cell = mobile.segments().iter().find(|&&cell| network.channel(cell) == Some(channel));
            self.handoffs.extend(cell.map(|&cell| (cell, at, address)));
        }
    }

    /// Whether any stream has been timed. If none has, the page needs no bounds.
    pub fn has_responses(&self) -> bool {
        !self.responses.is_empty()
    }

    pub(crate) fn streams(&self, network: &Network, bounds: &[StreamBound]) -> Value {
        let stream = |(&index, bins): (&usize, &Vec<(Span, u64)>)| {
            json!({
                "name": network.streams[index].name,
                "deadline": network.streams[index].deadline.seconds(),
                "bound": bounds.get(index).and_then(|it| it.bound).map(Span::seconds),
                "bins": bins.iter().map(|(from, count)| json!([from.seconds(), count])).collect::<Value>(),
            })
        };
        self.responses.iter().map(stream).collect()
    }

    pub(crate) fn handoffs(&self) -> Value {
        self.handoffs.iter().map(|(cell, at, station)| json!([cell, at.seconds(), station.get()])).collect()
    }
}
