//! The three blocks, and what joins them to the host and the radio.

use ringspan_kit::prelude::*;
use ringspan_kit::{Counter, Fitted};
use ringspan_regs::gate::PLACES;

use crate::clock::SteerableClock;
use crate::contention::Contention;
use crate::dispatcher::Dispatcher;
use crate::intake::Intake;
use crate::queue::PriorityQueue;
use crate::registers::GateRegisters;
use crate::reporter::Reporter;
use crate::sender::Sender;
use crate::store::Store;
use crate::time_gate::{Action, TimeGate};

/// Which of the three blocks are built in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Blocks {
    /// Without it, each lane is first in first out.
    pub priority_queue: bool,
    /// Without it, the medium is always open to contention.
    pub time_gate: bool,
    /// Without it, the gate and the stamps go by the card's own time.
    pub steerable_clock: bool,
}

/// Sends the host's frames on the radio, in their windows or by contention.
#[derive(LogicBlock)]
pub struct GatedRadio {
    /// The bus clock.
    pub clock: Signal<In, Clock>,
    /// The card is enabled.
    pub enable: Signal<In, Bit>,
    /// The card's own time.
    pub card_time: Signal<In, Bits<32>>,
    /// Pulse: a register is written.
    pub write: Signal<In, Bit>,
    /// Its word address.
    pub write_address: Signal<In, Bits<10>>,
    /// Its new value.
    pub write_data: Signal<In, Bits<32>>,
    /// The word address of a register to read.
    pub read_address: Signal<In, Bits<10>>,
    /// Its value, or zero if it is not ours.
    pub read_data: Signal<Out, Bits<32>>,
    /// The host has given us the radio and its port's reports.
    pub on: Signal<Out, Bit>,
    /// `report_word` is the next word of a report.
    pub report_valid: Signal<Out, Bit>,
    /// See `report_valid`.
    pub report_word: Signal<Out, Bits<32>>,
    /// The host interface takes the word.
    pub report_take: Signal<In, Bit>,
    /// Write `channel` to the radio's register, in this clock. It never comes with `write`.
    pub tune: Signal<Out, Bit>,
    /// See `tune`.
    pub channel: Signal<Out, Bits<4>>,
    /// The next five signals are to be joined to the radio: while `on`, and to the end of a frame begun then.
    pub tx_active: Signal<Out, Bit>,
    /// `tx_data` is the next octet of a frame.
    pub tx_valid: Signal<Out, Bit>,
    /// The radio takes it.
    pub tx_ready: Signal<In, Bit>,
    /// See `tx_valid`.
    pub tx_data: Signal<Out, Bits<8>>,
    /// It is the frame's last.
    pub tx_last: Signal<Out, Bit>,
    /// The octets of the whole frame.
    pub tx_length: Signal<Out, Bits<8>>,
    /// A burst is on the air.
    pub rx_busy: Signal<In, Bit>,
    /// Pulse: `rx_data` is its next octet.
    pub rx_valid: Signal<In, Bit>,
    /// See `rx_valid`.
    pub rx_data: Signal<In, Bits<8>>,
    /// Pulse: it is damaged.
    pub rx_error: Signal<In, Bit>,
    /// Its CRC has held.
    pub rx_checked: Signal<In, Bit>,
    fitted: Constant<Bits<3>>,
    always_open: Constant<Action>,
    registers: GateRegisters,
    queue: PriorityQueue<32>,
    gate: Fitted<TimeGate>,
    steered: Fitted<SteerableClock>,
    store: Store,
    contention: Contention,
    dispatcher: Dispatcher,
    sender: Sender,
    intake: Intake,
    reporter: Reporter,
    shaped: Counter<16>,
    unanswered: Counter<16>,
    asked: DFF<Bit>,
    active: DFF<Bit>,
    untuned: DFF<Bit>,
    now: Signal<Local, Bits<32>>,
    action: Signal<Local, Action>,
    opened: Signal<Local, Bit>,
    withdrawing: Signal<Local, Bit>,
}

