//! A slave's DP-V1 class 1 side: its records and alarms.

use std::collections::{BTreeMap, VecDeque};

use ringspan_wire::Data;
use ringspan_wire::dp::{Acyclic, Alarm, Record, Refusal};

const QUEUED_ALARMS: usize = 32;

#[derive(Default)]
pub(super) struct Records {
    pub records: BTreeMap<Record, Vec<u8>>,
    /// The first is in the diagnosis until it is acknowledged.
    pub alarms: VecDeque<Alarm>,
    sequence: u8,
}

impl Records {
    pub fn raise(&mut self, alarm: Alarm) -> bool {
        let room = self.alarms.len() < QUEUED_ALARMS;
        if room {
            self.alarms.push_back(Alarm { specifier: alarm.specifier & 7 | self.sequence << 3, ..alarm });
            self.sequence = (self.sequence + 1) % 32;
        }
        room
    }

    /// The reply to a request. An empty request only polls for an earlier reply.
    pub fn answer(&mut self, request: &[u8]) -> Option<Data> {
        let function = *request.first()?;
        Some(self.serve(request).unwrap_or_else(|refusal| Acyclic::Refused(function, refusal, 0).encode()))
    }

    fn serve(&mut self, request: &[u8]) -> Result<Data, Refusal> {
        match Acyclic::parse(request, true) {
            Some(Acyclic::Read(record, length)) => {
                let data = self.find(record)?;
                Ok(Acyclic::ReadDone(record, &data[..data.len().min(length.into())]).encode())
            }
            Some(Acyclic::Write(record, data)) => {
                let stored = self.find(record)?;
                if stored.len() != data.len() {
                    return Err(Refusal::LENGTH);
                }
                stored.copy_from_slice(data);
                Ok(Acyclic::WriteDone(record, data.len() as u8).encode())
            }
            Some(acknowledgement @ Acyclic::AlarmAck { .. }) => {
                self.alarms
                    .pop_front_if(|alarm| alarm.acknowledgement() == acknowledgement)
                    .ok_or(Refusal::STATE)?;
                Ok(acknowledgement.encode())
            }
            _ => Err(Refusal::UNSUPPORTED),
        }
    }

    fn find(&mut self, record: Record) -> Result<&mut Vec<u8>, Refusal> {
        let has_slot = self.records.keys().any(|known| known.slot == record.slot);
        self.records.get_mut(&record).ok_or(if has_slot { Refusal::INDEX } else { Refusal::SLOT })
    }
}
