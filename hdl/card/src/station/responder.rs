//! Answers requests.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_regs::descriptor::slot;
use ringspan_wire::Status;

use super::composer::Head;
use super::ring::Membership;
use super::slot_store::Record;
use crate::buses::{Heard, Saps};
use crate::codes::Sdn;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
pub enum Answer {
    Idle,
    Fetching,
    Armed,
}

/// Replies from the slots, after min Tsdr. A master outside the ring answers only status requests.
#[derive(LogicBlock, Default)]
pub struct Responder {
    pub clock: Signal<In, Clock>,
    pub ts: Signal<In, Bits<7>>,
    pub ps: Signal<In, Bits<7>>,
    pub solicit: Signal<In, Bit>,
    pub membership: Signal<In, Membership>,
    pub busy: Signal<In, Bit>,
    pub min_tsdr_over: Signal<In, Bit>,
    pub heard: Signal<In, Heard>,
    pub heard_saps: Signal<In, Saps>,
    /// The request could be reported.
    pub room: Signal<In, Bit>,
    /// Pulse: a bridge has put another reply in the buffer.
    pub forget: Signal<In, Bit>,
    pub fetch: Signal<Out, Bit>,
    pub fetch_slot: Signal<Out, Bits<8>>,
    pub loaded: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    pub compose: Signal<Out, Bit>,
    pub head: Signal<Out, Head>,
    pub saps: Signal<Out, Saps>,
    pub primed: Signal<In, Bit>,
    pub armed: Signal<Out, Bit>,
    pub send: Signal<Out, Bit>,
    /// Pulses, seven clocks after the request: a SAP took it; and its reply carries the SAP's data.
    pub indication: Signal<Out, Bit>,
    pub fetched: Signal<Out, Bit>,
    default_slot: Const<8, { slot::DEFAULT_SAP as u64 }>,
    ident_slot: Const<8, { slot::IDENT as u64 }>,
    ok: Const<8, { Status::Ok as u64 }>,
    rr: Const<8, { Status::NoResources as u64 }>,
    rs: Const<8, { Status::NotActive as u64 }>,
    dl: Const<8, { Status::DataLow as u64 }>,
    dh: Const<8, { Status::DataHigh as u64 }>,
    rdl: Const<8, { Status::DataLowNotStored as u64 }>,
    rdh: Const<8, { Status::DataHighNotStored as u64 }>,
    sdn: Sdn,
    answer: DFF<Answer>,
    fc: DFF<Bits<8>>,
    short: DFF<Bit>,
    with_data: DFF<Bit>,
    /// The stored reply answers a counted request from `last_sa` with `last_fcb`.
    remembered: DFF<Bit>,
    last_sa: DFF<Bits<7>>,
    last_fcb: DFF<Bit>,
    request: Signal<Local, Bits<8>>,
    service: Signal<Local, Bits<8>>,
    options: Signal<Local, Bits<4>>,
    is_status: Signal<Local, Bit>,
    is_ident: Signal<Local, Bit>,
    is_sdn: Signal<Local, Bit>,
    is_srd: Signal<Local, Bit>,
    counted: Signal<Local, Bit>,
    serving: Signal<Local, Bit>,
    invited: Signal<Local, Bit>,
    for_us: Signal<Local, Bit>,
    served: Signal<Local, Bit>,
    has_data: Signal<Local, Bit>,
    station_type: Signal<Local, Bits<8>>,
}

