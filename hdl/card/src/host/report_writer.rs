//! Moves the ports' reports into the ring in host memory.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::descriptor::REPORT_WORDS;

use crate::registers::ReportHead;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Moving {
    Nothing,
    Body,
    Head,
}

/// Serves the ports in turn. A report is two bursts, its head last, so a host that sees the head's sequence
/// number has the whole report without reading a register.
#[derive(LogicBlock, Default)]
pub struct ReportWriter {
    pub clock: Signal<In, Clock>,
    /// While low, a report under way is completed, the others are discarded, and the count returns to zero.
    pub enable: Signal<In, Bit>,
    pub ports: Signal<In, Bits<2>>,
    pub ring: Signal<In, Bits<32>>,
    pub mask: Signal<In, Bits<12>>,
    pub tail: Signal<In, Bits<16>>,
    /// Whose `valid`, `word` and `take` these are.
    pub port: Signal<Out, Bits<2>>,
    pub valid: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    pub take: Signal<Out, Bit>,
    pub write_valid: Signal<Out, Bit>,
    pub write_ready: Signal<In, Bit>,
    pub write_address: Signal<Out, Bits<32>>,
    pub write_words: Signal<Out, Bits<7>>,
    pub write_data: Signal<Out, Bits<32>>,
    report_words: Const<7, { REPORT_WORDS as u64 }>,
    moving: DFF<Moving>,
    turn: DFF<Bits<2>>,
    written: DFF<Bits<16>>,
    octets: DFF<Bits<8>>,
    moved: DFF<Bits<7>>,
    unread: Signal<Local, Bits<16>>,
    place: Signal<Local, Bits<12>>,
    padded: Signal<Local, Bits<9>>,
    next_turn: Signal<Local, Bits<2>>,
    head: Signal<Local, ReportHead>,
}

impl Logic for ReportWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, moving, turn, written, octets, moved);
        self.port.next = self.turn.q.val();
        self.unread.next = self.written.q.val() - self.tail.val();
        self.place.next = self.written.q.val().get_bits::<12>(0) & self.mask.val();
        self.padded.next = bit_cast::<9, 8>(self.octets.q.val()) + 3;
        self.next_turn.next = self.turn.q.val() + 1;
        self.head.next.octets = self.octets.q.val();
        self.head.next.port = bit_cast::<8, 2>(self.turn.q.val());
        self.head.next.sequence = self.written.q.val() + 1;

        self.write_valid.next = self.moving.q.val() != Moving::Nothing;
        self.write_address.next = ((self.ring.val() >> 9) + bit_cast::<32, 12>(self.place.val())) << 9;
        self.write_words.next = 1.into();
        self.write_data.next = self.head.val().into();
        self.take.next = false;
        match self.moving.q.val() {
            Moving::Body => {
                self.write_address.next =
                    (((self.ring.val() >> 9) + bit_cast::<32, 12>(self.place.val())) << 9) | 4;
                self.write_words.next = self.report_words.val() - 1 + self.padded.val().get_bits::<7>(2);
                self.write_data.next = self.word.val();
                self.take.next = self.write_ready.val();
                if self.write_ready.val() {
                    self.moved.d.next = self.moved.q.val() + 1;
                    if self.moved.q.val() == self.write_words.val() {
                        self.moving.d.next = Moving::Head;
                    }
                }
            }
            Moving::Head => {
                if self.write_ready.val() {
                    self.written.d.next = self.head.val().sequence;
                    self.turn.d.next = self.next_turn.val();
                    self.moving.d.next = Moving::Nothing;
                }
            }
            _ => {
                self.moving.d.next = Moving::Nothing;
                self.moved.d.next = 1.into();
                self.octets.d.next = self.word.val().get_bits::<8>(0);
                if !self.enable.val() {
                    self.written.d.next = 0.into();
                }
                if self.turn.q.val() >= self.ports.val() {
                    self.turn.d.next = 0.into();
                } else if !self.valid.val() {
                    self.turn.d.next = self.next_turn.val();
                } else if !self.enable.val() {
                    self.take.next = true;
                } else if self.unread.val() <= bit_cast::<16, 12>(self.mask.val()) {
                    self.take.next = true;
                    self.moving.d.next = Moving::Body;
                }
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        ReportWriter::default(),
        12000,
        [clock, enable, ports, ring, mask, tail, valid, word, write_ready]
    );
}
