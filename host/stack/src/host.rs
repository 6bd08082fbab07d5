//! All that runs on one card's host.

use ringspan_wire::Time;

use crate::Station;
use crate::fdl::Event;
use crate::link::Report;

/// A [`Station`] for each port of a card, and the protocols that span its ports.
///
/// Give it each [`Report`] from the card, call [`Host::poll`] afterwards and at its deadline, and pass what each
/// station's [`Station::commands`] holds to the card.
pub struct Host {
    stations: Vec<Station>,
}

impl Host {
    /// The stations are in the order of the card's ports.
    pub fn new(stations: Vec<Station>) -> Self {
        Self { stations }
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
    }

    /// Does what is due.
    pub fn poll(&mut self, now: Time) {
        self.stations.iter_mut().for_each(|station| station.poll(now));
    }

    /// When [`Host::poll`] must next be called, or [`Time::NEVER`].
    pub fn deadline(&self) -> Time {
        self.stations.iter().map(Station::deadline).fold(Time::NEVER, Time::min)
    }
}