impl Logic for Responder {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, answer, fc, short, with_data, remembered, last_sa, last_fcb);
        self.request.next = self.heard.val().fc;
        self.service.next = self.request.val() & 0x8f;
        self.is_status.next = self.service.val() == 9;
        self.is_ident.next = self.service.val() == 0xe;
        self.is_sdn.next = (self.request.val() & self.sdn.mask.val()) == self.sdn.code.val();
        self.is_srd.next = (self.service.val() == 0xc) || (self.service.val() == 0xd);
        self.counted.next = self.is_srd.val() || (self.service.val() == 3) || (self.service.val() == 5);
        self.serving.next =
            (self.membership.val() == Membership::Passive) || (self.membership.val() == Membership::InRing);
        self.invited.next =
            (self.membership.val() == Membership::Ready) && (self.heard.val().sa == self.ps.val());
        if self.heard.val().da == 127 {
            self.for_us.next = (self.is_sdn.val() && self.serving.val())
                || (self.is_status.val() && self.solicit.val() && self.invited.val());
        } else {
            self.for_us.next = (self.heard.val().da == self.ts.val())
                && (self.serving.val()
                    || (self.is_status.val()
                        && ((self.membership.val() == Membership::Listening)
                            || (self.membership.val() == Membership::Ready))));
        }
        if self.membership.val() == Membership::Passive {
            self.station_type.next = 0.into();
        } else if self.membership.val() == Membership::InRing {
            self.station_type.next = 0x30.into();
        } else if self.invited.val() {
            self.station_type.next = 0x20.into();
        } else {
            self.station_type.next = 0x10.into();
        }

        self.fetch_slot.next = self.default_slot.val();
        if self.is_ident.val() {
            self.fetch_slot.next = self.ident_slot.val();
        } else if self.heard_saps.val().has_dsap {
            self.fetch_slot.next = bit_cast::<8, 6>(self.heard_saps.val().dsap);
        }
        // Bit 0 asks for DH. Bit 1 gives the data once, so it waits for a fetch that can be reported.
        self.options.next = self.record.val().service;
        self.served.next = self.record.val().present
            && (self.record.val().anybody || (self.record.val().address == self.heard.val().sa));
        self.has_data.next = self.is_srd.val()
            && ((self.record.val().length != 0) || self.options.val().get_bit(0))
            && (!self.options.val().get_bit(1) || (self.record.val().fresh && self.room.val()));

        self.armed.next = self.answer.q.val() == Answer::Armed;
        self.send.next = self.armed.val() && self.min_tsdr_over.val() && self.primed.val();
        self.fetch.next = false;
        self.compose.next = false;
        self.indication.next = false;
        if self.heard.val().request && !self.heard.val().own && self.for_us.val() {
            self.fetch.next = !(self.remembered.q.val()
                && self.counted.val()
                && self.request.val().get_bit(4)
                && (self.request.val().get_bit(5) == self.last_fcb.q.val())
                && (self.heard.val().sa == self.last_sa.q.val()));
            self.answer.d.next = Answer::Armed;
            if self.fetch.val() {
                self.answer.d.next = Answer::Fetching;
            }
        } else if (self.answer.q.val() == Answer::Fetching) && self.loaded.val() {
            self.indication.next = self.served.val()
                && self.room.val()
                && (self.counted.val() || (self.is_sdn.val() && !self.request.val().get_bit(7)));
            self.compose.next = !self.is_sdn.val();
            self.answer.d.next = Answer::Idle;
        } else if self.armed.val() && (self.send.val() || self.busy.val()) {
            self.answer.d.next = Answer::Idle;
        }
        self.fetched.next = self.indication.val() && self.has_data.val();

        if self.compose.val() {
            self.answer.d.next = Answer::Armed;
            self.remembered.d.next = self.counted.val();
            self.last_sa.d.next = self.heard.val().sa;
            self.last_fcb.d.next = self.request.val().get_bit(5);
            self.short.d.next = false;
            self.with_data.d.next = false;
            if self.is_status.val() {
                self.fc.d.next = self.station_type.val() | self.ok.val();
            } else if !self.served.val() || !(self.counted.val() || self.is_ident.val()) {
                self.fc.d.next = self.station_type.val() | self.rs.val();
            } else if self.has_data.val() || self.is_ident.val() {
                self.with_data.d.next = true;
                if self.options.val().get_bit(0) && self.room.val() {
                    self.fc.d.next = self.station_type.val() | self.dh.val();
                } else if self.options.val().get_bit(0) {
                    self.fc.d.next = self.station_type.val() | self.rdh.val();
                } else if self.room.val() || self.is_ident.val() {
                    self.fc.d.next = self.station_type.val() | self.dl.val();
                } else {
                    self.fc.d.next = self.station_type.val() | self.rdl.val();
                }
            } else {
                self.short.d.next = self.room.val();
                self.fc.d.next = self.station_type.val() | self.rr.val();
            }
        }
        if (self.membership.val() == Membership::Offline) || (self.membership.val() == Membership::Duplicate)
        {
            self.answer.d.next = Answer::Idle;
            self.remembered.d.next = false;
        }
        if self.forget.val() {
            self.remembered.d.next = false;
        }

        self.head.next.token = false;
        self.head.next.short = self.short.q.val();
        self.head.next.da = self.last_sa.q.val();
        self.head.next.fc = self.fc.q.val();
        self.head.next.length = 0.into();
        if self.with_data.q.val() {
            self.head.next.length = self.record.val().length;
        }
        self.saps.next.has_dsap = self.with_data.q.val() && self.heard_saps.val().has_ssap;
        self.saps.next.has_ssap = self.with_data.q.val() && self.heard_saps.val().has_dsap;
        self.saps.next.dsap = self.heard_saps.val().ssap;
        self.saps.next.ssap = self.heard_saps.val().dsap;
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Responder::default(),
        30000,
        [
            clock,
            ts,
            ps,
            solicit,
            membership,
            busy,
            min_tsdr_over,
            heard,
            heard_saps,
            room,
            loaded,
            record,
            primed
        ],
        |it, stimulus| {
            it.heard.next.request = stimulus.chance(0.2);
            it.heard.next.own = stimulus.chance(0.1);
            it.heard.next.fc =
                (stimulus.pick(&[0x43, 0x46, 0x49, 0x4c, 0x4d, 0x4e, 0x4f]) | stimulus.below(4) << 4).into();
            it.record.next = stimulus.any();
            it.forget.next = stimulus.chance(0.01);
            for address in [&mut it.ts.next, &mut it.ps.next, &mut it.heard.next.sa, &mut it.heard.next.da] {
                *address = stimulus.pick(&[5, 5, 5, 127]).into();
            }
        }
    );
}
