//! Answers the host's requests.

use ringspan_kit::prelude::*;

use crate::tlp::{Outbound, Question, Swap};

/// Sends one completion for each question: the registers, or else a refusal.
///
/// A read of more than 32 words might not fit one completion, and is aborted.
#[derive(LogicBlock, Default)]
pub struct Completer {
    pub clock: Signal<In, Clock>,
    pub id: Signal<In, Bits<16>>,
    pub question: Signal<In, Question>,
    /// Pulse, with the last word.
    pub answered: Signal<Out, Bit>,
    /// Pulse: the answer was a refusal.
    pub refused: Signal<Out, Bit>,
    pub register_address: Signal<Out, Bits<10>>,
    pub register_value: Signal<In, Bits<32>>,
    pub word: Signal<Out, Outbound>,
    pub take: Signal<In, Bit>,
    sent: DFF<Bits<6>>,
    /// The registers are far apart on the chip, so each value rests here for a clock.
    value: DFF<Bits<32>>,
    fetched: DFF<Bit>,
    swap: Swap,
    head: Signal<Local, Bits<32>>,
    sender: Signal<Local, Bits<32>>,
    words: Signal<Local, Bits<10>>,
    last_enables: Signal<Local, Bits<4>>,
    skipped_first: Signal<Local, Bits<12>>,
    skipped_last: Signal<Local, Bits<12>>,
    octets: Signal<Local, Bits<12>>,
    lower_address: Signal<Local, Bits<12>>,
    good: Signal<Local, Bit>,
    status: Signal<Local, Bits<32>>,
    kind: Signal<Local, Bits<32>>,
}

impl Logic for Completer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sent, value, fetched);
        self.head.next = self.question.val().head;
        self.sender.next = self.question.val().sender;
        self.words.next = self.head.val().get_bits::<10>(0);
        self.last_enables.next = self.sender.val().get_bits::<4>(4);
        if self.words.val() == 1 {
            self.last_enables.next = self.sender.val().get_bits::<4>(0);
        }
        self.skipped_first.next = 0.into();
        if self.sender.val().get_bits::<2>(0) == 2 {
            self.skipped_first.next = 1.into();
        } else if self.sender.val().get_bits::<3>(0) == 4 {
            self.skipped_first.next = 2.into();
        } else if self.sender.val().get_bits::<4>(0) == 8 {
            self.skipped_first.next = 3.into();
        }
        // A read with no octet enabled counts as one octet.
        self.skipped_last.next = 3.into();
        if self.last_enables.val() >= 8 {
            self.skipped_last.next = 0.into();
        } else if self.last_enables.val() >= 4 {
            self.skipped_last.next = 1.into();
        } else if self.last_enables.val() >= 2 {
            self.skipped_last.next = 2.into();
        }
        self.octets.next = 4.into();
        self.lower_address.next = 0.into();
        if self.question.val().memory {
            self.octets.next = (bit_cast::<12, 10>(self.words.val()) << 2)
                - self.skipped_first.val()
                - self.skipped_last.val();
            self.lower_address.next =
                ((bit_cast::<12, 10>(self.question.val().address) << 2) | self.skipped_first.val()) & 0x7f;
        }

        self.good.next = self.question.val().supported && (self.words.val() != 0) && (self.words.val() <= 32);
        self.kind.next = 0x0a00_0000.into();
        self.status.next = 0x2000.into();
        if self.good.val() {
            self.kind.next = bit_cast::<32, 10>(self.words.val()) | 0x4a00_0000;
            self.status.next = 0.into();
        } else if self.question.val().supported {
            self.status.next = 0x8000.into();
        } else if self.question.val().locked {
            self.kind.next = 0x0b00_0000.into();
        }

        self.register_address.next = self.question.val().address + bit_cast::<10, 6>(self.sent.q.val()) - 3;
        self.value.d.next = self.register_value.val();
        self.fetched.d.next = self.question.val().valid;
        self.swap.word.next = self.value.q.val();
        self.word.next.valid = self.question.val().valid && self.fetched.q.val();
        self.word.next.last = self.sent.q.val() == 2;
        if self.good.val() {
            self.word.next.last = self.sent.q.val() == self.words.val().get_bits::<6>(0) + 2;
        }
        self.word.next.data = self.swap.swapped.val();
        if self.sent.q.val() == 0 {
            // The traffic class, the attributes and a tag's upper bits go back as they came.
            self.word.next.data = self.kind.val() | (self.head.val() & 0x00f8_3000);
        } else if self.sent.q.val() == 1 {
            self.word.next.data = (bit_cast::<32, 16>(self.id.val()) << 16)
                | self.status.val()
                | bit_cast::<32, 12>(self.octets.val());
        } else if self.sent.q.val() == 2 {
            self.word.next.data =
                ((self.sender.val() >> 8) << 8) | bit_cast::<32, 12>(self.lower_address.val());
        }

        self.answered.next = false;
        if self.take.val() && self.word.val().valid {
            self.sent.d.next = self.sent.q.val() + 1;
            self.fetched.d.next = self.sent.q.val() < 2;
            if self.word.val().last {
                self.sent.d.next = 0.into();
                self.answered.next = true;
            }
        }
        self.refused.next = self.answered.val() && !self.good.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Completer::default(), 5000, [clock, id, question, register_value, take]);
}