impl GatedRadio {
    /// A gated radio with these blocks.
    pub fn new(blocks: Blocks) -> Self {
        let fitted = [blocks.steerable_clock, blocks.time_gate, blocks.priority_queue];
        with_defaults!(Self {
            fitted: Constant::new(fitted.iter().fold(0, |bits, &it| bits << 1 | u64::from(it)).into()),
            always_open: Constant::new(Action { contend: true, ..Action::default() }),
            queue: PriorityQueue::new(PLACES, blocks.priority_queue),
            gate: Fitted::new(blocks.time_gate, TimeGate::default()),
            steered: Fitted::new(blocks.steerable_clock, SteerableClock::default());
            clock, enable, card_time, write, write_address, write_data, read_address, read_data, on, report_valid,
            report_word, report_take, tune, channel, tx_active, tx_valid, tx_ready, tx_data, tx_last, tx_length, rx_busy,
            rx_valid, rx_data, rx_error, rx_checked, registers, store, contention, dispatcher, sender, intake,
            reporter, shaped, unanswered, asked, active, untuned, now, action, opened, withdrawing
        })
    }
}

impl Logic for GatedRadio {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, asked, active, untuned);
        clock!(self, clock, registers, queue, store, contention, dispatcher, sender, intake, reporter);
        clock!(self, clock, shaped, unanswered);
        self.registers.write.next = self.write.val();
        self.registers.write_address.next = self.write_address.val();
        self.registers.write_data.next = self.write_data.val();
        self.registers.read_address.next = self.read_address.val();
        self.read_data.next = self.registers.read_data.val();
        // A host that knows nothing of this block gets the FDL station back, and no report of an earlier host.
        self.asked.d.next = self.enable.val()
            && self.registers.on.val().any()
            && (self.asked.q.val() || self.registers.written.val().on);
        self.active.d.next = self.asked.q.val() && (self.active.q.val() || !self.reporter.valid.val());
        self.on.next = self.active.q.val();

        self.now.next = self.card_time.val();
        for _fitted in 0..self.steered.count() {
            self.steered.clock.next = self.clock.val();
            self.steered.rate.next = self.registers.clock_rate.val().get_bits::<24>(0);
            self.steered.slow.next = self.registers.clock_rate.val().get_bit(24);
            self.steered.jump.next = self.registers.written.val().clock_step;
            self.steered.step.next = self.registers.clock_step.val();
            self.now.next = self.steered.now.val();
        }
        self.action.next = self.always_open.val();
        self.opened.next = false;
        self.dispatcher.remaining.next = 0xffff_ffff_u64.into();
        self.registers.swap_pending.next = 0.into();
        for _fitted in 0..self.gate.count() {
            self.gate.clock.next = self.clock.val();
            self.gate.now.next = self.now.val();
            self.gate.begin.next = self.registers.written.val().table_begin;
            self.gate.stop.next = !self.asked.q.val()
                || (self.registers.written.val().table_begin && self.registers.table_begin.val().any());
            self.gate.append.next = self.registers.written.val().entry_action;
            self.gate.new_length.next = self.registers.entry_length.val();
            self.gate.new_action.next = self.registers.entry_action.val();
            self.gate.commit.next = self.registers.written.val().table_start;
            self.gate.start.next = self.registers.table_start.val();
            self.action.next = self.gate.action.val();
            self.opened.next = self.gate.opened.val();
            self.dispatcher.remaining.next = self.gate.remaining.val();
            if self.gate.pending.val() {
                self.registers.swap_pending.next = 1.into();
            }
        }
        self.channel.next = self.action.val().channel;
        self.tune.next = self.untuned.q.val() && self.channel.val().any() && !self.write.val();
        self.untuned.d.next = self.opened.val() || (self.untuned.q.val() && self.write.val());

        self.withdrawing.next = self.registers.written.val().withdraw
            && !(self.dispatcher.holding.val()
                && !self.dispatcher.caught.val()
                && (self.dispatcher.place.val() == self.registers.withdraw.val()));
        self.reporter.place.next = self.dispatcher.place.val();
        self.queue.handle.next = bit_cast::<5, 4>(self.dispatcher.place.val());
        if self.registers.written.val().submit {
            self.queue.handle.next = bit_cast::<5, 4>(self.registers.place.val());
        } else if self.registers.written.val().withdraw {
            self.queue.handle.next = bit_cast::<5, 4>(self.registers.withdraw.val());
            self.reporter.place.next = self.registers.withdraw.val();
        }
        self.queue.clear.next = !self.asked.q.val();
        self.queue.insert.next = self.registers.written.val().submit;
        self.queue.remove.next =
            self.withdrawing.val() || self.dispatcher.sent.val() || self.dispatcher.failed.val();
        self.queue.lane.next = self.registers.submit.val().get_bits::<8>(16);
        self.queue.key.next = self.registers.key.val();
        self.queue.wanted.next = self.dispatcher.lane.val();

        self.store.filling.next = self.registers.place.val();
        self.store.begin.next = self.registers.written.val().place;
        self.store.append.next = self.registers.written.val().payload;
        self.store.word.next = self.registers.payload.val();
        self.store.submit.next = self.registers.written.val().submit;
        self.store.submission.next = self.registers.submit.val().get_bits::<16>(0);
        self.store.hearing.next = self.rx_valid.val();
        self.store.heard.next = self.rx_data.val();
        self.store.heard_index.next = self.intake.octets.val();
        self.store.keep.next = self.dispatcher.holding.val();
        self.store.caught.next = self.dispatcher.caught.val();
        self.store.place.next = self.dispatcher.place.val();
        self.store.index.next = self.sender.index.val();

        self.contention.address.next = self.registers.address.val();
        self.contention.sifs.next = self.registers.sifs.val();
        self.contention.slot_time.next = self.registers.slot_time.val();
        self.contention.retries.next = self.registers.retries.val();
        self.contention.categories[0].next = self.registers.category_0.val();
        self.contention.categories[1].next = self.registers.category_1.val();
        self.contention.categories[2].next = self.registers.category_2.val();
        self.contention.busy.next =
            self.rx_busy.val() || !self.action.val().contend || !self.dispatcher.idle.val();
        self.contention.waiting.next = self.queue.waiting.val();
        self.contention.success.next = self.dispatcher.success.val() && self.dispatcher.contending.val();
        self.contention.failure.next = self.dispatcher.failure.val() && self.dispatcher.contending.val();
        self.contention.shaped.next = self.dispatcher.shaped.val() && self.dispatcher.contending.val();

        self.dispatcher.on.next = self.active.q.val();
        self.dispatcher.frame_time.next = self.registers.frame_time.val();
        self.dispatcher.octet_time.next = self.registers.octet_time.val();
        self.dispatcher.ack_time.next = self.registers.ack_time.val();
        self.dispatcher.ack_delay.next = self.registers.ack_delay.val();
        self.dispatcher.opened.next = self.opened.val();
        self.dispatcher.action.next = self.action.val();
        self.dispatcher.won.next = self.contention.won.val();
        self.dispatcher.winner.next = self.contention.winner.val();
        self.dispatcher.exhausted.next = self.contention.exhausted.val();
        self.dispatcher.for_us.next = self.intake.for_us.val();
        self.dispatcher.acknowledged.next = self.intake.acknowledged.val();
        self.dispatcher.heard_from.next = self.intake.sender.val();
        self.dispatcher.room.next = self.reporter.room.val();
        self.dispatcher.catchable.next = self.store.catchable.val();
        self.dispatcher.found.next = self.queue.found.val();
        self.dispatcher.first.next = self.queue.first.val().get_bits::<4>(0);
        self.dispatcher.queue_busy.next =
            self.registers.written.val().submit || self.registers.written.val().withdraw;
        self.dispatcher.stored_octets.next = self.store.payload_octets.val();
        self.dispatcher.stored_receiver.next = self.store.receiver.val();

        self.sender.address.next = self.registers.address.val();
        self.sender.now.next = self.now.val();
        self.sender.launch.next = self.dispatcher.launch.val();
        self.sender.acknowledge.next = self.dispatcher.acknowledge.val();
        self.sender.receiver.next = self.dispatcher.receiver.val();
        self.sender.payload_octets.next = self.dispatcher.payload_octets.val();
        self.sender.stored.next = self.store.octet.val();
        self.sender.ready.next = self.tx_ready.val();
        self.tx_active.next = self.active.q.val() || self.sender.busy.val();
        self.tx_valid.next = self.sender.valid.val();
        self.tx_data.next = self.sender.data.val();
        self.tx_last.next = self.sender.last.val();
        self.tx_length.next = self.sender.length.val();

        self.intake.address.next = self.registers.address.val();
        self.intake.now.next = self.now.val();
        self.intake.busy.next = self.rx_busy.val();
        self.intake.valid.next = self.rx_valid.val();
        self.intake.data.next = self.rx_data.val();
        self.intake.error.next = self.rx_error.val();
        self.intake.checked.next = self.rx_checked.val();

        self.reporter.on.next = self.active.q.val();
        self.reporter.card_time.next = self.card_time.val();
        self.reporter.hearing.next = self.rx_valid.val();
        self.reporter.heard.next = self.rx_data.val();
        self.reporter.heard_index.next = self.intake.octets.val();
        self.reporter.stamp.next = self.intake.stamp.val();
        self.reporter.deliver.next = self.dispatcher.deliver.val() || self.intake.for_all.val();
        self.reporter.sent.next =
            self.dispatcher.sent.val() || (self.withdrawing.val() && self.queue.present.val());
        self.reporter.failed.next =
            self.dispatcher.failed.val() || (self.withdrawing.val() && self.queue.present.val());
        self.reporter.take.next = self.report_take.val();
        self.report_valid.next = self.reporter.valid.val();
        self.report_word.next = self.reporter.word.val();

        self.shaped.count.next = self.dispatcher.shaped.val();
        self.unanswered.count.next = self.dispatcher.failure.val();
        self.registers.blocks.next = self.fitted.val();
        self.registers.time.next = self.now.val();
        self.registers.shaped.next = self.shaped.value.val();
        self.registers.unanswered.next = self.unanswered.value.val();
    }
}

