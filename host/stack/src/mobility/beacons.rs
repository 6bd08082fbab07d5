//! Beacons, and the master that sends them in a single ring.

use ringspan_wire::idmp::{Message, Signal, TELEGRAM_OCTETS};
use ringspan_wire::{Address, BusParameters, Medium, Span, Time};

use super::Mobility;
use crate::Station;
use crate::link::Command;
use crate::station::Purpose;

/// From one beacon to the next, for a sender on this segment.
pub fn beacon_cycle(medium: Medium, bus: &BusParameters) -> Span {
    medium.telegram_time(TELEGRAM_OCTETS) + bus.idle_after_sdn.span(medium.bit_time())
}

/// Queues a round's beacons. The last has this purpose.
pub(super) fn send(mobility: &Mobility, round: u8, last: Purpose, station: &mut Station) {
    let cycle = beacon_cycle(station.setup().medium, &station.setup().bus);
    let count = mobility.beacons.div_ceil(cycle).max(1);
    for index in 0..count {
        let beacon = Message { round, signal: Signal::Beacon { elapsed: cycle * index } };
        let purpose = if index + 1 == count { last } else { Purpose::Plain };
        station.send_verbatim(purpose, beacon.encode(mobility.sap, Address::BROADCAST, station.address()));
    }
}

/// RFieldbus handoff. Every period the master keeps the token and sends beacons, which each base station repeats
/// on its own channel. The first is the beacon trigger. All cells are one ring, so nobody has to register.
pub struct MobilityMaster {
    mobility: Mobility,
    round: u8,
    next_round: Option<Time>,
    sending: bool,
}

impl MobilityMaster {
    /// Its first round comes one period after it starts.
    pub fn new(mobility: Mobility) -> Self {
        Self { mobility, round: 0, next_round: None, sending: false }
    }

    pub(crate) fn confirm(&mut self, purpose: Purpose, station: &mut Station) {
        if purpose == Purpose::Last(self.round) {
            self.sending = false;
            station.commands().push_back(Command::Hold(Span::ZERO));
        }
    }

    pub(crate) fn poll(&mut self, now: Time, station: &mut Station) {
        let due = self.next_round.get_or_insert_with(|| {
            station.prepare_to_hold();
            now + self.mobility.period
        });
        if *due <= now {
            *due = (*due + self.mobility.period).max(now);
            if !std::mem::replace(&mut self.sending, true) {
                self.round = self.round.wrapping_add(1);
                station.commands().push_back(Command::Hold(self.mobility.hold));
                send(&self.mobility, self.round, Purpose::Last(self.round), station);
            }
        }
    }

    pub(crate) fn deadline(&self) -> Time {
        self.next_round.unwrap_or(Time::NEVER)
    }
}
