//! DP-V1 class 1: reading and writing records, and alarms.

use core::fmt;

use super::{Dpv1Status, join};
use crate::Data;

const READ: u8 = 0x5e;
const WRITE: u8 = 0x5f;
const ALARM_ACK: u8 = 0x5c;
const REFUSED: u8 = 0x80;
/// Says that the error codes are those of DP-V1.
const DPV1_CODES: u8 = 0x80;

/// Where a record lives in a slave.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Record {
    /// The slot, 0 to 254.
    pub slot: u8,
    /// The index, 0 to 255.
    pub index: u8,
}

impl Record {
    /// The most data that a record holds.
    pub const MAX_DATA: usize = 240;
}

impl fmt::Display for Record {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "slot {} index {}", self.slot, self.index)
    }
}

/// Why a slave refuses a class 1 request: the first error code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Refusal(pub u8);

impl Refusal {
    /// The slave lacks the function.
    pub const UNSUPPORTED: Self = Self(0xa9);
    /// There is no such index.
    pub const INDEX: Self = Self(0xb0);
    /// The data is too long or too short.
    pub const LENGTH: Self = Self(0xb1);
    /// There is no such slot.
    pub const SLOT: Self = Self(0xb2);
    /// The slave is in the wrong state; drives say so while a result is pending.
    pub const STATE: Self = Self(0xb5);
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meaning = match self.0 {
            0xa0 => "read failed",
            0xa1 => "write failed",
            0xa2 => "module fault",
            0xa8 => "version conflict",
            0xa9 => "not supported",
            0xb0 => "no such index",
            0xb1 => "wrong length",
            0xb2 => "no such slot",
            0xb3 => "type conflict",
            0xb4 => "no such area",
            0xb5 => "wrong state",
            0xb6 => "access denied",
            0xb7 => "value out of range",
            0xb8 => "invalid parameter",
            0xc2 => "busy",
            0xc3 => "unavailable",
            _ => "the vendor's own error",
        };
        write!(f, "{meaning} ({:02x})", self.0)
    }
}

/// A class 1 request or reply.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Acyclic<'a> {
    /// Asks for at most this many octets.
    Read(Record, u8),
    /// The octets that were asked for.
    ReadDone(Record, &'a [u8]),
    /// Octets to store.
    Write(Record, &'a [u8]),
    /// This many were stored.
    WriteDone(Record, u8),
    /// Acknowledges an alarm. The reply is the same.
    AlarmAck {
        /// The alarm's slot.
        slot: u8,
        /// Its type.
        kind: AlarmKind,
        /// Its specifier.
        specifier: u8,
    },
    /// The request with this function number is refused, with the vendor's detail last.
    Refused(u8, Refusal, u8),
}

impl<'a> Acyclic<'a> {
    /// Reads the data of a request, or of a reply.
    pub fn parse(data: &'a [u8], request: bool) -> Option<Self> {
        let &[function, slot, index, length, ref rest @ ..] = data else { return None };
        let record = Record { slot, index };
        match (function, request) {
            (READ, true) => Some(Self::Read(record, length)),
            (READ, false) => Some(Self::ReadDone(record, rest.get(..length.into())?)),
            (WRITE, true) => Some(Self::Write(record, rest.get(..length.into())?)),
            (WRITE, false) => Some(Self::WriteDone(record, length)),
            (ALARM_ACK, _) => Some(Self::AlarmAck { slot, kind: AlarmKind(index), specifier: length }),
            (REFUSED.., false) => Some(Self::Refused(function & !REFUSED, Refusal(index), length)),
            _ => None,
        }
    }

    /// The octets. Data beyond 240 octets is left off.
    pub fn encode(&self) -> Data {
        let with_data = |function, record: Record, data: &[u8]| {
            join(&[function, record.slot, record.index, data.len().min(Record::MAX_DATA) as u8], data)
        };
        match *self {
            Self::Read(record, length) => join(&[READ, record.slot, record.index, length], &[]),
            Self::ReadDone(record, data) => with_data(READ, record, data),
            Self::Write(record, data) => with_data(WRITE, record, data),
            Self::WriteDone(record, length) => join(&[WRITE, record.slot, record.index, length], &[]),
            Self::AlarmAck { slot, kind, specifier } => join(&[ALARM_ACK, slot, kind.0, specifier], &[]),
            Self::Refused(function, code, detail) => {
                join(&[function | REFUSED, DPV1_CODES, code.0, detail], &[])
            }
        }
    }
}

/// The type of an alarm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AlarmKind(pub u8);

impl AlarmKind {
    /// A fault came or went.
    pub const DIAGNOSIS: Self = Self(1);
    /// Something happened in the process, such as a limit being passed.
    pub const PROCESS: Self = Self(2);
    /// A module was pulled.
    pub const PULL: Self = Self(3);
    /// A module was plugged.
    pub const PLUG: Self = Self(4);
    /// A module changed its state.
    pub const STATUS: Self = Self(5);
    /// A parameter was changed locally.
    pub const UPDATE: Self = Self(6);

    /// The bit of Set_Prm that allows this type.
    pub fn enabled_by(self) -> Dpv1Status {
        match self {
            Self::DIAGNOSIS => Dpv1Status::DIAGNOSIS_ALARM,
            Self::PROCESS => Dpv1Status::PROCESS_ALARM,
            Self::PULL | Self::PLUG => Dpv1Status::PULL_PLUG_ALARM,
            Self::STATUS => Dpv1Status::STATUS_ALARM,
            Self::UPDATE => Dpv1Status::UPDATE_ALARM,
            _ => Dpv1Status::VENDOR_ALARM,
        }
    }
}

impl fmt::Display for AlarmKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["diagnosis", "process", "pull", "plug", "status", "update"];
        match names.get(usize::from(self.0).wrapping_sub(1)) {
            Some(name) => write!(f, "{name} alarm"),
            None => write!(f, "alarm of type {}", self.0),
        }
    }
}

