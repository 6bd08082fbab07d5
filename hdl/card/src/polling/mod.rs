//! What the radio port's station needs to be in a polling cell, as a terminal and as the base station.

pub mod lanes;
pub mod lull;
pub mod recorder;
pub mod repeats;
pub mod sequencer;
pub mod speaker;
pub mod terminal;

use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Countdown};
use ringspan_regs::descriptor::slot;
use ringspan_regs::mode;
use ringspan_regs::polling::{POLLING, POLLING_BLOCK};

use self::lull::{Lull, LullTimer};
use self::recorder::Recorder;
use self::sequencer::Sequencer;
use self::speaker::Speaker;
use self::terminal::Terminal;
use crate::buses::{Heard, Incoming, Outgoing, RegisterWrite, Restraint, Saps};
use crate::registers::PollingRegisters;
use crate::station::composer::Composer;
use crate::station::initiator::Confirm;
use crate::station::ring::Membership;
use crate::station::sender::Sender;
use crate::station::slot_store::Record;

/// Takes the initiator's place. It shares the station's slots, scheduler, responder and reporter, and has buffers
/// of its own, so that a request is repeated unchanged however many polls it takes.
#[derive(LogicBlock, Default)]
pub struct Polling {
    pub clock: Signal<In, Clock>,
    pub enable: Signal<In, Bit>,
    pub bus: Signal<In, RegisterWrite>,
    pub read_address: Signal<In, Bits<10>>,
    pub read_data: Signal<Out, Bits<32>>,
    /// The port is in a polling cell.
    pub on: Signal<Out, Bit>,
    pub ts: Signal<In, Bits<7>>,
    pub mode: Signal<In, Bits<2>>,
    /// A master is in the ring, or listening once it has not been polled for the outage time.
    pub membership: Signal<Out, Bits<3>>,
    pub busy: Signal<In, Bit>,
    pub quiet: Signal<In, Bits<25>>,
    pub min_tsdr_over: Signal<In, Bit>,
    pub heard: Signal<In, Heard>,
    pub incoming: Signal<In, Incoming>,
    pub outgoing: Signal<Out, Outgoing>,
    pub ready: Signal<In, Bit>,
    pub armed: Signal<Out, Bit>,
    /// As those of [`Sequencer`].
    pub restraint: Signal<In, Restraint>,
    pub wants_air: Signal<Out, Bit>,
    pub running: Signal<Out, Bit>,
    pub news: Signal<Out, Bits<2>>,
    /// As those of [`Terminal`].
    pub wanted: Signal<In, Bit>,
    pub wanted_slot: Signal<In, Bits<8>>,
    pub started: Signal<Out, Bit>,
    pub done: Signal<Out, Bit>,
    pub confirm: Signal<Out, Confirm>,
    pub retry: Signal<Out, Bit>,
    /// The scheduler may begin another round of the poll list. Each round leaves room for one queued request.
    pub visit: Signal<Out, Bit>,
    /// To and from the slot store.
    pub fetch: Signal<Out, Bit>,
    pub fetch_slot: Signal<Out, Bits<8>>,
    pub loaded: Signal<In, Bit>,
    pub record: Signal<In, Record>,
    pub saps: Signal<In, Saps>,
    pub data: Signal<In, Bits<8>>,
    pub advance: Signal<Out, Bit>,

    step_address: Const<10, { POLLING.step.address(POLLING_BLOCK) as u64 }>,
    terminal_address: Const<10, { POLLING.terminal.address(POLLING_BLOCK) as u64 }>,
    active: Const<2, { mode::ACTIVE as u64 }>,
    low_queue: Const<8, { slot::LOW_QUEUE as u64 }>,
    registers: PollingRegisters,
    timer: LullTimer,
    outage: Countdown,
    terminal: Terminal,
    sequencer: Sequencer,
    composer: Composer,
    sender: Sender,
    speaker: Speaker,
    recorder: Recorder<8>,
    registered: DFF<Bit>,
    length: DFF<Bits<8>>,
    lapsed: Signal<Local, Bit>,
    standing: Signal<Local, Membership>,
    written: Signal<Local, Bits<32>>,
}

impl Default for PollingRegisters {
    fn default() -> Self {
        Self::new(POLLING_BLOCK)
    }
}

