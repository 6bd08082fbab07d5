//! Follows what happens on a port's medium.

use ringspan_kit::prelude::*;

use super::frame_checker::FrameChecker;
use super::header_reader::HeaderReader;
use super::quiet_timer::QuietTimer;
use crate::buses::{Heard, Incoming, Received, Saps};
use crate::codes::Sdn;
use crate::wire::baud_selector::Verdict;

/// Turns a PHY's octets into telegrams and silences, for the station, the forwarder and the rate search.
#[derive(LogicBlock, Default)]
pub struct Listener {
    pub clock: Signal<In, Clock>,
    /// Its `busy` also covers all of the port's own sending.
    pub received: Signal<In, Received>,
    pub clocks_per_bit: Signal<In, Bits<13>>,
    /// Starts the silence afresh.
    pub restart: Signal<In, Bit>,
    pub station_sending: Signal<In, Bit>,
    pub relaying: Signal<In, Bit>,
    pub heard: Signal<Out, Heard>,
    pub saps: Signal<Out, Saps>,
    pub incoming: Signal<Out, Incoming>,
    pub verdict: Signal<Out, Verdict>,
    /// Bit times of silence. It is stale in the first clock of a burst.
    pub quiet: Signal<Out, Bits<25>>,
    pub awaits_reply: Signal<Out, Bit>,
    sdn: Sdn,
    checker: FrameChecker,
    header: HeaderReader,
    timer: QuietTimer,
    own: DFF<Bit>,
    relayed: DFF<Bit>,
    synchronised: DFF<Bit>,
    reply_due: DFF<Bit>,
    good: Signal<Local, Bit>,
    frame: Signal<Local, Bit>,
}

impl Logic for Listener {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, own, relayed, synchronised, reply_due);
        clock!(self, clock, checker, header, timer);
        self.checker.received.next = self.received.val();
        self.header.first.next = self.checker.incoming.val().first;
        self.header.field.next = self.checker.field.val();
        self.header.octet.next = self.received.val().data;
        self.timer.restart.next = self.received.val().busy || self.restart.val();
        self.timer.clocks_per_bit.next = self.clocks_per_bit.val();
        self.quiet.next = self.timer.quiet.val();

        self.own.d.next = self.received.val().busy && (self.own.q.val() || self.station_sending.val());
        self.relayed.d.next = self.received.val().busy && (self.relayed.q.val() || self.relaying.val());
        if !self.received.val().busy {
            self.synchronised.d.next = self.timer.quiet.val() >= 32;
        }
        self.good.next = self.checker.finish.val() && self.checker.whole.val() && self.header.plain.val();
        self.frame.next = self.good.val() && !self.checker.token.val() && !self.checker.short.val();
        if self.checker.finish.val() {
            self.reply_due.d.next = self.frame.val()
                && self.header.fc.val().get_bit(6)
                && ((self.header.fc.val() & self.sdn.mask.val()) != self.sdn.code.val());
        }
        self.awaits_reply.next = self.reply_due.q.val();

        self.heard.next.finish = self.checker.finish.val();
        self.heard.next.token = self.good.val() && self.checker.token.val();
        self.heard.next.short = self.good.val() && self.checker.short.val();
        self.heard.next.request = self.frame.val() && self.header.fc.val().get_bit(6);
        self.heard.next.response = self.frame.val() && !self.header.fc.val().get_bit(6);
        self.heard.next.own = self.own.q.val();
        self.heard.next.da = self.header.da.val();
        self.heard.next.sa = self.header.sa.val();
        self.heard.next.fc = self.header.fc.val();
        self.saps.next = self.header.saps.val();
        self.incoming.next = self.checker.incoming.val();
        self.incoming.next.relayed = self.relayed.q.val();

        // A lone character is too easily right by chance.
        self.verdict.next.good = self.good.val() && !self.checker.short.val();
        self.verdict.next.bad = self.checker.finish.val() && !self.checker.whole.val();
        self.verdict.next.synchronised = self.synchronised.q.val();
        self.verdict.next.overlong = self.checker.incoming.val().overlong;
    }
}

#[test]
fn verilog_agrees() {
    let mut bursts = crate::stimulus::Bursts::default();
    ringspan_verilate::lockstep!(
        Listener::default(),
        12000,
        [clock, station_sending, relaying],
        |it, stimulus| {
            it.received.next = bursts.next(stimulus);
            it.clocks_per_bit.next = (4 + stimulus.cycle / 4000 * 2).into();
            it.restart.next = stimulus.chance(0.002);
        }
    );
}
