//! The RS-485 PHY.

pub mod baud_selector;
pub mod character_rx;
pub mod character_tx;
pub mod crc;
pub mod crc_frames;

use ringspan_kit::Fitted;
use ringspan_kit::prelude::*;

use self::baud_selector::{BaudSelector, Verdict};
use self::character_rx::CharacterRx;
use self::character_tx::CharacterTx;
use self::crc_frames::CrcFrames;
use crate::buses::{Drive, Outgoing, Received, RegisterWrite, Tap};
use crate::registers::WireRegisters;

/// One transceiver's pins, on the 48 MHz clock. The transceiver's receiver must stay enabled while it sends.
#[derive(LogicBlock)]
pub struct WirePhy {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub rx: Signal<In, Bit>,
    pub tx: Signal<Out, Bit>,
    pub driver_enable: Signal<Out, Bit>,
    pub received: Signal<Out, Received>,
    pub tap: Signal<Out, Tap>,
    pub verdict: Signal<In, Verdict>,
    pub outgoing: Signal<In, Outgoing>,
    pub ready: Signal<Out, Bit>,
    /// From the bit repeater.
    pub repeated: Signal<In, Drive>,
    pub sending: Signal<Out, Bit>,
    pub clocks_per_bit: Signal<Out, Bits<13>>,
    registers: WireRegisters,
    selector: BaudSelector,
    receiver: CharacterRx,
    transmitter: CharacterTx,
    frames: Fitted<CrcFrames>,
}

impl WirePhy {
    pub fn new(port: usize, crc_frames: bool) -> Self {
        with_defaults!(Self {
            frames: Fitted::new(crc_frames, CrcFrames::new(port)),
            registers: WireRegisters::new(ringspan_regs::block::phy(port));
            clock, bus, read_address, read_data, rx, tx, driver_enable, received, tap, verdict, outgoing, ready,
            repeated, sending, clocks_per_bit, selector, receiver, transmitter
        })
    }
}

impl Logic for WirePhy {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, registers, selector, receiver, transmitter);
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.baud_in_use.next = self.selector.in_use.val();
        self.registers.baud_found.next = self.selector.found.val();
        self.read_data.next = self.registers.read_data.val();

        self.selector.baud.next = self.registers.baud.val();
        self.selector.detect.next = self.registers.detect_baud.val();
        self.selector.verdict.next = self.verdict.val();
        self.clocks_per_bit.next = self.selector.clocks_per_bit.val();

        self.receiver.rx.next = self.rx.val();
        self.receiver.clocks_per_bit.next = self.selector.clocks_per_bit.val();
        self.received.next = self.receiver.received.val();
        self.tap.next = self.receiver.tap.val();

        self.transmitter.clocks_per_bit.next = self.selector.clocks_per_bit.val();
        self.transmitter.outgoing.next = self.outgoing.val();
        self.ready.next = self.transmitter.ready.val();
        self.sending.next = self.transmitter.busy.val();
        self.tx.next = !(self.transmitter.drive.val().space || self.repeated.val().space);
        self.driver_enable.next = self.transmitter.drive.val().enable || self.repeated.val().enable;

        for _fitted in 0..self.frames.count() {
            self.frames.clock.next = self.clock.val();
            self.frames.bus.next = self.bus.val();
            self.frames.read_address.next = self.read_address.val();
            self.frames.outgoing.next = self.outgoing.val();
            self.frames.line_ready.next = self.transmitter.ready.val();
            self.frames.sending.next = self.transmitter.busy.val();
            self.frames.from_line.next = self.receiver.received.val();
            self.read_data.next = self.registers.read_data.val() | self.frames.read_data.val();
            self.transmitter.outgoing.next = self.frames.to_line.val();
            self.ready.next = self.frames.ready.val();
            self.received.next = self.frames.received.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        WirePhy::new(0, true),
        5000,
        [clock, verdict, outgoing, repeated],
        |it, stimulus| {
            it.bus.next = crate::stimulus::write_to(&[5], 2, stimulus);
            it.read_address.next = crate::stimulus::address_in(&[5], 0, stimulus);
            // Only the three fastest rates, so that whole characters pass.
            it.bus.next.data = (7 + stimulus.below(3)).into();
            it.bus.next.write |= stimulus.cycle < 50;
            it.outgoing.next.valid &= stimulus.cycle > 200;
            it.rx.next = stimulus.cycle < 200 || it.tx.val();
            it.verdict.next.bad = false;
        }
    );
}
