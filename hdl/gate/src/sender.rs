//! Hands a frame to the radio.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::gate::{ACK, DATA, HEAD_OCTETS};

/// Puts the head in front of a payload. The head carries the time of the launch, by which others set their clocks.
#[derive(LogicBlock, Default)]
pub struct Sender {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<8>>,
    pub now: Signal<In, Bits<32>>,
    /// Pulse: begin a frame. The next three inputs must hold until it has left.
    pub launch: Signal<In, Bit>,
    pub acknowledge: Signal<In, Bit>,
    pub receiver: Signal<In, Bits<8>>,
    pub payload_octets: Signal<In, Bits<8>>,
    pub busy: Signal<Out, Bit>,
    /// The store gives `stored` for it a clock later.
    pub index: Signal<Out, Bits<8>>,
    pub stored: Signal<In, Bits<8>>,
    /// The radio takes `data` while `valid` and `ready`.
    pub valid: Signal<Out, Bit>,
    pub ready: Signal<In, Bit>,
    pub data: Signal<Out, Bits<8>>,
    pub last: Signal<Out, Bit>,
    pub length: Signal<Out, Bits<8>>,
    data_kind: Const<8, { DATA as u64 }>,
    ack_kind: Const<8, { ACK as u64 }>,
    head: Const<8, { HEAD_OCTETS as u64 }>,
    sending: DFF<Bit>,
    fetching: DFF<Bit>,
    count: DFF<Bits<8>>,
    stamp: DFF<Bits<32>>,
    following: Signal<Local, Bits<8>>,
}

impl Logic for Sender {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sending, fetching, count, stamp);
        self.busy.next = self.sending.q.val();
        self.index.next = self.count.q.val();
        self.following.next = self.count.q.val() + 1;
        self.length.next = self.payload_octets.val() + self.head.val();
        self.last.next = self.following.val() == self.length.val();
        self.valid.next = self.sending.q.val() && !self.fetching.q.val();
        self.data.next = self.stored.val();
        if (self.count.q.val() == 0) && self.acknowledge.val() {
            self.data.next = self.ack_kind.val();
        } else if self.count.q.val() == 0 {
            self.data.next = self.data_kind.val();
        } else if self.count.q.val() == 1 {
            self.data.next = self.receiver.val();
        } else if self.count.q.val() == 2 {
            self.data.next = self.address.val();
        } else if self.count.q.val() < self.head.val() {
            self.data.next = self.stamp.q.val().get_bits::<8>(0);
        }

        self.fetching.d.next = self.valid.val() && self.ready.val();
        if self.valid.val() && self.ready.val() {
            self.count.d.next = self.following.val();
            self.sending.d.next = !self.last.val();
            if self.count.q.val() > 2 {
                self.stamp.d.next = self.stamp.q.val() >> 8;
            }
        } else if self.launch.val() && !self.sending.q.val() {
            self.count.d.next = 0.into();
            self.sending.d.next = true;
            self.stamp.d.next = self.now.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Sender::default(),
        4000,
        [clock, address, now, launch, acknowledge, receiver, payload_octets, stored, ready]
    );
}
