//! Everything of a port above its PHY, the same for wire and radio.

pub mod frame_checker;
pub mod header_reader;
pub mod listener;
pub mod quiet_timer;

use ringspan_kit::prelude::*;

use self::listener::Listener;
use crate::Description;
use crate::buses::{
    Access, Doings, Heard, Incoming, Outgoing, Received, RecordWrite, RegisterWrite, Restraint, SlotWrite,
};
use crate::station::Station;
use crate::wire::baud_selector::Verdict;

/// An FDL station, and the forwarder's way past it to the PHY.
///
/// The two never send together: each starts only on a port that is not busy, each makes it busy from the next
/// clock, and the forwarder also stands back while the station is about to start.
#[derive(LogicBlock)]
pub struct Port {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub host_dead: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    /// The two writes below are meant for this port.
    pub addressed: Signal<In, Bit>,
    pub record_write: Signal<In, RecordWrite>,
    pub slot_write: Signal<In, SlotWrite>,
    pub report_valid: Signal<Out, Bit>,
    pub report_word: Signal<Out, Bits<32>>,
    pub report_take: Signal<In, Bit>,

    /// The PHY reads back what is really on the medium.
    pub hearback: Signal<In, Bit>,
    pub clocks_per_bit: Signal<In, Bits<13>>,
    pub received: Signal<In, Received>,
    pub phy_sending: Signal<In, Bit>,
    pub verdict: Signal<Out, Verdict>,
    pub outgoing: Signal<Out, Outgoing>,
    pub ready: Signal<In, Bit>,

    pub incoming: Signal<Out, Incoming>,
    pub access: Signal<Out, Access>,
    /// The forwarder has the port, in either of its ways.
    pub relaying: Signal<In, Bit>,
    pub relay: Signal<In, Outgoing>,
    /// To and from the gateway to a polling cell.
    pub heard: Signal<Out, Heard>,
    pub doings: Signal<Out, Doings>,
    pub restraint: Signal<In, Restraint>,
    listener: Listener,
    station: Station,
    busy: Signal<Local, Bit>,
}

impl Port {
    pub fn new(port: usize, card: Description) -> Self {
        with_defaults!(Self {
            station: Station::new(port, card);
            clock, enable, host_dead, now, bus, read_address, read_data, addressed, record_write, slot_write, report_valid,
            report_word, report_take, hearback, clocks_per_bit, received, phy_sending, verdict, outgoing, ready,
            incoming, access, relaying, relay, listener, busy, heard, doings, restraint
        })
    }
}

impl Logic for Port {
    #[hdl_gen]
    fn update(&mut self) {
        clock!(self, clock, listener, station);
        self.busy.next = self.received.val().busy
            || self.phy_sending.val()
            || self.station.outgoing.val().valid
            || self.relaying.val();
        self.listener.received.next = self.received.val();
        self.listener.received.next.busy = self.busy.val();
        self.listener.clocks_per_bit.next = self.clocks_per_bit.val();
        self.listener.restart.next = !self.enable.val() || self.station.going_online.val();
        self.listener.station_sending.next = self.station.outgoing.val().valid;
        self.listener.relaying.next = self.relaying.val();
        self.verdict.next = self.listener.verdict.val();
        self.incoming.next = self.listener.incoming.val();

        self.station.enable.next = self.enable.val();
        self.station.host_dead.next = self.host_dead.val();
        self.station.now.next = self.now.val();
        self.station.bus.next = self.bus.val();
        self.station.read_address.next = self.read_address.val();
        self.station.record_write.next = self.record_write.val();
        self.station.record_write.next.write = self.record_write.val().write && self.addressed.val();
        self.station.slot_write.next = self.slot_write.val();
        self.station.slot_write.next.write = self.slot_write.val().write && self.addressed.val();
        self.station.report_take.next = self.report_take.val();
        self.station.hearback.next = self.hearback.val();
        self.station.busy.next = self.busy.val();
        self.station.quiet.next = self.listener.quiet.val();
        self.station.heard.next = self.listener.heard.val();
        self.station.saps.next = self.listener.saps.val();
        self.station.incoming.next = self.listener.incoming.val();
        // Only a wire has hearback, and only the radio a strength.
        self.station.strength.next = self.received.val().data;
        if self.hearback.val() {
            self.station.strength.next = 0.into();
        }
        self.station.ready.next = self.ready.val();
        self.station.restraint.next = self.restraint.val();
        self.doings.next = self.station.doings.val();
        self.heard.next = self.listener.heard.val();
        self.read_data.next = self.station.read_data.val();
        self.report_valid.next = self.station.report_valid.val();
        self.report_word.next = self.station.report_word.val();

        self.access.next.free = !self.busy.val() && !self.station.armed.val();
        self.access.next.awaits_reply = self.listener.awaits_reply.val();
        self.access.next.quiet = self.listener.quiet.val().get_bits::<8>(0);
        if self.listener.quiet.val() > 255 {
            self.access.next.quiet = 255.into();
        }
        self.outgoing.next = self.station.outgoing.val();
        if self.relaying.val() {
            self.outgoing.next = self.relay.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    let mut bursts = crate::stimulus::Bursts::default();
    ringspan_verilate::lockstep!(
        Port::new(0, Description { polling: true, ..Description::new(0, true) }),
        5000,
        [clock, now, addressed, record_write, slot_write, report_take, hearback, ready, relay, restraint],
        |it, stimulus| {
            it.bus.next =
                crate::stimulus::write_to(&[4, 4, 4, ringspan_regs::polling::POLLING_BLOCK], 18, stimulus);
            it.read_address.next = crate::stimulus::address_in(&[4], 0, stimulus);
            it.received.next = bursts.next(stimulus);
            it.clocks_per_bit.next = (4 + stimulus.cycle / 4000 * 2).into();
            it.enable.next = stimulus.cycle % 4000 > 5;
            it.host_dead.next = stimulus.cycle % 4000 > 3700;
            it.phy_sending.next = stimulus.chance(0.001);
            it.relaying.next = stimulus.chance(0.001);
        }
    );
}
