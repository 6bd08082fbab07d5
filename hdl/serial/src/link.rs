//! The whole link.

use ringspan_card::HostLink;
use ringspan_kit::prelude::*;

use crate::deframer::Deframer;
use crate::executor::Executor;
use crate::framer::Framer;
use crate::outbox::Outbox;
use crate::uart::{UartRx, UartTx};
use crate::window::Window;

/// Joins a card's host port to a serial line at 3 Mbit/s.
#[derive(LogicBlock, Default)]
pub struct SerialLink {
    /// The card's 48 MHz clock.
    pub clock: Signal<In, Clock>,
    /// From the host. Asynchronous.
    pub rx: Signal<In, Bit>,
    /// To the host.
    pub tx: Signal<Out, Bit>,
    /// To the card.
    pub card: HostLink,
    receiver: UartRx,
    deframer: Deframer,
    executor: Executor,
    window: Window,
    outbox: Outbox,
    framer: Framer,
    transmitter: UartTx,
}

impl SerialLink {
    /// The link for such a card.
    pub fn new(card: ringspan_card::Description) -> Self {
        Self { window: Window::new(card.compact), ..Self::default() }
    }
}

impl Logic for SerialLink {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, receiver, deframer, executor, window, outbox, framer, transmitter);
        self.receiver.line.next = self.rx.val();
        self.deframer.octet_valid.next = self.receiver.valid.val();
        self.deframer.octet.next = self.receiver.data.val();
        self.deframer.wanted.next = self.executor.idle.val();
        self.deframer.take.next = self.executor.request_take.val();
        self.executor.request_valid.next = self.deframer.valid.val();
        self.executor.request_word.next = self.deframer.word.val();

        self.card.register_write.next = self.executor.register_write.val();
        self.card.register_address.next = self.executor.address.val().get_bits::<10>(0);
        self.card.register_data.next = self.executor.data.val();
        self.executor.register_value.next = self.card.register_value.val();

        self.window.write.next = self.executor.memory_write.val();
        self.window.write_address.next = self.executor.address.val();
        self.window.write_data.next = self.executor.data.val();
        self.window.read_valid.next = self.card.read_valid.val();
        self.window.read_address.next = self.card.read_address.val().get_bits::<11>(2);
        self.window.read_words.next = self.card.read_words.val();
        self.window.fill_ready.next = self.card.fill_ready.val();
        self.card.read_ready.next = self.window.read_ready.val();
        self.card.fill_valid.next = self.window.fill_valid.val();
        self.card.fill_data.next = self.window.fill_data.val();

        self.outbox.write_valid.next = self.card.write_valid.val();
        self.outbox.write_address.next = self.card.write_address.val().get_bits::<25>(2);
        self.outbox.write_words.next = self.card.write_words.val();
        self.outbox.write_data.next = self.card.write_data.val();
        self.outbox.acknowledged.next = self.executor.acknowledged.val();
        self.outbox.position.next = self.executor.position.val();
        self.card.write_ready.next = self.outbox.write_ready.val();
        self.executor.complete.next = self.outbox.complete.val();
        self.executor.burst_word.next = self.outbox.word.val();

        self.framer.valid.next = self.executor.reply_valid.val();
        self.framer.word.next = self.executor.reply_word.val();
        self.framer.octet_ready.next = self.transmitter.ready.val();
        self.executor.reply_take.next = self.framer.take.val();
        self.executor.framer_idle.next = self.framer.idle.val();
        self.transmitter.valid.next = self.framer.octet_valid.val();
        self.transmitter.data.next = self.framer.octet.val();
        self.tx.next = self.transmitter.line.val();
    }
}

#[test]
fn verilog_agrees() {
    // A request that writes a word of the window and a register.
    let mut frame: Vec<u8> =
        [1, 0x8_0001, 0x1234_5678, 0x901, 7u32].into_iter().flat_map(u32::to_le_bytes).collect();
    frame.extend(crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC).checksum(&frame).to_le_bytes());
    let octets = [0x7e].into_iter().chain(frame).chain([0x7e]);
    let bits: Vec<bool> =
        octets.flat_map(|o| (0..10).map(move |bit| (u32::from(o) << 1 | 0x200) >> bit & 1 == 1)).collect();
    ringspan_verilate::lockstep!(
        SerialLink::default(),
        9000,
        [
            clock,
            card.register_value,
            card.enabled,
            card.reports,
            card.address_high,
            card.read_valid,
            card.read_address,
            card.read_words,
            card.fill_ready,
            card.write_valid,
            card.write_address,
            card.write_words,
            card.write_data
        ],
        |it, s| it.rx.next = bits.get((s.cycle as usize / 16).wrapping_sub(1)).copied().unwrap_or(true)
    );
}
