//! The card's side of the host interface: its own registers, time, the watchdog and DMA.

pub mod command_reader;
pub mod port;
pub mod report_writer;
mod streamer;
pub mod streamers;

use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Countdown, Counter};
use ringspan_regs::{IDENTITY, VERSION, block as blocks};

use self::command_reader::CommandReader;
use self::port::HostPort;
use self::report_writer::ReportWriter;
use self::streamers::EarlyWord;
use crate::Description;
use crate::buses::{RecordWrite, RegisterWrite, SlotWrite};
use crate::registers::{BuildRegisters, CardRegisters};

/// Joins the host link to the register bus, the stations' slots and their reports.
#[derive(LogicBlock)]
pub struct HostInterface {
    pub clock: Signal<In, Clock>,
    pub host: HostPort,
    pub enable: Signal<Out, Bit>,
    pub host_dead: Signal<Out, Bit>,
    pub now: Signal<Out, Bits<32>>,
    pub bus: Signal<Out, RegisterWrite>,
    /// What the other blocks give for `host.register_address`.
    pub read_data: Signal<In, Bits<32>>,
    pub command_port: Signal<Out, Bits<2>>,
    pub record_write: Signal<Out, RecordWrite>,
    pub slot_write: Signal<Out, SlotWrite>,
    pub report_port: Signal<Out, Bits<2>>,
    pub report_valid: Signal<In, Bit>,
    pub report_word: Signal<In, Bits<32>>,
    pub report_take: Signal<Out, Bit>,
    pub early: Signal<In, EarlyWord>,
    pub early_take: Signal<Out, Bit>,
    pub octet_ring: Signal<Out, Bits<32>>,
    pub ring_mask: Signal<Out, Bits<12>>,
    compact: Constant<Bit>,
    streaming: Constant<Bit>,
    build: BuildRegisters,
    identity: Const<32, { IDENTITY as u64 }>,
    version: Const<8, { VERSION as u64 }>,
    wires: Constant<Bits<2>>,
    radio: Constant<Bit>,
    ports: Constant<Bits<2>>,
    writable: Constant<Bits<32>>,
    registers: CardRegisters,
    commands: CommandReader,
    reports: ReportWriter,
    bad_commands: Counter<16>,
    watchdog: Countdown,
    last_heartbeat: DFF<Bit>,
    dead: DFF<Bit>,
    time: DFF<Bits<32>>,
    write: DFF<RegisterWrite>,
}

/// A bit for each block. A bad descriptor must not be able to move the rings, or to spoil a telegram by changing a
/// wire's rate or the forwarder's delays under it.
fn writable_by_commands(card: Description) -> u32 {
    let fixed =
        [blocks::CARD, blocks::FORWARDER, blocks::lane(0), blocks::lane(1), ringspan_regs::link::BUILD_BLOCK];
    fixed.into_iter().chain((0..card.wires).map(blocks::phy)).fold(!0, |open, block| open & !(1 << block))
}

impl HostInterface {
    pub fn new(card: Description) -> Self {
        with_defaults!(Self {
            wires: Constant::new(card.wires.to_bits()),
            radio: Constant::new(card.radio),
            ports: Constant::new(card.ports().to_bits()),
            writable: Constant::new(writable_by_commands(card).to_bits()),
            compact: Constant::new(card.compact),
            streaming: Constant::new(card.streaming),
            build: BuildRegisters::new(ringspan_regs::link::BUILD_BLOCK),
            registers: CardRegisters::new(blocks::CARD);
            clock, host, enable, host_dead, now, bus, read_data, command_port, record_write, slot_write,
            report_port, report_valid, report_word, report_take, identity, version, commands, reports,
            bad_commands, watchdog, last_heartbeat, dead, time, write, early, early_take, octet_ring, ring_mask
        })
    }
}

