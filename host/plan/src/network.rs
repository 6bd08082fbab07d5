//! A network with every name resolved and every default filled in.

use std::ops::Range;
use std::sync::Arc;

use ringspan_channel::Errors;
use ringspan_gsd::Gsd;
use ringspan_stack::bridge::Timers;
use ringspan_stack::link::RingPolicy;
use ringspan_text::Problem;
use ringspan_wire::dp::SlaveSetup;
use ringspan_wire::{
    Address, BitTimes, BusParameters, Forwarding, Medium, Service, Span, Time, delimiter, trailer,
};

/// A plant, as its network file describes it. Every list is in the file's order.
#[derive(Clone, Debug)]
pub struct Network {
    /// The `name` key, or else the file's name.
    pub name: String,
    /// The wires and radio cells. They, the repeaters and the bridges form no loop.
    pub segments: Vec<Segment>,
    /// The Ringspan cards.
    pub cards: Vec<Card>,
    /// The active stations, and after them the bridges' masters.
    pub masters: Vec<Master>,
    /// The passive stations.
    pub slaves: Vec<Slave>,
    /// Periodic FDL traffic.
    pub streams: Vec<Stream>,
    /// The `longest_telegram` key: octets to plan for beyond the traffic that the file describes.
    pub longest_telegram: Option<usize>,
    /// The timers of its bridges.
    pub bridge_timers: Timers,
    /// Set if any station moves.
    pub mobility: Option<Mobility>,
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
    /// Those channels step only with the frames that are addressed across them.
    pub own_steps: bool,
    /// Set if a base station polls it.
    pub polling: Option<crate::Polling>,
    /// The traffic that a simulation adds.
    pub load: Option<crate::Load>,
    /// A CRC follows each telegram on this wire.
    pub crc_frames: bool,
}

impl Segment {
    /// How long a telegram of `octets` occupies it, with any CRC.
    pub(crate) fn telegram_time(&self, octets: usize) -> Span {
        let delimiter = match octets {
            1 => delimiter::SC,
            3 => delimiter::SD4,
            6 => delimiter::SD1,
            // Fourteen octets may be of either form.
            _ => delimiter::SD2,
        };
        self.medium.telegram_time(octets + if self.crc_frames { trailer::length(delimiter) } else { 0 })
    }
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
    /// Set if it joins the rings on its two ports.
    pub bridge: Option<Bridge>,
    /// How long it carries on without its host. `None` is for ever.
    pub watchdog: Option<Span>,
    /// When a simulation stops its host: sorted and apart. The last may end at [`Time::NEVER`].
    pub host_stalls: Vec<Range<Time>>,
}

/// A card that is a master in two rings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bridge {
    /// Its masters, in the order of [`Card::ports`].
    pub addresses: [Address; 2],
    /// As a DP proxy, for how long it answers with a slave's last data.
    pub max_age: Option<Span>,
}

/// How stations change cells.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mobility {
    /// Bridges lead the handoffs, by IDMP. If not, the mobility master of a single ring does.
    pub bridged: bool,
    /// For how long a station that moves still hears the cell that it has left.
    pub overlap: Span,
    /// How long a radio takes to change channels.
    pub retune: Span,
    /// The manager, the period, and the times that follow from the network.
    pub times: ringspan_stack::mobility::Mobility,
}

/// Where a mobile station may be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Roaming {
    /// Indices into [`Network::segments`], the first being where it starts.
    pub cells: Vec<usize>,
    /// Where a simulation takes it, in order.
    pub moves: Vec<Move>,
    /// The moves are repeated with this period.
    pub every: Option<Span>,
}

/// A station comes into one cell's range, and leaves that of the last.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    /// When.
    pub at: Time,
    /// An index into [`Network::segments`].
    pub to: usize,
}

impl Roaming {
    /// The move with this number, counting the repeats.
    pub fn nth(&self, number: usize) -> Option<Move> {
        let (laps, step) = (number.checked_div(self.moves.len())?, self.moves[number % self.moves.len()]);
        let shift = if laps == 0 { Span::ZERO } else { self.every? * laps as u64 };
        Some(Move { at: step.at + shift, ..step })
    }

    /// The least time between two moves; longer than any run if there are not two.
    pub(crate) fn shortest_stay(&self) -> Span {
        let stays =
            (0..self.moves.len()).filter_map(|number| Some(self.nth(number + 1)?.at - self.nth(number)?.at));
        stays.min().unwrap_or(Time::NEVER.elapsed())
    }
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
    /// Set if it changes cells. `segment` is then where it starts.
    pub roaming: Option<Roaming>,
}

impl Station {
    /// Every segment that it may be on.
    pub fn segments(&self) -> &[usize] {
        self.roaming.as_ref().map_or(std::slice::from_ref(&self.segment), |roaming| &roaming.cells)
    }
}

/// An active station.
#[derive(Clone, Debug, PartialEq)]
pub struct Master {
    /// Where it is.
    pub station: Station,
    /// How it departs from the standard's ring rules.
    pub ring: RingPolicy,
    /// It is one of a bridge's two masters.
    pub bridge: bool,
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
    /// The most that bridges and handoffs add to the time between two requests that reach it.
    pub relay_delay: Span,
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
    /// Where a bridge may leave its request unanswered: for how long later releases repeat it.
    pub patience: Option<Span>,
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
