//! An initiator's frame count bits.

use ringspan_stack::fdl::Request;
use ringspan_wire::{Address, Frame, FunctionCode, Octets, Service};

/// A bit for each responder.
#[derive(Default)]
pub struct FrameCount {
    operational: u128,
    next_fcb: u128,
}

/// Sets or clears the bit for an address.
pub fn set_bit(bits: &mut u128, address: Address, on: bool) {
    *bits = *bits & !(1 << address.get()) | u128::from(on) << address.get();
}

impl FrameCount {
    /// The FC that a request gets, and its telegram.
    pub fn compose(&self, request: &Request, sa: Address) -> (FunctionCode, Octets) {
        let Request { da, service, dsap, ssap, .. } = *request;
        let fcv = service.is_counted() && self.operational >> da.get() & 1 == 1 && !request.first_contact;
        let fcb = service.is_counted() && (!fcv || self.next_fcb >> da.get() & 1 == 1);
        let fc = FunctionCode::request(service, fcb, fcv);
        (fc, Frame { da, sa, fc, dsap, ssap, data: request.data.clone() }.encode())
    }

    /// The cycle of a request with this FC has ended.
    pub fn conclude(&mut self, da: Address, fc: FunctionCode, replied: bool) {
        if fc.service().is_some_and(Service::is_counted) {
            set_bit(&mut self.operational, da, replied);
            set_bit(&mut self.next_fcb, da, !fc.fcb());
        }
    }
}
