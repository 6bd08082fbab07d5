//! The service's state, as clients and the metrics see it.

use ringspan_plan::{Network, Node};
use ringspan_stack::Host;
use ringspan_stack::dp::{self, DpMaster, DpSlave};
use ringspan_stack::fdl::Membership;
use ringspan_stack::link::{Counters, Mode};
use ringspan_stack::stream::Source;
use serde::{Deserialize, Serialize};

/// A snapshot, renewed ten times a second. Counters are since the service started, and do not wrap.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Status {
    /// The network's name.
    pub network: String,
    /// The card's name in it.
    pub card: String,
    /// What was opened.
    pub device: String,
    /// Where the metrics are served.
    pub metrics: Option<String>,
    /// Where the live page is served.
    pub page: Option<String>,
    /// Whether the card is running.
    pub up: bool,
    /// Why it is down, or last was.
    pub fault: Option<String>,
    /// How often it has been started again.
    pub restarts: u64,
    /// Its time, since it was last started.
    pub time_s: f64,
    /// The DP masters' mode.
    pub mode: String,
    /// Interrupts taken.
    pub interrupts: u64,
    /// Reports read.
    pub reports: u64,
    /// Requests on a serial link that had to be sent again.
    pub link_retries: u64,
    /// Its ports.
    pub ports: Vec<PortStatus>,
    /// The directions of its forwarder, if it repeats.
    pub lanes: Vec<LaneStatus>,
    /// The DP slaves that it owns or is. There are none while it is down.
    pub slaves: Vec<SlaveStatus>,
    /// The streams from its masters, since it was last started.
    pub streams: Vec<StreamStatus>,
}

/// A port and its station.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct PortStatus {
    /// The segment's name.
    pub segment: String,
    /// The station's address, if there is one.
    pub address: Option<u8>,
    /// `offline`, `passive`, `listening`, `ready`, `in-ring` or `duplicate-address`.
    pub membership: String,
    /// The medium is stuck busy.
    pub jammed: bool,
    /// The addresses of its live list.
    pub live: Vec<u8>,
    /// Good telegrams heard.
    pub telegrams: u64,
    /// Bursts that were none.
    pub fragments: u64,
    /// Requests sent again.
    pub retries: u64,
    /// Its tokens that came back changed.
    pub hearback_errors: u64,
    /// Reports that the card had no room for.
    pub lost_reports: u64,
}

/// One direction of the forwarder.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct LaneStatus {
    /// The segment that it takes from.
    pub from: String,
    /// Telegrams whose output began.
    pub forwarded: u64,
    /// Of those, the ones made unreadable.
    pub spoiled: u64,
    /// Bursts not forwarded.
    pub dropped: u64,
}

/// A DP slave and its part of the process image. Octets are in hex.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct SlaveStatus {
    /// Its address.
    pub address: u8,
    /// The card is this slave, and not its master.
    pub on_card: bool,
    /// `data-exchange` when it is up.
    pub state: String,
    /// Why it is not.
    pub explanation: Option<String>,
    /// There are none outside data exchange, nor for a slave on the card.
    pub inputs: Option<String>,
    /// The card's time at which they were on the bus.
    pub inputs_at_s: Option<f64>,
    /// What it gets in Operate; for a slave on the card, what is in force.
    pub outputs: String,
    /// Good cycles that the host has seen.
    pub exchanges: u64,
    /// How often it has fallen out of data exchange.
    pub dropouts: u64,
}

/// How a stream has fared.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct StreamStatus {
    /// Its name.
    pub name: String,
    /// Transactions that were answered.
    pub completed: u64,
    /// Those that were not.
    pub failed: u64,
    /// Those that were answered after the deadline.
    pub late: u64,
    /// The longest response time.
    pub max_response_s: f64,
}

pub(crate) fn mode_name(mode: dp::Mode) -> &'static str {
    match mode {
        dp::Mode::Stop => "stop",
        dp::Mode::Clear => "clear",
        dp::Mode::Operate => "operate",
    }
}

pub(crate) fn membership_name(membership: Membership) -> &'static str {
    match membership {
        Membership::Offline => "offline",
        Membership::Passive => "passive",
        Membership::Listening => "listening",
        Membership::Ready => "ready",
        Membership::InRing => "in-ring",
        Membership::DuplicateAddress => "duplicate-address",
    }
}

