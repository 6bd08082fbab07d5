//! EDCA, for the traffic between the windows.

use ringspan_kit::prelude::*;

use crate::backoff::Backoff;

/// Divides the medium's silence into slots, and says which of three lanes has won one.
#[derive(LogicBlock, Default)]
pub struct Contention {
    pub clock: Signal<In, Clock>,
    /// It stirs the random numbers, so that two cards switched on together draw different ones.
    pub address: Signal<In, Bits<8>>,
    pub sifs: Signal<In, Bits<12>>,
    pub slot_time: Signal<In, Bits<12>>,
    pub retries: Signal<In, Bits<4>>,
    pub categories: [Signal<In, Bits<24>>; 3],
    /// The medium is in use, or the gate is closed.
    pub busy: Signal<In, Bit>,
    pub waiting: Signal<In, Bits<3>>,
    /// Pulse: lane `winner` may send.
    pub won: Signal<Out, Bit>,
    pub winner: Signal<Out, Bits<2>>,
    /// These are about the last winner, as in `Backoff`.
    pub success: Signal<In, Bit>,
    pub failure: Signal<In, Bit>,
    pub shaped: Signal<In, Bit>,
    pub exhausted: Signal<Out, Bit>,
    lanes: [Backoff; 3],
    timer: DFF<Bits<12>>,
    idle_slots: DFF<Bits<4>>,
    random: DFF<Bits<16>>,
    chosen: DFF<Bits<2>>,
    fresh: DFF<Bit>,
    tick: Signal<Local, Bit>,
}

impl Logic for Contention {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, timer, idle_slots, random, chosen, fresh);
        self.random.d.next = (self.random.q.val() >> 1) ^ (bit_cast::<16, 8>(self.address.val()) | 0x100);
        if self.random.q.val().get_bit(0) {
            self.random.d.next =
                (self.random.q.val() >> 1) ^ (bit_cast::<16, 8>(self.address.val()) | 0xb500);
        }

        self.tick.next = !self.busy.val() && (self.timer.q.val() <= 1);
        self.timer.d.next = self.timer.q.val() - 1;
        if self.busy.val() {
            self.timer.d.next = self.sifs.val();
            self.idle_slots.d.next = 0.into();
        } else if self.tick.val() {
            self.timer.d.next = self.slot_time.val();
            self.idle_slots.d.next = self.idle_slots.q.val() + !self.idle_slots.q.val().all();
        }

        self.exhausted.next = false;
        for n in 0..3 {
            self.lanes[n].clock.next = self.clock.val();
            self.lanes[n].category.next = self.categories[n].val();
            self.lanes[n].retries.next = self.retries.val();
            self.lanes[n].random.next = self.random.q.val().get_bits::<10>(0);
            self.lanes[n].tick.next = self.tick.val() && self.waiting.val().get_bit(n);
            self.lanes[n].idle_slots.next = self.idle_slots.q.val();
            self.lanes[n].success.next = self.success.val() && (self.chosen.q.val().index() == n);
            self.lanes[n].failure.next = self.failure.val() && (self.chosen.q.val().index() == n);
            self.lanes[n].shaped.next = self.shaped.val() && (self.chosen.q.val().index() == n);
            if self.chosen.q.val().index() == n {
                self.exhausted.next = self.lanes[n].exhausted.val();
            }
        }
        self.fresh.d.next = self.lanes[0].due.val() || self.lanes[1].due.val() || self.lanes[2].due.val();
        if self.lanes[0].due.val() {
            self.chosen.d.next = 0.into();
        } else if self.lanes[1].due.val() {
            self.chosen.d.next = 1.into();
        } else if self.lanes[2].due.val() {
            self.chosen.d.next = 2.into();
        }
        self.won.next = self.fresh.q.val();
        self.winner.next = self.chosen.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Contention::default(),
        4000,
        [clock, address, retries, categories, busy, waiting, success, failure, shaped],
        |it, stimulus| (it.sifs.next, it.slot_time.next) =
            (stimulus.below(4).into(), stimulus.below(4).into())
    );
}
