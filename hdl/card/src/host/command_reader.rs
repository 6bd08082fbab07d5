//! Fetches commands from the ring in host memory, and carries them out.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::descriptor::{COMMAND_WORDS, RECORD_HEAD_OCTETS, operation};

use crate::buses::{RecordWrite, RegisterWrite, SlotWrite};
use crate::registers::CommandHead;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Reading {
    Resting,
    AskHead,
    Head,
    Value,
    Decode,
    AskRecord,
    Record,
    Point,
}

/// One command at a time, in order. Whatever a descriptor holds, it reads nothing outside that descriptor.
///
/// It rests for eight clocks between commands, which keeps a record's writes behind any fetch of the record
/// that lay there before (see `SlotStore`).
#[derive(LogicBlock, Default)]
pub struct CommandReader {
    pub clock: Signal<In, Clock>,
    /// While low, a read under way is completed and the head returns to zero.
    pub enable: Signal<In, Bit>,
    pub ports: Signal<In, Bits<2>>,
    /// A bit for each block of registers that a command may write.
    pub writable: Signal<In, Bits<32>>,
    pub ring: Signal<In, Bits<32>>,
    pub mask: Signal<In, Bits<12>>,
    pub tail: Signal<In, Bits<16>>,
    pub head: Signal<Out, Bits<16>>,
    pub ask_valid: Signal<Out, Bit>,
    pub ask_ready: Signal<In, Bit>,
    pub ask_address: Signal<Out, Bits<32>>,
    pub ask_words: Signal<Out, Bits<7>>,
    pub fill_valid: Signal<In, Bit>,
    pub fill_ready: Signal<Out, Bit>,
    pub fill_data: Signal<In, Bits<32>>,
    /// Whose `record_write` and `slot_write` these are.
    pub port: Signal<Out, Bits<2>>,
    pub record_write: Signal<Out, RecordWrite>,
    pub slot_write: Signal<Out, SlotWrite>,
    pub register_write: Signal<Out, RegisterWrite>,
    /// The register bus is taken, so `register_write` must wait.
    pub bus_taken: Signal<In, Bit>,
    /// Pulse: a command was skipped.
    pub bad: Signal<Out, Bit>,
    put: Const<2, { operation::PUT as u64 }>,
    remove: Const<2, { operation::REMOVE as u64 }>,
    write: Const<2, { operation::WRITE as u64 }>,
    command_words: Const<7, { COMMAND_WORDS as u64 }>,
    record_head: Const<8, { RECORD_HEAD_OCTETS as u64 }>,
    reading: DFF<Reading>,
    rest: DFF<Bits<3>>,
    done: DFF<Bits<16>>,
    command: DFF<CommandHead>,
    value: DFF<Bits<32>>,
    index: DFF<Bits<8>>,
    block: Signal<Local, Bits<5>>,
    place: Signal<Local, Bits<12>>,
    padded: Signal<Local, Bits<9>>,
    following: Signal<Local, Bits<8>>,
    finished: Signal<Local, Bit>,
}

