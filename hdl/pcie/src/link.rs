//! The whole link.
#![allow(missing_docs, reason = "the derived methods of `HardBlock` have no docs")]

use ringspan_card::HostLink;
use ringspan_card::outside::RegisterWrite;
use ringspan_kit::Synchronizer;
use ringspan_kit::prelude::*;

use crate::completer::Completer;
use crate::inlet::Inlet;
use crate::outlet::Outlet;
use crate::reader::Reader;
use crate::receiver::Receiver;
use crate::supervisor::Supervisor;
use crate::tlp::{Function, Outbound};
use crate::writer::Writer;

/// The ports of the 7-series hard block that the link uses, under Xilinx's names. All are on
/// `user_clk`. A packet's first word is in bits 31 to 0 of its first beat.
#[derive(LogicInterface, Default)]
pub struct HardBlock {
    pub user_clk: Signal<In, Clock>,
    /// The hard block is in reset, or its link is down.
    pub user_reset: Signal<In, Bit>,
    pub m_axis_rx_tdata: Signal<In, Bits<64>>,
    pub m_axis_rx_tlast: Signal<In, Bit>,
    pub m_axis_rx_tvalid: Signal<In, Bit>,
    pub m_axis_rx_tready: Signal<Out, Bit>,
    /// Bit 2 says that the packet is for BAR 0.
    pub m_axis_rx_tuser: Signal<In, Bits<22>>,
    pub s_axis_tx_tdata: Signal<Out, Bits<64>>,
    pub s_axis_tx_tkeep: Signal<Out, Bits<8>>,
    pub s_axis_tx_tlast: Signal<Out, Bit>,
    /// It may fall inside a packet, so the hard block must not be set to stream.
    pub s_axis_tx_tvalid: Signal<Out, Bit>,
    pub s_axis_tx_tready: Signal<In, Bit>,
    pub cfg_interrupt: Signal<Out, Bit>,
    pub cfg_interrupt_rdy: Signal<In, Bit>,
    pub cfg_interrupt_msienable: Signal<In, Bit>,
    pub cfg_bus_number: Signal<In, Bits<8>>,
    pub cfg_device_number: Signal<In, Bits<5>>,
    pub cfg_function_number: Signal<In, Bits<3>>,
    pub cfg_command: Signal<In, Bits<16>>,
    pub cfg_dcommand: Signal<In, Bits<16>>,
}

