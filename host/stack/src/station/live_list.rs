//! Who is on the bus, from tokens and replies.

use std::collections::BTreeMap;

use ringspan_wire::{Address, StationType};

use crate::addresses::Addresses;
use crate::fdl::{Event, Outcome};
use crate::link::Pass;

#[derive(Default)]
pub struct LiveList {
    /// A copy of the card's LAS.
    las: u128,
    stations: BTreeMap<Address, StationType>,
}

impl LiveList {
    pub fn stations(&self) -> impl Iterator<Item = (Address, StationType)> {
        self.stations.iter().map(|(&address, &kind)| (address, kind))
    }

    /// How many masters are in the ring.
    pub fn masters(&self) -> u32 {
        self.las.count_ones()
    }

    /// Follows a change of the LAS, and returns the masters that it lost.
    pub fn pass(&mut self, pass: Pass, own: Address, tell: &mut dyn FnMut(Event)) -> u128 {
        let before = self.las;
        self.las = pass.apply(before);
        for address in Addresses::from(before ^ self.las).filter(|&address| address != own) {
            let joined = self.las >> address.get() & 1 == 1;
            self.set(address, joined.then_some(StationType::MasterInRing)).map(&mut *tell);
        }
        before & !self.las
    }

    /// Follows the end of a message cycle.
    pub fn cycle(&mut self, da: Address, outcome: &Outcome) -> Option<Event> {
        match outcome {
            Outcome::Reply(frame) => self.set(frame.sa, Some(frame.fc.station_type())),
            Outcome::ShortAck if !self.stations.contains_key(&da) => self.set(da, Some(StationType::Slave)),
            Outcome::Silent => self.set(da, None),
            _ => None,
        }
    }

    fn set(&mut self, address: Address, kind: Option<StationType>) -> Option<Event> {
        match kind {
            Some(kind) => {
                (self.stations.insert(address, kind) != Some(kind)).then_some(Event::StationUp(address, kind))
            }
            None => self.stations.remove(&address).map(|_| Event::StationDown(address)),
        }
    }
}
