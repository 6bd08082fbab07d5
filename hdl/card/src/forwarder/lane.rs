//! One direction of the forwarder.

use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Counter};
use ringspan_regs::forward;

use super::bit_repeater::BitRepeater;
use super::intake::Intake;
use super::outlet::Outlet;
use super::release_timer::ReleaseTimer;
use crate::buses::{Access, Drive, Incoming, Outgoing, RegisterWrite, Tap};
use crate::registers::LaneRegisters;

/// Relays bit by bit, or octet by octet through a queue of at least three telegrams.
#[derive(LogicBlock)]
pub struct Lane {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub mode: Signal<In, Bits<2>>,
    /// From the input port.
    pub incoming: Signal<In, Incoming>,
    pub tap: Signal<In, Tap>,
    /// From the output port.
    pub access: Signal<In, Access>,
    pub output_tap: Signal<In, Tap>,
    pub ready: Signal<In, Bit>,
    /// To the output port.
    pub outgoing: Signal<Out, Outgoing>,
    pub drive: Signal<Out, Drive>,
    pub relaying: Signal<Out, Bit>,
    bit_by_bit: Const<2, { forward::BITS as u64 }>,
    cut_through: Const<2, { forward::CUT_THROUGH as u64 }>,
    store_and_forward: Const<2, { forward::STORE_AND_FORWARD as u64 }>,
    registers: LaneRegisters,
    repeater: BitRepeater,
    timer: ReleaseTimer,
    intake: Intake,
    outlet: Outlet,
    forwarded: Counter<32>,
    spoiled: Counter<16>,
    dropped: Counter<16>,
}

impl Lane {
    pub fn new(direction: usize) -> Self {
        with_defaults!(Self {
            registers: LaneRegisters::new(ringspan_regs::block::lane(direction));
            clock, bus, read_address, read_data, mode, incoming, tap, access, output_tap, ready, outgoing, drive,
            relaying, bit_by_bit, cut_through, store_and_forward, repeater, timer, intake, outlet, forwarded,
            spoiled, dropped
        })
    }
}

impl Logic for Lane {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, registers, repeater, timer, intake, outlet, forwarded, spoiled, dropped);
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.forwarded.next = self.forwarded.value.val();
        self.registers.spoiled.next = self.spoiled.value.val();
        self.registers.dropped.next = self.dropped.value.val();
        self.read_data.next = self.registers.read_data.val();
        self.forwarded.count.next = self.repeater.forwarded.val() || self.outlet.forwarded.val();
        self.spoiled.count.next = self.intake.spoiled.val();
        self.dropped.count.next =
            self.repeater.dropped.val() || self.intake.dropped.val() || self.intake.overrun.val();

        self.repeater.on.next = self.mode.val() == self.bit_by_bit.val();
        self.repeater.tap.next = self.tap.val();
        self.repeater.echo.next = self.incoming.val().relayed;
        self.repeater.overlong.next = self.incoming.val().overlong;
        self.repeater.output_free.next = self.access.val().free && !self.output_tap.val().first;

        self.timer.per_octet.next = self.registers.delay_per_octet.val();
        self.timer.offset.next = self.registers.delay_offset.val();
        self.timer.first.next = self.incoming.val().first;
        self.timer.sized.next = self.incoming.val().sized;
        self.timer.length.next = self.incoming.val().length;
        self.intake.on.next =
            (self.mode.val() == self.cut_through.val()) || (self.mode.val() == self.store_and_forward.val());
        self.intake.incoming.next = self.incoming.val();
        self.intake.due.next = self.timer.due.val() && (self.mode.val() == self.cut_through.val());
        self.intake.take.next = self.outlet.take.val();
        self.outlet.gap_before_reply.next = self.registers.gap_before_reply.val();
        self.outlet.gap.next = self.registers.gap.val();
        self.outlet.valid.next = self.intake.valid.val();
        self.outlet.queued.next = self.intake.queued.val();
        self.outlet.access.next = self.access.val();
        self.outlet.access.next.free = self.access.val().free && !self.repeater.on.val();
        self.outlet.ready.next = self.ready.val();

        self.outgoing.next = self.outlet.outgoing.val();
        self.drive.next = self.repeater.drive.val();
        self.relaying.next = self.outlet.relaying.val() || self.repeater.drive.val().enable;
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Lane::new(0),
        6000,
        [clock, mode, incoming, tap, access, output_tap, ready],
        |it, stimulus| {
            it.bus.next = crate::stimulus::write_to(&[2], 4, stimulus);
            it.read_address.next = crate::stimulus::address_in(&[2], 0, stimulus);
        }
    );
}
