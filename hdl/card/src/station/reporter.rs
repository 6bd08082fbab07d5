//! Tells the host what happened.

use ringspan_kit::prelude::*;
use ringspan_kit::{Const, DraftFifo};
use ringspan_regs::descriptor::{REPORT_WORDS, outcome};

use super::initiator::Confirm;
use super::las::Pass;
use crate::buses::{Heard, Incoming};
use crate::registers::{ReportDetail, ReportRing};

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Writing {
    Octets,
    /// The responder needs a few clocks to take a request.
    Settling,
    Detail,
    Ring,
    Commit,
}

/// Drafts every burst into a queue as it arrives, and publishes it if the host has a use for it.
///
/// Half of the queue is kept for reports that must not be lost: indications, confirms of queued requests and
/// news of the ring. Captures and cycles of the poll list are dropped first, and counted.
#[derive(LogicBlock, Default)]
pub struct Reporter {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<32>>,
    pub capture: Signal<In, Bit>,
    pub busy: Signal<In, Bit>,
    pub incoming: Signal<In, Incoming>,
    pub heard: Signal<In, Heard>,
    pub confirm: Signal<In, Confirm>,
    pub indication: Signal<In, Bit>,
    pub fetched: Signal<In, Bit>,
    /// Pulses: the request is for a station beyond the bridge; it gets its stored reply.
    pub routed: Signal<In, Bit>,
    pub stood_in: Signal<In, Bit>,
    /// Of the burst that ends.
    pub strength: Signal<In, Bits<8>>,
    pub membership: Signal<In, Bits<3>>,
    /// A token that changed the LAS.
    pub las_change: Signal<In, Pass>,
    /// Pulse, unless it is zero: a base station's news.
    pub sequencer: Signal<In, Bits<2>>,
    /// The burst so far, and any one report, fits.
    pub room: Signal<Out, Bit>,
    /// Pulse: a report was dropped.
    pub lost: Signal<Out, Bit>,
    /// The words of whole reports. A head has only its `octets` filled in.
    pub valid: Signal<Out, Bit>,
    pub word: Signal<Out, Bits<32>>,
    pub take: Signal<In, Bit>,
    report_words: Const<9, { REPORT_WORDS as u64 }>,
    replied: Const<2, { outcome::REPLIED as u64 }>,
    queue: DraftFifo<Bits<32>, 9>,
    writing: DFF<Writing>,
    settled: DFF<Bits<3>>,
    octets: DFF<Bits<8>>,
    packed_octets: DFF<Bits<32>>,
    packed_at: DFF<Bits<6>>,
    unwritten: DFF<Bit>,
    /// Some of the burst found no room.
    torn: DFF<Bit>,
    detail: DFF<ReportDetail>,
    news: DFF<ReportRing>,
    told: DFF<Bits<4>>,
    news_due: DFF<Bit>,
    ring: Signal<Local, ReportRing>,
    standing: Signal<Local, Bits<4>>,
    has_news: Signal<Local, Bit>,
    carried: Signal<Local, Bits<9>>,
    needed: Signal<Local, Bit>,
    optional: Signal<Local, Bit>,
    fits: Signal<Local, Bit>,
}

