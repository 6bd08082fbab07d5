//! The forwarder: a repeater between any two of the card's ports.

pub mod bit_repeater;
pub mod intake;
pub mod lane;
pub mod outlet;
pub mod release_timer;

use ringspan_kit::prelude::*;

use self::lane::Lane;
use crate::buses::{Access, Drive, Incoming, Outgoing, RegisterWrite, Tap};
use crate::registers::ForwarderRegisters;

/// Two lanes, and the switches that connect them. Each vector has an entry for every port.
///
/// It needs nothing from the host once it is set up, and goes on when the watchdog expires.
#[derive(LogicBlock)]
pub struct Forwarder {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub incoming: Vec<Signal<In, Incoming>>,
    pub tap: Vec<Signal<In, Tap>>,
    pub access: Vec<Signal<In, Access>>,
    pub ready: Vec<Signal<In, Bit>>,
    pub outgoing: Vec<Signal<Out, Outgoing>>,
    pub drive: Vec<Signal<Out, Drive>>,
    pub relaying: Vec<Signal<Out, Bit>>,
    no_drive: Constant<Drive>,
    registers: ForwarderRegisters,
    forth: Lane,
    back: Lane,
    mode: Signal<Local, Bits<2>>,
}

impl Forwarder {
    pub fn new(ports: usize) -> Self {
        with_defaults!(Self {
            incoming: several(ports),
            tap: several(ports),
            access: several(ports),
            ready: several(ports),
            outgoing: several(ports),
            drive: several(ports),
            relaying: several(ports),
            no_drive: Constant::new(Drive::default()),
            registers: ForwarderRegisters::new(ringspan_regs::block::FORWARDER),
            forth: Lane::new(0),
            back: Lane::new(1);
            clock, enable, bus, read_address, read_data, mode
        })
    }
}

impl Logic for Forwarder {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, registers, forth, back);
        self.registers.bus.next = self.bus.val();
        self.forth.bus.next = self.bus.val();
        self.back.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.forth.read_address.next = self.read_address.val();
        self.back.read_address.next = self.read_address.val();
        self.read_data.next = self.forth.read_data.val() | self.back.read_data.val();
        self.mode.next = 0.into();
        if self.enable.val() && (self.registers.first_port.val() != self.registers.second_port.val()) {
            self.mode.next = self.registers.mode.val();
        }
        self.forth.mode.next = self.mode.val();
        self.back.mode.next = self.mode.val();

        self.forth.incoming.next = self.incoming[0].val();
        self.forth.tap.next = self.tap[0].val();
        self.back.access.next = self.access[0].val();
        self.back.output_tap.next = self.tap[0].val();
        self.back.ready.next = self.ready[0].val();
        self.back.incoming.next = self.incoming[0].val();
        self.back.tap.next = self.tap[0].val();
        self.forth.access.next = self.access[0].val();
        self.forth.output_tap.next = self.tap[0].val();
        self.forth.ready.next = self.ready[0].val();
        for port in 0..self.incoming.len() {
            self.outgoing[port].next = self.forth.outgoing.val();
            self.drive[port].next = self.forth.drive.val();
            self.relaying[port].next = self.forth.relaying.val();
            if self.registers.second_port.val().index() == port {
                self.back.incoming.next = self.incoming[port].val();
                self.back.tap.next = self.tap[port].val();
                self.forth.access.next = self.access[port].val();
                self.forth.output_tap.next = self.tap[port].val();
                self.forth.ready.next = self.ready[port].val();
            } else if self.registers.first_port.val().index() == port {
                self.forth.incoming.next = self.incoming[port].val();
                self.forth.tap.next = self.tap[port].val();
                self.back.access.next = self.access[port].val();
                self.back.output_tap.next = self.tap[port].val();
                self.back.ready.next = self.ready[port].val();
                self.outgoing[port].next = self.back.outgoing.val();
                self.drive[port].next = self.back.drive.val();
                self.relaying[port].next = self.back.relaying.val();
            } else {
                self.drive[port].next = self.no_drive.val();
                self.relaying[port].next = false;
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Forwarder::new(3),
        12000,
        [clock, incoming, tap, access, ready],
        |it, stimulus| {
            it.bus.next = crate::stimulus::write_to(&[1, 1, 2, 3], 4, stimulus);
            it.read_address.next = crate::stimulus::address_in(&[1, 1, 2, 3], 0, stimulus);
            it.bus.next.data = stimulus.below(4).into();
            it.enable.next = stimulus.chance(0.99);
        }
    );
}
