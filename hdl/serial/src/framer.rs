//! From the words of a reply to octets.

use ringspan_kit::prelude::*;

use crate::check::FrameCheck;
use crate::{Escape, Escaped, Flag};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Sending {
    Nothing,
    Opening,
    Next,
    Word,
    Crc,
    Closing,
}

/// Sends words for as long as they are `valid`, then their CRC. Octets must be taken at least ten clocks apart.
#[derive(LogicBlock, Default)]
pub struct Framer {
    pub clock: Signal<In, Clock>,
    pub valid: Signal<In, Bit>,
    pub word: Signal<In, Bits<32>>,
    /// Pulse: `word` is taken.
    pub take: Signal<Out, Bit>,
    pub idle: Signal<Out, Bit>,
    pub octet_valid: Signal<Out, Bit>,
    pub octet_ready: Signal<In, Bit>,
    pub octet: Signal<Out, Bits<8>>,
    flag: Flag,
    escape: Escape,
    escaped: Escaped,
    check: FrameCheck,
    sending: DFF<Sending>,
    rest: DFF<Bits<32>>,
    sent: DFF<Bits<2>>,
    after_escape: DFF<Bit>,
    plain: Signal<Local, Bits<8>>,
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sending, rest, sent, after_escape);
        clock!(self, clock, check);
        self.idle.next = self.sending.q.val() == Sending::Nothing;
        self.take.next = self.sending.q.val() == Sending::Next && self.valid.val();
        self.octet_valid.next = !self.idle.val() && self.sending.q.val() != Sending::Next;
        self.plain.next = self.rest.q.val().get_bits::<8>(0);
        self.check.data.next = self.plain.val();
        if self.sending.q.val() == Sending::Crc {
            self.plain.next = self.check.crc.val().get_bits::<8>(0);
            self.check.data.next = !self.plain.val();
        }
        self.check.restart.next = self.idle.val();
        self.check.valid.next = false;
        self.octet.next = self.flag.val();
        match self.sending.q.val() {
            Sending::Nothing => {
                if self.valid.val() {
                    self.sending.d.next = Sending::Opening;
                }
            }
            Sending::Opening => {
                if self.octet_ready.val() {
                    self.sending.d.next = Sending::Next;
                }
            }
            Sending::Next => {
                self.rest.d.next = self.word.val();
                self.sending.d.next = Sending::Crc;
                if self.valid.val() {
                    self.sending.d.next = Sending::Word;
                }
            }
            Sending::Closing => {
                if self.octet_ready.val() {
                    self.sending.d.next = Sending::Nothing;
                }
            }
            _ => {
                self.octet.next = self.plain.val();
                if self.after_escape.q.val() {
                    self.octet.next = self.plain.val() ^ self.escaped.val();
                } else if self.plain.val() == self.flag.val() || self.plain.val() == self.escape.val() {
                    self.octet.next = self.escape.val();
                }
                if self.octet_ready.val() {
                    self.after_escape.d.next = self.octet.val() == self.escape.val();
                    if self.octet.val() != self.escape.val() {
                        self.check.valid.next = true;
                        self.rest.d.next = self.rest.q.val() >> 8;
                        self.sent.d.next = self.sent.q.val() + 1;
                        if self.sent.q.val() == 3 && self.sending.q.val() == Sending::Crc {
                            self.sending.d.next = Sending::Closing;
                        } else if self.sent.q.val() == 3 {
                            self.sending.d.next = Sending::Next;
                        }
                    }
                }
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(Framer::default(), 5000, [clock, valid, word, octet_ready], |it, s| {
        if s.chance(0.3) {
            it.word.next = 0x7e5d_7d7e.into();
        }
    });
}
