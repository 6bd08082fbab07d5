//! All that runs on one card's host.

use ringspan_wire::Time;
use ringspan_wire::idp::TransactionId;

use crate::Station;
use crate::bridge::Bridge;
use crate::fdl::Event;
use crate::link::Report;
use crate::mobility::{MobilityMaster, Roamer};

/// A [`Station`] for each port of a card, and the protocols that span its ports.
///
/// Give it each [`Report`] from the card, call [`Host::poll`] afterwards and at its deadline, and pass what each
/// station's [`Station::commands`] holds to the card.
pub struct Host {
    stations: Vec<Station>,
    bridge: Option<Box<Bridge>>,
    /// These two with their ports.
    roamer: Option<(usize, Box<Roamer>)>,
    mobility_master: Option<(usize, Box<MobilityMaster>)>,
}

impl Host {
    /// The stations are in the order of the card's ports.
    pub fn new(stations: Vec<Station>) -> Self {
        Self { stations, bridge: None, roamer: None, mobility_master: None }
    }

    /// Joins the first two stations, which must be masters with `bridging` set.
    pub fn set_bridge(&mut self, bridge: Bridge) {
        self.bridge = Some(Box::new(bridge));
    }

    /// Says, before the first [`Host::poll`], that the network may have been running long before time zero, and this
    /// host with it. A bridge then refuses what it may have run already. `salt` should differ from start to start, so
    /// that other bridges do not take its transactions for earlier ones.
    pub fn assume_restart(&mut self, salt: u16) {
        self.bridge.iter_mut().for_each(|bridge| bridge.first_id = Some(TransactionId::new(salt)));
    }

    /// Makes the station on this port mobile.
    pub fn set_roamer(&mut self, port: usize, roamer: Roamer) {
        self.roamer = Some((port, Box::new(roamer)));
    }

    /// Has the master on this port, which must have `bridging` set, send a single ring's beacons.
    pub fn set_mobility_master(&mut self, port: usize, master: MobilityMaster) {
        self.mobility_master = Some((port, Box::new(master)));
    }

    /// Its bridge, if it is one.
    pub fn bridge(&self) -> Option<&Bridge> {
        self.bridge.as_deref()
    }

    /// Its choice of cell, if it is mobile.
    pub fn roamer(&self) -> Option<&Roamer> {
        self.roamer.as_ref().map(|(_, roamer)| &**roamer)
    }

    /// The stations, by port.
    pub fn stations(&self) -> &[Station] {
        &self.stations
    }

    /// The same, to change. Call [`Host::poll`] after changing an application.
    pub fn stations_mut(&mut self) -> &mut [Station] {
        &mut self.stations
    }

    /// Takes a report from a port. `watch` sees each event that the port's applications get.
    ///
    /// # Panics
    ///
    /// If there is no such port.
    pub fn handle(&mut self, port: usize, report: &Report, watch: &mut dyn FnMut(&Event)) {
        self.stations[port].handle(report, watch);
        if let Some((purpose, outcome)) = self.stations[port].settled.take() {
            if let Some((_, master)) = &mut self.mobility_master {
                master.confirm(purpose, &mut self.stations[port]);
            }
            if let Some(bridge) = &mut self.bridge {
                bridge.confirm(report.at, port, purpose, &outcome, &mut self.stations);
            }
        }
        if let Some(bridge) = &mut self.bridge {
            bridge.handle(port, report, &mut self.stations);
        }
        if let Some((_, roamer)) = self.roamer.as_mut().filter(|(radio, _)| *radio == port) {
            roamer.handle(report, &mut self.stations[port]);
        }
    }

    /// Does what is due.
    pub fn poll(&mut self, now: Time) {
        self.stations.iter_mut().for_each(|station| station.poll(now));
        if let Some(bridge) = &mut self.bridge {
            bridge.poll(now, &mut self.stations);
        }
        if let Some((port, roamer)) = &mut self.roamer {
            roamer.poll(now, &mut self.stations[*port]);
        }
        if let Some((port, master)) = &mut self.mobility_master {
            master.poll(now, &mut self.stations[*port]);
        }
    }

    /// When [`Host::poll`] must next be called, or [`Time::NEVER`].
    pub fn deadline(&self) -> Time {
        let own = [
            self.bridge().map(Bridge::deadline),
            self.roamer().map(Roamer::deadline),
            self.mobility_master.as_ref().map(|(_, master)| master.deadline()),
        ];
        self.stations
            .iter()
            .map(Station::deadline)
            .chain(own.into_iter().flatten())
            .fold(Time::NEVER, Time::min)
    }
}
