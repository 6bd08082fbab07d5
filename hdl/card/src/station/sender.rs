//! Keeps the last request and the last reply, and plays them to the PHY.

use ringspan_kit::prelude::*;

use super::composer::Composed;
use crate::buses::Outgoing;

/// A buffer for each role. Retries and repeated replies come from here, so they are the same octets whatever
/// the host has swapped in since. Nothing that the buffers hold can make a telegram longer than 255 octets.
#[derive(LogicBlock, Default)]
pub struct Sender {
    pub clock: Signal<In, Clock>,
    pub composed: Signal<In, Composed>,
    /// `composed` is a reply.
    pub composing_reply: Signal<In, Bit>,
    /// Pulses: offer that telegram from the next clock.
    pub send_request: Signal<In, Bit>,
    pub send_reply: Signal<In, Bit>,
    /// `valid` holds from the first octet to the last.
    pub outgoing: Signal<Out, Outgoing>,
    pub ready: Signal<In, Bit>,
    buffer: RAM<Bits<8>, 9>,
    request_length: DFF<Bits<8>>,
    reply_length: DFF<Bits<8>>,
    sending: DFF<Bit>,
    cursor: DFF<Bits<9>>,
    next_cursor: Signal<Local, Bits<9>>,
    length: Signal<Local, Bits<8>>,
    following: Signal<Local, Bits<8>>,
    last: Signal<Local, Bit>,
}

impl Logic for Sender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, request_length, reply_length, sending, cursor);
        self.buffer.read_clock.next = self.clock.val();
        self.buffer.write_clock.next = self.clock.val();
        self.buffer.write_enable.next = self.composed.val().write;
        self.buffer.write_data.next = self.composed.val().data;
        self.buffer.write_address.next = bit_cast::<9, 8>(self.composed.val().index);
        if self.composing_reply.val() {
            self.buffer.write_address.next = bit_cast::<9, 8>(self.composed.val().index) | 0x100;
        }
        if self.composed.val().write && (self.composed.val().index == 0) {
            if self.composing_reply.val() {
                self.reply_length.d.next = self.composed.val().length;
            } else {
                self.request_length.d.next = self.composed.val().length;
            }
        }

        self.length.next = self.request_length.q.val();
        if self.cursor.q.val().get_bit(8) {
            self.length.next = self.reply_length.q.val();
        }
        self.following.next = self.cursor.q.val().get_bits::<8>(0) + 1;
        self.last.next = (self.following.val() == self.length.val()) || (self.following.val() == 255);
        if self.sending.q.val() {
            self.next_cursor.next = self.cursor.q.val() + self.ready.val();
            self.sending.d.next = !(self.ready.val() && self.last.val());
        } else {
            self.next_cursor.next = 0.into();
            if self.send_reply.val() {
                self.next_cursor.next = 0x100.into();
            }
            self.sending.d.next = self.send_request.val() || self.send_reply.val();
        }
        self.cursor.d.next = self.next_cursor.val();
        self.buffer.read_address.next = self.next_cursor.val();

        self.outgoing.next.valid = self.sending.q.val();
        self.outgoing.next.last = self.last.val();
        self.outgoing.next.bad = false;
        self.outgoing.next.data = self.buffer.read_data.val();
        self.outgoing.next.length = self.length.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Sender::default(),
        8000,
        [clock, composed, composing_reply, send_request, send_reply, ready],
        |it, stimulus| {
            it.composed.next.index = stimulus.below(4).into();
        }
    );
}
