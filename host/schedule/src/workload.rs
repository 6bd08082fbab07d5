//! The one vocabulary of all systems: nodes, and flows with periods, deadlines and priorities.

use ringspan_plan::{Problem, Stream};
use ringspan_wire::{Span, Time};

use crate::{Phy, Schedule, ble, ethercat, lldn, mesh, robomac, schedwifi};

/// What is to be scheduled. One that was read from a file is consistent, and the planners count on that.
#[derive(Clone, Debug)]
pub struct Workload {
    /// Its name.
    pub name: String,
    /// The access protocol, with its settings.
    pub system: System,
    /// The first is the master, the PAN coordinator or the source of time.
    pub nodes: Vec<Node>,
    /// In the file's order, and then those of PROFIBUS streams.
    pub flows: Vec<Flow>,
    /// What a simulation adds. The planners do not look at it.
    pub conditions: Conditions,
    /// What may have been misread.
    pub warnings: Vec<Problem>,
}

/// An access protocol.
#[derive(Clone, Debug)]
pub enum System {
    /// Aperiodic messages on an EtherCAT chain.
    EtherCat(ethercat::Settings),
    /// IEEE 802.15.4e LLDN, MC-LLDN or PriMuLA.
    Lldn(lldn::Settings),
    /// IEEE 802.15.4e TSCH or DSME.
    Mesh(mesh::Settings),
    /// TDMA in clusters, with no coordinator.
    RoboMac(robomac::Settings),
    /// Scheduled windows among EDCA traffic.
    SchedWifi(schedwifi::Settings),
    /// Bluetooth Low Energy with bounded connection events.
    RtBle(ble::Settings),
}

/// A station.
#[derive(Clone, Debug, Default)]
pub struct Node {
    /// Its name.
    pub name: String,
    /// The nodes that it hears and that hear it, in ascending order.
    pub neighbours: Vec<usize>,
    /// Its sub-coordinator, or its masters.
    pub parents: Vec<usize>,
}

/// Messages that one node sends to another, at most one in each period.
#[derive(Clone, Debug, Default)]
pub struct Flow {
    /// Its name.
    pub name: String,
    /// The source, as a position in [`Workload::nodes`].
    pub from: usize,
    /// The destination.
    pub to: usize,
    /// The length of a message.
    pub octets: usize,
    /// The least time between two releases.
    pub period: Span,
    /// The longest response time that is in time.
    pub deadline: Span,
    /// The lower, the more urgent. Unless the file gives it, it is the rank of the deadline.
    pub priority: u32,
    /// The first release. Without it, a simulation draws one.
    pub offset: Option<Span>,
    /// A simulation releases it at random, with `period` as the mean.
    pub poisson: bool,
    /// For SchedWiFi.
    pub class: Class,
    /// Every node from source to destination, or none for a shortest route.
    pub route: Vec<usize>,
    /// For SchedWiFi, a second route of the same length, or none to have one found.
    pub backup: Vec<usize>,
    /// The part of a PROFIBUS stream that it carries.
    pub leg: Option<Leg>,
}

/// SchedWiFi's traffic classes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Class {
    /// ST: it has a window of its own.
    #[default]
    Scheduled,
    /// PHP: it contends first.
    High,
    /// PLP.
    Low,
    /// BE.
    BestEffort,
}

/// One direction of a PROFIBUS stream.
#[derive(Clone, Debug)]
pub enum Leg {
    /// The request. If the service has a reply, that is the next flow.
    Request(Stream),
    /// The reply. Its times count from the release of the request.
    Reply(Stream),
}

/// What goes wrong in a simulation.
#[derive(Clone, Debug, Default)]
pub struct Conditions {
    /// The share of radio frames that are lost.
    pub loss: f64,
    /// How far each node's crystal may be off.
    pub drift_ppm: f64,
    /// An interferer.
    pub jam: Option<Jam>,
    /// In the order of their times.
    pub moves: Vec<Move>,
}

impl Conditions {
    /// The chance that a frame on this channel arrives `now`, if the traffic has `begun` at that time.
    pub fn arrival(&self, channel: u8, begun: Time, now: Time) -> f64 {
        let jam = self.jam.filter(|jam| jam.channel == channel && now >= begun + jam.from);
        (1.0 - self.loss) * (1.0 - jam.map_or(0.0, |jam| jam.loss))
    }
}

/// An interferer on one channel.
#[derive(Clone, Copy, Debug)]
pub struct Jam {
    /// Its channel.
    pub channel: u8,
    /// When it begins.
    pub from: Span,
    /// The share of the frames there that it destroys.
    pub loss: f64,
}

/// A node gets other neighbours.
#[derive(Clone, Debug)]
pub struct Move {
    /// When.
    pub at: Span,
    /// Which.
    pub node: usize,
    /// All that it hears from then on.
    pub neighbours: Vec<usize>,
}

impl Workload {
    /// Plans a schedule for as many flows as fit. The bounds hold while the others stay away.
    pub fn plan(&self) -> Schedule {
        let mut schedule = match &self.system {
            System::EtherCat(settings) => ethercat::plan(self, settings),
            System::Lldn(settings) => lldn::plan(self, settings),
            System::Mesh(settings) => mesh::plan(self, settings),
            System::RoboMac(settings) => robomac::plan(self, settings),
            System::SchedWifi(settings) => schedwifi::plan(self, settings),
            System::RtBle(settings) => ble::plan(self, settings),
        };
        schedule.cells.sort_by_key(|cell| (cell.start, cell.channel));
        if self.flows.iter().any(|flow| flow.poisson && flow.class == Class::Scheduled) {
            let note = "The bounds take each period as the least time between messages. Poisson arrivals can exceed them.";
            schedule.notes.push(note.into());
        }
        schedule
    }
}

impl System {
    /// The protocol's name, for people.
    pub fn title(&self) -> String {
        let retimed = |name: &str, phy: &Phy| match phy.radio {
            Some(radio) => format!("{name}, adapted to 802.11b at {}", radio.rate),
            None => name.to_owned(),
        };
        match self {
            Self::EtherCat(settings) => match settings.access {
                ethercat::Access::StaticSwapping => "EtherCAT with priority-driven swapping",
                ethercat::Access::EdfSwapping => "EtherCAT with swapping by earliest deadline",
                ethercat::Access::CanLike => "EtherCAT with CAN-like arbitration",
                ethercat::Access::Polling => "EtherCAT with polling",
            }
            .into(),
            Self::Lldn(lldn::Settings { adaptation: Some(it), .. }) => retimed("PriMuLA", &it.phy),
            Self::Lldn(settings) => ["LLDN", "MC-LLDN", "PriMuLA"][settings.variant as usize].into(),
            Self::Mesh(mesh::Settings { frame: mesh::Frame::Tsch { .. }, .. }) => "TSCH".into(),
            Self::Mesh(_) => "DSME".into(),
            Self::RoboMac(settings) => retimed("RoboMAC", &settings.phy),
            Self::SchedWifi(settings) => {
                settings.phy.radio.map_or("SchedWiFi".into(), |radio| format!("SchedWiFi at {}", radio.rate))
            }
            Self::RtBle(_) => "RT-BLE".into(),
        }
    }

    /// The radio, if the protocol works through a time gate: a card's, or a model of it.
    pub fn gated_phy(&self) -> Option<Phy> {
        match self {
            Self::Lldn(settings) => settings.adaptation.as_ref().map(|it| it.phy),
            Self::RoboMac(settings) => Some(settings.phy),
            Self::SchedWifi(settings) => Some(settings.phy),
            _ => None,
        }
    }
}
