//! What every bridge of a network is told about it.

use std::collections::BTreeMap;

use ringspan_wire::{Address, Span};

use crate::mobility::Mobility;

/// The stations and domains of a bridged network. The planner works it out.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Layout {
    /// The domain of each station, bridge masters included, when the network is switched on.
    pub homes: BTreeMap<Address, usize>,
    /// The DP slaves.
    pub dp_slaves: Vec<Address>,
    /// At most 32. They and the bridges form no loop.
    pub domains: Vec<Domain>,
    /// IDP's timers.
    pub timers: Timers,
    /// Set if any station moves.
    pub mobility: Option<Mobility>,
}

/// The segments that share one token.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Domain {
    /// The domain mobility manager (DMM): the bridge master on the way to the global one.
    pub manager: Option<Address>,
    /// The other bridge masters that stay in it.
    pub bridges: Vec<Address>,
    /// The mobile stations that may come into it.
    pub visitors: Vec<Address>,
    /// On a vehicle, the bridge master that the vehicle roams with.
    pub carrier: Option<Address>,
}

/// How long bridges wait.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Timers {
    /// For a response, before the request is sent again.
    pub retransmission: Span,
    /// The error-handling timer: for a response or a way to the responder, before the initiator is refused.
    pub error: Span,
    /// For an initiator to repeat its request.
    pub collection: Span,
    /// The least time between two of a proxy's requests to one slave.
    pub proxy_pace: Span,
}

/// One bridge.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct BridgeSetup {
    /// Its bridge masters, by port.
    pub addresses: [Address; 2],
    /// For each domain, the port that leads there. `None` if it is on another vehicle, or joined by no bridge.
    pub sides: Vec<Option<usize>>,
    /// For how long it answers a DP master with a slave's last data. With `None` it does so for start-up alone.
    pub max_age: Option<Span>,
}