impl Logic for CommandReader {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, reading, rest, done, command, value, index);
        self.head.next = self.done.q.val();
        self.port.next = self.command.q.val().port;
        self.place.next = self.done.q.val().get_bits::<12>(0) & self.mask.val();
        self.block.next = bit_cast::<5, 10>(self.command.q.val().target >> 5);
        self.padded.next = bit_cast::<9, 8>(self.command.q.val().octets) + 3;
        self.following.next = self.index.q.val() + 1;
        self.ask_valid.next = false;
        self.ask_address.next = ((self.ring.val() >> 9) + bit_cast::<32, 12>(self.place.val())) << 9;
        self.ask_words.next = self.command_words.val();
        self.fill_ready.next = false;
        self.bad.next = false;
        self.finished.next = false;

        self.register_write.next.write = false;
        self.register_write.next.address = self.command.q.val().target;
        self.register_write.next.data = self.value.q.val();
        self.slot_write.next.write = false;
        self.slot_write.next.present = self.command.q.val().operation == self.put.val();
        self.slot_write.next.slot = self.command.q.val().slot;
        self.slot_write.next.base = self.command.q.val().target;
        self.record_write.next.write = false;
        self.record_write.next.address =
            (bit_cast::<14, 10>(self.command.q.val().target) << 4) + bit_cast::<14, 8>(self.index.q.val());
        self.record_write.next.data = self.fill_data.val().get_bits::<8>(0);
        if self.index.q.val().get_bits::<2>(0) == 1 {
            self.record_write.next.data = self.fill_data.val().get_bits::<8>(8);
        } else if self.index.q.val().get_bits::<2>(0) == 2 {
            self.record_write.next.data = self.fill_data.val().get_bits::<8>(16);
        } else if self.index.q.val().get_bits::<2>(0) == 3 {
            self.record_write.next.data = self.fill_data.val().get_bits::<8>(24);
        }

        match self.reading.q.val() {
            Reading::Resting => {
                if self.rest.q.val() != 0 {
                    self.rest.d.next = self.rest.q.val() - 1;
                } else if !self.enable.val() {
                    self.done.d.next = 0.into();
                } else if self.done.q.val() != self.tail.val() {
                    self.reading.d.next = Reading::AskHead;
                }
            }
            Reading::AskHead => {
                self.ask_valid.next = true;
                if self.ask_ready.val() {
                    self.reading.d.next = Reading::Head;
                }
            }
            Reading::Head => {
                self.fill_ready.next = true;
                self.command.d.next = self.fill_data.val().get_bits::<30>(0).into();
                if self.fill_valid.val() {
                    self.reading.d.next = Reading::Value;
                }
            }
            Reading::Value => {
                self.fill_ready.next = true;
                self.value.d.next = self.fill_data.val();
                if self.fill_valid.val() {
                    self.reading.d.next = Reading::Decode;
                }
            }
            Reading::Decode => {
                self.index.d.next = 0.into();
                if !self.enable.val() {
                    self.finished.next = true;
                } else if (self.command.q.val().operation == self.write.val())
                    && self.writable.val().get_bit(self.block.val().index())
                {
                    self.register_write.next.write = true;
                    self.finished.next = !self.bus_taken.val();
                } else if (self.command.q.val().port < self.ports.val())
                    && (self.command.q.val().operation == self.remove.val())
                {
                    self.reading.d.next = Reading::Point;
                } else if (self.command.q.val().port < self.ports.val())
                    && (self.command.q.val().operation == self.put.val())
                    && (self.command.q.val().octets >= self.record_head.val())
                {
                    self.reading.d.next = Reading::AskRecord;
                } else {
                    self.bad.next = true;
                    self.finished.next = true;
                }
            }
            Reading::AskRecord => {
                self.ask_valid.next = true;
                self.ask_address.next = (((self.ring.val() >> 9) + bit_cast::<32, 12>(self.place.val()))
                    << 9)
                    | (bit_cast::<32, 7>(self.command_words.val()) << 2);
                self.ask_words.next = self.padded.val().get_bits::<7>(2);
                if self.ask_ready.val() {
                    self.reading.d.next = Reading::Record;
                }
            }
            Reading::Record => {
                self.record_write.next.write = self.fill_valid.val();
                self.fill_ready.next = (self.index.q.val().get_bits::<2>(0) == 3)
                    || (self.following.val() == self.command.q.val().octets);
                if self.fill_valid.val() {
                    self.index.d.next = self.following.val();
                    if self.following.val() == self.command.q.val().octets {
                        self.reading.d.next = Reading::Point;
                    }
                }
            }
            _ => {
                self.slot_write.next.write = true;
                self.finished.next = true;
            }
        }
        if self.finished.val() {
            self.done.d.next = self.done.q.val() + 1;
            self.rest.d.next = 7.into();
            self.reading.d.next = Reading::Resting;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        CommandReader::default(),
        12000,
        [clock, enable, ports, writable, ring, mask, tail, ask_ready, fill_valid, fill_data, bus_taken]
    );
}