impl Logic for Polling {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, registered, length);
        clock!(
            self, clock, registers, timer, outage, terminal, sequencer, composer, sender, speaker, recorder
        );
        self.registers.bus.next = self.bus.val();
        self.registers.read_address.next = self.read_address.val();
        self.registers.fitted.next = true;
        self.read_data.next = self.registers.read_data.val();
        self.on.next = self.registers.polled.val();
        self.timer.busy.next = self.busy.val();
        self.timer.quiet.next = self.quiet.val();
        self.timer.half_unit.next = self.registers.half_unit.val();
        self.timer.min_tsdr_over.next = self.min_tsdr_over.val();

        self.outage.load.next = self.terminal.polled.val() || !self.enable.val();
        self.outage.span.next = self.registers.outage.val();
        self.lapsed.next = self.outage.expired.val() && (self.registers.outage.val() != 0);
        self.standing.next = Membership::InRing;
        if self.lapsed.val() {
            self.standing.next = Membership::Listening;
        }
        self.membership.next = self.standing.val().into();
        self.registered.d.next = self.enable.val()
            && (self.terminal.polled.val() || (self.registered.q.val() && !self.lapsed.val()));

        self.terminal.enable.next = self.enable.val() && self.on.val();
        self.terminal.ts.next = self.ts.val();
        self.terminal.online.next = self.mode.val() != 0;
        self.terminal.active.next = self.mode.val() == self.active.val();
        self.terminal.registered.next = self.registered.q.val();
        self.terminal.wired.next = self.registers.wired.val();
        self.terminal.retries_low.next = self.registers.retries_low.val();
        self.terminal.retries_high.next = self.registers.retries_high.val();
        self.terminal.busy.next = self.busy.val();
        self.terminal.lull.next = self.timer.lull.val();
        self.terminal.heard.next = self.heard.val();
        self.terminal.wanted.next = self.wanted.val();
        self.terminal.wanted_slot.next = self.wanted_slot.val();
        self.terminal.loaded.next = self.loaded.val();
        self.terminal.record.next = self.record.val();
        self.terminal.primed.next = self.composer.primed.val();
        self.started.next = self.terminal.started.val();
        self.done.next = self.terminal.done.val();
        self.confirm.next = self.terminal.confirm.val();
        self.retry.next = self.terminal.retry.val();
        self.visit.next = !self.wanted.val()
            || (self.done.val() && ((self.terminal.confirm.val().slot & 0xf8) == self.low_queue.val()));
        self.fetch.next = self.terminal.fetch.val();
        self.fetch_slot.next = self.terminal.fetch_slot.val();

        self.composer.compose.next = self.terminal.started.val();
        self.composer.head.next = self.terminal.head.val();
        self.composer.saps.next = self.saps.val();
        self.composer.sa.next = self.ts.val();
        self.composer.extends_da.next = false;
        self.composer.extends_sa.next = false;
        self.composer.data.next = self.data.val();
        self.advance.next = self.composer.advance.val();
        // The sender's two buffers serve the two priorities.
        self.sender.composed.next = self.composer.composed.val();
        self.sender.composing_reply.next = self.terminal.is_high.val();
        self.sender.send_request.next = self.terminal.send.val() && !self.terminal.is_high.val();
        self.sender.send_reply.next = self.terminal.send.val() && self.terminal.is_high.val();
        self.sender.ready.next = self.ready.val();

        self.written.next = self.bus.val().data;
        self.sequencer.enable.next = self.enable.val() && self.registers.base.val();
        self.sequencer.write_step.next =
            self.bus.val().write && (self.bus.val().address == self.step_address.val());
        self.sequencer.write_terminal.next =
            self.bus.val().write && (self.bus.val().address == self.terminal_address.val());
        self.sequencer.written.next = self.written.val().get_bits::<22>(0);
        self.sequencer.routine.next = self.registers.routine.val();
        self.sequencer.busy.next = self.busy.val();
        self.sequencer.lull.next = self.timer.lull.val();
        self.sequencer.heard.next = self.heard.val();
        self.sequencer.barred.next = self.restraint.val().barred;
        self.sequencer.stalled.next = self.restraint.val().stalled;
        self.wants_air.next = self.sequencer.wanted.val();
        self.running.next = self.sequencer.running.val();
        self.news.next = self.sequencer.news.val();

        if self.incoming.val().last {
            self.length.d.next = self.incoming.val().length;
        }
        self.recorder.page.next = 0.into();
        self.recorder.incoming.next = self.incoming.val();
        self.recorder.record.next = true;
        self.recorder.play.next = self.sequencer.play.val();
        self.recorder.length.next = self.length.q.val();
        self.recorder.ready.next = self.ready.val();
        self.speaker.speak.next = self.sequencer.speak.val() || self.terminal.speak.val();
        self.speaker.speech.next = self.terminal.speech.val();
        if self.sequencer.speak.val() {
            self.speaker.speech.next = self.sequencer.speech.val();
        }
        self.speaker.ready.next = self.ready.val();

        self.armed.next =
            self.terminal.armed.val() || self.sequencer.speak.val() || self.sequencer.play.val();
        self.outgoing.next = self.sender.outgoing.val();
        if self.speaker.outgoing.val().valid {
            self.outgoing.next = self.speaker.outgoing.val();
        } else if self.recorder.outgoing.val().valid {
            self.outgoing.next = self.recorder.outgoing.val();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Polling::default(),
        12000,
        [clock, incoming, ready, wanted, loaded, saps, data, min_tsdr_over],
        |it, stimulus| {
            it.enable.next = stimulus.cycle % 6000 > 20;
            it.bus.next = crate::stimulus::write_to(&[POLLING_BLOCK], 10, stimulus);
            it.bus.next.data = stimulus.pick(&[1, 1, 3, 3, 0x105, 0x10_3f85, 0]).into();
            it.read_address.next = crate::stimulus::address_in(&[POLLING_BLOCK, 0], 0, stimulus);
            (it.ts.next, it.mode.next) =
                ((5 + stimulus.cycle / 11000).into(), stimulus.pick(&[2, 2, 2, 2, 1]).into());
            (it.busy.next, it.quiet.next) = (stimulus.chance(0.05), stimulus.below(12).into());
            (it.restraint.next.barred, it.restraint.next.stalled) =
                (stimulus.chance(0.3), stimulus.chance(0.02));
            it.heard.next = crate::stimulus::any_burst(stimulus);
            it.wanted_slot.next = stimulus.pick(&[80, 88, 130]).into();
            it.record.next = stimulus.any();
            (it.record.next.address, it.record.next.length) = (9.into(), stimulus.below(4).into());
        }
    );
}
