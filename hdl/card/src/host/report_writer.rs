//! Moves the ports' reports into the ring in host memory.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::descriptor::REPORT_WORDS;

use super::streamers::EarlyWord;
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
    /// Reports written.
    pub count: Signal<Out, Bits<16>>,
    /// Bit 8 of a queued head says that the octets have gone ahead, as `early` words.
    pub streaming: Signal<In, Bit>,
    pub early: Signal<In, EarlyWord>,
    pub early_take: Signal<Out, Bit>,
    report_words: Const<7, { REPORT_WORDS as u64 }>,
    moving: DFF<Moving>,
    turn: DFF<Bits<2>>,
    written: DFF<Bits<16>>,
    octets: DFF<Bits<8>>,
    streamed: DFF<Bit>,
    /// The report is followed to its end but not written, so that `enable` may rise at any time.
    discarding: DFF<Bit>,
    moved: DFF<Bits<7>>,
    ready: Signal<Local, Bit>,
    unread: Signal<Local, Bits<16>>,
    place: Signal<Local, Bits<12>>,
    padded: Signal<Local, Bits<9>>,
    next_turn: Signal<Local, Bits<2>>,
    head: Signal<Local, ReportHead>,
}

impl Logic for ReportWriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, moving, turn, written, octets, streamed, discarding, moved);
        self.count.next = self.written.q.val();
        self.ready.next = self.write_ready.val() || self.discarding.q.val();
        self.port.next = self.turn.q.val();
        self.unread.next = self.written.q.val() - self.tail.val();
        self.place.next = self.written.q.val().get_bits::<12>(0) & self.mask.val();
        self.padded.next = bit_cast::<9, 8>(self.octets.q.val()) + 3;
        if self.streamed.q.val() {
            self.padded.next = 0.into();
        }
        self.next_turn.next = self.turn.q.val() + 1;
        self.head.next.octets = self.octets.q.val();
        self.head.next.port = bit_cast::<7, 2>(self.turn.q.val());
        self.head.next.streamed = self.streamed.q.val();
        self.head.next.sequence = self.written.q.val() + 1;

        self.write_valid.next = (self.moving.q.val() != Moving::Nothing) && !self.discarding.q.val();
        self.early_take.next = false;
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
                self.take.next = self.ready.val();
                if self.ready.val() {
                    self.moved.d.next = self.moved.q.val() + 1;
                    if self.moved.q.val() == self.write_words.val() {
                        self.moving.d.next = Moving::Head;
                    }
                }
            }
            Moving::Head => {
                if self.ready.val() {
                    if !self.discarding.q.val() {
                        self.written.d.next = self.head.val().sequence;
                    }
                    self.turn.d.next = self.next_turn.val();
                    self.moving.d.next = Moving::Nothing;
                }
            }
            _ => {
                self.moving.d.next = Moving::Nothing;
                self.moved.d.next = 1.into();
                self.octets.d.next = self.word.val().get_bits::<8>(0);
                self.streamed.d.next = self.streaming.val() && self.word.val().get_bit(8);
                self.discarding.d.next = !self.enable.val();
                if self.early.val().valid {
                    // It goes before any report, since one of them may rely on it.
                    self.write_valid.next = true;
                    self.write_address.next = self.early.val().address;
                    self.write_data.next = self.early.val().data;
                    self.early_take.next = self.write_ready.val();
                } else if self.turn.q.val() >= self.ports.val() {
                    self.turn.d.next = 0.into();
                } else if !self.valid.val() {
                    self.turn.d.next = self.next_turn.val();
                } else if !self.enable.val() || (self.unread.val() <= bit_cast::<16, 12>(self.mask.val())) {
                    self.take.next = true;
                    self.moving.d.next = Moving::Body;
                }
            }
        }
        if !self.enable.val() && !self.write_valid.val() {
            self.written.d.next = 0.into();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        ReportWriter::default(),
        12000,
        [clock, enable, ports, ring, mask, tail, valid, word, write_ready, streaming, early]
    );
}
