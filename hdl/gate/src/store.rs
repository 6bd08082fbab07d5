//! The frames that wait to be sent.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::gate::HEAD_OCTETS;

/// Sixteen places that the host fills, and one for a frame that is caught to be passed on.
#[derive(LogicBlock, Default)]
pub struct Store {
    pub clock: Signal<In, Clock>,
    /// The place that the host is filling. Pulses: begin it; add `word`; end it with `submission`.
    pub filling: Signal<In, Bits<4>>,
    pub begin: Signal<In, Bit>,
    pub append: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    pub submit: Signal<In, Bit>,
    /// The length and receiver of `ringspan_regs::gate::Submission`.
    pub submission: Signal<In, Bits<16>>,
    /// Pulse: `heard` is octet `heard_index` of a frame on the air.
    pub hearing: Signal<In, Bit>,
    pub heard: Signal<In, Bits<8>>,
    pub heard_index: Signal<In, Bits<8>>,
    /// The caught frame is still needed.
    pub keep: Signal<In, Bit>,
    /// The frame on the air has been stored from its first octet on.
    pub catchable: Signal<Out, Bit>,
    /// The frame to read: the caught one, or that in `place`. The outputs follow a clock later.
    pub caught: Signal<In, Bit>,
    pub place: Signal<In, Bits<4>>,
    /// Counted from the frame's first octet, so the payload begins after the head.
    pub index: Signal<In, Bits<8>>,
    pub octet: Signal<Out, Bits<8>>,
    pub payload_octets: Signal<Out, Bits<8>>,
    pub receiver: Signal<Out, Bits<8>>,
    head: Const<8, { HEAD_OCTETS as u64 }>,
    payloads: RAM<Bits<32>, 10>,
    submissions: RAM<Bits<16>, 4>,
    relayed: RAM<Bits<8>, 8>,
    relayed_octets: DFF<Bits<8>>,
    storing: DFF<Bit>,
    words: DFF<Bits<6>>,
    shift: DFF<Bits<5>>,
    offset: Signal<Local, Bits<8>>,
    shifted: Signal<Local, Bits<32>>,
}

impl Logic for Store {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, relayed_octets, storing, words, shift);
        self.payloads.read_clock.next = self.clock.val();
        self.payloads.write_clock.next = self.clock.val();
        self.submissions.read_clock.next = self.clock.val();
        self.submissions.write_clock.next = self.clock.val();
        self.relayed.read_clock.next = self.clock.val();
        self.relayed.write_clock.next = self.clock.val();

        self.words.d.next = self.words.q.val() + self.append.val();
        if self.begin.val() {
            self.words.d.next = 0.into();
        }
        self.payloads.write_enable.next = self.append.val();
        self.payloads.write_address.next =
            (bit_cast::<10, 4>(self.filling.val()) << 6) | bit_cast::<10, 6>(self.words.q.val());
        self.payloads.write_data.next = self.word.val();
        self.submissions.write_enable.next = self.submit.val();
        self.submissions.write_address.next = self.filling.val();
        self.submissions.write_data.next = self.submission.val();

        if self.heard_index.val() == 0 {
            self.storing.d.next = !self.keep.val();
        }
        self.catchable.next = self.storing.q.val();
        self.relayed.write_enable.next = self.hearing.val() && self.storing.q.val();
        self.relayed.write_address.next = self.heard_index.val();
        self.relayed.write_data.next = self.heard.val();
        if self.hearing.val() && self.storing.q.val() {
            self.relayed_octets.d.next = self.heard_index.val() + 1 - self.head.val();
        }

        self.offset.next = self.index.val() - self.head.val();
        self.shift.d.next = bit_cast::<5, 2>(self.offset.val().get_bits::<2>(0)) << 3;
        self.payloads.read_address.next = (bit_cast::<10, 4>(self.place.val()) << 6)
            | bit_cast::<10, 6>(self.offset.val().get_bits::<6>(2));
        self.submissions.read_address.next = self.place.val();
        self.relayed.read_address.next = self.index.val();
        self.shifted.next = self.payloads.read_data.val() >> self.shift.q.val();
        self.octet.next = self.shifted.val().get_bits::<8>(0);
        self.payload_octets.next = self.submissions.read_data.val().get_bits::<8>(0);
        self.receiver.next = self.submissions.read_data.val().get_bits::<8>(8);
        if self.caught.val() {
            self.octet.next = self.relayed.read_data.val();
            self.payload_octets.next = self.relayed_octets.q.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Store::default(),
        4000,
        [
            clock,
            filling,
            begin,
            append,
            word,
            submit,
            submission,
            hearing,
            heard,
            heard_index,
            keep,
            caught,
            place,
            index
        ]
    );
}
