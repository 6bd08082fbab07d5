//! The whole card.

use ringspan_gate::{Blocks, GatedRadio};
use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Fitted};
use ringspan_regs::RADIO;
use ringspan_wire::Span;

use crate::buses::{Drive, Outgoing, Received, Restraint, Tap};
use crate::description::Description;
use crate::forwarder::Forwarder;
use crate::gateway::Gateway;
use crate::host::HostInterface;
use crate::host::port::HostPort;
use crate::host::streamers::Streamers;
use crate::port::Port;
use crate::radio::{FrontEnd, RadioPhy};
use crate::wire::WirePhy;

/// The gateway card: an FDL station on every port, and a forwarder if there is more than one.
///
/// Every register starts at zero, so there is no reset. The pin vectors have an entry for each wired port.
#[derive(LogicBlock)]
pub struct Card {
    /// 48 MHz, for everything but `front`.
    pub clock: Signal<In, Clock>,
    /// Registers and DMA.
    pub host: HostPort,
    /// A transceiver's RO. Asynchronous; its receiver must stay enabled.
    pub rx: Vec<Signal<In, Bit>>,
    /// A transceiver's DI.
    pub tx: Vec<Signal<Out, Bit>>,
    /// A transceiver's DE.
    pub driver_enable: Vec<Signal<Out, Bit>>,
    /// The RF front end, on a card with a radio.
    pub front: Fitted<FrontEnd>,
    radio_bit_time: Const<13, { Span::micros(1).div_ceil(Span::CLOCK) }>,
    no_tap: Constant<Tap>,
    no_drive: Constant<Drive>,
    no_relay: Constant<Outgoing>,
    silence: Constant<Received>,
    interface: HostInterface,
    no_early: Constant<crate::host::streamers::EarlyWord>,
    streamers: Fitted<Streamers>,
    wires: Vec<WirePhy>,
    radio: Fitted<RadioPhy>,
    gated: Fitted<GatedRadio>,
    gated_tuning: Constant<Bits<10>>,
    ports: Vec<Port>,
    forwarder: Fitted<Forwarder>,
    gateway: Fitted<Gateway>,
    no_restraint: Constant<Restraint>,
    /// Register values, gathered from the forwarder and then port by port.
    values: Vec<Signal<Local, Bits<32>>>,
}

impl Card {
    /// # Panics
    ///
    /// If the description has no port, or more than two wires.
    pub fn new(card: Description) -> Self {
        let ports = card.ports();
        assert!(ports >= 1 && card.wires <= 2, "a card has one to three ports, and at most two are wires");
        let Description { priority_queue, time_gate, steerable_clock, .. } = card;
        let gated = card.radio && (priority_queue || time_gate || steerable_clock);
        with_defaults!(Self {
            gated: Fitted::new(gated, GatedRadio::new(Blocks { priority_queue, time_gate, steerable_clock })),
            gated_tuning: Constant::new(RADIO.channel.address(ringspan_regs::block::phy(card.wires)).to_bits()),
            rx: several(card.wires),
            tx: several(card.wires),
            driver_enable: several(card.wires),
            front: Fitted::new(card.radio, FrontEnd::default()),
            no_tap: Constant::new(Tap::default()),
            no_drive: Constant::new(Drive::default()),
            no_relay: Constant::new(Outgoing::default()),
            silence: Constant::new(Received::default()),
            interface: HostInterface::new(card),
            no_early: Constant::new(Default::default()),
            streamers: Fitted::new(card.streaming, Streamers::new(ports)),
            wires: (0..card.wires).map(|port| WirePhy::new(port, card.crc_frames)).collect(),
            radio: Fitted::new(card.radio, RadioPhy::new(card.wires)),
            ports: (0..ports).map(|port| Port::new(port, card)).collect(),
            gateway: Fitted::new(card.polling && card.radio && card.wires > 0, Gateway::default()),
            no_restraint: Constant::new(Restraint::default()),
            forwarder: Fitted::new(ports > 1, Forwarder::new(ports)),
            values: several(ports + 1);
            clock, host, radio_bit_time
        })
    }
}

