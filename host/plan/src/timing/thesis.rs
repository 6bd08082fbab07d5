//! The formulas of Ferreira (2005), as printed, with the thesis's equation numbers.
//!
//! They are not safe: several take away a worst case where the best belongs, and none counts the token or retries.
//! Times are plain numbers in any one unit, since some differences come out negative.

/// A master's queue: its high-priority streams, nh, and its domain's token cycle, Tc.
#[derive(Clone, Copy, Debug)]
pub struct Queue {
    /// nh.
    pub streams: usize,
    /// Tc.
    pub token_cycle: f64,
}

impl Queue {
    /// (3.2) Rslr, for a message cycle or a frame of this length.
    pub fn response(self, cycle: f64) -> f64 {
        self.streams as f64 * self.token_cycle + cycle
    }
}

/// (3.1) Tc.
pub fn token_cycle(ttr: f64, masters: usize, longest_cycle: f64) -> f64 {
    ttr + masters as f64 * longest_cycle
}

/// (3.15) From a master being ready until it is in the ring, `distance` addresses behind its `predecessor`.
/// `admission` is a status request's cycle and two token passes.
pub fn ring_entry(gap_interval: f64, predecessor: Queue, distance: usize, admission: f64) -> f64 {
    gap_interval + Queue { streams: predecessor.streams + distance, ..predecessor }.response(admission)
}

/// (3.23) and (3.24): a response in one ring whose mobility master keeps the token for `handoff`.
pub fn single_ring(own: Queue, cycle: f64, longest_cycle: f64, handoff: f64) -> f64 {
    own.response(cycle) + handoff - longest_cycle
}

/// (7.3) to (7.6): a frame or cycle at each of these senders, and so many `crossings` of a bridge.
pub fn relayed(senders: impl IntoIterator<Item = (Queue, f64)>, crossings: usize, bridge_delay: f64) -> f64 {
    senders.into_iter().map(|(queue, cycle)| queue.response(cycle)).sum::<f64>()
        + crossings as f64 * bridge_delay
}

/// (7.1) and (7.2) Rmlr.
pub fn across_bridges(rslr: f64, rbmi: f64, cycle: f64, period: f64) -> f64 {
    ((rslr + rbmi - cycle) / period).ceil() * period + rslr
}

/// (7.7) Until a transaction has left BMini's list.
pub fn finishing(rslr: f64, rbmi: f64, period: f64) -> f64 {
    rbmi + period + rslr
}

/// (7.10) A message's wait for an inquiry.
pub fn inquiry(request: f64, reply: f64, bridges: usize, messages: usize) -> f64 {
    (request + reply) * (bridges * messages) as f64
}

/// (7.18) The time to rate every channel.
pub fn assessment(channels: usize, beacon: f64, gap: f64, retune: f64) -> f64 {
    (2 * channels - 1) as f64 * beacon + channels as f64 * (gap + retune)
}

/// A domain's times in a round.
#[derive(Clone, Copy, Debug, Default)]
pub struct Domain {
    /// For PBT to reach its manager.
    pub pbt: f64,
    /// To capture the token.
    pub capture: f64,
    /// For its RBT to reach the global manager.
    pub rbt: f64,
    /// For SBT to reach its manager.
    pub sbt: f64,
    /// Its beacons; zero on a wire.
    pub beacons: f64,
    /// (7.15) Its discovery; zero on a wire.
    pub discovery: f64,
}

impl Domain {
    /// Its term in (7.12).
    pub fn phase_2(self) -> f64 {
        self.pbt + self.capture + self.rbt
    }

    /// (7.14).
    pub fn phase_3(self) -> f64 {
        self.sbt + self.beacons
    }

    /// (7.16), with an `entry` of zero for a slave. Like the thesis's table, it leaves out the three rotations.
    pub fn phase_4(self, entry: f64, route_update: f64) -> f64 {
        self.discovery + entry + route_update
    }
}

/// The longest of the two phases that all domains share.
#[derive(Clone, Copy, Debug)]
pub struct Round {
    /// (7.8).
    pub phase_1: f64,
    /// (7.12).
    pub phase_2: f64,
}

impl Round {
    /// (8.1) and (8.2): no transaction within a domain that is no wired leaf.
    pub fn domain_blocked(self, own: Domain) -> f64 {
        self.phase_2 - own.pbt - own.capture + own.phase_3() + own.discovery
    }

    /// (8.3) and (8.4): no transaction across a bridge master that SMP reaches after `smp`.
    pub fn bridge_blocked(self, smp: f64, own: Domain) -> f64 {
        self.phase_1 - smp + self.phase_2 + own.phase_3() + own.discovery
    }

    /// (8.5) and (8.6): none with a mobile station. `found` is the longest of phases 3 and 4 over its cells.
    /// With phase 3 and the ring entry alone it is (8.15), and with the discovery too it is the wait in (8.16).
    pub fn station_blocked(self, smp: f64, found: f64) -> f64 {
        self.phase_1 + self.phase_2 + found - smp
    }

    /// (8.7) A mobile station is out of reach.
    pub fn inaccessible(self, old: Domain, new: Domain, phase_4: f64) -> f64 {
        self.phase_2 - old.pbt - old.capture + new.phase_3() + phase_4
    }
}

/// (8.10), (8.13), (8.14) and (8.16): a transaction whose first request is turned away for `blocked`.
pub fn after_blocking(rslr: f64, blocked: f64, period: f64, rmlr: f64) -> f64 {
    rslr + blocked + period + rmlr
}

/// (8.9) to (8.11): between stations that stay where they are.
pub fn fixed_with_rounds(rslr: f64, rmlr: f64, period: f64, domain_blocked: f64, bridge_blocked: f64) -> f64 {
    match period {
        _ if period > bridge_blocked => rmlr + period,
        _ if period > domain_blocked => after_blocking(rslr, bridge_blocked, period, rmlr),
        _ => rslr + bridge_blocked + rmlr,
    }
}

/// The longest of some times, or zero if there is none.
pub fn most(times: impl IntoIterator<Item = f64>) -> f64 {
    times.into_iter().fold(0.0, f64::max)
}
