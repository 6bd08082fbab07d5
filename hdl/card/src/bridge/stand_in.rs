//! Answers in the name of a station beyond the bridge.

use ringspan_kit::prelude::*;

use crate::buses::Heard;
use crate::station::responder::Answer;
use crate::station::slot_store::Record;

/// Gives a stored reply with a responder's timing, and stays silent where there is none.
#[derive(LogicBlock, Default)]
pub struct StandIn {
    pub clock: Signal<In, Clock>,
    pub online: Signal<In, Bit>,
    pub busy: Signal<In, Bit>,
    pub min_tsdr_over: Signal<In, Bit>,
    pub heard: Signal<In, Heard>,
    /// The routing table has the request's DA, and the key table has its key.
    pub beyond: Signal<In, Bit>,
    pub stored: Signal<In, Bit>,
    /// The request could be reported. Without that no reply is given, as the host would never learn of it.
    pub room: Signal<In, Bit>,
    /// Pulse: the request is for the host.
    pub routed: Signal<Out, Bit>,
    pub fetch: Signal<Out, Bit>,
    pub loaded: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    /// Pulse: the record is the reply.
    pub compose: Signal<Out, Bit>,
    pub primed: Signal<In, Bit>,
    pub armed: Signal<Out, Bit>,
    pub send: Signal<Out, Bit>,
    answer: DFF<Answer>,
    /// The last request on the bus had these addresses and this FCB, and got a stored reply.
    remembered: DFF<Bit>,
    last_da: DFF<Bits<7>>,
    last_sa: DFF<Bits<7>>,
    last_fcb: DFF<Bit>,
    request: Signal<Local, Bits<8>>,
    service: Signal<Local, Bits<8>>,
    options: Signal<Local, Bits<4>>,
    answerable: Signal<Local, Bit>,
    retry: Signal<Local, Bit>,
}

impl Logic for StandIn {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, answer, remembered, last_da, last_sa, last_fcb);
        self.request.next = self.heard.val().fc;
        self.service.next = self.request.val() & 0x8f;
        self.options.next = self.record.val().service;
        // SDA, SRD and ident.
        self.answerable.next = (self.service.val() == 3)
            || (self.service.val() == 5)
            || ((self.service.val() >= 0xc) && (self.service.val() <= 0xe));
        self.retry.next = self.remembered.q.val()
            && self.answerable.val()
            && self.request.val().get_bit(4)
            && (self.request.val().get_bit(5) == self.last_fcb.q.val())
            && (self.heard.val().da == self.last_da.q.val())
            && (self.heard.val().sa == self.last_sa.q.val());

        self.armed.next = self.answer.q.val() == Answer::Armed;
        self.send.next = self.armed.val() && self.min_tsdr_over.val() && self.primed.val();
        self.routed.next = false;
        self.fetch.next = false;
        self.compose.next = false;
        if self.heard.val().request && !self.heard.val().own && self.online.val() {
            self.remembered.d.next = self.retry.val();
            self.answer.d.next = Answer::Idle;
            if self.retry.val() {
                self.answer.d.next = Answer::Armed;
            } else if self.beyond.val() && (self.service.val() != 9) {
                // Status requests keep a ring going, and concern no other.
                self.routed.next = true;
                self.fetch.next = self.stored.val() && self.answerable.val();
            }
            if self.fetch.val() {
                self.answer.d.next = Answer::Fetching;
            }
        } else if (self.answer.q.val() == Answer::Fetching) && self.loaded.val() {
            self.compose.next = self.record.val().present
                && self.room.val()
                && (self.record.val().fresh || !self.options.val().get_bit(1));
            self.answer.d.next = Answer::Idle;
        } else if self.armed.val() && (self.send.val() || self.busy.val()) {
            self.answer.d.next = Answer::Idle;
        }

        if self.compose.val() {
            self.answer.d.next = Answer::Armed;
            self.remembered.d.next = true;
            self.last_da.d.next = self.heard.val().da;
            self.last_sa.d.next = self.heard.val().sa;
            self.last_fcb.d.next = self.request.val().get_bit(5);
        }
        if !self.online.val() {
            self.answer.d.next = Answer::Idle;
            self.remembered.d.next = false;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        StandIn::default(),
        8000,
        [clock, busy, min_tsdr_over, beyond, stored, room, loaded, record, primed],
        |it, stimulus| {
            it.online.next = stimulus.chance(0.99);
            it.heard.next.request = stimulus.chance(0.2);
            it.heard.next.own = stimulus.chance(0.1);
            it.heard.next.fc =
                (stimulus.pick(&[0x43, 0x46, 0x49, 0x4c, 0x4d, 0x4e, 0x4f]) | stimulus.below(4) << 4).into();
            for address in [&mut it.heard.next.sa, &mut it.heard.next.da] {
                *address = stimulus.pick(&[5, 5, 5, 9]).into();
            }
        }
    );
}
