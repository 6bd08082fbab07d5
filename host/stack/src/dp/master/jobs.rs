//! Work outside the cycle: DP-V1 class 1 requests and alarms.

use std::collections::{BTreeMap, VecDeque};

use ringspan_wire::dp::{Acyclic, Alarm, Block, Diagnosis, Refusal};
use ringspan_wire::{Address, Data, Span, Time};

/// Far above the C1_Response_Timeout of most devices.
const PATIENCE: Span = Span::millis(10_000);
/// The most alarms that a slave may have open.
const OPEN_ALARMS: usize = 32;

/// Names a request until [`DpMaster::take_result`](super::DpMaster::take_result) has given its result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Job(pub(super) u32);

/// Why a call or a job failed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs)]
pub enum DpError {
    #[error("there is no slave {0}; add it first")]
    UnknownSlave(Address),
    #[error("address {0} is taken or reserved; choose another")]
    Address(Address),
    #[error("{found} octets were given, but {expected} fit")]
    Length { expected: usize, found: usize },
    #[error("DP-V1 is off for slave {0}; set `dpv1 = true`")]
    NoDpv1(Address),
    #[error("the slave is not in data exchange; wait until it is")]
    NotExchanging,
    #[error("the slave does not answer")]
    NoAnswer,
    #[error("the slave does not offer this service")]
    NotOffered,
    #[error("the slave refuses: {0}")]
    Refused(Refusal),
}

pub(super) type Results = BTreeMap<Job, Result<Vec<u8>, DpError>>;

struct Task {
    /// An acknowledgement has no job.
    job: Option<Job>,
    request: Data,
}

/// One slave's class 1 channel, which carries one request at a time.
#[derive(Default)]
pub(super) struct Channel {
    tasks: VecDeque<Task>,
    /// When the slave took the first task.
    taken: Option<Time>,
    alarms: VecDeque<Alarm>,
}

impl Channel {
    pub fn push(&mut self, job: Option<Job>, request: Acyclic) {
        self.tasks.push_back(Task { job, request: request.encode() });
    }

    pub fn is_busy(&self) -> bool {
        !self.tasks.is_empty()
    }

    /// The request, or once the slave has that, the empty poll for its reply.
    pub fn next(&self) -> Option<Data> {
        self.tasks.front().map(|task| if self.taken.is_some() { Data::new() } else { task.request.clone() })
    }

    pub fn reply(&mut self, at: Time, reply: Result<&[u8], DpError>, results: &mut Results) {
        let Some(request) = self.tasks.front().map(|task| &task.request) else { return };
        let taken = *self.taken.get_or_insert(at);
        // Anything else is "not yet", or the reply to a request that was given up.
        let ours = |data: &[u8]| data.get(..3) == request.get(..3);
        let result = match reply.map(|data| (Acyclic::parse(data, false), ours(data))) {
            Ok((Some(Acyclic::Refused(function, code, _)), _)) if function == request[0] => {
                Err(DpError::Refused(code))
            }
            Ok((Some(Acyclic::ReadDone(_, data)), true)) => Ok(data.to_vec()),
            Ok((Some(_), true)) => Ok(Vec::new()),
            Ok(_) if at - taken < PATIENCE => return,
            Ok(_) => Err(DpError::NoAnswer),
            Err(error) => Err(error),
        };
        self.taken = None;
        results.extend(self.tasks.pop_front().and_then(|task| task.job).map(|job| (job, result)));
    }

    /// Fails every job. The alarms that were not taken stay, for the user to see.
    pub fn abort(&mut self, results: &mut Results) {
        self.taken = None;
        results.extend(
            self.tasks.drain(..).filter_map(|task| task.job).map(|job| (job, Err(DpError::NotExchanging))),
        );
    }

    /// An alarm stays in the diagnosis until it is acknowledged, so it may be seen many times.
    pub fn note_alarms(&mut self, diagnosis: &Diagnosis) {
        for block in diagnosis.blocks() {
            let Block::Device(body) = block else { continue };
            let Some(alarm) = Alarm::parse(body) else { continue };
            let acknowledgement = alarm.acknowledgement().encode();
            let known =
                self.alarms.contains(&alarm) || self.tasks.iter().any(|task| task.request == acknowledgement);
            if !known && self.alarms.len() < OPEN_ALARMS {
                self.alarms.push_back(alarm);
            }
        }
    }

    pub fn take_alarm(&mut self) -> Option<Alarm> {
        let alarm = self.alarms.pop_front()?;
        self.push(None, alarm.acknowledgement());
        Some(alarm)
    }
}
