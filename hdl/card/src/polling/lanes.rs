//! The requests that a terminal has begun.

use ringspan_kit::prelude::*;

use crate::station::frame_count::Count;
use crate::station::slot_store::Record;

bundles! {
    /// A request that may take several polls.
    Lane {
        open: Bit,
        slot: Bits<8>,
        da: Bits<7>,
        fc: Bits<8>,
        /// How often it has been sent.
        tries: Bits<8>,
    }
}

/// One open request at each priority, and a frame count bit for each responder and priority. A high-priority
/// request can therefore overtake one of low priority that is still being repeated.
#[derive(LogicBlock, Default)]
pub struct Lanes {
    pub clock: Signal<In, Clock>,
    /// While low, everything is forgotten, a responder a clock.
    pub enable: Signal<In, Bit>,
    /// Pulse: the record becomes the current lane's request, which is of high priority if `urgent` or its service is.
    pub begin: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    pub slot: Signal<In, Bits<8>>,
    pub urgent: Signal<In, Bit>,
    /// Pulses: that lane becomes the current one.
    pub resume_high: Signal<In, Bit>,
    pub resume_low: Signal<In, Bit>,
    /// Pulses: the current request is sent; it has ended, with a reply or not.
    pub sent: Signal<In, Bit>,
    pub done: Signal<In, Bit>,
    pub answered: Signal<In, Bit>,
    pub current: Signal<Out, Lane>,
    pub is_high: Signal<Out, Bit>,
    pub high_open: Signal<Out, Bit>,
    pub low_open: Signal<Out, Bit>,
    counts: RAM<Count, 8>,
    forgetting: DFF<Bits<8>>,
    high: DFF<Lane>,
    low: DFF<Lane>,
    on_high: DFF<Bit>,
    lane: Signal<Local, Lane>,
    changed: Signal<Local, Lane>,
    service_high: Signal<Local, Bit>,
    counted: Signal<Local, Bit>,
    fcv: Signal<Local, Bit>,
    to_high: Signal<Local, Bit>,
}

impl Logic for Lanes {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, forgetting, high, low, on_high);
        self.counts.read_clock.next = self.clock.val();
        self.counts.write_clock.next = self.clock.val();
        self.lane.next = self.low.q.val();
        if self.on_high.q.val() {
            self.lane.next = self.high.q.val();
        }
        self.current.next = self.lane.val();
        self.is_high.next = self.on_high.q.val();
        self.high_open.next = self.high.q.val().open;
        self.low_open.next = self.low.q.val().open;

        // SDA and SRD.
        self.service_high.next = (self.record.val().service & 7) == 5;
        self.counted.next =
            self.service_high.val() || (self.record.val().service == 3) || (self.record.val().service == 0xc);
        self.counts.read_address.next =
            (bit_cast::<8, 7>(self.record.val().address) << 1) + self.service_high.val();
        self.fcv.next =
            self.counted.val() && self.counts.read_data.val().operational && !self.record.val().first_contact;

        self.changed.next = self.lane.val();
        self.changed.next.tries = self.lane.val().tries + self.sent.val();
        self.changed.next.open = self.lane.val().open && !self.done.val();
        self.to_high.next = self.on_high.q.val();
        if self.begin.val() {
            self.to_high.next = self.urgent.val() || self.service_high.val();
            self.changed.next.open = true;
            self.changed.next.slot = self.slot.val();
            self.changed.next.da = self.record.val().address;
            self.changed.next.tries = 0.into();
            self.changed.next.fc = bit_cast::<8, 4>(self.record.val().service) | 0x40;
            if self.fcv.val() && self.counts.read_data.val().fcb {
                self.changed.next.fc = bit_cast::<8, 4>(self.record.val().service) | 0x70;
            } else if self.fcv.val() {
                self.changed.next.fc = bit_cast::<8, 4>(self.record.val().service) | 0x50;
            } else if self.counted.val() {
                self.changed.next.fc = bit_cast::<8, 4>(self.record.val().service) | 0x60;
            }
        }
        if self.to_high.val() {
            self.high.d.next = self.changed.val();
        } else {
            self.low.d.next = self.changed.val();
        }
        self.on_high.d.next = (self.to_high.val() || self.resume_high.val()) && !self.resume_low.val();

        // Only a counted request has FCB or FCV.
        self.counts.write_enable.next = self.done.val() && ((self.lane.val().fc & 0x30) != 0);
        self.counts.write_address.next = (bit_cast::<8, 7>(self.lane.val().da) << 1) + self.on_high.q.val();
        self.counts.write_data.next.operational = self.answered.val() && self.enable.val();
        self.counts.write_data.next.fcb = (self.lane.val().fc & 0x20) == 0;
        if !self.enable.val() {
            self.counts.write_enable.next = true;
            self.counts.write_address.next = self.forgetting.q.val();
            self.forgetting.d.next = self.forgetting.q.val() + 1;
            self.high.d.next.open = false;
            self.low.d.next.open = false;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Lanes::default(),
        6000,
        [clock, begin, slot, urgent, resume_high, resume_low, sent, done, answered],
        |it, stimulus| {
            it.enable.next = stimulus.cycle % 3000 > 20;
            if stimulus.chance(0.3) {
                it.record.next = stimulus.any();
                it.record.next.address = stimulus.below(2).into();
            }
        }
    );
}
