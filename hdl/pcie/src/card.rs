//! A card behind the link.

use ringspan_card::outside::RegisterWrite;
use ringspan_card::{Card, Description, FrontEnd, HostLink};
use ringspan_kit::Fitted;
use ringspan_kit::prelude::*;

use crate::link::{HardBlock, PcieLink};

/// A card with its PCIe link. It always streams telegrams.
#[derive(LogicBlock)]
pub struct PcieCard {
    /// 48 MHz.
    pub clock: Signal<In, Clock>,
    /// To the hard block.
    pub block: HardBlock,
    /// As on the [`Card`].
    pub rx: Vec<Signal<In, Bit>>,
    /// As on the [`Card`].
    pub tx: Vec<Signal<Out, Bit>>,
    /// As on the [`Card`].
    pub driver_enable: Vec<Signal<Out, Bit>>,
    /// As on the [`Card`].
    pub front: Fitted<FrontEnd>,
    /// Register writes, for further blocks.
    pub bus: Signal<Out, RegisterWrite>,
    /// The register that is being read.
    pub read_address: Signal<Out, Bits<10>>,
    /// What those blocks give for it.
    pub read_data: Signal<In, Bits<32>>,
    link: PcieLink,
    card: Card,
}

impl PcieCard {
    /// Such a card, and its link.
    pub fn new(mut card: Description) -> Self {
        card.streaming = true;
        with_defaults!(Self {
            rx: several(card.wires),
            tx: several(card.wires),
            driver_enable: several(card.wires),
            front: Fitted::new(card.radio, FrontEnd::default()),
            card: Card::new(card);
            clock, block, bus, read_address, read_data, link
        })
    }
}

impl Logic for PcieCard {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, link, card);
        HardBlock::link(&mut self.block, &mut self.link.block);
        HostLink::join(&mut self.link.card, &mut self.card.host);
        self.bus.next = self.link.bus.val();
        self.read_address.next = self.link.card.register_address.val();
        self.link.read_data.next = self.read_data.val();
        for wire in 0..self.rx.len() {
            self.card.rx[wire].next = self.rx[wire].val();
            self.tx[wire].next = self.card.tx[wire].val();
            self.driver_enable[wire].next = self.card.driver_enable[wire].val();
        }
        for _fitted in 0..self.front.count() {
            self.card.front.clock.next = self.front.clock.val();
            self.card.front.rx_i.next = self.front.rx_i.val();
            self.card.front.rx_q.next = self.front.rx_q.val();
            self.front.tx_i.next = self.card.front.tx_i.val();
            self.front.tx_q.next = self.card.front.tx_q.val();
            self.front.tx_enable.next = self.card.front.tx_enable.val();
            self.front.rx_gain.next = self.card.front.rx_gain.val();
            self.front.channel.next = self.card.front.channel.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        PcieCard::new(Description::new(1, false)),
        400,
        [clock, block.user_clk, block.s_axis_tx_tready, rx, read_data],
        // Reads of registers go through the link and the card. The rest is compared block by block.
        steady [block, tx, driver_enable],
        |it, stimulus| {
            let second = stimulus.cycle % 2 == 1;
            it.block.m_axis_rx_tuser.next = 4.into();
            (it.block.m_axis_rx_tvalid.next, it.block.m_axis_rx_tlast.next) = (true, second);
            it.block.m_axis_rx_tdata.next = if second { 4 * stimulus.below(4) } else { 0xf_0000_0001 }.into();
        }
    );
}
