//! What the card's thread tells the clients: events, the log and the status.

use std::sync::Arc;

use ringspan_plan::{Network, Node};
use ringspan_stack::Host;
use ringspan_stack::dp::{DpMaster, DpSlave, SlaveState};
use ringspan_stack::fdl::Event;
use ringspan_text::printable;
use ringspan_wire::{Address, Data, Sap, StationType, Time};
use serde_json::{Value, json};
use tokio::sync::{broadcast, watch};

use crate::Status;
use crate::status::{membership_name, slaves};

/// A slave as it was last told of.
#[derive(Default)]
struct Known {
    state: Option<SlaveState>,
    data: Option<Data>,
}

pub struct Herald<'n> {
    pub network: &'n Network,
    pub node: &'n Node,
    pub status: Status,
    latest: watch::Sender<Arc<Status>>,
    events: broadcast::Sender<Arc<str>>,
    /// In the order of [`slaves`].
    known: Vec<Known>,
}

impl<'n> Herald<'n> {
    pub fn new(
        network: &'n Network,
        node: &'n Node,
        latest: watch::Sender<Arc<Status>>,
        events: broadcast::Sender<Arc<str>>,
    ) -> Self {
        let status = Status::clone(&latest.borrow());
        Self { network, node, status, latest, events, known: Vec::new() }
    }

    /// An event is only made if somebody follows.
    fn tell(&self, event: impl FnOnce() -> Value) {
        if self.events.receiver_count() > 0 {
            let _ = self.events.send(event().to_string().into());
        }
    }

    pub fn publish(&mut self, host: Option<&Host>) {
        self.status.survey(self.network, self.node, host);
        self.latest.send_replace(Arc::new(self.status.clone()));
    }

    pub fn card_up(&mut self, host: &Host) {
        tracing::info!(
            "card {} is running on {}",
            printable(&self.status.card),
            printable(&self.status.device)
        );
        self.known = slaves(host).map(|_| Known::default()).collect();
        self.publish(Some(host));
        self.tell(|| json!({ "event": "card", "up": true }));
    }

    pub fn card_down(&mut self, fault: String) {
        if self.status.up || self.status.fault.as_ref() != Some(&fault) {
            tracing::error!("{}", printable(&fault));
            self.status.fault = Some(fault);
            self.publish(None);
            self.tell(|| json!({ "event": "card", "up": false, "fault": self.status.fault }));
        }
    }

    pub fn station_event(&self, port: usize, at: Time, event: &Event) {
        let segment = &self.status.ports[port].segment;
        let live = |address: Address, kind: Option<StationType>| {
            let kind = kind.map(|kind| if kind == StationType::Slave { "slave" } else { "master" });
            json!({ "event": "station", "address": address.get(), "kind": kind })
        };
        let mut told = match event {
            Event::Membership(membership) => {
                tracing::info!("on {}, the station is {}", printable(segment), membership_name(*membership));
                json!({ "event": "membership", "membership": membership_name(*membership) })
            }
            Event::Jammed(jammed) => {
                tracing::warn!(
                    "{} is {}",
                    printable(segment),
                    if *jammed { "jammed" } else { "no longer jammed" }
                );
                json!({ "event": "jammed", "jammed": jammed })
            }
            Event::StationUp(address, kind) => live(*address, Some(*kind)),
            Event::StationDown(address) => live(*address, None),
            Event::Indication { request, .. } if self.events.receiver_count() > 0 => json!({
                "event": "indication",
                "from": request.sa.get(),
                "fc": request.fc.0,
                "dsap": request.dsap.map(Sap::get),
                "ssap": request.ssap.map(Sap::get),
                "data": hex::encode(&request.data),
            }),
            _ => return,
        };
        (told["segment"], told["time_s"]) = (segment.as_str().into(), at.seconds().into());
        self.tell(|| told);
    }

    /// Tells of the slaves whose state or data has changed.
    pub fn watch_slaves(&mut self, host: &Host, now: Time) {
        let present = host.stations().iter().flat_map(|station| {
            let peers = station.applications::<DpMaster>().flat_map(DpMaster::slaves);
            let own = station.applications::<DpSlave>();
            (peers.map(|peer| (Some(peer.state()), peer.inputs())))
                .chain(own.map(|slave| (None, slave.is_exchanging().then(|| slave.outputs()))))
        });
        for (index, (state, data)) in present.enumerate().take(self.known.len()) {
            let known = &mut self.known[index];
            let moved = known.state != state || known.data.is_some() != data.is_some();
            if !moved && known.data.as_deref() == data {
                continue;
            }
            *known = Known { state, data: data.and_then(|data| data.try_into().ok()) };
            if let Some(slave) = moved.then(|| slaves(host).nth(index)).flatten() {
                let text =
                    slave.explanation.unwrap_or_else(|| format!("slave {}: {}", slave.address, slave.state));
                tracing::info!("{}", printable(&text));
            }
            self.tell(
                || json!({ "event": "slave", "time_s": now.seconds(), "slave": slaves(host).nth(index) }),
            );
        }
    }
}
