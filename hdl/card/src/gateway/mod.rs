//! The base station as a gateway between its polling cell and the card's first wire.

pub mod downlink;
pub mod filter;
pub mod hold;
pub mod translator;
pub mod uplink;

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::polling::{GATEWAY_BLOCK, POLLING, POLLING_BLOCK};
use ringspan_wire::{FunctionCode, Priority, Service};

use self::downlink::Downlink;
use self::filter::Filter;
use self::hold::Hold;
use self::uplink::Uplink;
use crate::buses::{Access, Doings, Heard, Incoming, Outgoing, RegisterWrite, Restraint};
use crate::polling::speaker::Speaker;
use crate::registers::GatewayRegisters;

/// Stands between the two ports and the forwarder. Requests and replies still go through that, cut-through; tokens,
/// polls and all that concerns one side alone do not.
#[derive(LogicBlock, Default)]
pub struct Gateway {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub bus: Signal<In, RegisterWrite>,
    pub on: Signal<Out, Bit>,
    /// For the stations of both ports.
    pub restraint: Signal<Out, Restraint>,

    pub wire_doings: Signal<In, Doings>,
    pub wire_heard: Signal<In, Heard>,
    pub wire_access: Signal<In, Access>,
    pub wire_incoming: Signal<In, Incoming>,
    /// What the forwarder gets in place of `wire_incoming`.
    pub wire_through: Signal<Out, Incoming>,
    /// The gateway's own telegrams, which take the forwarder's way to the PHY.
    pub to_wire: Signal<Out, Outgoing>,
    pub wire_ready: Signal<In, Bit>,

    pub air_doings: Signal<In, Doings>,
    pub air_heard: Signal<In, Heard>,
    pub air_access: Signal<In, Access>,
    pub air_incoming: Signal<In, Incoming>,
    pub air_through: Signal<Out, Incoming>,
    pub to_air: Signal<Out, Outgoing>,
    pub air_ready: Signal<In, Bit>,

    terminal_address: Const<10, { POLLING.terminal.address(POLLING_BLOCK) as u64 }>,
    sdn: Const<8, { FunctionCode::request(Service::Sdn(Priority::Low), false, false).0 as u64 }>,
    registers: GatewayRegisters,
    /// Which addresses are terminals, once for each side to look up.
    terminals: [RAM<Bit, 7>; 2],
    forgetting: DFF<Bits<7>>,
    from_wire: Filter,
    from_air: Filter,
    hold: Hold,
    downlink: Downlink,
    uplink: Uplink,
    wire_speaker: Speaker,
    air_speaker: Speaker,
    written: Signal<Local, Bits<32>>,
    slot_over: Signal<Local, Bit>,
    stalled: Signal<Local, Bit>,
}

impl Default for GatewayRegisters {
    fn default() -> Self {
        Self::new(GATEWAY_BLOCK)
    }
}

