//! The header of a memory request.

use ringspan_kit::prelude::*;

use crate::tlp::{Outbound, Request};

/// Sends the header for as much of a transfer as one packet may cover.
///
/// A packet ends at a multiple of the limit, or of 512 octets, so none crosses a 4 KiB boundary. An address below
/// 4 GiB gets the short header, as PCIe demands.
#[derive(LogicBlock, Default)]
pub struct Requester {
    pub clock: Signal<In, Clock>,
    pub id: Signal<In, Bits<16>>,
    /// 128 octets, shifted by this much.
    pub limit: Signal<In, Bits<3>>,
    pub writes: Signal<In, Bit>,
    pub address_high: Signal<In, Bits<32>>,
    /// It is taken if the block is `idle`.
    pub request: Signal<In, Request>,
    pub idle: Signal<Out, Bit>,
    /// How many words a packet for `request` would cover.
    pub covers: Signal<Out, Bits<7>>,
    /// The header. Its last word is `last` only in a read.
    pub word: Signal<Out, Outbound>,
    pub take: Signal<In, Bit>,
    held: DFF<Request>,
    high: DFF<Bits<32>>,
    sent: DFF<Bits<2>>,
    room: Signal<Local, Bits<8>>,
    address: Signal<Local, Bits<32>>,
    format: Signal<Local, Bits<32>>,
    enables: Signal<Local, Bits<32>>,
}

impl Logic for Requester {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, held, high, sent);
        self.address.next = self.request.val().address;
        self.room.next = (!self.address.val().get_bits::<8>(2) & 0x7f) + 1;
        if self.limit.val() == 0 {
            self.room.next = (!self.address.val().get_bits::<8>(2) & 0x1f) + 1;
        } else if self.limit.val() == 1 {
            self.room.next = (!self.address.val().get_bits::<8>(2) & 0x3f) + 1;
        }
        self.covers.next = self.request.val().words;
        if self.room.val() < bit_cast::<8, 7>(self.request.val().words) {
            self.covers.next = self.room.val().get_bits::<7>(0);
        }
        self.idle.next = !self.held.q.val().valid;
        if self.idle.val() {
            self.held.d.next = self.request.val();
            self.held.d.next.words = self.covers.val();
            self.high.d.next = self.address_high.val();
        }

        self.format.next = 0.into();
        if self.writes.val() {
            self.format.next = 0x4000_0000.into();
        }
        if self.high.q.val() != 0 {
            self.format.next = self.format.val() | 0x2000_0000;
        }
        self.enables.next = 0xff.into();
        if self.held.q.val().words == 1 {
            self.enables.next = 0x0f.into();
        }
        self.word.next.valid = self.held.q.val().valid;
        self.word.next.last = (self.sent.q.val() == 3) && !self.writes.val();
        self.word.next.data = (self.held.q.val().address >> 2) << 2;
        if self.sent.q.val() == 0 {
            self.word.next.data = self.format.val() | bit_cast::<32, 7>(self.held.q.val().words);
        } else if self.sent.q.val() == 1 {
            self.word.next.data = (bit_cast::<32, 16>(self.id.val()) << 16)
                | (bit_cast::<32, 5>(self.held.q.val().tag) << 8)
                | self.enables.val();
        } else if self.sent.q.val() == 2 {
            self.word.next.data = self.high.q.val();
        }
        if self.take.val() && self.held.q.val().valid {
            self.sent.d.next = self.sent.q.val() + 1;
            if (self.sent.q.val() == 1) && (self.high.q.val() == 0) {
                self.sent.d.next = 3.into();
            }
            self.held.d.next.valid = self.sent.q.val() != 3;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Requester::default(),
        4000,
        [clock, id, limit, writes, address_high, request, take]
    );
}
