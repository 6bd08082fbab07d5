//! Tells the host of frames and of free places.

use ringspan_kit::DraftFifo;
use ringspan_kit::prelude::*;

/// Makes reports as `ringspan_regs::gate` lays them out. A frame is drafted as it arrives, and its report's first
/// seven words are written once it has proved good. Outcomes gather until there is room, so none is ever lost.
#[derive(LogicBlock, Default)]
pub struct Reporter {
    pub clock: Signal<In, Clock>,
    /// While low, everything is discarded.
    pub on: Signal<In, Bit>,
    /// The card's own time, which every report bears.
    pub card_time: Signal<In, Bits<32>>,
    /// Pulse: `heard` is octet `heard_index` of a frame on the air.
    pub hearing: Signal<In, Bit>,
    pub heard: Signal<In, Bits<8>>,
    pub heard_index: Signal<In, Bits<8>>,
    pub stamp: Signal<In, Bits<32>>,
    /// The frame so far has found room.
    pub room: Signal<Out, Bit>,
    /// Pulse: report it. It has `heard_index` octets.
    pub deliver: Signal<In, Bit>,
    /// Pulses: the frame in `place` has been sent, given up, or with both withdrawn.
    pub sent: Signal<In, Bit>,
    pub failed: Signal<In, Bit>,
    pub place: Signal<In, Bits<4>>,
    pub valid: Signal<Out, Bit>,
    pub word: Signal<Out, Bits<32>>,
    pub take: Signal<In, Bit>,
    queue: DraftFifo<Bits<32>, 10>,
    gathered: DFF<Bits<32>>,
    gathered_at: DFF<Bits<6>>,
    draft: DFF<Bit>,
    overrun: DFF<Bit>,
    outcomes: DFF<Bits<32>>,
    /// The report's word to write, plus one.
    step: DFF<Bits<3>>,
    octets: DFF<Bits<8>>,
    one: Signal<Local, Bits<32>>,
    sent_bit: Signal<Local, Bits<32>>,
    failed_bit: Signal<Local, Bits<32>>,
    shift: Signal<Local, Bits<5>>,
    padded: Signal<Local, Bits<12>>,
}

impl Logic for Reporter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, gathered, gathered_at, draft, overrun, outcomes, step, octets);
        clock!(self, clock, queue);
        self.valid.next = self.queue.valid.val();
        self.word.next = self.queue.read_data.val();
        self.queue.take.next = self.take.val() || !self.on.val();

        // A word is drafted again with each of its octets, so the first may give way to a report's head.
        self.shift.next = bit_cast::<5, 2>(self.heard_index.val().get_bits::<2>(0)) << 3;
        self.draft.d.next = self.hearing.val();
        if self.hearing.val() {
            self.gathered_at.d.next = self.heard_index.val().get_bits::<6>(2);
            self.gathered.d.next = bit_cast::<32, 8>(self.heard.val());
            if self.shift.val().any() {
                self.gathered.d.next =
                    self.gathered.q.val() | (bit_cast::<32, 8>(self.heard.val()) << self.shift.val());
            }
        }
        self.queue.write.next = self.draft.q.val();
        self.queue.write_offset.next = bit_cast::<10, 6>(self.gathered_at.q.val()) + 7;
        self.queue.write_data.next = self.gathered.q.val();
        self.queue.publish.next = 0.into();
        self.room.next = !self.overrun.q.val();

        self.one.next = 1.into();
        self.sent_bit.next = 0.into();
        self.failed_bit.next = 0.into();
        if self.sent.val() {
            self.sent_bit.next = self.one.val() << self.place.val();
        }
        if self.failed.val() {
            self.failed_bit.next = (self.one.val() << 16) << self.place.val();
        }
        self.outcomes.d.next = self.outcomes.q.val() | self.sent_bit.val() | self.failed_bit.val();

        self.padded.next = bit_cast::<12, 8>(self.octets.q.val()) + 23;
        if self.step.q.val().any() {
            self.step.d.next = self.step.q.val() + 1;
            self.queue.write.next = true;
            self.queue.write_offset.next = bit_cast::<10, 3>(self.step.q.val()) - 1;
            self.queue.write_data.next = self.card_time.val();
            if self.step.q.val() == 1 {
                self.queue.write_data.next = bit_cast::<32, 8>(self.octets.q.val());
            } else if self.step.q.val() < 4 {
                self.queue.write_data.next = 0.into();
            } else if self.step.q.val() == 6 {
                self.queue.write_data.next = self.outcomes.q.val();
                self.outcomes.d.next = self.sent_bit.val() | self.failed_bit.val();
            } else if self.step.q.val() == 7 {
                self.queue.write_data.next = self.stamp.val();
                self.queue.publish.next = self.padded.val().get_bits::<10>(2);
            }
        } else if self.deliver.val() && self.room.val() {
            self.octets.d.next = self.heard_index.val() + 8;
            self.step.d.next = 1.into();
        } else if self.outcomes.q.val().any() && !self.heard_index.val().any() && (self.queue.free.val() > 7)
        {
            self.octets.d.next = 8.into();
            self.step.d.next = 1.into();
        }
        self.overrun.d.next =
            self.heard_index.val().any() && (self.overrun.q.val() || self.queue.overrun.val());
        if !self.on.val() {
            self.outcomes.d.next = 0.into();
            self.step.d.next = 0.into();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Reporter::default(),
        4000,
        [clock, card_time, hearing, heard, heard_index, stamp, deliver, sent, failed, place],
        |it, stimulus| {
            it.on.next = stimulus.cycle % 3000 > 10;
            it.take.next = stimulus.cycle > 2000 && stimulus.chance(0.7);
        }
    );
}