impl Logic for Gateway {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, forgetting);
        clock!(
            self,
            clock,
            registers,
            from_wire,
            from_air,
            hold,
            downlink,
            uplink,
            wire_speaker,
            air_speaker
        );
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = 0.into();
        self.on.next = self.enable.val() && self.registers.on.val();
        self.written.next = self.bus.val().data;
        self.forgetting.d.next = self.forgetting.q.val() + !self.enable.val();
        for side in 0..2 {
            self.terminals[side].read_clock.next = self.clock.val();
            self.terminals[side].write_clock.next = self.clock.val();
            self.terminals[side].write_enable.next = !self.enable.val()
                || (self.bus.val().write && (self.bus.val().address == self.terminal_address.val()));
            self.terminals[side].write_data.next = self.enable.val() && self.written.val().get_bit(7);
            self.terminals[side].write_address.next = self.forgetting.q.val();
            if self.enable.val() {
                self.terminals[side].write_address.next = self.written.val().get_bits::<7>(0);
            }
        }
        self.terminals[0].read_address.next = self.wire_heard.val().da;
        self.terminals[1].read_address.next = self.air_heard.val().da;

        self.slot_over.next =
            self.wire_access.val().free && (self.wire_doings.val().quiet >= self.registers.slot_time.val());
        self.stalled.next = self.uplink.busy.val() || self.from_air.passing.val();
        self.hold.on.next = self.on.val();
        self.hold.hold_time.next = self.registers.hold_time.val();
        self.hold.visit.next = self.wire_doings.val().visit;
        self.hold.on_wire.next = self.wire_heard.val();
        self.hold.echo.next = self.wire_incoming.val().relayed;
        self.hold.idle_over.next =
            self.wire_access.val().free && (self.wire_doings.val().quiet >= self.registers.idle_time.val());
        self.hold.slot_over.next = self.slot_over.val();
        self.hold.wanted.next = self.air_doings.val().wanted;
        self.hold.running.next = self.air_doings.val().running;
        self.hold.stalled.next = self.stalled.val();
        self.restraint.next.held = self.hold.held.val();
        self.restraint.next.barred = self.hold.barred.val();
        self.restraint.next.stalled = self.stalled.val();

        self.downlink.on.next = self.on.val() && !self.hold.held.val();
        self.downlink.on_wire.next = self.wire_heard.val();
        self.downlink.for_terminal.next = self.terminals[0].read_data.val();
        self.downlink.on_air.next = self.air_heard.val();
        self.downlink.request_whole.next =
            self.from_wire.whole.val() && ((self.wire_heard.val().fc & 0x40) != 0);
        self.downlink.free.next = self.wire_access.val().free;
        self.downlink.rested.next = self.wire_access.val().quiet >= self.registers.wire_tsdr.val();

        self.uplink.held.next = self.hold.held.val();
        self.uplink.retries.next = self.registers.retries.val();
        self.uplink.on_air.next = self.air_heard.val();
        self.uplink.for_terminal.next = self.terminals[1].read_data.val();
        self.uplink.echo.next = self.air_incoming.val().relayed;
        self.uplink.on_wire.next = self.wire_heard.val();
        self.uplink.request.next = self.from_air.through.val();
        self.uplink.request_whole.next = self.from_air.whole.val() && ((self.air_heard.val().fc & 0x40) != 0);
        self.uplink.reply.next = self.from_wire.through.val();
        self.uplink.reply_whole.next = self.from_wire.whole.val() && ((self.wire_heard.val().fc & 0x40) == 0);
        self.uplink.wire_free.next = self.wire_access.val().free;
        self.uplink.air_free.next = self.air_access.val().free;
        self.uplink.slot_over.next = self.slot_over.val();
        self.uplink.air_rested.next = self.air_access.val().quiet >= self.registers.air_tsdr.val();
        self.uplink.wire_ready.next = self.wire_ready.val();
        self.uplink.air_ready.next = self.air_ready.val();

        self.from_wire.incoming.next = self.wire_incoming.val();
        self.from_wire.pass.next = self.downlink.pass_request.val() || self.uplink.pass_reply.val();
        self.from_wire.fc.next = self.wire_heard.val().fc;
        if self.downlink.pass_request.val() {
            self.from_wire.fc.next = self.downlink.request_fc.val();
        }
        self.wire_through.next = self.from_wire.through.val();
        self.from_air.incoming.next = self.air_incoming.val();
        self.from_air.pass.next = self.uplink.pass_request.val() || self.downlink.pass_reply.val();
        self.from_air.fc.next = self.air_heard.val().fc;
        if self.uplink.pass_request.val() {
            self.from_air.fc.next = self.uplink.request_fc.val();
        }
        self.air_through.next = self.from_air.through.val();

        self.wire_speaker.speak.next = self.downlink.speak.val() || self.hold.speak.val();
        self.wire_speaker.speech.next = self.downlink.speech.val();
        if self.hold.speak.val() {
            self.wire_speaker.speech.next.short = false;
            self.wire_speaker.speech.next.da = self.registers.address.val();
            self.wire_speaker.speech.next.sa = self.registers.address.val();
            self.wire_speaker.speech.next.fc = self.sdn.val();
        }
        self.wire_speaker.ready.next = self.wire_ready.val();
        self.to_wire.next = self.uplink.to_wire.val();
        if self.wire_speaker.outgoing.val().valid {
            self.to_wire.next = self.wire_speaker.outgoing.val();
        }
        self.air_speaker.speak.next = self.uplink.speak.val();
        self.air_speaker.speech.next = self.uplink.speech.val();
        self.air_speaker.ready.next = self.air_ready.val();
        self.to_air.next = self.uplink.to_air.val();
        if self.air_speaker.outgoing.val().valid {
            self.to_air.next = self.air_speaker.outgoing.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    use crate::stimulus::any_burst;
    ringspan_verilate::lockstep!(
        Gateway::default(),
        12000,
        [
            clock,
            wire_doings,
            wire_access,
            wire_incoming,
            wire_ready,
            air_doings,
            air_access,
            air_incoming,
            air_ready
        ],
        |it, stimulus| {
            it.enable.next = stimulus.cycle % 6000 > 20;
            it.bus.next = crate::stimulus::write_to(&[POLLING_BLOCK, GATEWAY_BLOCK], 10, stimulus);
            it.bus.next.data = stimulus.pick(&[1, 3, 5, 9, 0x85]).into();
            (it.wire_heard.next, it.air_heard.next) = (any_burst(stimulus), any_burst(stimulus));
        }
    );
}
