//! How a station's parts are joined: first the standard's, and then what a bridge or a polling cell overrides.

use ringspan_kit::prelude::*;

use super::Station;
use super::ring::Membership;

impl Logic for Station {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, composing_reply);
        clock!(self, clock, registers, las, ring, gap, scheduler, counts, initiator, responder);
        clock!(self, clock, store, composer, sender, reporter, tally);
        self.membership.next = self.ring.membership.val();
        self.in_ring.next = self.membership.val() == Membership::InRing;
        self.mode.next = self.registers.mode.val();
        if self.host_dead.val() {
            self.mode.next = 0.into();
        }

        self.paused.next = self.registers.presence.val() != 0;
        self.heeded.next = self.heard.val();
        if self.paused.val() {
            self.heeded.next.token = false;
            self.heeded.next.short = false;
            self.heeded.next.request = false;
            self.heeded.next.response = false;
        }
        if self.restraint.val().held && (self.heard.val().sa == self.registers.address.val()) {
            self.heeded.next.request = false;
        }

        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.membership.next = self.membership.val().into();
        self.registers.next_station.next = self.las.neighbours.val().ns;
        self.registers.telegrams.next = self.tally.telegrams.val();
        self.registers.fragments.next = self.tally.fragments.val();
        self.registers.retries_sent.next = self.tally.retries_sent.val();
        self.registers.hearback_errors.next = self.tally.hearback_errors.val();
        self.registers.lost_reports.next = self.tally.lost_reports.val();
        self.read_data.next = self.registers.read_data.val();
        self.tally.heard.next = self.heard.val();
        self.tally.retry.next = self.initiator.retry.val();
        self.tally.misheard.next = self.initiator.misheard.val();
        self.tally.lost.next = self.reporter.lost.val();

        self.timers.busy.next = self.busy.val();
        self.timers.quiet.next = self.quiet.val();
        self.timers.pause.next = self.initiator.pause.val();
        self.timers.in_ring.next = self.in_ring.val();
        self.timers.min_tsdr.next = self.registers.min_tsdr.val();
        self.timers.idle_after_token.next = self.registers.idle_after_token.val();
        self.timers.idle_after_reply.next = self.registers.idle_after_reply.val();
        self.timers.idle_after_sdn.next = self.registers.idle_after_sdn.val();
        self.timers.slot_time.next = self.registers.slot_time.val();
        self.timers.time_out.next = self.registers.time_out.val();
        self.timers.listener_time_out.next = self.registers.listener_time_out.val();

        self.las.enable.next = self.enable.val();
        self.las.ts.next = self.registers.address.val();
        self.las.pass.next = self.initiator.passed.val();
        if !self.heard.val().own {
            self.las.pass.next.valid = self.heeded.val().token;
            self.las.pass.next.sa = self.heard.val().sa;
            self.las.pass.next.da = self.heard.val().da;
        }

        self.ring.enable.next = self.enable.val() && !self.registers.presence.val().get_bit(1);
        self.ring.mode.next = self.mode.val();
        self.ring.ts.next = self.registers.address.val();
        self.ring.ps.next = self.las.neighbours.val().ps;
        self.ring.heard.next = self.heeded.val();
        self.ring.walked.next = self.las.walked.val();
        self.ring.las_changed.next = self.las.changed.val();
        self.ring.moves.next = self.initiator.moves.val();
        self.going_online.next = self.ring.going_online.val();

        self.gap.in_ring.next = self.in_ring.val();
        self.gap.ts.next = self.registers.address.val();
        self.gap.ns.next = self.las.neighbours.val().ns;
        self.gap.hsa.next = self.registers.hsa.val();
        self.gap.interval.next = self.registers.gap_interval.val();
        self.gap.solicit.next = self.registers.solicit.val();
        self.gap.scan.next = self.initiator.moves.val().claim;
        self.gap.decide.next = self.initiator.decide.val();
        self.gap.asked.next = self.scheduler.gap_asked.val();
        self.gap.garbled.next = self.initiator.confirm.val().outcome == self.garbled.val();
        self.gap.admit.next = self.initiator.admit.val();

        self.scheduler.enable.next = self.enable.val();
        self.scheduler.now.next = self.now.val();
        self.scheduler.ttr.next = self.registers.ttr.val();
        self.scheduler.poll_count.next = self.registers.poll_count.val();
        self.scheduler.poll_interval.next = self.registers.poll_interval.val();
        self.scheduler.slot_write.next = self.slot_write.val();
        self.scheduler.room.next = self.reporter.room.val();
        self.scheduler.gap_due.next = self.gap.due.val();
        self.scheduler.scanning.next = self.gap.scanning.val();
        self.scheduler.hold.next = false;
        self.scheduler.visit.next = self.initiator.visit.val();
        self.scheduler.current.next = self.initiator.confirm.val().slot;
        self.scheduler.started.next = self.initiator.send.val();
        self.scheduler.done.next = self.initiator.done.val();

        self.counts.enable.next = self.enable.val();
        self.counts.da.next = self.store.record.val().address;
        self.counts.service.next = self.status_request.val();
        if self.store.record.val().present {
            self.counts.service.next = self.store.record.val().service;
        }
        self.counts.first_contact.next = self.store.record.val().first_contact;
        self.counts.done.next = self.initiator.confirm.val().valid;
        self.counts.answered.next = self.initiator.confirm.val().outcome == self.replied.val();

        self.initiator.enable.next = self.enable.val() && !self.paused.val();
        self.initiator.ts.next = self.registers.address.val();
        self.initiator.sa.next = self.registers.address.val();
        self.initiator.retries.next = self.registers.retries.val();
        self.initiator.hearback.next = self.hearback.val();
        self.initiator.hearback_tries.next = self.registers.hearback_tries.val();
        self.initiator.busy.next = self.busy.val();
        self.initiator.heard.next = self.heeded.val();
        self.initiator.elapsed.next = self.timers.elapsed.val();
        if self.restraint.val().held {
            self.initiator.heard.next.request = self.heeded.val().request && !self.incoming.val().relayed;
            self.initiator.elapsed.next.nearly_idle = false;
        }
        self.initiator.membership.next = self.membership.val();
        self.initiator.may_claim.next = self.in_ring.val()
            || ((self.mode.val() == self.active.val())
                && ((self.membership.val() == Membership::Listening)
                    || (self.membership.val() == Membership::Ready)));
        if self.paused.val() {
            self.initiator.may_claim.next = false;
        }
        self.initiator.accept.next = self.ring.accept.val();
        self.initiator.leaving.next = self.ring.leaving.val();
        self.initiator.neighbours.next = self.las.neighbours.val();
        self.initiator.wanted.next = self.scheduler.wanted.val();
        self.initiator.wanted_slot.next = self.scheduler.slot.val();
        self.initiator.gap_target.next = self.gap.target.val();
        self.initiator.loaded.next = self.store.loaded.val();
        self.initiator.record.next = self.store.record.val();
        self.initiator.fc.next = self.counts.fc.val();
        self.initiator.primed.next = self.composer.primed.val();

        self.responder.ts.next = self.registers.address.val();
        self.responder.ps.next = self.las.neighbours.val().ps;
        self.responder.solicit.next = self.registers.solicit.val();
        self.responder.membership.next = self.membership.val();
        self.responder.busy.next = self.busy.val();
        self.responder.min_tsdr_over.next = self.timers.elapsed.val().min_tsdr;
        self.responder.heard.next = self.heeded.val();
        self.responder.heard_saps.next = self.saps.val();
        self.responder.room.next = self.reporter.room.val();
        self.responder.forget.next = false;
        self.responder.loaded.next = self.store.loaded.val();
        self.responder.record.next = self.store.record.val();
        self.responder.primed.next = self.composer.primed.val();

        // The two roles share the store and the composer: a request for the responder idles the initiator.
        self.store.enable.next = self.enable.val();
        self.store.record_write.next = self.record_write.val();
        self.store.slot_write.next = self.slot_write.val();
        self.store.fetch.next = self.initiator.fetch.val() || self.responder.fetch.val();
        self.store.slot.next = self.initiator.fetch_slot.val();
        if self.heard.val().finish {
            self.store.slot.next = self.responder.fetch_slot.val();
        }
        self.store.advance.next = self.composer.advance.val();
        self.store.spend.next = self.responder.fetched.val();

        self.composing_reply.d.next =
            self.responder.compose.val() || (self.composing_reply.q.val() && !self.initiator.compose.val());
        self.composer.compose.next = self.initiator.compose.val() || self.responder.compose.val();
        self.composer.sa.next = self.registers.address.val();
        self.composer.extends_da.next = false;
        self.composer.extends_sa.next = false;
        self.composer.data.next = self.store.data.val();
        self.composer.head.next = self.initiator.head.val();
        self.composer.saps.next = self.store.saps.val();
        if self.composing_reply.q.val() {
            self.composer.head.next = self.responder.head.val();
            self.composer.saps.next = self.responder.saps.val();
        }

        self.sender.composed.next = self.composer.composed.val();
        self.sender.composing_reply.next = self.composing_reply.q.val();
        self.sender.send_request.next = self.initiator.send.val();
        self.sender.send_reply.next = self.responder.send.val();
        self.sender.ready.next = self.ready.val();
        self.outgoing.next = self.sender.outgoing.val();
        self.armed.next = self.initiator.armed.val() || self.responder.armed.val();

        self.reporter.now.next = self.now.val();
        self.reporter.capture.next = self.registers.capture.val();
        self.reporter.busy.next = self.busy.val();
        self.reporter.incoming.next = self.incoming.val();
        self.reporter.heard.next = self.heard.val();
        self.reporter.confirm.next = self.initiator.confirm.val();
        self.reporter.indication.next = self.responder.indication.val();
        self.reporter.fetched.next = self.responder.fetched.val();
        self.reporter.routed.next = false;
        self.reporter.stood_in.next = false;
        self.reporter.strength.next = self.strength.val();
        self.reporter.membership.next = self.membership.val().into();
        self.reporter.las_change.next = self.las.walked.val();
        self.reporter.las_change.next.valid = self.las.walked.val().valid && self.las.changed.val();
        self.reporter.sequencer.next = 0.into();
        self.reporter.take.next = self.report_take.val();
        self.report_valid.next = self.reporter.valid.val();
        self.report_word.next = self.reporter.word.val();

        self.verbatim_da.next = self.store.verbatim.val().da;
        self.verbatim_sa.next = self.store.verbatim.val().sa;
        for _fitted in 0..self.bridge.count() {
            self.bridge.clock.next = self.clock.val();
            self.bridge.enable.next = self.enable.val();
            self.bridge.bus.next = self.bus.val();
            self.bridge.read_address.next = self.read_address.val();
            self.bridge.slot_write.next = self.slot_write.val();
            self.bridge.online.next = (self.membership.val() != Membership::Offline)
                && (self.membership.val() != Membership::Duplicate);
            self.bridge.busy.next = self.busy.val();
            self.bridge.min_tsdr_over.next = self.timers.elapsed.val().min_tsdr;
            self.bridge.incoming.next = self.incoming.val();
            self.bridge.heard.next = self.heeded.val();
            self.bridge.saps.next = self.saps.val();
            self.bridge.room.next = self.reporter.room.val();
            self.bridge.loaded.next = self.store.loaded.val();
            self.bridge.record.next = self.store.record.val();
            self.bridge.primed.next = self.composer.primed.val();
            self.read_data.next = self.registers.read_data.val() | self.bridge.read_data.val();
            self.scheduler.hold.next = self.bridge.hold.val();
            self.reporter.routed.next = self.bridge.routed.val();
            self.reporter.stood_in.next = self.bridge.compose.val();
            self.responder.forget.next = self.bridge.compose.val();

            // It is a third role beside the two, for requests that are not the responder's.
            if self.bridge.fetch.val() {
                self.store.fetch.next = true;
                self.store.slot.next = self.bridge.fetch_slot.val();
            }
            if self.bridge.compose.val() {
                self.store.spend.next = true;
                self.composing_reply.d.next = true;
                self.composer.compose.next = true;
            }
            self.sender.send_reply.next = self.responder.send.val() || self.bridge.send.val();
            self.armed.next =
                self.initiator.armed.val() || self.responder.armed.val() || self.bridge.armed.val();

            // The host keeps the frame count for such a request. Its `service` says whether a reply is due.
            if self.store.verbatim.val().valid {
                self.counts.done.next = false;
                self.initiator.sa.next = self.verbatim_sa.val().get_bits::<7>(0);
                self.initiator.fc.next =
                    (self.store.verbatim.val().fc & 0xf0) | bit_cast::<8, 4>(self.store.record.val().service);
                self.composer.head.next.token = false;
                self.composer.head.next.short =
                    self.composing_reply.q.val() && ((self.store.record.val().service & 1) != 0);
                self.composer.head.next.da = self.store.record.val().address;
                self.composer.head.next.fc = self.store.verbatim.val().fc;
                self.composer.head.next.length = self.store.record.val().length;
                self.composer.saps.next = self.store.saps.val();
                self.composer.sa.next = self.verbatim_sa.val().get_bits::<7>(0);
                self.composer.extends_da.next = self.verbatim_da.val().get_bit(7);
                self.composer.extends_sa.next = self.verbatim_sa.val().get_bit(7);
            }
        }

        self.doings.next.visit = self.initiator.visit.val();
        self.doings.next.wanted = false;
        self.doings.next.running = false;
        self.doings.next.quiet = self.quiet.val().get_bits::<16>(0);
        if self.quiet.val() > 0xffff {
            self.doings.next.quiet = 0xffff.into();
        }
        for _fitted in 0..self.polling.count() {
            self.polling.clock.next = self.clock.val();
            self.polling.enable.next = self.enable.val();
            self.polling.bus.next = self.bus.val();
            self.polling.read_address.next = self.read_address.val();
            self.polling.ts.next = self.registers.address.val();
            self.polling.mode.next = self.mode.val();
            self.polling.busy.next = self.busy.val();
            self.polling.quiet.next = self.quiet.val();
            self.polling.min_tsdr_over.next = self.timers.elapsed.val().min_tsdr;
            self.polling.heard.next = self.heard.val();
            self.polling.incoming.next = self.incoming.val();
            self.polling.ready.next = self.ready.val();
            self.polling.restraint.next = self.restraint.val();
            self.polling.wanted.next = self.scheduler.wanted.val();
            self.polling.wanted_slot.next = self.scheduler.slot.val();
            self.polling.loaded.next = self.store.loaded.val();
            self.polling.record.next = self.store.record.val();
            self.polling.saps.next = self.store.saps.val();
            self.polling.data.next = self.store.data.val();
            self.repeats.clock.next = self.clock.val();
            self.repeats.heard.next = self.heard.val();
            self.repeats.fetch.next = self.responder.fetch.val();
            self.repeats.indication.next = self.responder.indication.val();
            self.repeats.fetched.next = self.responder.fetched.val();
            self.read_data.next = self.read_data.val() | self.polling.read_data.val();

            // To the ring's logic a polled master is a slave. Its terminal takes the initiator's place.
            if self.polling.on.val() {
                if self.mode.val() == self.active.val() {
                    self.ring.mode.next = 1.into();
                    self.registers.membership.next = self.polling.membership.val();
                    self.reporter.membership.next = self.polling.membership.val();
                }
                if !self.enable.val() {
                    self.reporter.membership.next = 0.into();
                }
                self.scheduler.ttr.next = 0x7fff_ffff.into();
                self.scheduler.gap_due.next = false;
                self.scheduler.visit.next = self.polling.visit.val();
                self.scheduler.current.next = self.polling.confirm.val().slot;
                self.scheduler.started.next = self.polling.started.val();
                self.scheduler.done.next = self.polling.done.val();
                self.tally.retry.next = self.polling.retry.val();
                self.store.fetch.next = self.polling.fetch.val() || self.responder.fetch.val();
                if !self.heard.val().finish {
                    self.store.slot.next = self.polling.fetch_slot.val();
                }
                self.store.advance.next = self.polling.advance.val() || self.composer.advance.val();
                self.responder.heard.next.fc = self.repeats.fc.val();
                if self.repeats.repeat.val() {
                    self.responder.record.next.fresh = self.repeats.had_data.val();
                    self.store.spend.next = false;
                    self.reporter.indication.next = false;
                }
                if self.responder.head.val().short {
                    self.composer.head.next.short = false;
                    self.composer.head.next.fc = self.acknowledgement.val();
                }
                if self.polling.outgoing.val().valid {
                    self.outgoing.next = self.polling.outgoing.val();
                }
                self.armed.next = self.polling.armed.val() || self.responder.armed.val();
                self.reporter.confirm.next = self.polling.confirm.val();
                self.reporter.sequencer.next = self.polling.news.val();
                self.doings.next.wanted = self.polling.wants_air.val();
                self.doings.next.running = self.polling.running.val();
            }
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Station::new(0, crate::Description { bridge: true, ..crate::Description::new(1, false) }),
        5000,
        [
            clock,
            now,
            record_write,
            slot_write,
            report_take,
            hearback,
            busy,
            quiet,
            heard,
            saps,
            incoming,
            strength,
            restraint,
            ready
        ],
        |it, stimulus| {
            it.bus.next = crate::stimulus::write_to(&[4], 18, stimulus);
            it.read_address.next = crate::stimulus::address_in(&[4], 0, stimulus);
            it.enable.next = stimulus.cycle % 4000 > 5;
            it.host_dead.next = stimulus.cycle % 4000 > 3700;
            it.heard.next.own = stimulus.chance(0.5);
            it.heard.next.da = stimulus.pick(&[2, 5]).into();
            it.heard.next.sa = stimulus.pick(&[2, 5]).into();
        }
    );
}
