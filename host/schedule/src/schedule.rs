//! What every planner returns.

use std::fmt;

use ringspan_wire::Span;

use crate::ethercat::Chain;

/// Who sends when, and what that means for each flow.
#[derive(Clone, Debug, Default)]
pub struct Schedule {
    /// After this everything repeats. Every cell's period divides it.
    pub cycle: Span,
    /// In the order of their starts.
    pub cells: Vec<Cell>,
    /// One for each of the workload's flows.
    pub flows: Vec<Verdict>,
    /// What the planner chose or worked out, by name.
    pub figures: Vec<(&'static str, Figure)>,
    /// What else a user should know.
    pub notes: Vec<String>,
    /// What a node needs beside the cells.
    pub detail: Detail,
}

/// A periodic stretch of time on one channel: a slot, a part of a window, or a telegram.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Cell {
    /// Its first start. It ends within its period.
    pub start: Span,
    /// Its length.
    pub length: Span,
    /// From one start to the next.
    pub period: Span,
    /// The channel; for TSCH its offset, and for RT-BLE the number of the master's hopping sequence.
    pub channel: u8,
    /// What it is for.
    pub purpose: Purpose,
    /// The nodes that may send in it. Only where they contend, or take turns, is there more than one.
    pub senders: Vec<usize>,
    /// The nodes that must listen.
    pub receivers: Vec<usize>,
    /// The one flow that it serves, if it is reserved for one.
    pub flow: Option<usize>,
    /// How many messages it carries.
    pub messages: usize,
}

/// What a cell is for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Purpose {
    /// Messages.
    #[default]
    Data,
    /// Messages that were not acknowledged.
    Retry,
    /// Time and configuration.
    Beacon,
    /// A group acknowledgement.
    Ack,
    /// The senders contend for it.
    Shared,
    /// Silence, against clock errors.
    Guard,
    /// EtherCAT's periodic telegrams, with the CAN-like confirmation.
    Cyclic,
}

/// What became of a flow.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Verdict {
    /// Every node from its source to its destination. A flooded message may find a quicker way.
    pub route: Vec<usize>,
    /// The longest response time while no frame is lost. A refused flow has the one that it would have had, if there
    /// is one; traffic that contends has none.
    pub bound: Option<Span>,
    /// Why it does not fit, and what would help.
    pub refusal: Option<String>,
}

/// A value in [`Schedule::figures`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Figure {
    /// A time.
    Time(Span),
    /// A number.
    Count(usize),
}

/// What is peculiar to a system.
#[derive(Clone, Debug, Default)]
pub enum Detail {
    /// The cells say it all.
    #[default]
    None,
    /// EtherCAT's frame.
    Chain(Chain),
    /// The most octets in a fragment of SchedWiFi's contending traffic.
    Fragment(usize),
    /// RoboMAC's superframe.
    Superframe(crate::robomac::Superframe),
}

impl Schedule {
    /// Whether every flow fits.
    pub fn admits_all(&self) -> bool {
        self.flows.iter().all(|verdict| verdict.refusal.is_none())
    }

    /// The figure of this name.
    pub fn figure(&self, name: &str) -> Option<Figure> {
        self.figures.iter().find(|figure| figure.0 == name).map(|figure| figure.1)
    }
}

impl Cell {
    /// Its starts within `cycle`.
    pub fn starts(&self, cycle: Span) -> impl Iterator<Item = Span> + use<> {
        let (start, period) = (self.start, self.period);
        (0..cycle / period).map(move |turn| start + period * turn)
    }

    /// When it first ends.
    pub fn end(&self) -> Span {
        self.start + self.length
    }

    /// Whether the node sends or listens in it.
    pub fn involves(&self, node: usize) -> bool {
        self.senders.contains(&node) || self.receivers.contains(&node)
    }
}

impl Verdict {
    pub(crate) fn refused(why: impl Into<String>) -> Self {
        Self { refusal: Some(why.into()), ..Self::default() }
    }

    /// Judges a bound by the deadline.
    pub(crate) fn of(route: Vec<usize>, bound: Option<Span>, deadline: Span, cure: &str) -> Self {
        let refusal = match bound {
            None => Some(format!("more messages come than its way can carry; {cure}")),
            Some(bound) if bound > deadline => {
                Some(format!("it may take {bound}, and its deadline is {deadline}; {cure}"))
            }
            Some(_) => None,
        };
        Self { route, bound, refusal }
    }
}

impl fmt::Display for Purpose {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.pad(["data", "retry", "beacon", "ack", "shared", "guard", "cyclic"][*self as usize])
    }
}

impl fmt::Display for Figure {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Time(span) => span.fmt(out),
            Self::Count(count) => count.fmt(out),
        }
    }
}