impl Logic for Card {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, interface);
        HostPort::link(&mut self.host, &mut self.interface.host);
        self.interface.report_valid.next = false;
        self.interface.report_word.next = 0.into();
        for port in 0..self.ports.len() {
            self.ports[port].clock.next = self.clock.val();
            self.ports[port].enable.next = self.interface.enable.val();
            self.ports[port].host_dead.next = self.interface.host_dead.val();
            self.ports[port].now.next = self.interface.now.val();
            self.ports[port].bus.next = self.interface.bus.val();
            self.ports[port].read_address.next = self.host.register_address.val();
            self.ports[port].addressed.next = self.interface.command_port.val().index() == port;
            self.ports[port].record_write.next = self.interface.record_write.val();
            self.ports[port].slot_write.next = self.interface.slot_write.val();
            self.ports[port].report_take.next =
                self.interface.report_take.val() && (self.interface.report_port.val().index() == port);
            if self.interface.report_port.val().index() == port {
                self.interface.report_valid.next = self.ports[port].report_valid.val();
                self.interface.report_word.next = self.ports[port].report_word.val();
            }
            self.ports[port].relaying.next = false;
            self.ports[port].relay.next = self.no_relay.val();
            self.ports[port].restraint.next = self.no_restraint.val();
        }
        self.interface.early.next = self.no_early.val();
        for _fitted in 0..self.streamers.count() {
            self.streamers.clock.next = self.clock.val();
            self.streamers.enable.next = self.interface.enable.val();
            self.streamers.now.next = self.interface.now.val();
            self.streamers.ring.next = self.interface.octet_ring.val();
            self.streamers.mask.next = self.interface.ring_mask.val();
            self.streamers.port.next = self.interface.report_port.val();
            self.streamers.take.next = self.interface.report_take.val();
            self.streamers.early_take.next = self.interface.early_take.val();
            self.interface.early.next = self.streamers.early.val();
            for port in 0..self.ports.len() {
                self.streamers.incoming[port].next = self.ports[port].incoming.val();
                self.streamers.queue_valid[port].next = self.ports[port].report_valid.val();
                self.streamers.queue_word[port].next = self.ports[port].report_word.val();
                self.ports[port].report_take.next = self.streamers.queue_take[port].val();
            }
            self.interface.report_valid.next = self.streamers.valid.val();
            self.interface.report_word.next = self.streamers.word.val();
        }

        self.values[0].next = 0.into();
        for _fitted in 0..self.forwarder.count() {
            self.values[0].next = self.forwarder.read_data.val();
        }
        for port in 0..self.wires.len() {
            self.wires[port].clock.next = self.clock.val();
            self.wires[port].bus.next = self.interface.bus.val();
            self.wires[port].read_address.next = self.host.register_address.val();
            self.wires[port].rx.next = self.rx[port].val();
            self.wires[port].verdict.next = self.ports[port].verdict.val();
            self.wires[port].outgoing.next = self.ports[port].outgoing.val();
            self.wires[port].repeated.next = self.no_drive.val();
            self.tx[port].next = self.wires[port].tx.val();
            self.driver_enable[port].next = self.wires[port].driver_enable.val();
            self.ports[port].hearback.next = true;
            self.ports[port].clocks_per_bit.next = self.wires[port].clocks_per_bit.val();
            self.ports[port].received.next = self.wires[port].received.val();
            self.ports[port].phy_sending.next = self.wires[port].sending.val();
            self.ports[port].ready.next = self.wires[port].ready.val();
            self.values[port + 1].next =
                self.values[port].val() | self.ports[port].read_data.val() | self.wires[port].read_data.val();
        }
        for port in self.wires.len()..self.ports.len() {
            self.radio.front.clock.next = self.front.clock.val();
            self.radio.front.rx_i.next = self.front.rx_i.val();
            self.radio.front.rx_q.next = self.front.rx_q.val();
            self.front.tx_i.next = self.radio.front.tx_i.val();
            self.front.tx_q.next = self.radio.front.tx_q.val();
            self.front.tx_enable.next = self.radio.front.tx_enable.val();
            self.front.rx_gain.next = self.radio.front.rx_gain.val();
            self.front.channel.next = self.radio.front.channel.val();
            self.radio.clock.next = self.clock.val();
            self.radio.bus.next = self.interface.bus.val();
            self.radio.read_address.next = self.host.register_address.val();
            self.radio.outgoing.next = self.ports[port].outgoing.val();
            self.ports[port].hearback.next = false;
            self.ports[port].clocks_per_bit.next = self.radio_bit_time.val();
            self.ports[port].received.next = self.radio.received.val();
            self.ports[port].phy_sending.next = self.radio.sending.val();
            self.ports[port].ready.next = self.radio.ready.val();
            self.values[port + 1].next =
                self.values[port].val() | self.ports[port].read_data.val() | self.radio.read_data.val();
        }
        self.interface.read_data.next = 0.into();
        for port in 0..self.ports.len() {
            self.interface.read_data.next = self.values[port + 1].val();
        }

        for _fitted in 0..self.forwarder.count() {
            self.forwarder.clock.next = self.clock.val();
            self.forwarder.enable.next = self.interface.enable.val();
            self.forwarder.bus.next = self.interface.bus.val();
            self.forwarder.read_address.next = self.host.register_address.val();
            for port in 0..self.ports.len() {
                self.forwarder.incoming[port].next = self.ports[port].incoming.val();
                self.forwarder.access[port].next = self.ports[port].access.val();
                self.ports[port].relaying.next = self.forwarder.relaying[port].val();
                self.ports[port].relay.next = self.forwarder.outgoing[port].val();
            }
            for port in 0..self.wires.len() {
                self.forwarder.tap[port].next = self.wires[port].tap.val();
                self.forwarder.ready[port].next = self.wires[port].ready.val();
                self.wires[port].repeated.next = self.forwarder.drive[port].val();
            }
            for port in self.wires.len()..self.ports.len() {
                self.forwarder.tap[port].next = self.no_tap.val();
                self.forwarder.ready[port].next = self.radio.ready.val();
            }
        }

        for _fitted in 0..self.gateway.count() {
            self.gateway.clock.next = self.clock.val();
            self.gateway.enable.next = self.interface.enable.val();
            self.gateway.bus.next = self.interface.bus.val();
            self.gateway.wire_doings.next = self.ports[0].doings.val();
            self.gateway.wire_heard.next = self.ports[0].heard.val();
            self.gateway.wire_access.next = self.ports[0].access.val();
            self.gateway.wire_incoming.next = self.ports[0].incoming.val();
            self.gateway.wire_ready.next = self.wires[0].ready.val();
            self.gateway.air_ready.next = self.radio.ready.val();
            self.ports[0].restraint.next = self.gateway.restraint.val();
            if self.gateway.on.val() {
                self.forwarder.incoming[0].next = self.gateway.wire_through.val();
            }
            if self.gateway.to_wire.val().valid {
                self.ports[0].relaying.next = true;
                self.ports[0].relay.next = self.gateway.to_wire.val();
            }
            for port in self.wires.len()..self.ports.len() {
                self.gateway.air_doings.next = self.ports[port].doings.val();
                self.gateway.air_heard.next = self.ports[port].heard.val();
                self.gateway.air_access.next = self.ports[port].access.val();
                self.gateway.air_incoming.next = self.ports[port].incoming.val();
                self.ports[port].restraint.next = self.gateway.restraint.val();
                if self.gateway.on.val() {
                    self.forwarder.incoming[port].next = self.gateway.air_through.val();
                }
                if self.gateway.to_air.val().valid {
                    self.ports[port].relaying.next = true;
                    self.ports[port].relay.next = self.gateway.to_air.val();
                }
            }
        }

        // While it is on, the gated radio has the radio's PHY and its port's reports, and the port hears nothing.
        for _fitted in 0..self.gated.count() {
            self.gated.clock.next = self.clock.val();
            self.gated.enable.next = self.interface.enable.val();
            self.gated.card_time.next = self.interface.now.val();
            self.gated.write.next = self.interface.bus.val().write;
            self.gated.write_address.next = self.interface.bus.val().address;
            self.gated.write_data.next = self.interface.bus.val().data;
            self.gated.read_address.next = self.host.register_address.val();
            self.gated.tx_ready.next = self.radio.ready.val();
            self.gated.rx_busy.next = self.radio.received.val().busy;
            self.gated.rx_valid.next = self.radio.received.val().valid;
            self.gated.rx_data.next = self.radio.received.val().data;
            self.gated.rx_error.next = self.radio.received.val().error;
            self.gated.rx_checked.next = self.radio.received.val().checked;
            self.gated.report_take.next = false;
            if self.gated.tune.val() {
                self.radio.bus.next.write = true;
                self.radio.bus.next.address = self.gated_tuning.val();
                self.radio.bus.next.data = bit_cast::<32, 4>(self.gated.channel.val());
            }
            if self.gated.tx_active.val() {
                self.radio.outgoing.next.valid = self.gated.tx_valid.val();
                self.radio.outgoing.next.last = self.gated.tx_last.val();
                self.radio.outgoing.next.bad = false;
                self.radio.outgoing.next.data = self.gated.tx_data.val();
                self.radio.outgoing.next.length = self.gated.tx_length.val();
            }
            for port in self.wires.len()..self.ports.len() {
                self.interface.read_data.next = self.values[port + 1].val() | self.gated.read_data.val();
                if self.gated.on.val() {
                    self.ports[port].received.next = self.silence.val();
                }
                if self.gated.on.val() && (self.interface.report_port.val().index() == port) {
                    self.gated.report_take.next = self.interface.report_take.val();
                    self.interface.report_valid.next = self.gated.report_valid.val();
                    self.interface.report_word.next = self.gated.report_word.val();
                    for _fitted in 0..self.streamers.count() {
                        self.streamers.take.next = false;
                    }
                }
            }
        }
    }
}

