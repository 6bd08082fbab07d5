//! The whole stage.

use ringspan_gate::PriorityQueue;
use ringspan_kit::prelude::*;
use ringspan_kit::{Const, Counter};

use crate::fcs::Fcs;
use crate::parser::Parser;
use crate::places::Places;
use crate::swapper::Swapper;

/// Passes every frame on, and exchanges the message in an aperiodic telegram for a more urgent one of its own.
///
/// It runs four octets behind its input, which tells it where the FCS begins. That is made anew, and a wrong one
/// stays wrong by the same bits. A message is six octets of priority, the lowest winning, and then the user's.
#[derive(LogicBlock)]
pub struct SwappingStage {
    /// 50 MHz.
    pub clock: Signal<In, Clock>,
    /// The data octets of an aperiodic telegram, 12 to 127. Set it before the first message.
    pub message_octets: Signal<In, Bits<7>>,
    /// A priority is a relative deadline in µs, to which the stage adds its clock.
    pub earliest_deadline: Signal<In, Bit>,
    /// Pulse: set that clock to `time`.
    pub set_time: Signal<In, Bit>,
    /// Microseconds since the network started.
    pub time: Signal<In, Bits<48>>,

    /// A pulse in every fourth clock, between frames too.
    pub in_strobe: Signal<In, Bit>,
    /// With the strobe: `in_data` is an octet of a frame, from its preamble to its FCS.
    pub in_frame: Signal<In, Bit>,
    /// See `in_frame`.
    pub in_data: Signal<In, Bits<8>>,
    /// As `in_strobe`.
    pub out_strobe: Signal<Out, Bit>,
    /// As `in_frame`.
    pub out_frame: Signal<Out, Bit>,
    /// As `in_data`.
    pub out_data: Signal<Out, Bits<8>>,

    /// `local_data` is the next octet of a message, from its seventh to its last.
    pub local_valid: Signal<In, Bit>,
    /// The stage takes it. It does not while all places are in use.
    pub local_ready: Signal<Out, Bit>,
    /// See `local_valid`.
    pub local_data: Signal<In, Bits<8>>,
    /// The message's priority, which must hold until `local_queued`.
    pub local_priority: Signal<In, Bits<48>>,
    /// Pulse: the message enters the queue.
    pub local_queued: Signal<Out, Bit>,
    /// Messages dropped because the frame that they came with was damaged. It wraps.
    pub dropped: Signal<Out, Bits<16>>,

    microsecond: Const<6, { crate::CLOCK_HZ / 1_000_000 - 1 }>,
    parser: Parser,
    swapper: Swapper,
    places: Places,
    /// One more bit than a priority has, so that none is compared as if it had wrapped.
    queue: PriorityQueue<49>,
    arriving: Fcs,
    leaving: Fcs,
    drops: Counter<16>,
    delayed: DFF<Bits<32>>,
    delayed_frame: DFF<Bits<4>>,
    strobe: DFF<Bit>,
    frame: DFF<Bit>,
    data: DFF<Bits<8>>,
    damaged: DFF<Bit>,
    prescaler: DFF<Bits<6>>,
    micros: DFF<Bits<48>>,
    local_key: DFF<Bits<48>>,
    /// The queue, the memory and the outgoing FCS each need a whole clock to themselves.
    removing: DFF<Bit>,
    inserting: DFF<Bit>,
    handle: DFF<Bits<4>>,
    key: DFF<Bits<48>>,
    stored: DFF<Bits<8>>,
    covered: DFF<Bit>,
    oldest: Signal<Local, Bits<8>>,
    in_body: Signal<Local, Bit>,
    in_fcs: Signal<Local, Bit>,
    between: Signal<Local, Bit>,
}

impl Default for SwappingStage {
    fn default() -> Self {
        with_defaults!(Self {
            queue: PriorityQueue::new(crate::PLACES, true);
            clock, message_octets, earliest_deadline, set_time, time, in_strobe, in_frame, in_data, out_strobe,
            out_frame, out_data, local_valid, local_ready, local_data, local_priority, local_queued, dropped,
            microsecond, parser, swapper, places, arriving, leaving, drops, delayed, delayed_frame, strobe, frame,
            data, damaged, prescaler, micros, local_key, removing, inserting, handle, key, stored, covered, oldest,
            in_body, in_fcs, between
        })
    }
}

