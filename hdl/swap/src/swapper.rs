//! The contest for a passing telegram.

use ringspan_kit::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Contest {
    /// The passing message stays, or there is none.
    Lost,
    /// The two priorities are equal so far.
    Open,
    Won,
}

/// Compares the priorities octet by octet, the most significant first. The first difference decides; until then
/// both are the same, so the output never has to wait. The loser takes the winner's place in memory.
#[derive(LogicBlock, Default)]
pub struct Swapper {
    pub clock: Signal<In, Clock>,
    /// From the parser, which steps at most every fourth clock.
    pub step: Signal<In, Bit>,
    pub data: Signal<In, Bits<8>>,
    pub telegram: Signal<In, Bit>,
    pub message: Signal<In, Bit>,
    pub index: Signal<In, Bits<7>>,
    pub last: Signal<In, Bit>,
    /// Pulse: the frame has ended; it was damaged.
    pub ended: Signal<In, Bit>,
    pub damaged: Signal<In, Bit>,
    /// The queue's most urgent message.
    pub found: Signal<In, Bit>,
    pub first: Signal<In, Bits<4>>,
    pub least: Signal<In, Bits<48>>,
    /// The local message's place, and its octet `index`.
    pub place: Signal<Out, Bits<4>>,
    pub stored: Signal<In, Bits<8>>,
    /// With `step`: the octet to pass on; `data` is to replace `stored`.
    pub octet: Signal<Out, Bits<8>>,
    pub replace: Signal<Out, Bit>,
    /// Pulses: take `place` out of the queue; put it in again with `key`; it is free.
    pub remove: Signal<Out, Bit>,
    pub insert: Signal<Out, Bit>,
    pub key: Signal<Out, Bits<48>>,
    pub free: Signal<Out, Bit>,
    /// Pulse: a message taken from a damaged frame is dropped.
    pub dropped: Signal<Out, Bit>,
    contest: DFF<Contest>,
    chosen: DFF<Bits<4>>,
    /// The local priority shifts out at the top as the passing one shifts in.
    priority: DFF<Bits<48>>,
    removing: DFF<Bit>,
    inserting: DFF<Bit>,
    /// The places whose messages came with this frame, and are in doubt until its FCS has held.
    doubtful: DFF<Bits<16>>,
    purging: DFF<Bit>,
    local: Signal<Local, Bits<8>>,
    wins: Signal<Local, Bit>,
    empty: Signal<Local, Bit>,
}

impl Logic for Swapper {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, contest, chosen, priority, removing, inserting, doubtful, purging);
        self.place.next = self.chosen.q.val();
        self.key.next = self.priority.q.val();
        self.empty.next = self.priority.q.val().all();
        self.local.next = self.stored.val();
        if self.index.val() < 6 {
            self.local.next = self.priority.q.val().get_bits::<8>(40);
        }
        self.wins.next = self.message.val()
            && ((self.contest.q.val() == Contest::Won)
                || ((self.contest.q.val() == Contest::Open) && (self.local.val() < self.data.val())));
        self.octet.next = self.data.val();
        if self.wins.val() {
            self.octet.next = self.local.val();
        }
        self.replace.next = self.step.val() && self.wins.val();
        self.remove.next = self.removing.q.val();
        self.insert.next = self.inserting.q.val();
        self.removing.d.next = false;
        self.inserting.d.next = self.removing.q.val() && !self.empty.val();
        self.free.next = false;
        self.dropped.next = false;

        if self.step.val() && self.telegram.val() {
            self.chosen.d.next = self.first.val();
            self.priority.d.next = self.least.val();
            self.contest.d.next = Contest::Lost;
            if self.found.val() {
                self.contest.d.next = Contest::Open;
            }
        } else if self.step.val() && self.message.val() {
            if self.index.val() < 6 {
                self.priority.d.next = (self.priority.q.val() << 8) | bit_cast::<48, 8>(self.data.val());
            }
            if self.wins.val() {
                self.contest.d.next = Contest::Won;
                self.removing.d.next = self.index.val() == 5;
                self.free.next = self.last.val() && self.empty.val();
                self.doubtful.d.next =
                    self.doubtful.q.val().replace_bit(self.chosen.q.val().index(), !self.free.val());
            } else if (self.local.val() != self.data.val()) || (self.index.val() == 5) {
                self.contest.d.next = Contest::Lost;
            }
        }

        // This takes at most 17 clocks, and the gap between frames has 48.
        if self.purging.q.val() {
            self.chosen.d.next = self.chosen.q.val() + 1;
            self.dropped.next = self.doubtful.q.val().get_bit(self.chosen.q.val().index());
            self.remove.next = self.dropped.val();
            self.free.next = self.dropped.val();
            self.doubtful.d.next = self.doubtful.q.val().replace_bit(self.chosen.q.val().index(), false);
            self.purging.d.next = self.doubtful.q.val().any();
        } else if self.ended.val() && self.damaged.val() {
            self.purging.d.next = true;
        } else if self.ended.val() {
            self.doubtful.d.next = 0.into();
        }
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(
        Swapper::default(),
        8000,
        [clock, damaged, found, first, least, stored],
        |it, stimulus| {
            let (octet, empty) = (stimulus.cycle / 4 % 12, stimulus.cycle / 48 % 3 == 0);
            (it.step.next, it.ended.next) = (stimulus.cycle % 4 == 0, stimulus.cycle % 96 == 90);
            (it.telegram.next, it.message.next, it.last.next) =
                (octet == 0, (1..=8).contains(&octet), octet == 8);
            it.index.next = octet.saturating_sub(1).into();
            it.data.next = if empty { 0xff } else { stimulus.pick(&[0, 0, 3, 0xff]) }.into();
        }
    );
}