impl Logic for Reporter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            writing,
            settled,
            octets,
            packed_octets,
            packed_at,
            unwritten,
            torn,
            detail,
            news,
            told,
            news_due
        );
        clock!(self, clock, queue);
        self.queue.take.next = self.take.val();
        self.valid.next = self.queue.valid.val();
        self.word.next = self.queue.read_data.val();
        self.room.next = (self.queue.free.val() >= 80) && !self.torn.q.val();

        self.ring.next = self.news.q.val();
        self.ring.next.membership = self.membership.val();
        self.ring.next.jammed = self.incoming.val().overlong;
        self.standing.next = bit_cast::<4, 3>(self.membership.val())
            | (bit_cast::<4, 1>(self.incoming.val().overlong.into()) << 3);
        self.has_news.next = self.news.q.val().las_changed
            || (self.news.q.val().sequencer != 0)
            || (self.standing.val() != self.told.q.val());
        self.carried.next = 0.into();
        if !self.torn.q.val()
            && (self.detail.q.val().captured
                || self.detail.q.val().indication
                || self.detail.q.val().routed
                || (self.detail.q.val().confirm && (self.detail.q.val().outcome == self.replied.val())))
        {
            self.carried.next = bit_cast::<9, 8>(self.octets.q.val());
        }
        self.needed.next = self.detail.q.val().indication
            || self.detail.q.val().routed
            || (self.detail.q.val().confirm && (self.detail.q.val().slot < 128));
        self.optional.next = self.detail.q.val().captured || self.detail.q.val().confirm;
        self.fits.next = self.room.val()
            && (self.needed.val()
                || self.news_due.q.val()
                || (self.optional.val() && self.queue.free.val().get_bit(8)));

        self.unwritten.d.next = self.incoming.val().arrived && (self.octets.q.val() != 255);
        if self.incoming.val().arrived && (self.octets.q.val() != 255) {
            self.octets.d.next = self.octets.q.val() + 1;
            self.packed_at.d.next = self.octets.q.val().get_bits::<6>(2);
            if self.octets.q.val().get_bits::<2>(0) == 0 {
                self.packed_octets.d.next = bit_cast::<32, 8>(self.incoming.val().data);
            } else if self.octets.q.val().get_bits::<2>(0) == 1 {
                self.packed_octets.d.next =
                    (self.packed_octets.q.val() & 0xff) | (bit_cast::<32, 8>(self.incoming.val().data) << 8);
            } else if self.octets.q.val().get_bits::<2>(0) == 2 {
                self.packed_octets.d.next = (self.packed_octets.q.val() & 0xffff)
                    | (bit_cast::<32, 8>(self.incoming.val().data) << 16);
            } else {
                self.packed_octets.d.next = (self.packed_octets.q.val() & 0xff_ffff)
                    | (bit_cast::<32, 8>(self.incoming.val().data) << 24);
            }
        }
        self.torn.d.next = self.torn.q.val() || self.queue.overrun.val();

        self.lost.next = false;
        self.queue.publish.next = 0.into();
        self.queue.write.next = true;
        self.queue.write_offset.next = 4.into();
        self.queue.write_data.next = self.now.val();
        match self.writing.q.val() {
            Writing::Settling => {
                self.queue.write.next = false;
                self.settled.d.next = self.settled.q.val() + 1;
                if self.settled.q.val() == 7 {
                    self.writing.d.next = Writing::Detail;
                }
            }
            Writing::Detail => {
                self.queue.write_offset.next = 1.into();
                self.queue.write_data.next =
                    bit_cast::<32, { ReportDetail::BITS }>(self.detail.q.val().into());
                self.writing.d.next = Writing::Ring;
            }
            Writing::Ring => {
                self.queue.write_offset.next = 2.into();
                self.queue.write_data.next = bit_cast::<32, { ReportRing::BITS }>(self.ring.val().into());
                // With room the report is sure to be published, so its news counts as told.
                self.news_due.d.next = self.has_news.val() && self.room.val();
                if self.room.val() {
                    self.told.d.next = self.standing.val();
                    self.news.d.next.las_changed = false;
                    self.news.d.next.sequencer = 0.into();
                }
                self.writing.d.next = Writing::Commit;
            }
            Writing::Commit => {
                self.queue.write_offset.next = 0.into();
                self.queue.write_data.next = bit_cast::<32, 9>(self.carried.val());
                if self.fits.val() {
                    self.queue.publish.next = self.report_words.val() + ((self.carried.val() + 3) >> 2);
                }
                self.lost.next = !self.fits.val() && (self.needed.val() || self.optional.val());
                self.detail.d.next.confirm = false;
                self.detail.d.next.indication = false;
                self.detail.d.next.fetched = false;
                self.detail.d.next.captured = false;
                self.detail.d.next.routed = false;
                self.octets.d.next = 0.into();
                self.torn.d.next = false;
                self.writing.d.next = Writing::Octets;
            }
            _ => {
                if self.heard.val().finish {
                    self.detail.d.next.captured =
                        self.capture.val() && (self.octets.q.val() != 0) && !self.incoming.val().overlong;
                    self.detail.d.next.good = self.heard.val().token
                        || self.heard.val().short
                        || self.heard.val().request
                        || self.heard.val().response;
                    self.detail.d.next.own = self.heard.val().own;
                    self.detail.d.next.strength = self.strength.val();
                    self.writing.d.next = Writing::Settling;
                } else if self.incoming.val().first {
                    self.queue.write_offset.next = 3.into();
                } else if self.unwritten.q.val() {
                    self.queue.write_offset.next =
                        self.report_words.val() + bit_cast::<9, 6>(self.packed_at.q.val());
                    self.queue.write_data.next = self.packed_octets.q.val();
                } else if (!self.busy.val() || self.incoming.val().overlong)
                    && (self.detail.q.val().confirm || (self.has_news.val() && self.room.val()))
                {
                    self.writing.d.next = Writing::Detail;
                } else {
                    self.queue.write.next = false;
                }
            }
        }

        if self.confirm.val().valid {
            self.detail.d.next.confirm = true;
            self.detail.d.next.outcome = self.confirm.val().outcome;
            self.detail.d.next.slot = self.confirm.val().slot;
            self.detail.d.next.da = self.confirm.val().da;
        }
        if self.indication.val() {
            self.detail.d.next.indication = true;
            self.detail.d.next.fetched = self.fetched.val();
        }
        if self.routed.val() {
            self.detail.d.next.routed = true;
        }
        if self.stood_in.val() {
            self.detail.d.next.fetched = true;
        }
        if self.sequencer.val() != 0 {
            self.news.d.next.sequencer = self.sequencer.val();
        }
        if self.las_change.val().valid {
            self.news.d.next.las_changed = true;
            self.news.d.next.sa = self.las_change.val().sa;
            self.news.d.next.da = self.las_change.val().da;
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Reporter::default(),
        12000,
        [
            clock, now, capture, busy, incoming, heard, confirm, indication, fetched, membership, las_change,
            routed, stood_in, strength, take
        ],
        |it, stimulus| {
            it.heard.next.finish = stimulus.chance(0.02);
            it.sequencer.next = (u64::from(stimulus.chance(0.02)) * stimulus.below(4)).into();
            it.take.next &= stimulus.cycle % 6000 > 3000;
        }
    );
}
