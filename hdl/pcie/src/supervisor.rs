//! The link's own registers, and the latch that stops DMA.

use ringspan_card::outside::{PcieRegisters, RegisterWrite};
use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Counter};
use ringspan_regs::link::{PCIE, PCIE_BLOCK, halt};

use crate::interrupter::Interrupter;
use crate::tlp::Function;

/// After a fault, DMA stays off until the card has been disabled. The rings' addresses may belong to a process
/// that has died, so it must not start again merely because somebody turns bus mastering back on.
#[derive(LogicBlock, Default)]
pub struct Supervisor {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub function: Signal<In, Function>,
    pub enabled: Signal<In, Bit>,
    pub reports: Signal<In, Bits<16>>,
    pub timed_out: Signal<In, Bit>,
    pub failed: Signal<In, Bit>,
    pub unsupported: Signal<In, Bit>,
    pub unexpected: Signal<In, Bit>,
    pub allowed: Signal<Out, Bit>,
    pub time_out: Signal<Out, Bits<22>>,
    pub interrupt_wanted: Signal<Out, Bit>,
    pub interrupt_sent: Signal<In, Bit>,
    arming: Const<10, { PCIE.interrupt_after.address(PCIE_BLOCK) as u64 }>,
    by_reset: Const<3, { halt::RESET as u64 }>,
    by_bus_master: Const<3, { halt::NO_BUS_MASTER as u64 }>,
    by_time_out: Const<3, { halt::TIME_OUT as u64 }>,
    by_completion: Const<3, { halt::BAD_COMPLETION as u64 }>,
    registers: PcieRegisters,
    interrupter: Interrupter,
    unsupported_count: Counter<16>,
    unexpected_count: Counter<16>,
    halted: DFF<Bits<3>>,
}

impl Logic for Supervisor {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, halted);
        clock!(self, clock, registers, interrupter, unsupported_count, unexpected_count);
        self.unsupported_count.count.next = self.unsupported.val();
        self.unexpected_count.count.next = self.unexpected.val();
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.present.next = true;
        self.registers.halted.next = self.halted.q.val();
        self.registers.unsupported.next = self.unsupported_count.value.val();
        self.registers.unexpected.next = self.unexpected_count.value.val();
        self.read_data.next = self.registers.read_data.val();
        self.time_out.next = self.registers.completion_time_out.val();

        if !self.enabled.val() {
            self.halted.d.next = 0.into();
        } else if self.function.val().reset {
            self.halted.d.next = self.by_reset.val();
        } else if self.halted.q.val() == 0 {
            if !self.function.val().bus_master {
                self.halted.d.next = self.by_bus_master.val();
            } else if self.failed.val() {
                self.halted.d.next = self.by_completion.val();
            } else if self.timed_out.val() {
                self.halted.d.next = self.by_time_out.val();
            }
        }
        self.allowed.next = self.enabled.val() && (self.halted.q.val() == 0);

        self.interrupter.arm.next = self.bus.val().write && (self.bus.val().address == self.arming.val());
        self.interrupter.after.next = self.registers.interrupt_after.val();
        self.interrupter.gap.next = self.registers.interrupt_gap.val();
        self.interrupter.reports.next = self.reports.val();
        self.interrupter.halted.next = self.halted.q.val() != 0;
        self.interrupter.sent.next = self.interrupt_sent.val();
        self.interrupt_wanted.next = self.interrupter.wanted.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Supervisor::default(),
        4000,
        [clock, function, enabled, reports, timed_out, failed, unsupported, unexpected, interrupt_sent],
        |it, stimulus| {
            let base = u64::from(PCIE.present.address(PCIE_BLOCK));
            it.read_address.next = (base + stimulus.below(5)).into();
            it.bus.next.write = stimulus.chance(0.1);
            it.bus.next.address = (base + stimulus.below(12)).into();
            it.bus.next.data = stimulus.below(20).into();
        }
    );
}
