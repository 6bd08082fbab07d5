//! PROFIBUS DP: a class 1 master, a slave, and a scanner that lists who is on the bus.
//!
//! Inputs and outputs are always named from the master's side.

mod master;
mod scanner;
mod slave;
#[cfg(test)]
mod tests;

pub use master::{DpError, DpMaster, Explanation, Job, Mode, Peer, SlaveState, Trouble};
pub use scanner::{Found, Scanner};
pub use slave::{DpSlave, Misbehaviour};

use ringspan_wire::dp::sap;
use ringspan_wire::{Address, Data, Priority, Sap, Service};

use crate::fdl::{Outcome, Request};

/// A master's SRD to one of a slave's services.
fn request(da: Address, dsap: Sap, data: Data) -> Request {
    let ssap = if dsap == sap::CLASS_1 { sap::CLASS_1 } else { sap::MASTER };
    Request { dsap: Some(dsap), ssap: Some(ssap), data, ..Request::new(da, Service::Srd(Priority::High)) }
}

/// The data of a reply that accepts its request, or else what went wrong.
fn accepted(outcome: &Outcome) -> Result<&[u8], Trouble> {
    match (outcome, outcome.status()) {
        (Outcome::ShortAck, _) => Ok(&[]),
        (Outcome::Reply(frame), Some(status)) if status.is_positive() => Ok(&frame.data),
        (_, Some(status)) => Err(Trouble::Refused(status)),
        (Outcome::Silent, _) => Err(Trouble::Silent),
        _ => Err(Trouble::Garbled),
    }
}

/// At most a telegram's worth of octets.
fn data(octets: impl IntoIterator<Item = u8>) -> Data {
    octets.into_iter().take(ringspan_wire::dp::MAX_DATA).collect()
}

fn zeros(length: usize) -> Data {
    data(std::iter::repeat_n(0, length))
}
