//! Writes telegrams to host memory while they are still arriving.
//!
//! A report waits for a bit and a half of silence, which is 156 µs at the slowest rate. It then leaves its queue a word
//! a clock, so the longest takes 1.4 µs, and one on another port waits for it. With its octets in host memory already,
//! any report is five words, and a host that cannot wait need not.

use ringspan_kit::prelude::*;

use crate::buses::Incoming;
use crate::registers::Arrival;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Passing {
    /// The report's five words come in.
    Gather,
    Decide,
    /// They go out again.
    Give,
    /// Its octets follow, or are dropped.
    Octets,
}

/// Stands between one port's report queue and the report writer.
///
/// It offers each word of a telegram for the port's next place in the octet ring, and after the last an [`Arrival`]
/// that points there. If the telegram's report comes by before another burst begins, it takes the octets out, sets
/// bit 8 of the head and moves on a place. Any other report passes as it is, so a host that has fallen behind loses
/// nothing by this.
///
/// An arrival is withdrawn if its burst goes on, and before its place is written again.
#[derive(LogicBlock, Default)]
pub struct Streamer {
    pub clock: Signal<In, Clock>,
    /// While low, nothing is offered and `place` returns to zero.
    pub enable: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub incoming: Signal<In, Incoming>,
    pub queue_valid: Signal<In, Bit>,
    pub queue_word: Signal<In, Bits<32>>,
    pub queue_take: Signal<Out, Bit>,
    pub valid: Signal<Out, Bit>,
    pub word: Signal<Out, Bits<32>>,
    pub take: Signal<In, Bit>,
    /// `early_data` is word `early_word` of the telegram for `place`, unless it is an arrival.
    pub early_valid: Signal<Out, Bit>,
    pub early_is_arrival: Signal<Out, Bit>,
    pub early_word: Signal<Out, Bits<6>>,
    pub early_data: Signal<Out, Bits<32>>,
    pub early_take: Signal<In, Bit>,
    /// Reports streamed so far.
    pub place: Signal<Out, Bits<13>>,
    began: DFF<Bits<32>>,
    octets: DFF<Bits<8>>,
    packed_octets: DFF<Bits<32>>,
    packed_at: DFF<Bits<6>>,
    unsent: DFF<Bit>,
    offered: DFF<Bit>,
    ended: DFF<Bit>,
    /// Every word of the burst so far was offered in time.
    sound: DFF<Bit>,
    /// The last arrival points at `place`.
    announced: DFF<Bit>,
    withdrawing: DFF<Bit>,
    arrivals: DFF<Bits<11>>,
    streamed: DFF<Bits<13>>,
    passing: DFF<Passing>,
    words: [DFF<Bits<32>>; 5],
    moved: DFF<Bits<3>>,
    left: DFF<Bits<7>>,
    dropping: DFF<Bit>,
    /// Every word of a whole telegram has been offered, or is.
    complete: Signal<Local, Bit>,
    stands: Signal<Local, Bit>,
    arrival: Signal<Local, Arrival>,
    shift: Signal<Local, Bit>,
    padded: Signal<Local, Bits<9>>,
}

