//! The links between pairs of radios.

use ringspan_channel::Errors;
use ringspan_wire::Address;

use crate::Station;

/// What has a radio.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum End {
    /// An index into the network's cards.
    Card(usize),
    /// A station without a card.
    Device(Address),
}

impl End {
    /// The radio that a station uses.
    pub fn of(station: &Station) -> Self {
        station.card.map_or(Self::Device(station.address), Self::Card)
    }
}

/// How the link between two radios differs from the rest of their cell. It is the same both ways.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    /// The lesser first.
    pub ends: [End; 2],
    /// Its signal-to-noise ratio in dB.
    pub snr_db: Option<f64>,
    /// Its errors.
    pub errors: Option<Errors>,
}
