//! Joins a port on the bus clock to a baseband on the radio clock.

use ringspan_kit::prelude::*;
use ringspan_kit::{Counter, CrossingFifo, Synchronizer};

use super::air_rx::AirRx;
use super::air_tx::AirTx;
use crate::buses::{Outgoing, Received, RegisterWrite};
use crate::forwarder::intake::Queued;
use crate::registers::RadioRegisters;

bundles! {
    /// The radio's registers.
    Tuning {
        rate: Bits<2>,
        short_preamble: Bit,
        network_octet: Bits<8>,
        channel: Bits<4>,
    }

    /// A change in what the radio hears.
    Sensed {
        busy: Bit,
        valid: Bit,
        error: Bit,
        checked: Bit,
        /// Our own frame is on the air.
        own: Bit,
        data: Bits<8>,
    }
}

/// The only place where the card's two clocks meet. A radio cannot hear itself, so our own PSDUs are looped
/// back as the baseband takes them, and the port sees them as it would on a wire.
#[derive(LogicBlock)]
pub struct Framer {
    pub clock: Signal<In, Clock>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub outgoing: Signal<In, Outgoing>,
    pub ready: Signal<Out, Bit>,
    /// From a telegram's first octet until `received` shows it.
    pub sending: Signal<Out, Bit>,
    pub received: Signal<Out, Received>,

    /// The clock of the signals below, which are the baseband's of the same names.
    pub radio_clock: Signal<In, Clock>,
    pub tuning: Signal<Out, Tuning>,
    pub tx_start: Signal<Out, Bit>,
    pub tx_octets: Signal<Out, Bits<12>>,
    pub tx_take: Signal<In, Bit>,
    pub tx_data: Signal<Out, Bits<8>>,
    pub tx_busy: Signal<In, Bit>,
    pub cca_busy: Signal<In, Bit>,
    pub rx_start: Signal<In, Bit>,
    pub rx_octets: Signal<In, Bits<12>>,
    pub rx_valid: Signal<In, Bit>,
    pub rx_data: Signal<In, Bits<8>>,
    pub rx_end: Signal<In, Bit>,
    pub rx_strength: Signal<In, Bits<8>>,

    registers: RadioRegisters,
    crc_errors: Counter<16>,
    in_telegram: DFF<Bit>,
    unheard: DFF<Bit>,
    heard: DFF<Received>,
    settings: Synchronizer<Tuning>,
    to_air: CrossingFifo<Queued>,
    from_air: CrossingFifo<Sensed>,
    transmitter: AirTx,
    receiver: AirRx,
    /// Delayed to match the receiver's outputs.
    own: DFF<Bit>,
    told: DFF<Sensed>,
    strength: DFF<Bits<8>>,
    sensed: Signal<Local, Sensed>,
}

impl Framer {
    pub fn new(port: usize) -> Self {
        with_defaults!(Self {
            registers: RadioRegisters::new(ringspan_regs::block::phy(port));
            clock, bus, read_address, read_data, outgoing, ready, sending, received, radio_clock, tuning, tx_start,
            tx_octets, tx_take, tx_data, tx_busy, cca_busy, rx_start, rx_octets, rx_valid, rx_data, rx_end,
            crc_errors, in_telegram, unheard, heard, settings, to_air, from_air, transmitter, receiver, own, told,
            rx_strength, strength, sensed
        })
    }
}

