//! All of a PCIe board's logic, without its vendor primitives.

use ringspan_ad9361::{Ad9361, ChipPins};
use ringspan_card::Description;
use ringspan_kit::Fitted;
use ringspan_kit::prelude::*;
use ringspan_pcie::{HardBlock, PcieCard};

/// A card behind the PCIe link, with its radio on an AD9361.
///
/// Its ports are `clock` (48 MHz) and `block.*`; `rx[n]`, `tx[n]` and `driver_enable[n]` for each wire; and with a
/// radio `radio_clock` (44 MHz) and `chip.*`.
#[derive(LogicBlock)]
pub struct PcieGateway {
    clock: Signal<In, Clock>,
    block: HardBlock,
    rx: Vec<Signal<In, Bit>>,
    tx: Vec<Signal<Out, Bit>>,
    driver_enable: Vec<Signal<Out, Bit>>,
    radio_clock: Fitted<Signal<In, Clock>>,
    chip: Fitted<ChipPins>,
    pcie_card: PcieCard,
    transceiver: Fitted<Ad9361>,
}

impl PcieGateway {
    /// The gateway around such a card.
    pub fn new(card: Description) -> Self {
        with_defaults!(Self {
            rx: several(card.wires),
            tx: several(card.wires),
            driver_enable: several(card.wires),
            radio_clock: Fitted::new(card.radio, Signal::default()),
            chip: Fitted::new(card.radio, ChipPins::default()),
            pcie_card: PcieCard::new(card),
            transceiver: Fitted::new(card.radio, Ad9361::default());
            clock, block
        })
    }
}

impl Logic for PcieGateway {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, pcie_card);
        HardBlock::link(&mut self.block, &mut self.pcie_card.block);
        for wire in 0..self.rx.len() {
            self.pcie_card.rx[wire].next = self.rx[wire].val();
            self.tx[wire].next = self.pcie_card.tx[wire].val();
            self.driver_enable[wire].next = self.pcie_card.driver_enable[wire].val();
        }
        self.pcie_card.read_data.next = 0.into();
        for _fitted in 0..self.transceiver.count() {
            self.transceiver.pins.data_clock.next = self.chip.data_clock.val();
            self.transceiver.pins.rx_frame.next = self.chip.rx_frame.val();
            self.transceiver.pins.rx_data.next = self.chip.rx_data.val();
            self.transceiver.pins.spi_in.next = self.chip.spi_in.val();
            self.transceiver.pins.i2c_data.next = self.chip.i2c_data.val();
            self.chip.tx_frame.next = self.transceiver.pins.tx_frame.val();
            self.chip.tx_data.next = self.transceiver.pins.tx_data.val();
            self.chip.reset_n.next = self.transceiver.pins.reset_n.val();
            self.chip.enable.next = self.transceiver.pins.enable.val();
            self.chip.txnrx.next = self.transceiver.pins.txnrx.val();
            self.chip.spi_select_n.next = self.transceiver.pins.spi_select_n.val();
            self.chip.spi_clock.next = self.transceiver.pins.spi_clock.val();
            self.chip.spi_out.next = self.transceiver.pins.spi_out.val();
            self.chip.i2c_low.next = self.transceiver.pins.i2c_low.val();
            self.transceiver.clock.next = self.clock.val();
            self.transceiver.bus.next = self.pcie_card.bus.val();
            self.transceiver.read_address.next = self.pcie_card.read_address.val();
            self.pcie_card.read_data.next = self.transceiver.read_data.val();
            self.transceiver.radio_clock.next = self.radio_clock.val();
            self.transceiver.tx_i.next = self.pcie_card.front.tx_i.val();
            self.transceiver.tx_q.next = self.pcie_card.front.tx_q.val();
            self.transceiver.tx_enable.next = self.pcie_card.front.tx_enable.val();
            self.pcie_card.front.clock.next = self.radio_clock.val();
            self.pcie_card.front.rx_i.next = self.transceiver.rx_i.val();
            self.pcie_card.front.rx_q.next = self.transceiver.rx_q.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_regs::link::{TRANSCEIVER, TRANSCEIVER_BLOCK};
    // Starts an SPI transfer, which takes the link and the transceiver's registers.
    let write = [0xf_4000_0001, 0x0055_aa00 << 32 | TRANSCEIVER.spi_word.offset(TRANSCEIVER_BLOCK) as u64];
    ringspan_verilate::lockstep!(
        PcieGateway::new(Description::new(0, true)),
        150,
        [clock, block.user_clk, chip.data_clock, chip.rx_frame, chip.rx_data, chip.spi_in],
        steady [block, radio_clock, chip.tx_data, chip.reset_n, chip.enable, chip.txnrx, chip.i2c_low, chip.i2c_data],
        |it, stimulus| {
            it.block.m_axis_rx_tuser.next = 4.into();
            (it.block.m_axis_rx_tvalid.next, it.block.m_axis_rx_tlast.next) = (true, stimulus.cycle % 2 == 1);
            it.block.m_axis_rx_tdata.next = write[stimulus.cycle as usize % 2].into();
        }
    );
}