bundles! {
    /// Configuration space, as it crosses to the card's clock.
    Space {
        bus: Bits<8>,
        device: Bits<5>,
        number: Bits<3>,
        max_payload: Bits<3>,
        max_read: Bits<3>,
        bus_master: Bit,
        reset: Bit,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Sender {
    Nobody,
    Completer,
    Reader,
    Writer,
}

/// Joins a card's host port to the hard block.
#[derive(LogicBlock, Default)]
pub struct PcieLink {
    /// The card's 48 MHz clock.
    pub clock: Signal<In, Clock>,
    pub block: HardBlock,
    pub card: HostLink,
    /// Register writes, for further blocks outside the card.
    pub bus: Signal<Out, RegisterWrite>,
    /// What those blocks give for `card.register_address`.
    pub read_data: Signal<In, Bits<32>>,
    /// The host changes none of it while DMA runs, except for single bits.
    space: Synchronizer<Space>,
    function: Signal<Local, Function>,
    inlet: Inlet,
    receiver: Receiver,
    completer: Completer,
    reader: Reader,
    writer: Writer,
    supervisor: Supervisor,
    outlet: Outlet,
    /// Who is in the middle of a packet.
    sending: DFF<Sender>,
    sender: Signal<Local, Sender>,
    word: Signal<Local, Outbound>,
    interrupts: Signal<Local, Bit>,
    address: Signal<Local, Bits<10>>,
}

impl Logic for PcieLink {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sending);
        clock!(self, clock, space, inlet, receiver, completer, reader, writer, supervisor, outlet);
        self.space.unsettled.next.bus = self.block.cfg_bus_number.val();
        self.space.unsettled.next.device = self.block.cfg_device_number.val();
        self.space.unsettled.next.number = self.block.cfg_function_number.val();
        self.space.unsettled.next.max_payload = self.block.cfg_dcommand.val().get_bits::<3>(5);
        self.space.unsettled.next.max_read = self.block.cfg_dcommand.val().get_bits::<3>(12);
        self.space.unsettled.next.bus_master = self.block.cfg_command.val().get_bit(2);
        self.space.unsettled.next.reset = self.block.user_reset.val();
        self.function.next.id = (bit_cast::<16, 8>(self.space.settled.val().bus) << 8)
            | (bit_cast::<16, 5>(self.space.settled.val().device) << 3)
            | bit_cast::<16, 3>(self.space.settled.val().number);
        self.function.next.max_payload = self.space.settled.val().max_payload;
        self.function.next.max_read = self.space.settled.val().max_read;
        self.function.next.bus_master = self.space.settled.val().bus_master;
        self.function.next.reset = self.space.settled.val().reset;

        self.inlet.user_clock.next = self.block.user_clk.val();
        self.inlet.user_reset.next = self.block.user_reset.val();
        self.inlet.tdata.next = self.block.m_axis_rx_tdata.val();
        self.inlet.tlast.next = self.block.m_axis_rx_tlast.val();
        self.inlet.tvalid.next = self.block.m_axis_rx_tvalid.val();
        self.inlet.bar_hit.next = self.block.m_axis_rx_tuser.val().get_bit(2);
        self.inlet.take.next = self.receiver.take.val();
        self.block.m_axis_rx_tready.next = self.inlet.tready.val();
        self.receiver.word.next = self.inlet.word.val();
        self.receiver.answered.next = self.completer.answered.val();

        self.address.next = self.receiver.write.val().address;
        if self.receiver.question.val().valid {
            self.address.next = self.completer.register_address.val();
        }
        self.bus.next = self.receiver.write.val();
        self.card.register_write.next = self.receiver.write.val().write;
        self.card.register_address.next = self.address.val();
        self.card.register_data.next = self.receiver.write.val().data;
        self.completer.id.next = self.function.val().id;
        self.completer.question.next = self.receiver.question.val();
        self.completer.register_value.next =
            self.card.register_value.val() | self.supervisor.read_data.val() | self.read_data.val();

        self.supervisor.bus.next = self.receiver.write.val();
        self.supervisor.read_address.next = self.address.val();
        self.supervisor.function.next = self.function.val();
        self.supervisor.enabled.next = self.card.enabled.val();
        self.supervisor.reports.next = self.card.reports.val();
        self.supervisor.timed_out.next = self.reader.timed_out.val();
        self.supervisor.failed.next = self.reader.failed.val();
        self.supervisor.unexpected.next = self.reader.unexpected.val();
        self.supervisor.unsupported.next = self.receiver.ignored.val() || self.completer.refused.val();

        self.reader.function.next = self.function.val();
        self.reader.allowed.next = self.supervisor.allowed.val();
        self.reader.enabled.next = self.card.enabled.val();
        self.reader.time_out.next = self.supervisor.time_out.val();
        self.reader.address_high.next = self.card.address_high.val();
        self.reader.read_valid.next = self.card.read_valid.val();
        self.reader.read_address.next = self.card.read_address.val();
        self.reader.read_words.next = self.card.read_words.val();
        self.reader.fill_ready.next = self.card.fill_ready.val();
        self.reader.completion.next = self.receiver.completion.val();
        self.card.read_ready.next = self.reader.read_ready.val();
        self.card.fill_valid.next = self.reader.fill_valid.val();
        self.card.fill_data.next = self.reader.fill_data.val();

        self.writer.function.next = self.function.val();
        self.writer.allowed.next = self.supervisor.allowed.val();
        self.writer.enabled.next = self.card.enabled.val();
        self.writer.address_high.next = self.card.address_high.val();
        self.writer.valid.next = self.card.write_valid.val();
        self.writer.address.next = self.card.write_address.val();
        self.writer.words.next = self.card.write_words.val();
        self.writer.data.next = self.card.write_data.val();
        self.card.write_ready.next = self.writer.ready.val();

        // Each sender pauses after a packet, so none of them can shut out those behind it.
        self.sender.next = self.sending.q.val();
        self.interrupts.next = false;
        if self.sending.q.val() == Sender::Nobody {
            if self.supervisor.interrupt_wanted.val() {
                self.interrupts.next = true;
            } else if self.completer.word.val().valid {
                self.sender.next = Sender::Completer;
            } else if self.reader.word.val().valid {
                self.sender.next = Sender::Reader;
            } else if self.writer.word.val().valid {
                self.sender.next = Sender::Writer;
            }
        }
        self.word.next = self.writer.word.val();
        if self.sender.val() == Sender::Completer {
            self.word.next = self.completer.word.val();
        } else if self.sender.val() == Sender::Reader {
            self.word.next = self.reader.word.val();
        } else if self.sender.val() == Sender::Nobody {
            self.word.next.valid = false;
        }
        self.sending.d.next = self.sender.val();
        if self.word.val().valid && self.word.val().last && self.outlet.ready.val() {
            self.sending.d.next = Sender::Nobody;
        }
        self.completer.take.next = self.outlet.ready.val() && (self.sender.val() == Sender::Completer);
        self.reader.take.next = self.outlet.ready.val() && (self.sender.val() == Sender::Reader);
        self.writer.take.next = self.outlet.ready.val() && (self.sender.val() == Sender::Writer);
        self.supervisor.interrupt_sent.next = self.outlet.ready.val() && self.interrupts.val();

        self.outlet.word.next = self.word.val();
        self.outlet.interrupt.next = self.interrupts.val();
        self.outlet.user_clock.next = self.block.user_clk.val();
        self.outlet.user_reset.next = self.block.user_reset.val();
        self.outlet.bus_master.next = self.block.cfg_command.val().get_bit(2);
        self.outlet.tready.next = self.block.s_axis_tx_tready.val();
        self.outlet.msi_enabled.next = self.block.cfg_interrupt_msienable.val();
        self.outlet.msi_ready.next = self.block.cfg_interrupt_rdy.val();
        self.block.s_axis_tx_tdata.next = self.outlet.tdata.val();
        self.block.s_axis_tx_tkeep.next = self.outlet.tkeep.val();
        self.block.s_axis_tx_tlast.next = self.outlet.tlast.val();
        self.block.s_axis_tx_tvalid.next = self.outlet.tvalid.val();
        self.block.cfg_interrupt.next = self.outlet.msi.val();
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_regs::link::{PCIE, PCIE_BLOCK};
    // A write that arms the interrupt, a read, and the completion of two words.
    let arm = PCIE.interrupt_after.offset(PCIE_BLOCK) as u64;
    let beats =
        [0xf_4000_0001, 0x100_0000_0000_0000 | arm, 0xf_0000_0001, 8, 0x8_4a00_0002, 0x55 << 32, 0x66];
    let mut sent = 0;
    ringspan_verilate::lockstep!(
        PcieLink::default(),
        1500,
        [
            clock,
            block.user_clk,
            block.s_axis_tx_tready,
            block.cfg_interrupt_rdy,
            read_data,
            card.register_value,
            card.reports,
            card.address_high,
            card.read_valid,
            card.fill_ready,
            card.write_data
        ],
        steady [block.cfg_bus_number, block.cfg_device_number, block.cfg_function_number, block.cfg_dcommand,
            card.read_address, card.fill_data],
        |it, stimulus| {
            let running = stimulus.cycle % 700 > 5;
            (it.block.user_reset.next, it.card.enabled.next) = (!running, stimulus.cycle % 700 > 12);
            (it.block.cfg_interrupt_msienable.next, it.card.write_valid.next) = (running, running);
            it.block.cfg_command.next = (6 * u64::from(running)).into();
            it.block.m_axis_rx_tuser.next = (4 * u64::from(running)).into();
            it.card.read_words.next = (2 + u64::from(!running)).into();
            it.card.write_words.next = (1 + u64::from(!running)).into();
            it.card.write_address.next = (stimulus.cycle * 4).into();
            // The hard block's clock does not rise in every cycle, so some packets are garbled.
            it.block.m_axis_rx_tvalid.next = running;
            it.block.m_axis_rx_tdata.next = beats[sent % 7].into();
            it.block.m_axis_rx_tlast.next = matches!(sent % 7, 1 | 3 | 6);
            sent += usize::from(it.block.m_axis_rx_tready.val());
        }
    );
}