#[test]
fn every_combination_of_ports_has_verilog() {
    use ringspan_kit::verilog::{Design, on_big_stack};
    for (wires, radio) in [(1, false), (2, false), (0, true), (1, true), (2, true)] {
        let design =
            on_big_stack(|| Design::of(&mut Card::new(Description::new(wires, radio)))).unwrap().unwrap();
        let count = |prefix| design.ports.iter().filter(|port| port.name.starts_with(prefix)).count();
        assert_eq!((count("driver_enable"), count("front$clock")), (wires, radio.into()));
    }
}

#[test]
fn each_block_of_the_gated_radio_is_built_only_if_it_is_asked_for() {
    use ringspan_kit::verilog::{Design, on_big_stack};
    for [priority_queue, time_gate, steerable_clock] in
        [[false; 3], [true, false, false], [false, true, true]]
    {
        let card = Description { priority_queue, time_gate, steerable_clock, ..Description::new(0, true) };
        let verilog = on_big_stack(|| Design::of(&mut Card::new(card))).unwrap().unwrap().verilog;
        let built = ["keys$0", "module rs_gate ", "module rs_steered"]
            .map(|name| verilog.replace('(', " ").contains(name));
        assert_eq!(built, [priority_queue, time_gate, steerable_clock]);
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_regs::{CARD, FORWARDER, STATION, WIRE, block};
    // A master at 12 Mbit/s whose tokens are forwarded to the radio, and a command ring full of noise.
    let settings = [
        (block::phy(0), WIRE.baud, 9),
        (block::phy(1), RADIO.channel, 6),
        (block::station(0), STATION.mode, 2),
        (block::station(0), STATION.listener_time_out, 150),
        (block::station(0), STATION.idle_after_token, 44),
        (block::station(0), STATION.hearback_tries, 2),
        (block::FORWARDER, FORWARDER.second_port, 1),
        (block::FORWARDER, FORWARDER.mode, 2),
        (block::CARD, CARD.ring_address_high, 1),
        (block::CARD, CARD.ring_mask, 15),
        (block::CARD, CARD.command_tail, 2),
        (block::CARD, CARD.enable, 1),
    ];
    ringspan_verilate::lockstep!(
        Card::new(Description::new(1, true)),
        1500,
        [clock, front.clock, host.read_ready, host.fill_valid, host.write_ready],
        // These pass straight from the baseband, which does not move them so early in a frame.
        steady [front.tx_q, front.rx_gain],
        |it, stimulus| {
            it.rx[0].next = it.tx[0].val() || stimulus.cycle == 0;
            it.host.fill_data.next = (0x1000_0005 + stimulus.below(9)).into();
            it.host.register_address.next =
                crate::stimulus::address_in(&[0, 1, 2, 3, 4, 5, 6, 7], 0, stimulus);
            it.host.register_write.next = false;
            // The radio senses the random samples as a carrier, until they stop.
            (it.front.rx_i.next, it.front.rx_q.next) = (stimulus.any(), stimulus.any());
            if stimulus.cycle > 200 {
                (it.front.rx_i.next, it.front.rx_q.next) = (0.into(), 0.into());
            }
            if let Some(&(block, register, value)) = settings.get(stimulus.cycle as usize) {
                it.host.register_write.next = true;
                it.host.register_address.next = register.address(block).to_bits();
                it.host.register_data.next = value.into();
            }
        }
    );
}
