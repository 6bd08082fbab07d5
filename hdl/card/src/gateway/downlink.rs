//! A wired master's message cycle with a terminal.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_wire::polling::ACKNOWLEDGEMENT;

use super::translator::Translator;
use crate::buses::Heard;
use crate::codes::Sdn;
use crate::polling::speaker::Speech;

/// Lets requests to terminals onto the air, and their replies back. It answers status requests itself, always as a
/// slave, so that no master tries to pass a terminal the token.
///
/// A wired master counts frames for each responder, and a terminal for each priority too. A retry goes on with
/// the FC that its request had; if that had no FCV, it does not go on.
#[derive(LogicBlock, Default)]
pub struct Downlink {
    pub clock: Signal<In, Clock>,
    /// The air is free for the wire's masters.
    pub on: Signal<In, Bit>,
    pub on_wire: Signal<In, Heard>,
    /// The wire's frame goes to a terminal.
    pub for_terminal: Signal<In, Bit>,
    pub on_air: Signal<In, Heard>,
    /// To and from the wire's filter, and the air's.
    pub pass_request: Signal<Out, Bit>,
    pub request_fc: Signal<Out, Bits<8>>,
    pub request_whole: Signal<In, Bit>,
    pub pass_reply: Signal<Out, Bit>,
    /// The wire is free; and has been silent for min Tsdr.
    pub free: Signal<In, Bit>,
    pub rested: Signal<In, Bit>,
    pub speak: Signal<Out, Bit>,
    pub speech: Signal<Out, Speech>,
    acknowledgement: Const<8, { ACKNOWLEDGEMENT.0 as u64 }>,
    translator: Translator<15>,
    sdn: Sdn,
    /// The last request on the wire went on, with these addresses and this FCB. It is still unanswered if `open`.
    remembered: DFF<Bit>,
    open: DFF<Bit>,
    initiator: DFF<Bits<7>>,
    responder: DFF<Bits<7>>,
    fcb: DFF<Bit>,
    /// The burst on the wire is that request.
    forwarded: DFF<Bit>,
    answering: DFF<Bit>,
    short: DFF<Bit>,
    fc: Signal<Local, Bits<8>>,
    is_sdn: Signal<Local, Bit>,
    is_status: Signal<Local, Bit>,
    retry: Signal<Local, Bit>,
    is_reply: Signal<Local, Bit>,
}

impl Logic for Downlink {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, remembered, open, initiator, responder, fcb, forwarded, answering, short);
        clock!(self, clock, translator);
        self.fc.next = self.on_wire.val().fc;
        self.is_sdn.next = (self.fc.val() & self.sdn.mask.val()) == self.sdn.code.val();
        self.is_status.next = (self.fc.val() & 0x8f) == 9;
        self.translator.fc.next = self.fc.val();
        self.translator.pair.next = ((bit_cast::<15, 7>(self.on_wire.val().sa) << 8)
            | (bit_cast::<15, 7>(self.on_wire.val().da) << 1))
            + self.translator.high.val();
        self.retry.next = self.remembered.q.val()
            && self.translator.counted.val()
            && self.fc.val().get_bit(4)
            && (self.fc.val().get_bit(5) == self.fcb.q.val())
            && (self.on_wire.val().sa == self.initiator.q.val())
            && (self.on_wire.val().da == self.responder.q.val());
        self.request_fc.next = self.translator.translated.val();
        if self.retry.val() {
            self.request_fc.next = self.translator.sent.val();
        }
        self.pass_request.next = self.on.val()
            && self.fc.val().get_bit(6)
            && ((self.for_terminal.val() && !self.is_status.val())
                || (self.is_sdn.val() && (self.on_wire.val().da == 127)))
            && (!self.retry.val() || self.request_fc.val().get_bit(4));
        self.translator.begin.next = self.request_whole.val() && !self.retry.val();

        self.is_reply.next = self.open.q.val()
            && (self.on_air.val().fc < 0x40)
            && (self.on_air.val().da == self.initiator.q.val())
            && (self.on_air.val().sa == self.responder.q.val());
        self.pass_reply.next = self.is_reply.val() && (self.on_air.val().fc != self.acknowledgement.val());
        self.translator.answered.next = self.is_reply.val() && self.on_air.val().response;
        self.speak.next = self.answering.q.val() && self.free.val() && self.rested.val();
        self.answering.d.next = self.answering.q.val() && self.free.val() && !self.speak.val();
        if self.translator.answered.val() {
            self.open.d.next = false;
            self.answering.d.next = !self.pass_reply.val();
            self.short.d.next = true;
        }

        if self.on_wire.val().finish {
            self.forwarded.d.next = false;
        }
        if self.request_whole.val() {
            self.forwarded.d.next = true;
            self.remembered.d.next = self.translator.counted.val();
            self.open.d.next = !self.is_sdn.val();
            self.initiator.d.next = self.on_wire.val().sa;
            self.responder.d.next = self.on_wire.val().da;
            self.fcb.d.next = self.fc.val().get_bit(5);
        } else if self.on_wire.val().token
            || (self.on_wire.val().request && !self.forwarded.q.val() && !self.retry.val())
        {
            self.remembered.d.next = false;
            self.open.d.next = false;
            self.answering.d.next = self.on.val()
                && self.on_wire.val().request
                && self.is_status.val()
                && self.for_terminal.val();
            self.short.d.next = false;
        }
        self.speech.next.short = self.short.q.val();
        self.speech.next.da = self.on_wire.val().sa;
        self.speech.next.sa = self.on_wire.val().da;
        self.speech.next.fc = 0.into();
    }
}

#[test]
fn verilog_agrees() {
    use crate::stimulus::any_burst;
    ringspan_verilate::lockstep!(
        Downlink::default(),
        10000,
        [clock, on, for_terminal, free, rested],
        |it, stimulus| {
            (it.on_wire.next, it.on_air.next) = (any_burst(stimulus), any_burst(stimulus));
            it.request_whole.next = stimulus.chance(0.1);
        }
    );
}
