//! What a port needs to be a bridge master.

pub mod key_table;
pub mod stand_in;

use ringspan_kit::Countdown;
use ringspan_kit::prelude::*;
use ringspan_regs::bridge::{BRIDGE, block};

use self::key_table::KeyTable;
use self::stand_in::StandIn;
use crate::buses::{Heard, Incoming, RegisterWrite, Saps, SlotWrite};
use crate::registers::BridgeRegisters;
use crate::station::slot_store::Record;

/// Reports the requests for stations beyond the bridge, answers those whose reply the host has stored, and keeps
/// the token for as long as the host has said.
#[derive(LogicBlock)]
pub struct BridgeMaster {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    pub slot_write: Signal<In, SlotWrite>,
    /// The station is on the bus.
    pub online: Signal<In, Bit>,
    pub busy: Signal<In, Bit>,
    pub min_tsdr_over: Signal<In, Bit>,
    pub incoming: Signal<In, Incoming>,
    pub heard: Signal<In, Heard>,
    pub saps: Signal<In, Saps>,
    pub room: Signal<In, Bit>,
    pub loaded: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    pub primed: Signal<In, Bit>,
    /// As those of [`StandIn`].
    pub routed: Signal<Out, Bit>,
    pub fetch: Signal<Out, Bit>,
    pub fetch_slot: Signal<Out, Bits<8>>,
    pub compose: Signal<Out, Bit>,
    pub armed: Signal<Out, Bit>,
    pub send: Signal<Out, Bit>,
    /// The station is not to pass the token.
    pub hold: Signal<Out, Bit>,
    hold_address: Constant<Bits<10>>,
    registers: BridgeRegisters,
    keys: KeyTable,
    stand_in: StandIn,
    /// It runs out by itself, so a host that stalls cannot keep the token from the others.
    holding: Countdown,
    route_word: Signal<Local, Bits<32>>,
    da: Signal<Local, Bits<7>>,
}

impl BridgeMaster {
    pub fn new(port: usize) -> Self {
        with_defaults!(Self {
            hold_address: Constant::new(BRIDGE.hold.address(block(port)).to_bits()),
            registers: BridgeRegisters::new(block(port));
            clock, enable, bus, read_address, read_data, slot_write, online, busy, min_tsdr_over, incoming, heard,
            saps, room, loaded, record, primed, routed, fetch, fetch_slot, compose, armed, send, hold, keys, stand_in,
            holding, route_word, da
        })
    }
}

impl Logic for BridgeMaster {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, registers, keys, stand_in, holding);
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.fitted.next = true;
        self.read_data.next = self.registers.read_data.val();

        self.holding.load.next = !self.enable.val()
            || (self.bus.val().write && (self.bus.val().address == self.hold_address.val()));
        self.holding.span.next = 0.into();
        if self.enable.val() {
            self.holding.span.next = self.bus.val().data;
        }
        self.hold.next = !self.holding.expired.val();

        self.keys.enable.next = self.enable.val();
        self.keys.key.next = self.registers.key.val();
        self.keys.slot_write.next = self.slot_write.val();
        self.keys.incoming.next = self.incoming.val();
        self.keys.heard.next = self.heard.val();
        self.keys.saps.next = self.saps.val();
        self.fetch_slot.next = self.keys.slot.val();

        self.da.next = self.heard.val().da;
        self.route_word.next = self.registers.routes_96.val();
        if self.da.val().get_bits::<2>(5) == 0 {
            self.route_word.next = self.registers.routes_0.val();
        } else if self.da.val().get_bits::<2>(5) == 1 {
            self.route_word.next = self.registers.routes_32.val();
        } else if self.da.val().get_bits::<2>(5) == 2 {
            self.route_word.next = self.registers.routes_64.val();
        }
        self.stand_in.beyond.next = self.route_word.val().get_bit(self.da.val().get_bits::<5>(0).index());
        self.stand_in.stored.next = self.keys.found.val();
        self.stand_in.online.next = self.online.val();
        self.stand_in.busy.next = self.busy.val();
        self.stand_in.min_tsdr_over.next = self.min_tsdr_over.val();
        self.stand_in.heard.next = self.heard.val();
        self.stand_in.room.next = self.room.val();
        self.stand_in.loaded.next = self.loaded.val();
        self.stand_in.record.next = self.record.val();
        self.stand_in.primed.next = self.primed.val();
        self.routed.next = self.stand_in.routed.val();
        self.fetch.next = self.stand_in.fetch.val();
        self.compose.next = self.stand_in.compose.val();
        self.armed.next = self.stand_in.armed.val();
        self.send.next = self.stand_in.send.val();
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_wire::Address;
    let key = ringspan_wire::idp::Key::loose(Address::from_octet(2), Address::from_octet(5), None).get();
    ringspan_verilate::lockstep!(
        BridgeMaster::new(0),
        8000,
        [clock, busy, min_tsdr_over, room, loaded, record, primed],
        |it, stimulus| {
            it.enable.next = stimulus.cycle % 4000 > 70;
            it.online.next = stimulus.chance(0.99);
            it.bus.next = crate::stimulus::write_to(&[block(0)], 6, stimulus);
            it.bus.next.data = stimulus.pick(&[3, 7, key.into(), key.into()]).into();
            it.read_address.next = crate::stimulus::address_in(&[block(0)], 0, stimulus);
            it.slot_write.next = stimulus.any();
            it.slot_write.next.write = stimulus.chance(0.05);
            it.incoming.next.field = stimulus.chance(0.005);
            it.heard.next = stimulus.any();
            it.saps.next.has_dsap = stimulus.cycle > 7500;
            it.heard.next.fc = stimulus.pick(&[0x46, 0x49, 0x5d, 0x6d]).into();
            (it.heard.next.da, it.heard.next.sa) =
                (stimulus.pick(&[2, 2, 2, 2, 33, 66, 127]).into(), 5.into());
        }
    );
}