impl Logic for Framer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, in_telegram, unheard, heard);
        dff_setup!(self, radio_clock, own, told, strength);
        clock!(self, clock, registers, crc_errors);
        clock!(self, radio_clock, settings, transmitter, receiver);
        self.to_air.write_clock.next = self.clock.val();
        self.to_air.read_clock.next = self.radio_clock.val();
        self.from_air.write_clock.next = self.radio_clock.val();
        self.from_air.read_clock.next = self.clock.val();

        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.crc_errors.next = self.crc_errors.value.val();
        self.read_data.next = self.registers.read_data.val();
        self.crc_errors.count.next = self.heard.q.val().error;
        self.settings.unsettled.next.rate = self.registers.rate.val();
        self.settings.unsettled.next.short_preamble = self.registers.short_preamble.val();
        self.settings.unsettled.next.network_octet = self.registers.network_octet.val();
        self.settings.unsettled.next.channel = self.registers.channel.val();
        self.tuning.next = self.settings.settled.val();

        self.from_air.take.next = true;
        self.heard.d.next.valid = self.from_air.valid.val() && self.from_air.read_data.val().valid;
        self.heard.d.next.error = self.from_air.valid.val() && self.from_air.read_data.val().error;
        if self.from_air.valid.val() {
            self.heard.d.next.busy = self.from_air.read_data.val().busy;
            self.heard.d.next.checked = self.from_air.read_data.val().checked;
            self.heard.d.next.data = self.from_air.read_data.val().data;
            self.unheard.d.next = self.unheard.q.val() && !self.from_air.read_data.val().own;
        }
        self.received.next = self.heard.q.val();
        self.sending.next = self.unheard.q.val();

        self.ready.next = self.in_telegram.q.val() && self.to_air.room.val();
        self.to_air.write.next = self.outgoing.val().valid;
        self.to_air.write_data.next.last = self.outgoing.val().last;
        self.to_air.write_data.next.bad = self.outgoing.val().bad;
        self.to_air.write_data.next.data = self.outgoing.val().length;
        if self.in_telegram.q.val() {
            self.to_air.write_data.next.data = self.outgoing.val().data;
        }
        if self.outgoing.val().valid && self.to_air.room.val() {
            self.in_telegram.d.next = !(self.in_telegram.q.val() && self.outgoing.val().last);
            if !self.in_telegram.q.val() {
                self.unheard.d.next = true;
            }
        }

        self.transmitter.network_octet.next = self.tuning.val().network_octet;
        self.transmitter.valid.next = self.to_air.valid.val();
        self.transmitter.queued.next = self.to_air.read_data.val();
        self.transmitter.tx_take.next = self.tx_take.val();
        self.transmitter.tx_busy.next = self.tx_busy.val();
        self.to_air.take.next = self.transmitter.take.val();
        self.tx_start.next = self.transmitter.tx_start.val();
        self.tx_octets.next = self.transmitter.tx_octets.val();
        self.tx_data.next = self.transmitter.tx_data.val();

        self.receiver.network_octet.next = self.tuning.val().network_octet;
        if self.tx_start.val() || self.transmitter.active.val() {
            self.receiver.carrier.next = true;
            self.receiver.start.next = self.tx_start.val();
            self.receiver.octets.next = self.tx_octets.val();
            self.receiver.valid.next = self.tx_take.val();
            self.receiver.data.next = self.tx_data.val();
            self.receiver.stop.next = false;
        } else {
            self.receiver.carrier.next = self.cca_busy.val();
            self.receiver.start.next = self.rx_start.val();
            self.receiver.octets.next = self.rx_octets.val();
            self.receiver.valid.next = self.rx_valid.val();
            self.receiver.data.next = self.rx_data.val();
            self.receiver.stop.next = self.rx_end.val();
        }

        // The bus clock is the faster and takes an entry every clock, so this queue never fills.
        self.own.d.next = self.transmitter.active.val();
        self.sensed.next.busy = self.receiver.received.val().busy;
        self.sensed.next.valid = self.receiver.received.val().valid;
        self.sensed.next.error = self.receiver.received.val().error;
        self.sensed.next.checked = self.receiver.received.val().checked;
        self.sensed.next.own = self.own.q.val();
        if self.rx_start.val() {
            self.strength.d.next = self.rx_strength.val();
        }
        self.sensed.next.data = self.strength.q.val();
        if self.receiver.received.val().valid {
            self.sensed.next.data = self.receiver.received.val().data;
        }
        self.told.d.next = self.sensed.val();
        self.from_air.write_data.next = self.sensed.val();
        self.from_air.write.next = self.sensed.val().valid
            || self.sensed.val().error
            || (self.sensed.val().busy != self.told.q.val().busy)
            || (self.sensed.val().checked != self.told.q.val().checked)
            || (self.sensed.val().own != self.told.q.val().own);
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Framer::new(0),
        8000,
        [
            clock,
            outgoing,
            radio_clock,
            tx_take,
            tx_busy,
            cca_busy,
            rx_start,
            rx_octets,
            rx_valid,
            rx_data,
            rx_end,
            rx_strength
        ],
        |it, stimulus| {
            it.bus.next = crate::stimulus::write_to(&[5], 4, stimulus);
            it.read_address.next = crate::stimulus::address_in(&[5], 0, stimulus);
            it.outgoing.next.length = (1 + stimulus.below(6)).into();
        }
    );
}
