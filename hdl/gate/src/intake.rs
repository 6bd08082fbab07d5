//! Reads the head of each frame, and stamps it.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::gate::{ACK, DATA, EVERYBODY, HEAD_OCTETS, PAYLOAD_OCTETS};

/// Follows what the radio hears. Our own frames come back from it, and are passed over.
#[derive(LogicBlock, Default)]
pub struct Intake {
    pub clock: Signal<In, Clock>,
    pub address: Signal<In, Bits<8>>,
    pub now: Signal<In, Bits<32>>,
    /// A burst is on the air; `data` is its next octet; it is damaged; its CRC has held.
    pub busy: Signal<In, Bit>,
    pub valid: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub error: Signal<In, Bit>,
    pub checked: Signal<In, Bit>,
    /// The octets so far.
    pub octets: Signal<Out, Bits<8>>,
    /// Pulses at the end of a good frame: data for this node; data for everybody; an acknowledgement for this node.
    pub for_us: Signal<Out, Bit>,
    pub for_all: Signal<Out, Bit>,
    pub acknowledged: Signal<Out, Bit>,
    pub sender: Signal<Out, Bits<8>>,
    /// `now` at the first octet.
    pub stamp: Signal<Out, Bits<32>>,
    data_kind: Const<8, { DATA as u64 }>,
    ack_kind: Const<8, { ACK as u64 }>,
    everybody: Const<8, { EVERYBODY as u64 }>,
    shortest: Const<8, { HEAD_OCTETS as u64 }>,
    longest: Const<8, { (HEAD_OCTETS + PAYLOAD_OCTETS) as u64 }>,
    count: DFF<Bits<8>>,
    kind: DFF<Bits<8>>,
    to: DFF<Bits<8>>,
    from: DFF<Bits<8>>,
    arrival: DFF<Bits<32>>,
    was_checked: DFF<Bit>,
    ended: Signal<Local, Bit>,
    good: Signal<Local, Bit>,
}

impl Logic for Intake {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, count, kind, to, from, arrival, was_checked);
        self.was_checked.d.next = self.checked.val();
        self.ended.next = self.checked.val() && !self.was_checked.q.val();
        if self.ended.val() || self.error.val() || !self.busy.val() {
            self.count.d.next = 0.into();
        } else if self.valid.val() {
            self.count.d.next = self.count.q.val() + 1;
            if self.count.q.val() == 0 {
                self.kind.d.next = self.data.val();
                self.arrival.d.next = self.now.val();
            } else if self.count.q.val() == 1 {
                self.to.d.next = self.data.val();
            } else if self.count.q.val() == 2 {
                self.from.d.next = self.data.val();
            }
        }
        self.good.next = self.ended.val()
            && (self.count.q.val() >= self.shortest.val())
            && (self.count.q.val() <= self.longest.val())
            && (self.from.q.val() != self.address.val());
        self.for_us.next = self.good.val()
            && (self.kind.q.val() == self.data_kind.val())
            && (self.to.q.val() == self.address.val());
        self.for_all.next = self.good.val()
            && (self.kind.q.val() == self.data_kind.val())
            && (self.to.q.val() == self.everybody.val());
        self.acknowledged.next = self.good.val()
            && (self.kind.q.val() == self.ack_kind.val())
            && (self.to.q.val() == self.address.val());
        self.octets.next = self.count.q.val();
        self.sender.next = self.from.q.val();
        self.stamp.next = self.arrival.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Intake::default(), 8000, [clock, now], |it, stimulus| {
        let step = stimulus.cycle % 14;
        it.address.next = (1 + stimulus.cycle / 4000).into();
        (it.busy.next, it.checked.next, it.error.next) = (step > 0, step > 12, stimulus.chance(0.01));
        it.valid.next = step == 1 || stimulus.chance(0.8);
        it.data.next =
            u64::from(stimulus.pick(if step == 1 { &[DATA, ACK][..] } else { &[1, 2, EVERYBODY] })).into();
    });
}