pub(crate) fn slaves(host: &Host) -> impl Iterator<Item = SlaveStatus> {
    host.stations().iter().flat_map(|station| {
        let owned = station.applications::<DpMaster>().flat_map(|master| {
            master.slaves().map(|peer| SlaveStatus {
                address: peer.address().get(),
                on_card: false,
                state: peer.state().to_string(),
                explanation: master.explain(peer.address()).map(|why| why.to_string()),
                inputs: peer.inputs().map(hex::encode),
                inputs_at_s: peer.inputs_at().map(|at| at.seconds()),
                outputs: hex::encode(peer.outputs()),
                exchanges: peer.exchanges(),
                dropouts: peer.dropouts(),
            })
        });
        owned.chain(station.applications::<DpSlave>().map(|slave| SlaveStatus {
            address: station.address().get(),
            on_card: true,
            state: if slave.is_exchanging() { "data-exchange" } else { "waiting" }.into(),
            outputs: hex::encode(slave.outputs()),
            ..SlaveStatus::default()
        }))
    })
}

impl Status {
    /// Of a card that has not been opened yet.
    pub(crate) fn new(network: &Network, node: &Node) -> Self {
        let name = |port: usize| network.segments[node.ports[port].0].name.clone();
        let lanes = if node.setup.repeater.is_some() { 2 } else { 0 };
        Self {
            network: network.name.clone(),
            card: node.card.map(|card| network.cards[card].name.clone()).unwrap_or_default(),
            ports: (0..node.ports.len())
                .map(|n| PortStatus { segment: name(n), ..Default::default() })
                .collect(),
            lanes: (0..lanes).map(|n| LaneStatus { from: name(n), ..Default::default() }).collect(),
            ..Self::default()
        }
    }

    /// Takes what the host knows. Without one, the card is down.
    pub(crate) fn survey(&mut self, network: &Network, node: &Node, host: Option<&Host>) {
        self.up = host.is_some();
        self.slaves = host.into_iter().flat_map(slaves).collect();
        self.streams.clear();
        for (index, port) in self.ports.iter_mut().enumerate() {
            let station = host.map(|host| &host.stations()[index]);
            port.membership =
                membership_name(station.map_or(Membership::Offline, |it| it.membership())).into();
            port.jammed = station.is_some_and(|station| station.is_jammed());
            port.live =
                station.iter().flat_map(|it| it.live_list()).map(|(address, _)| address.get()).collect();
            let Some(station) = station.filter(|_| node.setup.ports[index].mode != Mode::Offline) else {
                continue;
            };
            port.address = Some(station.address().get());
            let sources = network.streams_from(station.address()).zip(station.applications::<Source>());
            self.streams.extend(sources.map(|((_, stream), source)| StreamStatus {
                name: stream.name.clone(),
                completed: source.statistics().completed,
                failed: source.statistics().failed,
                late: source.statistics().late,
                max_response_s: source.statistics().max_response.seconds(),
            }));
        }
    }

    /// Adds what the card's counters, which wrap, have gained between two readings.
    pub(crate) fn count(&mut self, before: &Counters, now: &Counters) {
        let long = |before: u32, now: u32| u64::from(now.wrapping_sub(before));
        let short = |before, now| long(before, now) % (1 << 16);
        for ((port, before), now) in self.ports.iter_mut().zip(&before.stations).zip(&now.stations) {
            port.telegrams += long(before.telegrams, now.telegrams);
            port.fragments += short(before.fragments, now.fragments);
            port.retries += short(before.retries, now.retries);
            port.hearback_errors += short(before.hearback_errors, now.hearback_errors);
            port.lost_reports += short(before.lost_reports, now.lost_reports);
        }
        for ((lane, before), now) in self.lanes.iter_mut().zip(&before.lanes).zip(&now.lanes) {
            lane.forwarded += long(before.forwarded, now.forwarded);
            lane.spoiled += short(before.spoiled, now.spoiled);
            lane.dropped += short(before.dropped, now.dropped);
        }
    }
}

#[test]
fn counts_go_on_where_the_card_s_counters_wrap() {
    let reading = |telegrams, lost_reports| {
        let mut counters = Counters::default();
        counters.stations.push(Default::default());
        (counters.stations[0].telegrams, counters.stations[0].lost_reports) = (telegrams, lost_reports);
        counters
    };
    let mut status = Status { ports: vec![PortStatus::default()], ..Status::default() };
    status.count(&reading(0, 0), &reading(u32::MAX, 65_000));
    status.count(&reading(u32::MAX, 65_000), &reading(4, 464));
    assert_eq!((status.ports[0].telegrams, status.ports[0].lost_reports), ((1 << 32) + 4, 66_000));
}
