//! A network with every name resolved and every default filled in.

use std::ops::Range;
use std::sync::Arc;

use ringspan_channel::Errors;
use ringspan_gsd::Gsd;
use ringspan_stack::link::RingPolicy;
use ringspan_text::Problem;
use ringspan_wire::dp::SlaveSetup;
use ringspan_wire::{Address, BitTimes, BusParameters, Forwarding, Medium, Service, Span, Time};

/// A plant, as its network file describes it. Every list is in the file's order.
#[derive(Clone, Debug)]
pub struct Network {
    /// The `name` key, or else the file's name.
    pub name: String,
    /// The wires and radio cells. They and the repeaters form no loop.
    pub segments: Vec<Segment>,
    /// The Ringspan cards.
    pub cards: Vec<Card>,
    /// The active stations.
    pub masters: Vec<Master>,
    /// The passive stations.
    pub slaves: Vec<Slave>,
    /// Periodic FDL traffic.
    pub streams: Vec<Stream>,
    /// The `longest_telegram` key: octets to plan for beyond the traffic that the file describes.
    pub longest_telegram: Option<usize>,
    /// What is allowed, but probably not meant. Show these to the user.
    pub warnings: Vec<Problem>,
}

/// One wire or radio cell.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    /// Its name.
    pub name: String,
    /// What it is made of.
    pub medium: Medium,
    /// What its stations work to, in this medium's bit times.
    pub parameters: BusParameters,
    /// The errors that a simulation adds.
    pub errors: Errors,
    /// On a radio, the signal-to-noise ratio in dB at every receiver of a simulation.
    pub snr_db: Option<f64>,
    /// Set if each pair of radios has a channel of its own: the pairs that differ from the two fields above.
    pub links: Option<Vec<crate::Link>>,
}

/// One Ringspan card.
#[derive(Clone, Debug, PartialEq)]
pub struct Card {
    /// Its name.
    pub name: String,
    /// For each port, an index into [`Network::segments`]: the wires first, then at most one radio.
    /// A port carries at most one station.
    pub ports: Vec<usize>,
    /// Set if it repeats what it hears on each of its two ports to the other.
    pub repeater: Option<Forwarding>,
    /// How long it carries on without its host. `None` is for ever.
    pub watchdog: Option<Span>,
    /// When a simulation stops its host: sorted and apart. The last may end at [`Time::NEVER`].
    pub host_stalls: Vec<Range<Time>>,
}

/// What masters and slaves have in common.
#[derive(Clone, Debug, PartialEq)]
pub struct Station {
    /// Its address, which no other station has.
    pub address: Address,
    /// An index into [`Network::segments`].
    pub segment: usize,
    /// An index into [`Network::cards`]. `None` is somebody else's device, which is modelled.
    pub card: Option<usize>,
    /// When a simulation switches it off: sorted and apart. The last may end at [`Time::NEVER`].
    pub off: Vec<Range<Time>>,
    /// How soon it replies: its segment's min Tsdr, unless it is modelled and has a `tsdr` key.
    pub tsdr: BitTimes,
}

/// An active station.
#[derive(Clone, Debug, PartialEq)]
pub struct Master {
    /// Where it is.
    pub station: Station,
    /// How it departs from the standard's ring rules.
    pub ring: RingPolicy,
}

/// A passive station.
#[derive(Clone, Debug)]
pub struct Slave {
    /// Where it is.
    pub station: Station,
    /// Set for a DP slave. Any other answers FDL requests.
    pub dp: Option<DpSlave>,
}

/// A DP slave, set up from its GSD file.
#[derive(Clone, Debug)]
pub struct DpSlave {
    /// The master that owns it. `None` if the file describes no master that can reach it.
    pub master: Option<Address>,
    /// Its GSD file.
    pub gsd: Arc<Gsd>,
    /// Its modules in slot order, as indices into [`Gsd::modules`].
    pub modules: Vec<usize>,
    /// What its master sends it, with the watchdog filled in.
    pub setup: SlaveSetup,
    /// The device that a simulation puts there.
    pub fitted: Fitted,
}

/// A simulated DP device. It is what its entry says, unless that has a `fitted` key.
#[derive(Clone, Debug)]
pub struct Fitted {
    /// Its GSD file.
    pub gsd: Arc<Gsd>,
    /// Its modules in slot order, as indices into [`Gsd::modules`].
    pub modules: Vec<usize>,
    /// How it is built.
    pub setup: SlaveSetup,
    /// How many times it says that it is not ready, once it has its configuration.
    pub slow_start: u32,
}

/// A request that a master makes periodically, with one transaction open at a time.
#[derive(Clone, Debug, PartialEq)]
pub struct Stream {
    /// Its name.
    pub name: String,
    /// A master.
    pub from: Address,
    /// A master, a slave without a GSD, or for SDN the broadcast address.
    pub to: Address,
    /// SDA, SDN or SRD, with the priority.
    pub service: Service,
    /// Data octets in the request, which goes to the default SAP.
    pub request: usize,
    /// Data octets in the reply. SRD streams to one responder agree on it, and it is 0 for the rest.
    pub reply: usize,
    /// The time between releases.
    pub period: Span,
    /// The time before the first release.
    pub offset: Span,
    /// The longest response time that is in time.
    pub deadline: Span,
}

impl Network {
    /// All masters, then all slaves.
    pub fn stations(&self) -> impl Iterator<Item = &Station> {
        self.masters
            .iter()
            .map(|master| &master.station)
            .chain(self.slaves.iter().map(|slave| &slave.station))
    }

    /// The station with this address.
    pub fn station(&self, address: Address) -> Option<&Station> {
        self.stations().find(|station| station.address == address)
    }

    /// The streams that a master sends, with their places in [`Network::streams`].
    pub fn streams_from(&self, master: Address) -> impl Iterator<Item = (usize, &Stream)> {
        self.streams.iter().enumerate().filter(move |(_, stream)| stream.from == master)
    }

    /// The DP slaves that a master owns.
    pub fn dp_slaves_of(&self, master: Address) -> impl Iterator<Item = (&Station, &DpSlave)> {
        let all = self.slaves.iter().filter_map(|slave| Some((&slave.station, slave.dp.as_ref()?)));
        all.filter(move |(_, dp)| dp.master == Some(master))
    }
}