impl Logic for HostInterface {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, last_heartbeat, dead, time, write);
        clock!(self, clock, build, registers, commands, reports, bad_commands, watchdog);
        self.write.d.next = self.commands.register_write.val();
        if self.host.register_write.val() {
            self.write.d.next.write = true;
            self.write.d.next.address = self.host.register_address.val();
            self.write.d.next.data = self.host.register_data.val();
        }
        self.bus.next = self.write.q.val();
        self.registers.bus.next = self.write.q.val();
        self.registers.read_address.next = self.host.register_address.val();
        self.registers.identity.next = self.identity.val();
        self.registers.version.next = self.version.val();
        self.registers.wires.next = self.wires.val();
        self.registers.radio.next = self.radio.val();
        self.registers.time.next = self.time.q.val();
        self.registers.command_head.next = self.commands.head.val();
        self.registers.bad_commands.next = self.bad_commands.value.val();
        self.registers.host_dead.next = self.dead.q.val();
        self.build.bus.next = self.write.q.val();
        self.build.read_address.next = self.host.register_address.val();
        self.build.compact.next = self.compact.val();
        self.build.streaming.next = self.streaming.val();
        self.octet_ring.next = self.build.octet_ring.val();
        self.ring_mask.next = self.registers.ring_mask.val();
        self.host.register_value.next =
            self.registers.read_data.val() | self.build.read_data.val() | self.read_data.val();

        self.enable.next = self.registers.enable.val();
        self.host.enabled.next = self.enable.val();
        self.now.next = self.time.q.val();
        self.time.d.next = 0.into();
        if self.enable.val() {
            self.time.d.next = self.time.q.val() + 1;
        }
        self.last_heartbeat.d.next = self.registers.heartbeat.val();
        self.watchdog.load.next =
            !self.enable.val() || (self.registers.heartbeat.val() != self.last_heartbeat.q.val());
        self.watchdog.span.next = self.registers.watchdog.val();
        self.dead.d.next = self.enable.val()
            && (self.dead.q.val() || (self.watchdog.expired.val() && (self.registers.watchdog.val() != 0)));
        self.host_dead.next = self.dead.q.val();

        self.host.address_high.next = self.registers.ring_address_high.val();
        self.commands.enable.next = self.enable.val();
        self.commands.ports.next = self.ports.val();
        self.commands.writable.next = self.writable.val();
        self.commands.ring.next = self.registers.command_ring.val();
        self.commands.mask.next = self.registers.ring_mask.val();
        self.commands.tail.next = self.registers.command_tail.val();
        self.commands.ask_ready.next = self.host.read_ready.val();
        self.commands.fill_valid.next = self.host.fill_valid.val();
        self.commands.fill_data.next = self.host.fill_data.val();
        self.commands.bus_taken.next = self.host.register_write.val();
        self.bad_commands.count.next = self.commands.bad.val();
        self.host.read_valid.next = self.commands.ask_valid.val();
        self.host.read_address.next = self.commands.ask_address.val();
        self.host.read_words.next = self.commands.ask_words.val();
        self.host.fill_ready.next = self.commands.fill_ready.val();
        self.command_port.next = self.commands.port.val();
        self.record_write.next = self.commands.record_write.val();
        self.slot_write.next = self.commands.slot_write.val();

        self.reports.enable.next = self.enable.val();
        self.reports.ports.next = self.ports.val();
        self.reports.ring.next = self.registers.report_ring.val();
        self.reports.mask.next = self.registers.ring_mask.val();
        self.reports.tail.next = self.registers.report_tail.val();
        self.reports.valid.next = self.report_valid.val();
        self.reports.word.next = self.report_word.val();
        self.reports.write_ready.next = self.host.write_ready.val();
        self.reports.streaming.next = self.streaming.val();
        self.reports.early.next = self.early.val();
        self.early_take.next = self.reports.early_take.val();
        self.host.reports.next = self.reports.count.val();
        self.report_port.next = self.reports.port.val();
        self.report_take.next = self.reports.take.val();
        self.host.write_valid.next = self.reports.write_valid.val();
        self.host.write_address.next = self.reports.write_address.val();
        self.host.write_words.next = self.reports.write_words.val();
        self.host.write_data.next = self.reports.write_data.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        HostInterface::new(Description { streaming: true, ..Description::new(2, true) }),
        12000,
        [
            clock,
            read_data,
            report_valid,
            report_word,
            early,
            host.read_ready,
            host.fill_valid,
            host.fill_data,
            host.write_ready
        ],
        |it, stimulus| {
            it.host.register_address.next = crate::stimulus::address_in(&[0, 0, 0, 28], 9, stimulus);
            it.host.register_write.next = stimulus.chance(0.1);
            it.host.register_data.next = stimulus.pick(&[0, 1, 1, 3, 0x1235]).into();
        }
    );
}
