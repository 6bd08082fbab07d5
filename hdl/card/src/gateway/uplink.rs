//! A terminal's message cycle with a wired station.

use ringspan_kit::Const;
use ringspan_kit::prelude::*;
use ringspan_wire::polling::{ACKNOWLEDGEMENT, Kind};

use super::translator::Translator;
use crate::buses::{Heard, Incoming, Outgoing};
use crate::codes::Sdn;
use crate::polling::recorder::Recorder;
use crate::polling::speaker::Speech;

bundles! {
    /// A terminal's last counted request at one priority, and what came of it. With neither flag it failed.
    Served {
        valid: Bit,
        da: Bits<7>,
        fcb: Bit,
        acknowledged: Bit,
        /// Its reply is in the store, with this length.
        stored: Bit,
        length: Bits<8>,
    }
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Errand {
    Nothing,
    /// The request is about to take the wire.
    Forwarding,
    Awaiting,
    /// The reply is about to take the air: through the forwarder, or from here.
    Returning,
    Answering,
}

/// Runs each request as one message cycle on the wire, with retries of its own.
///
/// By the time that a terminal repeats a request, its responder may have forgotten it. So a repeat never reaches
/// the wire: it gets the first reply again, or a report of failure if that is not known.
#[derive(LogicBlock, Default)]
pub struct Uplink {
    pub clock: Signal<In, Clock>,
    /// The card holds the token for the cell.
    pub held: Signal<In, Bit>,
    pub retries: Signal<In, Bits<4>>,
    pub on_air: Signal<In, Heard>,
    /// The air's frame goes to a terminal; and it is one of the gateway's own.
    pub for_terminal: Signal<In, Bit>,
    pub echo: Signal<In, Bit>,
    pub on_wire: Signal<In, Heard>,
    /// To and from the air's filter, and the wire's.
    pub pass_request: Signal<Out, Bit>,
    pub request_fc: Signal<Out, Bits<8>>,
    pub request: Signal<In, Incoming>,
    pub request_whole: Signal<In, Bit>,
    pub pass_reply: Signal<Out, Bit>,
    pub reply: Signal<In, Incoming>,
    pub reply_whole: Signal<In, Bit>,
    /// Each side is free; the wire has been silent for the slot time, and the air for min Tsdr.
    pub wire_free: Signal<In, Bit>,
    pub air_free: Signal<In, Bit>,
    pub slot_over: Signal<In, Bit>,
    pub air_rested: Signal<In, Bit>,
    pub to_wire: Signal<Out, Outgoing>,
    pub wire_ready: Signal<In, Bit>,
    pub to_air: Signal<Out, Outgoing>,
    pub air_ready: Signal<In, Bit>,
    pub speak: Signal<Out, Bit>,
    pub speech: Signal<Out, Speech>,
    pub busy: Signal<Out, Bit>,
    acknowledgement: Const<8, { ACKNOWLEDGEMENT.0 as u64 }>,
    failed: Const<8, { 0x80 | (Kind::Failed as u64) << 3 }>,
    translator: Translator<14>,
    table: RAM<Served, 8>,
    /// Sixteen terminals have room for a reply at each priority. Those whose addresses end alike share it.
    owners: RAM<Bits<8>, 5>,
    requests: Recorder<8>,
    replies: Recorder<13>,
    sdn: Sdn,
    errand: DFF<Errand>,
    /// The terminal and priority of the cycle, as an index into `table`.
    client: DFF<Bits<8>>,
    served: DFF<Served>,
    /// The burst on the air has gone on as a new request.
    forwarded: DFF<Bit>,
    request_length: DFF<Bits<8>>,
    tries: DFF<Bits<4>>,
    noise: DFF<Bit>,
    /// `served` has changed.
    unsaved: DFF<Bit>,
    fc: Signal<Local, Bits<8>>,
    index: Signal<Local, Bits<8>>,
    outbound: Signal<Local, Bit>,
    repeat: Signal<Local, Bit>,
}

impl Logic for Uplink {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, errand, client, served, forwarded, request_length, tries, noise, unsaved);
        clock!(self, clock, translator, requests, replies);
        self.table.read_clock.next = self.clock.val();
        self.table.write_clock.next = self.clock.val();
        self.owners.read_clock.next = self.clock.val();
        self.owners.write_clock.next = self.clock.val();
        self.fc.next = self.on_air.val().fc;
        self.translator.fc.next = self.fc.val();
        self.translator.pair.next =
            (bit_cast::<14, 7>(self.on_air.val().sa) << 7) | bit_cast::<14, 7>(self.on_air.val().da);
        self.index.next = (bit_cast::<8, 7>(self.on_air.val().sa) << 1) + self.translator.high.val();
        self.table.read_address.next = self.index.val();
        self.owners.read_address.next = self.index.val().get_bits::<5>(0);
        self.outbound.next = self.held.val()
            && self.fc.val().get_bit(6)
            && !self.for_terminal.val()
            && (self.errand.q.val() == Errand::Nothing);
        // FCV with no record of a request means that this card has been restarted, and cannot know.
        self.repeat.next = self.translator.counted.val()
            && self.fc.val().get_bit(4)
            && (!self.table.read_data.val().valid
                || ((self.table.read_data.val().da == self.on_air.val().da)
                    && (self.table.read_data.val().fcb == self.fc.val().get_bit(5))));
        self.pass_request.next = self.outbound.val() && !self.repeat.val();
        self.request_fc.next = self.translator.translated.val();
        self.translator.begin.next = self.request_whole.val();
        self.pass_reply.next = (self.errand.q.val() == Errand::Awaiting)
            && (self.on_wire.val().fc < 0x40)
            && (self.on_wire.val().da == self.client.q.val().get_bits::<7>(1))
            && (self.on_wire.val().sa == self.served.q.val().da);

        self.translator.answered.next = false;
        self.requests.play.next = false;
        self.replies.play.next = false;
        self.speak.next = false;
        self.unsaved.d.next = false;
        self.forwarded.d.next =
            (self.forwarded.q.val() && !self.on_air.val().finish) || self.request_whole.val();
        match self.errand.q.val() {
            Errand::Forwarding => {
                if !self.wire_free.val() {
                    self.errand.d.next = Errand::Awaiting;
                }
            }
            Errand::Awaiting => {
                if self.reply_whole.val() || self.on_wire.val().short {
                    self.translator.answered.next = true;
                    self.served.d.next.acknowledged = self.on_wire.val().short;
                    self.served.d.next.stored = !self.on_wire.val().short;
                    self.served.d.next.length = self.reply.val().length;
                    self.unsaved.d.next = self.served.q.val().valid;
                    self.errand.d.next = Errand::Returning;
                    if self.on_wire.val().short {
                        self.errand.d.next = Errand::Answering;
                    }
                } else if self.on_wire.val().finish {
                    self.noise.d.next = self.noise.q.val() || !self.on_wire.val().request;
                } else if self.slot_over.val() {
                    self.requests.play.next = self.held.val()
                        && ((self.translator.sent.val() & 0x10) != 0)
                        && (self.tries.q.val() < self.retries.val());
                    self.tries.d.next = self.tries.q.val() + 1;
                    self.errand.d.next = Errand::Answering;
                    if self.requests.play.val() {
                        self.errand.d.next = Errand::Forwarding;
                    }
                }
            }
            Errand::Returning => {
                if !self.air_free.val() {
                    self.errand.d.next = Errand::Nothing;
                }
            }
            Errand::Answering => {
                if self.air_free.val() && self.air_rested.val() {
                    self.replies.play.next = self.served.q.val().stored;
                    self.speak.next = !self.served.q.val().stored;
                    self.errand.d.next = Errand::Nothing;
                }
            }
            _ => {
                self.errand.d.next = Errand::Nothing;
                self.tries.d.next = 0.into();
                if self.request_whole.val() {
                    self.client.d.next = self.index.val();
                    self.served.d.next.valid = self.translator.counted.val();
                    self.served.d.next.da = self.on_air.val().da;
                    self.served.d.next.fcb = self.fc.val().get_bit(5);
                    self.served.d.next.acknowledged = false;
                    self.served.d.next.stored = false;
                    self.unsaved.d.next = self.translator.counted.val();
                    self.request_length.d.next = self.request.val().length;
                    self.noise.d.next = false;
                    // Either kind of SDN.
                    if (self.fc.val() & self.sdn.mask.val()) != self.sdn.code.val() {
                        self.errand.d.next = Errand::Forwarding;
                    }
                } else if self.on_air.val().request
                    && !self.echo.val()
                    && !self.forwarded.q.val()
                    && self.outbound.val()
                    && self.repeat.val()
                {
                    self.client.d.next = self.index.val();
                    self.served.d.next = self.table.read_data.val();
                    self.served.d.next.da = self.on_air.val().da;
                    self.served.d.next.stored = self.table.read_data.val().stored
                        && (self.owners.read_data.val() == self.index.val());
                    self.noise.d.next = true;
                    self.errand.d.next = Errand::Answering;
                }
            }
        }
        self.busy.next = self.errand.q.val() != Errand::Nothing;
        self.speech.next.short = false;
        self.speech.next.da = self.client.q.val().get_bits::<7>(1);
        self.speech.next.sa = self.served.q.val().da;
        self.speech.next.fc = self.failed.val() + self.noise.q.val();
        if self.served.q.val().acknowledged {
            self.speech.next.fc = self.acknowledgement.val();
        }

        self.table.write_enable.next = self.unsaved.q.val();
        self.table.write_address.next = self.client.q.val();
        self.table.write_data.next = self.served.q.val();
        self.owners.write_enable.next = self.unsaved.q.val();
        self.owners.write_address.next = self.client.q.val().get_bits::<5>(0);
        self.owners.write_data.next = self.client.q.val();
        self.requests.page.next = 0.into();
        self.requests.incoming.next = self.request.val();
        self.requests.record.next = self.errand.q.val() == Errand::Nothing;
        self.requests.length.next = self.request_length.q.val();
        self.requests.ready.next = self.wire_ready.val();
        self.to_wire.next = self.requests.outgoing.val();
        self.replies.page.next = bit_cast::<13, 5>(self.client.q.val().get_bits::<5>(0)) << 8;
        self.replies.incoming.next = self.reply.val();
        // The last octet follows the verdict on the reply by a clock.
        self.replies.record.next = self.served.q.val().valid
            && ((self.errand.q.val() == Errand::Awaiting) || (self.errand.q.val() == Errand::Returning));
        self.replies.length.next = self.served.q.val().length;
        self.replies.ready.next = self.air_ready.val();
        self.to_air.next = self.replies.outgoing.val();
    }
}

#[test]
fn verilog_agrees() {
    use crate::stimulus::any_burst;
    ringspan_verilate::lockstep!(
        Uplink::default(),
        20000,
        [clock, retries, wire_free, air_free, slot_over, air_rested, wire_ready, air_ready],
        |it, stimulus| {
            (it.held.next, it.for_terminal.next, it.echo.next) =
                (stimulus.chance(0.95), stimulus.chance(0.1), stimulus.chance(0.1));
            let burst = any_burst(stimulus);
            (it.on_air.next.finish, it.on_air.next.request) = (burst.finish, stimulus.chance(0.2));
            if stimulus.chance(0.03) {
                it.on_air.next = burst;
            }
            it.on_wire.next = Heard { short: stimulus.chance(0.02), ..any_burst(stimulus) };
            (it.request.next, it.reply.next) = (stimulus.any(), stimulus.any());
            (it.request.next.length, it.reply.next.length) =
                (stimulus.below(6).into(), stimulus.below(6).into());
            (it.request_whole.next, it.reply_whole.next) = (stimulus.chance(0.1), stimulus.chance(0.1));
        }
    );
}
