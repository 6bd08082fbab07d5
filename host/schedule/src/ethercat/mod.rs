//! Aperiodic messages on an EtherCAT chain: priority-driven swapping, and its two baselines.
//!
//! The first node is the master, and the others follow in the order of the chain.

mod analysis;
mod timing;

use ringspan_wire::Span;

pub use self::analysis::{edf_horizon, literal_bound};
pub use self::timing::Chain;
use crate::admission::{admit, best, screen_lengths};
use crate::{Cell, Detail, Figure, Flow, Purpose, Schedule, Workload};

/// Before a swapped message's payload: priority 6, address 4 and length 2.
const MESSAGE_HEAD: usize = 12;
/// How many messages the swapping stage holds.
pub const PLACES: usize = 16;
/// The longest message, with its head, that the swapping stage takes.
pub const MESSAGE_OCTETS: usize = 127;
/// Before the payload in a place of the CAN-like arbitration telegram: a priority that names the message, and a length.
const CAN_HEAD: usize = 5;
/// What names a message in the CAN-like confirmation telegram.
const CAN_NAME: usize = 4;
/// What Ethernet leaves for telegrams.
const FRAME_OCTETS: usize = 1498;

/// How slaves get their messages into a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// A slave exchanges a passing message for one of higher priority.
    StaticSwapping,
    /// The same, by absolute deadline.
    EdfSwapping,
    /// A slave overwrites a less urgent message, and keeps its own until the master confirms it.
    CanLike,
    /// Each slave has a telegram in every frame.
    Polling,
}

/// The settings of a chain.
#[derive(Clone, Debug)]
pub struct Settings {
    /// The protocol.
    pub access: Access,
    /// The delay in each slave.
    pub slave_delay: Span,
    /// The delay of each cable.
    pub cable_delay: Span,
    /// The data octets of each periodic telegram.
    pub periodic: Vec<usize>,
    /// How many aperiodic messages a frame carries; by default the fewest that will do. Polling has one for each slave.
    pub messages: Option<usize>,
}

impl Settings {
    fn chain(&self, slaves: usize, messages: usize, octets: usize) -> Chain {
        let mut periodic = self.periodic.clone();
        let (telegrams, telegram_octets) = match self.access {
            Access::Polling => (slaves, octets),
            Access::CanLike => {
                periodic.push(messages * CAN_NAME);
                (1, messages * (CAN_HEAD + octets))
            }
            _ => (messages, MESSAGE_HEAD + octets),
        };
        Chain {
            slaves,
            slave_delay: self.slave_delay,
            cable_delay: self.cable_delay,
            periodic,
            telegrams,
            telegram_octets,
        }
    }
}

pub(crate) fn plan(workload: &Workload, settings: &Settings) -> Schedule {
    let screened = screen_lengths(workload, MESSAGE_OCTETS - MESSAGE_HEAD);
    admit(workload, screened, |flows| {
        let flows: Vec<&Flow> = flows.iter().map(|&flow| &workload.flows[flow]).collect();
        let octets = flows.iter().map(|flow| flow.octets).max().unwrap_or(1);
        let chain = |messages| settings.chain(workload.nodes.len() - 1, messages, octets);
        let (fewest, most) = match (settings.access, settings.messages) {
            (Access::Polling, _) => (1, 1),
            (_, Some(messages)) => (messages, messages),
            _ => (1, 32),
        };
        if chain(fewest).telegrams_octets() > FRAME_OCTETS {
            let mut schedule = crate::admission::hopeless(flows.len(), "");
            let why = format!(
                "with it the telegrams take {} of a frame's {FRAME_OCTETS} octets; use fewer or shorter ones",
                chain(fewest).telegrams_octets()
            );
            for (flow, verdict) in flows.iter().zip(&mut schedule.flows) {
                verdict.refusal = (flow.octets == octets).then(|| why.clone());
            }
            return schedule;
        }
        let fitting =
            (fewest..=most).take_while(|&messages| chain(messages).telegrams_octets() <= FRAME_OCTETS);
        best(fitting.map(|messages| {
            let chain = chain(messages);
            let flows = analysis::judge(&chain, settings.access, &flows);
            Schedule { flows, ..lay_out(chain, settings.access, messages) }
        }))
    })
}

fn lay_out(chain: Chain, access: Access, messages: usize) -> Schedule {
    let (cycle, first) = (chain.frame_period(), chain.telegram_start(0));
    let slaves = || (1..=chain.slaves).collect::<Vec<_>>();
    let mut cells = vec![Cell {
        length: first,
        period: cycle,
        purpose: Purpose::Cyclic,
        senders: vec![0],
        ..Cell::default()
    }];
    cells.extend((0..chain.telegrams).map(|index| Cell {
        start: chain.telegram_start(index),
        length: chain.telegram_time(),
        period: cycle,
        senders: if access == Access::Polling { vec![index + 1] } else { slaves() },
        receivers: vec![0],
        messages: if access == Access::CanLike { messages } else { 1 },
        ..Cell::default()
    }));
    let figures = vec![
        ("frame period", Figure::Time(cycle)),
        ("cycle time", Figure::Time(chain.cycle_time())),
        ("aperiodic telegrams", Figure::Count(chain.telegrams)),
        ("telegram octets", Figure::Count(chain.telegram_octets)),
    ];
    Schedule { cycle, cells, figures, detail: Detail::Chain(chain), ..Schedule::default() }
}
