//! Handoff between radio cells.
//!
//! A mobile station's [`Roamer`] rates the channels whenever it hears beacons, and settles on the best. In a single
//! ring a [`MobilityMaster`] sends them. With bridges, Ferreira's Inter-Domain Mobility Procedure (IDMP) does:
//!
//! | Phase | Begins with | Ends when |
//! |---|---|---|
//! | 1 | SMP | Every bridge has sent RSMP: it has no transaction open with a mobile station |
//! | 2 | PBT | Every domain manager keeps its token, which inquiries carry back as RBT |
//! | 3 | SBT | The beacons are over |
//! | 4 | Discovery | A route update has said where each station is |

mod beacons;
pub(crate) mod domain;
pub(crate) mod global;
mod roamer;

use ringspan_wire::{Address, Sap, Span};

pub use self::beacons::{MobilityMaster, beacon_cycle};
pub use self::roamer::Roamer;

/// The stations and times of a network's handoffs. The planner works them out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Mobility {
    /// The global mobility manager (GMM), or in a single ring the mobility master.
    pub manager: Address,
    /// The SAP of the messages.
    pub sap: Sap,
    /// The mobile stations, by rising address. At most 32.
    pub stations: Vec<Address>,
    /// One master of each bridge that must be ready before phase 2.
    pub bridges: Vec<Address>,
    /// The same for the vehicles' bridges. They may be out of range, so they are waited for only so long.
    pub carriers: Vec<Address>,
    /// From one round to the next.
    pub period: Span,
    /// How long a bridge lets its transactions with mobile stations finish.
    pub drain: Span,
    /// How long a message waits for its answer before it is sent again.
    pub repeat: Span,
    /// The longest that phase 2 may take.
    pub preparation: Span,
    /// The longest that a manager keeps the token.
    pub hold: Span,
    /// How long a station listens on each other channel.
    pub dwell: Span,
    /// From its cell's first beacon until a station has chosen.
    pub assessment: Span,
    /// How long the beacons last.
    pub beacons: Span,
    /// The silence after which a station takes it that its cell is out of range.
    pub silence: Span,
}

impl Mobility {
    /// How often SMP is sent again once the bridges have had their time.
    pub(crate) const REPEATS: u64 = 4;

    /// The longest that phase 1 may take.
    pub fn readiness(&self) -> Span {
        self.drain + self.repeat * Self::REPEATS
    }

    /// After this, every bridge has resumed by itself, whatever became of the round.
    pub fn abort_time_out(&self) -> Span {
        self.readiness() + self.hold + self.repeat * 2
    }

    /// A mobile station's bit in the messages; zero for any other.
    pub(crate) fn bit(&self, station: Address) -> u32 {
        self.stations.iter().take(32).position(|&other| other == station).map_or(0, |place| 1 << place)
    }

    pub(crate) fn all(&self) -> u32 {
        self.stations.iter().fold(0, |bits, &station| bits | self.bit(station))
    }

    pub(crate) fn named(&self, bits: u32) -> impl Iterator<Item = Address> {
        self.stations.iter().copied().filter(move |&station| bits & self.bit(station) != 0)
    }
}