#[test]
fn verilog_agrees() {
    use ringspan_regs::gate::{Action, BLOCK, GATE};
    let send = Action { lane: 3, receiver: 255, channel: 6, send: 1, last: 1, ..Action::default() };
    let settings = [
        (GATE.on, 1),
        (GATE.address, 2),
        (GATE.frame_time, 40),
        (GATE.entry_length, 90),
        (GATE.entry_action, send.pack()),
        (GATE.entry_action, Action { contend: 1, ..Action::default() }.pack()),
        (GATE.table_start, 30),
    ];
    for all in [true, false] {
        let blocks = Blocks { priority_queue: all, time_gate: all, steerable_clock: all };
        ringspan_verilate::lockstep!(
            GatedRadio::new(blocks),
            1200,
            [clock, report_take, rx_valid, rx_data, rx_error, rx_checked],
            // Without the time gate nothing tunes the radio.
            steady [tune, channel],
            |it, stimulus| {
                let frame = [
                    (GATE.place, stimulus.cycle as u32 / 80),
                    (GATE.payload, stimulus.below(1 << 32) as u32),
                    (GATE.key, stimulus.below(4) as u32),
                    (GATE.submit, stimulus.pick(&[0x03_ff_04, 0x00_ff_03, 0x01_07_02])),
                    (GATE.withdraw, stimulus.below(16) as u32),
                    (GATE.clock_rate, stimulus.below(1 << 18) as u32),
                ];
                let step = stimulus.cycle as usize;
                let write = settings.get(step).or(frame.get(step.wrapping_sub(40) % 80));
                let &(register, value) = write.unwrap_or(&(GATE.on, 0));
                (it.write.next, it.write_data.next) = (write.is_some(), u64::from(value).into());
                it.write_address.next = register.address(BLOCK).to_bits();
                it.read_address.next = (u64::from(GATE.blocks.address(BLOCK)) + stimulus.below(6)).into();
                (it.enable.next, it.card_time.next) = (step < 1190, stimulus.cycle.into());
                (it.tx_ready.next, it.rx_busy.next) = (stimulus.chance(0.9), step % 100 < 20);
            }
        );
    }
}
