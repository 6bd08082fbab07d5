//! All of a board's logic, without its vendor primitives.

use ringspan_card::{Card, Description, HostLink};
use ringspan_kit::Fitted;
use ringspan_kit::prelude::*;
use ringspan_serial::SerialLink;

use crate::sample_bus::SampleBus;

#[derive(LogicInterface, Default)]
struct RadioPins {
    clock: Signal<In, Clock>,
    samples_in: Signal<In, Bits<24>>,
    samples_out: Signal<Out, Bits<24>>,
    drive: Signal<Out, Bit>,
    tx_enable: Signal<Out, Bit>,
    gain: Signal<Out, Bits<6>>,
    channel: Signal<Out, Bits<4>>,
}

/// A card behind the serial host link.
///
/// Its ports are `clock` (48 MHz), `serial_rx` and `serial_tx`; `rx[n]`, `tx[n]` and `driver_enable[n]` for
/// each wire; and with a radio `radio.*`, on `radio.clock` (44 MHz).
#[derive(LogicBlock)]
pub struct Gateway {
    clock: Signal<In, Clock>,
    serial_rx: Signal<In, Bit>,
    serial_tx: Signal<Out, Bit>,
    rx: Vec<Signal<In, Bit>>,
    tx: Vec<Signal<Out, Bit>>,
    driver_enable: Vec<Signal<Out, Bit>>,
    radio: Fitted<RadioPins>,
    link: SerialLink,
    card: Card,
    bus: Fitted<SampleBus>,
}

impl Gateway {
    /// The gateway around such a card.
    pub fn new(card: Description) -> Self {
        with_defaults!(Self {
            rx: several(card.wires),
            tx: several(card.wires),
            driver_enable: several(card.wires),
            radio: Fitted::new(card.radio, RadioPins::default()),
            link: SerialLink::new(card),
            card: Card::new(card),
            bus: Fitted::new(card.radio, SampleBus::default());
            clock, serial_rx, serial_tx
        })
    }
}

impl Logic for Gateway {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, link, card);
        HostLink::join(&mut self.link.card, &mut self.card.host);
        self.link.rx.next = self.serial_rx.val();
        self.serial_tx.next = self.link.tx.val();
        for wire in 0..self.rx.len() {
            self.card.rx[wire].next = self.rx[wire].val();
            self.tx[wire].next = self.card.tx[wire].val();
            self.driver_enable[wire].next = self.card.driver_enable[wire].val();
        }
        for _fitted in 0..self.radio.count() {
            self.bus.clock.next = self.radio.clock.val();
            self.bus.tx_enable.next = self.card.front.tx_enable.val();
            self.bus.tx.next = (bit_cast::<24, 12>(self.card.front.tx_q.val()) << 12)
                | bit_cast::<24, 12>(self.card.front.tx_i.val());
            self.bus.pins_in.next = self.radio.samples_in.val();
            self.card.front.clock.next = self.radio.clock.val();
            self.card.front.rx_i.next = self.bus.rx.val().get_bits::<12>(0);
            self.card.front.rx_q.next = self.bus.rx.val().get_bits::<12>(12);
            self.radio.samples_out.next = self.bus.pins_out.val();
            self.radio.drive.next = self.bus.drive.val();
            self.radio.tx_enable.next = self.bus.transmit.val();
            self.radio.gain.next = self.card.front.rx_gain.val();
            self.radio.channel.next = self.card.front.channel.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_regs::serial::{FLAG, RequestHead, WriteHead};
    // Sets the radio's channel, which takes the link, the host port and both clocks.
    let address = ringspan_regs::RADIO.channel.address(ringspan_regs::block::phy(0)).into();
    let words = [
        RequestHead { sequence: 1, ..Default::default() }.pack(),
        WriteHead { words: 1, address, memory: 0 }.pack(),
        6,
    ];
    let mut frame: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
    frame.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&frame).to_le_bytes());
    let octets = [FLAG].into_iter().chain(frame).chain([FLAG]);
    let line: Vec<bool> =
        octets.flat_map(|o| (0..10).map(move |bit| (u32::from(o) << 1 | 0x200) >> bit & 1 == 1)).collect();
    ringspan_verilate::lockstep!(
        Gateway::new(Description::new(0, true)),
        3200,
        [clock, radio.clock, radio.samples_in],
        steady[radio.samples_out, radio.drive, radio.tx_enable, radio.gain],
        |it, s| it.serial_rx.next = line.get((s.cycle as usize / 16).wrapping_sub(1)).copied().unwrap_or(true)
    );
}
