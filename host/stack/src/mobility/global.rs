//! The global mobility manager (GMM).

use ringspan_wire::idmp::{Message, Signal};
use ringspan_wire::{Address, Time};

use super::Mobility;

enum Phase {
    Inactive,
    /// WRSMP, with the bridges that have yet to answer.
    Draining {
        missing: Vec<Address>,
        in_doubt: u32,
        next_call: Time,
    },
    /// WRBT.
    Preparing,
}

/// Leads the rounds. One that is not ready in time is aborted. If the next is not either, the fault is no passing
/// one, and the rounds go on without the part that does not answer.
pub struct GlobalManager {
    mobility: Mobility,
    round: u8,
    phase: Phase,
    began: Time,
    next_round: Time,
    troubled: bool,
    incomplete: bool,
}

impl GlobalManager {
    pub fn new(mobility: &Mobility) -> Self {
        Self {
            mobility: mobility.clone(),
            round: 0,
            phase: Phase::Inactive,
            began: Time::ZERO,
            next_round: Time::NEVER,
            troubled: false,
            incomplete: false,
        }
    }

    pub fn start(&mut self, now: Time) {
        self.next_round = now + self.mobility.period;
        // After a restart, the numbers should not be those of rounds that bridges still remember.
        self.round = (now.elapsed() / self.mobility.period) as u8;
    }

    /// Takes an RSMP.
    pub fn ready(&mut self, round: u8, bridge: Address, doubts: u32) {
        if let Phase::Draining { missing, in_doubt, .. } = &mut self.phase
            && round == self.round
        {
            missing.retain(|&other| other != bridge);
            *in_doubt |= doubts;
        }
    }

    /// The next message that is due. `ready` is the round for which every domain has reported RBT.
    pub fn poll(&mut self, now: Time, ready: Option<u8>) -> Option<Message> {
        let mobility = &self.mobility;
        let signal = match &mut self.phase {
            Phase::Inactive if now < self.next_round => return None,
            Phase::Inactive => {
                (self.round, self.began, self.incomplete) = (self.round.wrapping_add(1), now, false);
                self.next_round = (self.next_round + mobility.period).max(now);
                let missing = [&mobility.bridges[..], &mobility.carriers].concat();
                self.phase = Phase::Draining { missing, in_doubt: 0, next_call: now + mobility.repeat };
                Signal::Start
            }
            Phase::Draining { missing, in_doubt, next_call } => {
                if self.began + mobility.drain + mobility.repeat <= now {
                    missing.retain(|bridge| !mobility.carriers.contains(bridge));
                }
                let late = self.began + mobility.readiness() <= now;
                if missing.is_empty() || late && self.troubled {
                    self.incomplete = !missing.is_empty();
                    let in_doubt = if self.incomplete { u32::MAX } else { *in_doubt };
                    (self.phase, self.began) = (Phase::Preparing, now);
                    Signal::Prepare { in_doubt }
                } else if late {
                    self.abort()
                } else if *next_call <= now {
                    *next_call = now + mobility.repeat;
                    Signal::Start
                } else {
                    return None;
                }
            }
            Phase::Preparing if ready == Some(self.round) => {
                (self.phase, self.troubled) = (Phase::Inactive, self.incomplete);
                Signal::StartBeacons
            }
            Phase::Preparing if now < self.began + mobility.preparation => return None,
            Phase::Preparing if self.troubled => {
                self.phase = Phase::Inactive;
                Signal::StartBeacons
            }
            Phase::Preparing => self.abort(),
        };
        if matches!(self.phase, Phase::Inactive) {
            // A round that ran late must be over everywhere before the next begins.
            self.next_round =
                self.next_round.max(now + self.mobility.hold.saturating_sub(self.mobility.preparation));
        }
        Some(Message { round: self.round, signal })
    }

    fn abort(&mut self) -> Signal {
        (self.phase, self.troubled) = (Phase::Inactive, true);
        Signal::Abort
    }

    pub fn deadline(&self) -> Time {
        let mobility = &self.mobility;
        match &self.phase {
            Phase::Inactive => self.next_round,
            Phase::Draining { missing, next_call, .. } => {
                let optional = missing.iter().any(|bridge| mobility.carriers.contains(bridge));
                (*next_call).min(
                    self.began
                        + if optional { mobility.drain + mobility.repeat } else { mobility.readiness() },
                )
            }
            Phase::Preparing => self.began + mobility.preparation,
        }
    }
}
