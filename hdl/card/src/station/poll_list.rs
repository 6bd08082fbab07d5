//! The place in the poll list (CSRD).

use ringspan_kit::prelude::*;

/// Goes through the list in order, at most to its end in one token visit, and waits at an entry that was
/// polled less than `interval` ago.
#[derive(LogicBlock, Default)]
pub struct PollList {
    pub clock: Signal<In, Clock>,
    /// While low, entries are marked as polled `now`, one a clock.
    pub enable: Signal<In, Bit>,
    pub now: Signal<In, Bits<32>>,
    pub count: Signal<In, Bits<8>>,
    pub interval: Signal<In, Bits<32>>,
    pub visit: Signal<In, Bit>,
    /// Pulses: the request at `index` starts, and its cycle ends.
    pub started: Signal<In, Bit>,
    pub done: Signal<In, Bit>,
    pub index: Signal<Out, Bits<7>>,
    /// Unsettled for two clocks after `index` has changed.
    pub due: Signal<Out, Bit>,
    stamps: RAM<Bits<32>, 7>,
    cursor: DFF<Bits<7>>,
    round_over: DFF<Bit>,
    rested: DFF<Bit>,
    polling: DFF<Bit>,
    age: Signal<Local, Bits<32>>,
    following: Signal<Local, Bits<8>>,
    beyond: Signal<Local, Bit>,
}

impl Logic for PollList {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, cursor, round_over, rested, polling);
        self.stamps.read_clock.next = self.clock.val();
        self.stamps.write_clock.next = self.clock.val();
        self.stamps.read_address.next = self.cursor.q.val();
        self.stamps.write_address.next = self.cursor.q.val();
        self.stamps.write_enable.next = self.started.val() || !self.enable.val();
        self.stamps.write_data.next = self.now.val();
        self.age.next = self.now.val() - self.stamps.read_data.val();
        self.rested.d.next = self.age.val() >= self.interval.val();

        self.following.next = bit_cast::<8, 7>(self.cursor.q.val()) + 1;
        self.beyond.next = self.following.val() > self.count.val();
        self.polling.d.next =
            (self.polling.q.val() || self.started.val()) && !self.done.val() && self.enable.val();
        if !self.enable.val() {
            self.cursor.d.next = self.following.val().get_bits::<7>(0);
        } else if self.done.val() {
            self.cursor.d.next = self.following.val().get_bits::<7>(0);
            if self.following.val() >= self.count.val() {
                self.cursor.d.next = 0.into();
                self.round_over.d.next = true;
            }
        } else if self.beyond.val() && !self.polling.q.val() {
            self.cursor.d.next = 0.into();
        }
        if self.visit.val() {
            self.round_over.d.next = false;
        }
        self.index.next = self.cursor.q.val();
        self.due.next = self.rested.q.val() && !self.round_over.q.val() && !self.beyond.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        PollList::default(),
        8000,
        [clock, enable, now, count, interval, visit, started, done]
    );
}
