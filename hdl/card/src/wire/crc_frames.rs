//! Adds a CRC to each telegram on a wire, and checks it.

use ringspan_kit::prelude::*;

use super::crc::Crc;
use crate::buses::{Outgoing, Received, RegisterWrite};
use crate::codes::Delimiters;
use crate::registers::CrcRegisters;

/// Sits between a port and its characters, and adds no delay. The port sees standard telegrams, which count as
/// `checked` once their trailer has come, as they do on the radio.
#[derive(LogicBlock)]
pub struct CrcFrames {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub outgoing: Signal<In, Outgoing>,
    pub ready: Signal<Out, Bit>,
    pub to_line: Signal<Out, Outgoing>,
    pub line_ready: Signal<In, Bit>,
    pub sending: Signal<In, Bit>,
    pub from_line: Signal<In, Received>,
    pub received: Signal<Out, Received>,
    registers: CrcRegisters,
    sender: Crc,
    receiver: Crc,
    delimiters: Delimiters,
    /// The characters of the trailer that are still to be sent.
    owed: DFF<Bits<3>>,
    /// The telegram's characters that have come, and how many it has, or zero if that is not known.
    count: DFF<Bits<9>>,
    length: DFF<Bits<9>>,
    /// The trailer's characters that have come.
    seen: DFF<Bits<3>>,
    complete: Signal<Local, Bit>,
}

impl CrcFrames {
    pub fn new(port: usize) -> Self {
        with_defaults!(Self {
            registers: CrcRegisters::new(ringspan_regs::crc::block(port));
            clock, bus, read_address, read_data, outgoing, ready, to_line, line_ready, sending, from_line, received,
            sender, receiver, delimiters, owed, count, length, seen, complete
        })
    }
}

impl Logic for CrcFrames {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, owed, count, length, seen);
        clock!(self, clock, registers, sender, receiver);
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.fitted.next = true;
        self.read_data.next = self.registers.read_data.val();

        self.to_line.next = self.outgoing.val();
        self.ready.next = self.line_ready.val();
        self.sender.take.next = self.line_ready.val();
        self.sender.first.next = !self.sending.val();
        self.sender.octet.next = self.outgoing.val().data;
        if !self.sending.val() {
            // A telegram that ends with its first character has no trailer.
            self.owed.d.next = 0.into();
        } else if self.owed.q.val() != 0 {
            self.ready.next = false;
            self.sender.octet.next = self.sender.lowest.val();
            self.to_line.next.valid = true;
            self.to_line.next.bad = false;
            self.to_line.next.data = self.sender.lowest.val();
            self.to_line.next.last = self.owed.q.val() == 1;
            if self.line_ready.val() {
                self.owed.d.next = self.owed.q.val() - 1;
            }
        } else if self.registers.on.val() && (self.sender.octets.val() != 0) {
            self.to_line.next.last = false;
            if self.line_ready.val() && self.outgoing.val().valid && self.outgoing.val().last {
                self.owed.d.next = self.sender.octets.val();
            }
        }

        self.received.next = self.from_line.val();
        self.receiver.take.next = self.from_line.val().valid;
        self.receiver.first.next = self.count.q.val() == 0;
        self.receiver.octet.next = self.from_line.val().data;
        self.complete.next = !self.registers.on.val() || (self.seen.q.val() == self.receiver.octets.val());
        self.received.next.checked = self.complete.val();
        if !self.from_line.val().busy {
            self.count.d.next = 0.into();
        } else if self.from_line.val().valid {
            self.count.d.next = self.count.q.val() + !self.count.q.val().get_bit(8);
            if self.count.q.val() == 0 {
                self.seen.d.next = 0.into();
                self.length.d.next = 0.into();
                if self.from_line.val().data == self.delimiters.sd4.val() {
                    self.length.d.next = 3.into();
                } else if self.from_line.val().data == self.delimiters.sd1.val() {
                    self.length.d.next = 6.into();
                } else if self.from_line.val().data == self.delimiters.sd3.val() {
                    self.length.d.next = 14.into();
                }
            } else if (self.count.q.val() == 1) && (self.receiver.octets.val() == 4) {
                self.length.d.next = bit_cast::<9, 8>(self.from_line.val().data) + 6;
            } else if (self.count.q.val() == self.length.q.val()) && !self.complete.val() {
                self.count.d.next = self.count.q.val();
                self.seen.d.next = self.seen.q.val() + 1;
                self.received.next.valid = false;
                self.received.next.error =
                    self.from_line.val().error || (self.from_line.val().data != self.receiver.lowest.val());
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_wire::delimiter::{SD1, SD4};
    let mut bursts = crate::stimulus::Bursts::default();
    ringspan_verilate::lockstep!(CrcFrames::new(0), 6000, [clock, outgoing, line_ready], |it, stimulus| {
        it.bus.next = crate::stimulus::write_to(&[ringspan_regs::crc::block(0)], 1, stimulus);
        it.bus.next.data = u64::from(stimulus.cycle < 5000).into();
        it.read_address.next = crate::stimulus::address_in(&[ringspan_regs::crc::block(0)], 0, stimulus);
        it.outgoing.next.data = u64::from(stimulus.pick(&[SD1, SD4, 0x55])).into();
        it.sending.next = stimulus.chance(0.95);
        it.from_line.next = bursts.next(stimulus);
    });
}
