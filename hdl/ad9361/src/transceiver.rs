//! The whole interface.
#![allow(missing_docs, reason = "the derived methods of `ChipPins` have no docs")]

use ringspan_card::outside::{RegisterWrite, TransceiverRegisters};
use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Synchronizer};
use ringspan_regs::link::{TRANSCEIVER, TRANSCEIVER_BLOCK};

use crate::samples::SamplePort;
use crate::spi::SpiMaster;

/// The chip's pins, as the FPGA's logic sees them.
#[derive(LogicInterface, Default)]
pub struct ChipPins {
    /// DATA_CLK, 88 MHz. It is the clock of the next four.
    pub data_clock: Signal<In, Clock>,
    pub rx_frame: Signal<In, Bit>,
    /// The six bits of a rising edge in the low half, and those of the falling edge after it in the high.
    pub rx_data: Signal<In, Bits<12>>,
    pub tx_frame: Signal<Out, Bit>,
    pub tx_data: Signal<Out, Bits<12>>,
    pub reset_n: Signal<Out, Bit>,
    /// In the chip's independent FDD mode, this switches the receiver on.
    pub enable: Signal<Out, Bit>,
    /// And this the transmitter.
    pub txnrx: Signal<Out, Bit>,
    pub spi_select_n: Signal<Out, Bit>,
    pub spi_clock: Signal<Out, Bit>,
    pub spi_out: Signal<Out, Bit>,
    pub spi_in: Signal<In, Bit>,
    /// Pulls the clock generator's I2C clock (bit 0) and data (bit 1) low.
    pub i2c_low: Signal<Out, Bits<2>>,
    pub i2c_data: Signal<In, Bit>,
}

/// Stands between the card's front-end port and the chip.
#[derive(LogicBlock, Default)]
pub struct Ad9361 {
    /// The card's 48 MHz clock, for the registers.
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    /// Half the data clock's rate, and locked to it. It is the clock of the next five.
    pub radio_clock: Signal<In, Clock>,
    pub rx_i: Signal<Out, Bits<12>>,
    pub rx_q: Signal<Out, Bits<12>>,
    pub tx_i: Signal<In, Bits<12>>,
    pub tx_q: Signal<In, Bits<12>>,
    pub tx_enable: Signal<In, Bit>,
    pub pins: ChipPins,
    spi_address: Const<10, { TRANSCEIVER.spi_word.address(TRANSCEIVER_BLOCK) as u64 }>,
    registers: TransceiverRegisters,
    spi: SpiMaster,
    samples: SamplePort,
    framed: Synchronizer<Bit>,
    i2c_pin: Synchronizer<Bit>,
    on_air: Synchronizer<Bit>,
    starting: DFF<Bit>,
    /// `tx_enable` in the last clocks. The transmitter stays on while the last samples pass through the chip.
    history: DFF<Bits<32>>,
    transmitting: DFF<Bit>,
}

impl Logic for Ad9361 {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, starting);
        dff_setup!(self, radio_clock, history, transmitting);
        clock!(self, clock, registers, spi, framed, i2c_pin);
        clock!(self, radio_clock, on_air);
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.present.next = true;
        self.registers.spi_busy.next = self.spi.busy.val();
        self.registers.spi_reply.next = self.spi.reply.val();
        self.registers.i2c_data.next = self.i2c_pin.settled.val();
        self.registers.framed.next = self.framed.settled.val();
        self.read_data.next = self.registers.read_data.val();

        self.starting.d.next = self.bus.val().write && (self.bus.val().address == self.spi_address.val());
        self.spi.start.next = self.starting.q.val();
        self.spi.word.next = self.registers.spi_word.val();
        self.spi.data_in.next = self.pins.spi_in.val();
        self.pins.spi_select_n.next = self.spi.select_n.val();
        self.pins.spi_clock.next = self.spi.spi_clock.val();
        self.pins.spi_out.next = self.spi.data_out.val();
        self.i2c_pin.unsettled.next = self.pins.i2c_data.val();
        self.pins.i2c_low.next = self.registers.i2c_low.val();
        self.pins.reset_n.next = self.registers.awake.val();
        self.pins.enable.next = self.registers.on_air.val();

        self.on_air.unsettled.next = self.registers.on_air.val();
        self.history.d.next = (self.history.q.val() << 1) + self.tx_enable.val();
        self.transmitting.d.next =
            self.on_air.settled.val() && (self.tx_enable.val() || self.history.q.val().any());
        self.pins.txnrx.next = self.transmitting.q.val();
        self.samples.data_clock.next = self.pins.data_clock.val();
        self.samples.radio_clock.next = self.radio_clock.val();
        self.samples.rx_frame.next = self.pins.rx_frame.val();
        self.samples.rx_data.next = self.pins.rx_data.val();
        self.samples.to_send.next = 0.into();
        if self.tx_enable.val() {
            self.samples.to_send.next =
                (bit_cast::<24, 12>(self.tx_q.val()) << 12) | bit_cast::<24, 12>(self.tx_i.val());
        }
        self.pins.tx_frame.next = self.samples.tx_frame.val();
        self.pins.tx_data.next = self.samples.tx_data.val();
        self.framed.unsettled.next = self.samples.framed.val();
        // The chip receives while it sends, and the baseband must not hear itself.
        self.rx_i.next = self.samples.received.val().get_bits::<12>(0);
        self.rx_q.next = self.samples.received.val().get_bits::<12>(12);
        if self.transmitting.q.val() {
            self.rx_i.next = 0.into();
            self.rx_q.next = 0.into();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Ad9361::default(),
        3000,
        [
            clock,
            radio_clock,
            pins.data_clock,
            tx_i,
            tx_q,
            tx_enable,
            pins.rx_frame,
            pins.rx_data,
            pins.spi_in,
            pins.i2c_data
        ],
        |it, stimulus| {
            let base = u64::from(TRANSCEIVER.present.address(TRANSCEIVER_BLOCK));
            it.read_address.next = (base + stimulus.below(6)).into();
            it.bus.next.write = stimulus.chance(0.1);
            it.bus.next.address = (base + stimulus.below(13)).into();
            it.bus.next.data = stimulus.any();
        }
    );
}