/// An alarm, which travels as a device block of the diagnosis until it is acknowledged.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alarm {
    /// Its type.
    pub kind: AlarmKind,
    /// The slot that raised it.
    pub slot: u8,
    /// Bits 1..0: 1 for a fault that comes, 2 for one that goes. Bits 7..3: a sequence number.
    pub specifier: u8,
    /// The vendor's own octets.
    pub data: arrayvec::ArrayVec<u8, 59>,
}

impl Alarm {
    /// The alarm in a DP-V1 device block, unless that holds a status.
    pub fn parse(block: &[u8]) -> Option<Self> {
        let &[kind @ 1..=126, slot, specifier, ref data @ ..] = block else { return None };
        Some(Self { kind: AlarmKind(kind), slot, specifier, data: data.try_into().ok()? })
    }

    /// The device block, with its header.
    pub fn encode(&self) -> Data {
        join(&[4 + self.data.len() as u8, self.kind.0, self.slot, self.specifier], &self.data)
    }

    /// The request that acknowledges it.
    pub fn acknowledgement(&self) -> Acyclic<'static> {
        Acyclic::AlarmAck { slot: self.slot, kind: self.kind, specifier: self.specifier }
    }
}

#[test]
fn class_1_octets_read_and_write_both_ways() {
    let record = Record { slot: 1, index: 47 };
    let cases: [(&[u8], _, _); 5] = [
        (&[0x5e, 1, 47, 240], true, Acyclic::Read(record, 240)),
        (&[0x5e, 1, 47, 2, 7, 8], false, Acyclic::ReadDone(record, &[7, 8])),
        (&[0x5f, 1, 47, 1, 9], true, Acyclic::Write(record, &[9])),
        (&[0x5f, 1, 47, 1], false, Acyclic::WriteDone(record, 1)),
        (&[0xde, 0x80, 0xb5, 0], false, Acyclic::Refused(0x5e, Refusal::STATE, 0)),
    ];
    for (octets, request, value) in cases {
        assert_eq!(Acyclic::parse(octets, request), Some(value));
        assert_eq!(value.encode().as_slice(), octets);
    }
    assert_eq!(Acyclic::parse(&[0x5f, 1, 47, 2, 9], true), None);
}
