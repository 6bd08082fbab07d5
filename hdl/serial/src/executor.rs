//! Carries out a request and composes its reply.

use ringspan_kit::prelude::*;

use crate::{ReplyHead, RequestHead, WriteHead};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Doing {
    Nothing,
    WriteHead,
    Write,
    ReplyHead,
    Value,
    Bursts,
    Finish,
}

/// A request ends where its words do, even in the middle of a write.
#[derive(LogicBlock, Default)]
pub struct Executor {
    pub clock: Signal<In, Clock>,
    pub idle: Signal<Out, Bit>,
    pub request_valid: Signal<In, Bit>,
    pub request_word: Signal<In, Bits<32>>,
    pub request_take: Signal<Out, Bit>,
    /// Pulse: write `data` to the register at `address`.
    pub register_write: Signal<Out, Bit>,
    /// Pulse: write `data` to the window at `address`.
    pub memory_write: Signal<Out, Bit>,
    /// While a reply goes out, the register to read.
    pub address: Signal<Out, Bits<11>>,
    pub data: Signal<Out, Bits<32>>,
    pub register_value: Signal<In, Bits<32>>,
    pub complete: Signal<In, Bits<9>>,
    pub acknowledged: Signal<Out, Bits<9>>,
    pub position: Signal<Out, Bits<9>>,
    pub burst_word: Signal<In, Bits<32>>,
    pub reply_valid: Signal<Out, Bit>,
    pub reply_word: Signal<Out, Bits<32>>,
    pub reply_take: Signal<In, Bit>,
    pub framer_idle: Signal<In, Bit>,
    doing: DFF<Doing>,
    request: DFF<RequestHead>,
    repeated: DFF<Bit>,
    write: DFF<WriteHead>,
    strobe: DFF<Bit>,
    place: DFF<Bits<11>>,
    /// The word to write, or else the register's value.
    held: DFF<Bits<32>>,
    cursor: DFF<Bits<9>>,
    limit: DFF<Bits<9>>,
    arriving: Signal<Local, RequestHead>,
    reply: Signal<Local, ReplyHead>,
}

impl Logic for Executor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, doing, request, repeated, write, strobe, place, held, cursor, limit);
        self.idle.next = self.doing.q.val() == Doing::Nothing;
        self.register_write.next = self.strobe.q.val() && self.write.q.val().memory == 0;
        self.memory_write.next = self.strobe.q.val() && self.write.q.val().memory == 1;
        self.address.next = self.place.q.val();
        self.data.next = self.held.q.val();
        self.acknowledged.next = self.request.q.val().acknowledged;
        self.position.next = self.cursor.q.val();
        self.arriving.next = self.request_word.val().get_bits::<28>(0).into();
        self.reply.next.sequence = self.request.q.val().sequence;
        self.reply.next.position = self.request.q.val().acknowledged;

        self.strobe.d.next = false;
        self.request_take.next = false;
        self.reply_valid.next = false;
        self.reply_word.next = self.burst_word.val();
        match self.doing.q.val() {
            Doing::Nothing => {
                self.request_take.next = true;
                if self.request_valid.val() {
                    self.request.d.next = self.arriving.val();
                    if self.arriving.val().restart == 1 {
                        self.request.d.next.acknowledged = self.complete.val();
                    }
                    self.repeated.d.next = self.arriving.val().sequence == self.request.q.val().sequence;
                    self.doing.d.next = Doing::WriteHead;
                }
            }
            Doing::WriteHead => {
                self.request_take.next = true;
                if self.request_valid.val() {
                    self.write.d.next = self.request_word.val().get_bits::<20>(0).into();
                    self.doing.d.next = Doing::Write;
                } else {
                    self.place.d.next = bit_cast::<11, 10>(self.request.q.val().register);
                    self.doing.d.next = Doing::ReplyHead;
                }
            }
            Doing::Write => {
                if self.request_valid.val() && self.write.q.val().words != 0 {
                    self.request_take.next = true;
                    self.strobe.d.next = !self.repeated.q.val();
                    self.place.d.next = self.write.q.val().address;
                    self.held.d.next = self.request_word.val();
                    self.write.d.next.words = self.write.q.val().words - 1;
                    self.write.d.next.address = self.write.q.val().address + 1;
                } else {
                    self.doing.d.next = Doing::WriteHead;
                }
            }
            Doing::ReplyHead => {
                self.reply_valid.next = true;
                self.reply_word.next = bit_cast::<32, 17>(self.reply.val().into());
                if self.reply_take.val() {
                    self.doing.d.next = Doing::Value;
                }
            }
            Doing::Value => {
                // The head takes hundreds of clocks to go out, in which the writes take effect.
                self.reply_valid.next = true;
                self.reply_word.next = self.held.q.val();
                self.held.d.next = self.register_value.val();
                self.cursor.d.next = self.request.q.val().acknowledged;
                self.limit.d.next = self.complete.val();
                if self.reply_take.val() {
                    self.doing.d.next = Doing::Bursts;
                }
            }
            Doing::Bursts => {
                self.reply_valid.next = self.cursor.q.val() != self.limit.q.val();
                if !self.reply_valid.val() {
                    self.doing.d.next = Doing::Finish;
                } else if self.reply_take.val() {
                    self.cursor.d.next = self.cursor.q.val() + 1;
                }
            }
            Doing::Finish => {
                if self.framer_idle.val() {
                    self.doing.d.next = Doing::Nothing;
                }
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Executor::default(),
        20_000,
        [clock, request_valid, request_word, register_value, complete, burst_word, reply_take, framer_idle]
    );
}