impl Logic for SwappingStage {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self,
            clock,
            delayed,
            delayed_frame,
            strobe,
            frame,
            data,
            damaged,
            prescaler,
            micros,
            local_key
        );
        dff_setup!(self, clock, removing, inserting, handle, key, stored, covered);
        clock!(self, clock, parser, swapper, places, queue, arriving, leaving, drops);
        self.oldest.next = self.delayed.q.val().get_bits::<8>(24);
        self.in_body.next = self.in_strobe.val() && self.delayed_frame.q.val().all() && self.in_frame.val();
        self.in_fcs.next =
            self.in_strobe.val() && self.delayed_frame.q.val().get_bit(3) && !self.in_body.val();
        self.between.next = self.in_strobe.val() && !self.delayed_frame.q.val().get_bit(3);

        self.parser.step.next = self.in_body.val();
        self.parser.data.next = self.oldest.val();
        self.parser.restart.next = self.between.val();
        self.parser.message_octets.next = self.message_octets.val();
        self.swapper.step.next = self.in_body.val();
        self.swapper.data.next = self.oldest.val();
        self.swapper.telegram.next = self.parser.telegram.val();
        self.swapper.message.next = self.parser.message.val();
        self.swapper.index.next = self.parser.index.val();
        self.swapper.last.next = self.parser.last.val();
        self.swapper.ended.next = self.between.val() && self.frame.q.val();
        // A frame that ends inside a message is damaged, whatever its FCS says.
        self.swapper.damaged.next = self.damaged.q.val() || self.parser.message.val();
        self.swapper.found.next = self.queue.found.val();
        self.swapper.first.next = self.queue.first.val().get_bits::<4>(0);
        self.swapper.least.next = self.queue.least.val().get_bits::<48>(0);
        self.swapper.stored.next = self.stored.q.val();
        self.stored.d.next = self.places.stored.val();

        self.arriving.restart.next = self.between.val();
        self.arriving.feed.next = self.in_body.val() && self.parser.covered.val();
        self.arriving.shift.next = self.in_fcs.val();
        self.arriving.data.next = self.oldest.val();
        self.leaving.restart.next = self.between.val();
        self.covered.d.next = self.in_body.val() && self.parser.covered.val();
        self.leaving.feed.next = self.covered.q.val();
        self.leaving.shift.next = self.in_fcs.val();
        self.leaving.data.next = self.data.q.val();
        self.strobe.d.next = self.in_strobe.val();
        if self.in_strobe.val() {
            self.delayed.d.next = (self.delayed.q.val() << 8) | bit_cast::<32, 8>(self.in_data.val());
            self.delayed_frame.d.next = (self.delayed_frame.q.val() << 1) + self.in_frame.val();
            self.frame.d.next = self.delayed_frame.q.val().get_bit(3);
            self.data.d.next = self.swapper.octet.val();
        }
        if self.in_fcs.val() {
            self.data.d.next = self.leaving.octet.val() ^ self.arriving.octet.val() ^ self.oldest.val();
            self.damaged.d.next = self.damaged.q.val() || (self.arriving.octet.val() != self.oldest.val());
        } else if self.between.val() {
            self.damaged.d.next = false;
        }
        self.out_strobe.next = self.strobe.q.val();
        self.out_frame.next = self.frame.q.val();
        self.out_data.next = self.data.q.val();

        self.prescaler.d.next = self.prescaler.q.val() + 1;
        if self.set_time.val() {
            self.prescaler.d.next = 0.into();
            self.micros.d.next = self.time.val();
        } else if self.prescaler.q.val() == self.microsecond.val() {
            self.prescaler.d.next = 0.into();
            self.micros.d.next = self.micros.q.val() + 1;
        }
        self.local_key.d.next = self.local_priority.val();
        if self.earliest_deadline.val() {
            self.local_key.d.next = self.local_priority.val() + self.micros.q.val();
        }

        self.local_queued.next =
            self.places.whole.val() && !self.swapper.remove.val() && !self.swapper.insert.val();
        self.local_ready.next = self.places.ready.val();
        self.places.message_octets.next = self.message_octets.val();
        self.places.valid.next = self.local_valid.val();
        self.places.data.next = self.local_data.val();
        self.places.queued.next = self.local_queued.val();
        self.places.place.next = self.swapper.place.val();
        self.places.index.next = self.parser.index.val();
        self.places.replace.next = self.swapper.replace.val();
        self.places.incoming.next = self.oldest.val();
        self.places.free.next = self.swapper.free.val();

        self.queue.clear.next = false;
        self.queue.lane.next = 0.into();
        self.queue.wanted.next = 0.into();
        self.queue.remove.next = self.removing.q.val();
        self.queue.insert.next = self.inserting.q.val();
        self.queue.handle.next = bit_cast::<5, 4>(self.handle.q.val());
        self.queue.key.next = bit_cast::<49, 48>(self.key.q.val());
        self.removing.d.next = self.swapper.remove.val();
        self.inserting.d.next = self.swapper.insert.val() || self.local_queued.val();
        self.handle.d.next = self.swapper.place.val();
        self.key.d.next = self.swapper.key.val();
        if self.local_queued.val() {
            self.handle.d.next = self.places.filling.val();
            self.key.d.next = self.local_key.q.val();
            // All ones marks an empty telegram, and would never win one.
            if self.local_key.q.val().all() {
                self.key.d.next = self.local_key.q.val() ^ 1;
            }
        }
        self.drops.count.next = self.swapper.dropped.val();
        self.dropped.next = self.drops.value.val();
    }
}

#[test]
fn verilog_agrees() {
    let mut frame = Vec::new();
    ringspan_verilate::lockstep!(
        SwappingStage::default(),
        1800,
        [clock, earliest_deadline, set_time, time, local_valid, local_data, local_priority],
        steady[message_octets],
        |it, stimulus| {
            it.message_octets.next = 12.into();
            it.in_strobe.next = stimulus.cycle % 4 == 0;
            if stimulus.cycle % 440 == 0 {
                frame = crate::parser::sample_frame(stimulus);
            }
            if it.in_strobe.next {
                it.in_frame.next = !frame.is_empty();
                it.in_data.next = u64::from(frame.drain(..frame.len().min(1)).sum::<u8>()).into();
            }
        }
    );
}
