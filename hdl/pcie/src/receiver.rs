//! Reads each packet's header, and hands the packet to whom it concerns.

use ringspan_card::outside::RegisterWrite;
use ringspan_kit::prelude::*;

use crate::tlp::{Completion, Inbound, Question, Swap};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Part {
    /// Between packets, or in the rest of one that is done with.
    Nothing,
    Second,
    Third,
    Fourth,
    Decide,
    Registers,
    Completion,
}

/// Takes packets strictly in turn, so a read sees every earlier write.
#[derive(LogicBlock, Default)]
pub struct Receiver {
    pub clock: Signal<In, Clock>,
    pub word: Signal<In, Inbound>,
    pub take: Signal<Out, Bit>,
    pub write: Signal<Out, RegisterWrite>,
    /// It holds until it is `answered`.
    pub question: Signal<Out, Question>,
    pub answered: Signal<In, Bit>,
    pub completion: Signal<Out, Completion>,
    /// Pulse: a write, or a word of one, was ignored.
    pub ignored: Signal<Out, Bit>,
    part: DFF<Part>,
    head: DFF<Bits<32>>,
    sender: DFF<Bits<32>>,
    /// The header's last word: the low half of an address, or whom a completion is for.
    target: DFF<Bits<32>>,
    hit: DFF<Bit>,
    address: DFF<Bits<10>>,
    left: DFF<Bits<10>>,
    swap: Swap,
    kind: Signal<Local, Bits<5>>,
    has_data: Signal<Local, Bit>,
    poisoned: Signal<Local, Bit>,
    octets_enabled: Signal<Local, Bits<4>>,
    arrives: Signal<Local, Bit>,
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, part, head, sender, target, hit, address, left);
        self.kind.next = self.head.q.val().get_bits::<5>(24);
        self.has_data.next = self.head.q.val().get_bit(30);
        self.poisoned.next = self.head.q.val().get_bit(14);
        self.take.next = self.part.q.val() != Part::Decide;
        self.arrives.next = self.word.val().valid && self.take.val() && !self.word.val().first;
        self.swap.word.next = self.word.val().data;
        self.octets_enabled.next = 15.into();
        if self.left.q.val() == self.head.q.val().get_bits::<10>(0) {
            self.octets_enabled.next = self.sender.q.val().get_bits::<4>(0);
        } else if self.left.q.val() == 1 {
            self.octets_enabled.next = self.sender.q.val().get_bits::<4>(4);
        }

        self.ignored.next = false;
        self.write.next.write = false;
        self.write.next.address = self.address.q.val();
        self.write.next.data = self.swap.swapped.val();
        self.question.next.valid = false;
        self.question.next.supported = (self.kind.val() == 0) && self.hit.q.val();
        self.question.next.memory = self.kind.val() < 2;
        self.question.next.locked = self.kind.val() == 1;
        self.question.next.head = self.head.q.val();
        self.question.next.sender = self.sender.q.val();
        self.question.next.address = self.target.q.val().get_bits::<10>(2);
        self.completion.next.begins = false;
        self.completion.next.good =
            self.has_data.val() && !self.poisoned.val() && (self.sender.q.val().get_bits::<3>(13) == 0);
        self.completion.next.addressee = self.target.q.val().get_bits::<24>(8);
        self.completion.next.words = self.head.q.val().get_bits::<10>(0);
        self.completion.next.octets_left = self.sender.q.val().get_bits::<12>(0);
        self.completion.next.valid = false;
        self.completion.next.data = self.swap.swapped.val();

        match self.part.q.val() {
            Part::Second => {
                if self.arrives.val() {
                    self.sender.d.next = self.word.val().data;
                    self.part.d.next = Part::Third;
                }
            }
            Part::Third => {
                if self.arrives.val() {
                    self.target.d.next = self.word.val().data;
                    self.part.d.next = Part::Decide;
                    if self.head.q.val().get_bit(29) {
                        self.part.d.next = Part::Fourth;
                    }
                }
            }
            Part::Fourth => {
                if self.arrives.val() {
                    self.target.d.next = self.word.val().data;
                    self.part.d.next = Part::Decide;
                }
            }
            Part::Decide => {
                self.address.d.next = self.target.q.val().get_bits::<10>(2);
                self.left.d.next = self.head.q.val().get_bits::<10>(0);
                self.part.d.next = Part::Nothing;
                if (self.kind.val() == 0) && self.has_data.val() {
                    self.ignored.next = !self.hit.q.val() || self.poisoned.val();
                    if !self.ignored.val() {
                        self.part.d.next = Part::Registers;
                    }
                } else if (self.kind.val() >> 1) == 0b0101 {
                    self.completion.next.begins = true;
                    if self.has_data.val() {
                        self.part.d.next = Part::Completion;
                    }
                } else if !self.kind.val().get_bit(4) {
                    // All that is left but messages wants an answer.
                    self.question.next.valid = true;
                    if !self.answered.val() {
                        self.part.d.next = Part::Decide;
                    }
                }
            }
            Part::Registers => {
                // Settings cannot be read back, so a part of one cannot be written.
                self.write.next.write = self.arrives.val() && (self.octets_enabled.val() == 15);
                self.ignored.next = self.arrives.val()
                    && (self.octets_enabled.val() != 15)
                    && (self.octets_enabled.val() != 0);
            }
            Part::Completion => self.completion.next.valid = self.arrives.val(),
            _ => self.part.d.next = Part::Nothing,
        }
        if self.arrives.val()
            && ((self.part.q.val() == Part::Registers) || (self.part.q.val() == Part::Completion))
        {
            self.address.d.next = self.address.q.val() + 1;
            self.left.d.next = self.left.q.val() - 1;
            if self.left.q.val() == 1 {
                self.part.d.next = Part::Nothing;
            }
        }
        // A reset may have cut the last packet short.
        if self.word.val().valid && self.take.val() && self.word.val().first {
            self.head.d.next = self.word.val().data;
            self.hit.d.next = self.word.val().hit;
            self.part.d.next = Part::Second;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Receiver::default(), 6000, [clock, word, answered], |it, stimulus| {
        it.word.next.first = stimulus.chance(0.1);
        if it.word.next.first {
            it.word.next.data = (stimulus.pick(&[0, 0x20, 0x40, 0x60, 0x4a, 0x0a, 1, 0x30]) << 24 | 2).into();
        }
    });
}
