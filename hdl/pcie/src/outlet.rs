//! From words on the card's clock to the hard block's transmit stream and interrupt pins.

use ringspan_kit::CrossingFifo;
use ringspan_kit::prelude::*;

use crate::tlp::Outbound;

bundles! {
    Beat {
        /// It is no part of a packet, but asks for an interrupt.
        interrupt: Bit,
        first: Bit,
        last: Bit,
        both: Bit,
        low: Bits<32>,
        high: Bits<32>,
    }
}

/// Packs words into beats. An interrupt queues with them, so the hard block gets it after the report that it
/// tells of.
///
/// A request that is still queued when bus mastering ends is dropped, and so is the rest of a packet after a reset.
#[derive(LogicBlock, Default)]
pub struct Outlet {
    pub clock: Signal<In, Clock>,
    pub word: Signal<In, Outbound>,
    /// A word or an interrupt is taken in this clock.
    pub ready: Signal<Out, Bit>,
    /// Only between packets, and in a clock without a word.
    pub interrupt: Signal<In, Bit>,
    pub user_clock: Signal<In, Clock>,
    pub user_reset: Signal<In, Bit>,
    pub bus_master: Signal<In, Bit>,
    pub tdata: Signal<Out, Bits<64>>,
    pub tkeep: Signal<Out, Bits<8>>,
    pub tlast: Signal<Out, Bit>,
    pub tvalid: Signal<Out, Bit>,
    pub tready: Signal<In, Bit>,
    pub msi_enabled: Signal<In, Bit>,
    pub msi: Signal<Out, Bit>,
    pub msi_ready: Signal<In, Bit>,
    beats: CrossingFifo<Beat>,
    low: DFF<Bits<32>>,
    has_low: DFF<Bit>,
    in_packet: DFF<Bit>,
    shown: DFF<Beat>,
    showing: DFF<Bit>,
    interrupting: DFF<Bit>,
    passing: DFF<Bit>,
    passes: Signal<Local, Bit>,
}

impl Logic for Outlet {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, low, has_low, in_packet);
        dff_setup!(self, user_clock, shown, showing, interrupting, passing);
        self.beats.write_clock.next = self.clock.val();
        self.beats.read_clock.next = self.user_clock.val();
        self.ready.next = self.beats.room.val();
        self.beats.write.next =
            self.interrupt.val() || (self.word.val().valid && (self.has_low.q.val() || self.word.val().last));
        self.beats.write_data.next.interrupt = self.interrupt.val();
        self.beats.write_data.next.first = !self.in_packet.q.val();
        self.beats.write_data.next.last = self.word.val().last;
        self.beats.write_data.next.both = self.has_low.q.val();
        self.beats.write_data.next.low = self.word.val().data;
        self.beats.write_data.next.high = 0.into();
        if self.has_low.q.val() {
            self.beats.write_data.next.low = self.low.q.val();
            self.beats.write_data.next.high = self.word.val().data;
        }
        if self.word.val().valid && self.ready.val() {
            self.low.d.next = self.word.val().data;
            self.has_low.d.next = !self.has_low.q.val() && !self.word.val().last;
            self.in_packet.d.next = (self.in_packet.q.val() || self.has_low.q.val()) && !self.word.val().last;
        }

        self.tdata.next =
            (bit_cast::<64, 32>(self.shown.q.val().high) << 32) | bit_cast::<64, 32>(self.shown.q.val().low);
        self.tkeep.next = 0x0f.into();
        if self.shown.q.val().both {
            self.tkeep.next = 0xff.into();
        }
        self.tlast.next = self.shown.q.val().last;
        self.tvalid.next = self.showing.q.val();
        self.msi.next = self.interrupting.q.val();
        if self.msi_ready.val() {
            self.interrupting.d.next = false;
        }
        // Of what this link sends, only a completion has bit 3 of its type set.
        self.passes.next = self.passing.q.val();
        if self.beats.read_data.val().first {
            self.passes.next = self.bus_master.val() || ((self.beats.read_data.val().low & 0x0800_0000) != 0);
        }
        self.beats.take.next = self.user_reset.val() || !self.showing.q.val() || self.tready.val();
        if self.user_reset.val() {
            self.showing.d.next = false;
            self.interrupting.d.next = false;
            self.passing.d.next = false;
        } else if !self.showing.q.val() || self.tready.val() {
            self.showing.d.next = false;
            if self.beats.valid.val() && self.beats.read_data.val().interrupt {
                self.interrupting.d.next = self.msi_enabled.val() && self.bus_master.val();
            } else if self.beats.valid.val() {
                self.shown.d.next = self.beats.read_data.val();
                self.showing.d.next = self.passes.val();
                self.passing.d.next = self.passes.val();
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Outlet::default(),
        2000,
        [clock, user_clock, word, interrupt, user_reset, bus_master, tready, msi_enabled, msi_ready]
    );
}