impl Logic for Streamer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, began, octets, packed_octets, packed_at, unsent, offered, ended, sound);
        dff_setup!(self, clock, announced, withdrawing, arrivals, streamed, passing, moved, left, dropping);
        for n in 0..5 {
            self.words[n].clock.next = self.clock.val();
            self.words[n].d.next = self.words[n].q.val();
        }
        self.place.next = self.streamed.q.val();
        self.complete.next = self.sound.q.val() && self.ended.q.val() && !self.unsent.q.val();
        self.stands.next = self.announced.q.val();
        self.arrival.next.octets = self.octets.q.val();
        self.arrival.next.place = self.streamed.q.val();
        self.arrival.next.sequence = self.arrivals.q.val();
        self.early_valid.next = true;
        self.early_is_arrival.next = true;
        if self.withdrawing.q.val() {
            self.arrival.next.octets = 0.into();
            self.withdrawing.d.next = !self.early_take.val();
        } else if self.offered.q.val() {
            self.early_is_arrival.next = false;
            self.offered.d.next = !self.early_take.val();
        } else if !self.complete.val() || self.announced.q.val() {
            self.early_valid.next = false;
        } else if self.early_take.val() {
            self.stands.next = true;
            self.arrivals.d.next = self.arrivals.q.val() + 1;
        }
        self.early_word.next = self.packed_at.q.val();
        self.early_data.next = self.packed_octets.q.val();
        if self.early_is_arrival.val() {
            self.early_data.next = self.arrival.val().into();
        }

        if self.unsent.q.val() && (self.ended.q.val() || (self.octets.q.val().get_bits::<2>(0) == 0)) {
            self.unsent.d.next = false;
            self.offered.d.next = self.sound.q.val();
        }
        if self.incoming.val().last {
            self.ended.d.next = true;
        }
        if self.incoming.val().arrived {
            self.octets.d.next = self.octets.q.val() + 1;
            self.packed_at.d.next = self.octets.q.val().get_bits::<6>(2);
            self.unsent.d.next = true;
            self.packed_octets.d.next = self.packed_octets.q.val()
                | (bit_cast::<32, 8>(self.incoming.val().data)
                    << (bit_cast::<32, 2>(self.octets.q.val().get_bits::<2>(0)) << 3));
            if self.octets.q.val().get_bits::<2>(0) == 0 {
                self.packed_octets.d.next = bit_cast::<32, 8>(self.incoming.val().data);
            }
        }
        if self.incoming.val().bad || (self.incoming.val().arrived && self.offered.q.val()) {
            self.offered.d.next = false;
            self.sound.d.next = false;
        }

        self.padded.next = bit_cast::<9, 8>(self.words[0].q.val().get_bits::<8>(0)) + 3;
        self.valid.next = false;
        self.word.next = self.words[0].q.val();
        self.queue_take.next = self.dropping.q.val() && (self.left.q.val() != 0);
        self.shift.next = false;
        match self.passing.q.val() {
            Passing::Gather => {
                self.queue_take.next = true;
                self.shift.next = self.queue_valid.val();
            }
            Passing::Decide => {
                self.left.d.next = self.padded.val().get_bits::<7>(2);
                self.dropping.d.next = false;
                if self.complete.val()
                    && (self.words[3].q.val() == self.began.q.val())
                    && (self.words[0].q.val().get_bits::<8>(0) == self.octets.q.val())
                {
                    // The last word and the arrival must be on their way first.
                    if self.announced.q.val() {
                        self.stands.next = false;
                        self.words[0].d.next = self.words[0].q.val() | 0x100;
                        self.dropping.d.next = true;
                        self.sound.d.next = false;
                        self.streamed.d.next = self.streamed.q.val() + 1;
                        self.passing.d.next = Passing::Give;
                    }
                } else {
                    self.passing.d.next = Passing::Give;
                }
            }
            Passing::Give => {
                self.valid.next = true;
                self.shift.next = self.take.val();
            }
            _ => {
                if self.left.q.val() == 0 {
                    self.passing.d.next = Passing::Gather;
                } else if !self.dropping.q.val() {
                    self.valid.next = self.queue_valid.val();
                    self.word.next = self.queue_word.val();
                    self.queue_take.next = self.take.val();
                }
            }
        }
        if self.queue_take.val() && self.queue_valid.val() && (self.passing.q.val() != Passing::Gather) {
            self.left.d.next = self.left.q.val() - 1;
        }
        if self.shift.val() {
            for n in 0..4 {
                self.words[n].d.next = self.words[n + 1].q.val();
            }
            self.words[4].d.next = self.queue_word.val();
            self.moved.d.next = self.moved.q.val() + 1;
            if self.moved.q.val() == 4 {
                self.moved.d.next = 0.into();
                self.passing.d.next = Passing::Octets;
                if self.passing.q.val() == Passing::Gather {
                    self.passing.d.next = Passing::Decide;
                }
            }
        }

        self.announced.d.next = self.stands.val();
        if self.stands.val() && (self.incoming.val().first || self.incoming.val().bad) {
            self.announced.d.next = false;
            self.withdrawing.d.next = true;
        }
        if self.incoming.val().first {
            self.began.d.next = self.now.val();
            self.octets.d.next = 0.into();
            self.unsent.d.next = false;
            self.offered.d.next = false;
            self.ended.d.next = false;
            self.sound.d.next = true;
        }
        if !self.enable.val() {
            self.offered.d.next = false;
            self.sound.d.next = false;
            self.announced.d.next = false;
            self.withdrawing.d.next = false;
            self.streamed.d.next = 0.into();
        }
    }
}

#[test]
fn verilog_agrees() {
    let mut taken = 0;
    ringspan_verilate::lockstep!(
        Streamer::default(),
        6000,
        [clock, take, early_take, incoming],
        |it, stimulus| {
            // A telegram of 34 octets in each 300 clocks, and then its report.
            let (step, octet) = (stimulus.cycle % 300, stimulus.cycle % 300 / 6);
            it.enable.next = stimulus.cycle % 3000 > 0;
            it.now.next = (stimulus.cycle / 600).into();
            it.incoming.next.first = step == 5;
            it.incoming.next.arrived = step % 6 == 0 && (1..=34).contains(&octet);
            it.incoming.next.last = step == 34 * 6;
            it.incoming.next.bad = stimulus.chance(0.002);
            it.early_take.next |= stimulus.chance(0.7);
            it.queue_valid.next = taken % 14 != 0 || step == 215;
            it.queue_word.next = match taken % 14 {
                0 => 34.into(),
                3 => it.now.next,
                _ => stimulus.any(),
            };
            let passing = it.passing.q.val() == Passing::Octets && !it.dropping.q.val();
            let takes = if passing { it.take.next && it.left.q.val() != 0 } else { it.queue_take.val() };
            taken += u32::from(takes && it.queue_valid.next);
        }
    );
}
