//! The time gate.

use ringspan_kit::prelude::*;

/// `ringspan_regs::gate::Action`.
#[derive(Clone, Copy, Debug, Default, PartialEq, LogicStruct)]
pub struct Action {
    pub lane: Bits<8>,
    pub receiver: Bits<8>,
    pub channel: Bits<4>,
    pub contend: Bit,
    pub send: Bit,
    pub resend: Bit,
    pub catch: Bit,
    pub last: Bit,
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Stepping {
    Stopped,
    Fetch,
    Load,
    Open,
}

/// Walks a cyclic table of entries, each of which begins where the one before ends.
///
/// The host writes the next table into a second bank, and the banks change places between two cycles, so no cycle
/// mixes two tables. After a step of the clock, or a start in the past, it runs through the entries that it has
/// missed with no time `remaining` in them.
#[derive(LogicBlock, Default)]
pub struct TimeGate {
    pub clock: Signal<In, Clock>,
    pub now: Signal<In, Bits<32>>,
    /// Pulse: forget the new table.
    pub begin: Signal<In, Bit>,
    /// Stop the table in use.
    pub stop: Signal<In, Bit>,
    /// Pulse: add an entry to the new table.
    pub append: Signal<In, Bit>,
    pub new_length: Signal<In, Bits<32>>,
    pub new_action: Signal<In, Bits<25>>,
    /// Pulse: the new table is whole, and is to take over at `start`, which must then hold.
    pub commit: Signal<In, Bit>,
    pub start: Signal<In, Bits<32>>,
    pub pending: Signal<Out, Bit>,
    /// Pulse: `action` is that of a new entry.
    pub opened: Signal<Out, Bit>,
    pub action: Signal<Out, Action>,
    /// The time left in the entry. It is zero with `opened`, and right from the next clock on.
    pub remaining: Signal<Out, Bits<32>>,
    lengths: RAM<Bits<32>, 12>,
    actions: RAM<Bits<25>, 12>,
    stepping: DFF<Stepping>,
    /// The first address of the bank in use.
    bank: DFF<Bits<12>>,
    written: DFF<Bits<12>>,
    entries: DFF<Bits<12>>,
    index: DFF<Bits<12>>,
    committed: DFF<Bit>,
    fresh: DFF<Bit>,
    current: DFF<Bits<25>>,
    ends: DFF<Bits<32>>,
    left: DFF<Bits<32>>,
    since_end: Signal<Local, Bits<32>>,
    since_start: Signal<Local, Bits<32>>,
    end_after_start: Signal<Local, Bits<32>>,
    following: Signal<Local, Bits<12>>,
    swap: Signal<Local, Bit>,
}

impl Logic for TimeGate {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(
            self, clock, stepping, bank, written, entries, index, committed, fresh, current, ends, left
        );
        self.lengths.read_clock.next = self.clock.val();
        self.lengths.write_clock.next = self.clock.val();
        self.actions.read_clock.next = self.clock.val();
        self.actions.write_clock.next = self.clock.val();
        self.lengths.read_address.next = self.bank.q.val() | self.index.q.val();
        self.actions.read_address.next = self.bank.q.val() | self.index.q.val();
        self.lengths.write_address.next = (self.bank.q.val() ^ 0x800) | self.written.q.val();
        self.actions.write_address.next = (self.bank.q.val() ^ 0x800) | self.written.q.val();
        self.lengths.write_data.next = self.new_length.val();
        self.actions.write_data.next = self.new_action.val();
        self.lengths.write_enable.next = false;
        self.actions.write_enable.next = false;
        if self.append.val() && !self.committed.q.val() && !self.written.q.val().get_bit(11) {
            self.lengths.write_enable.next = true;
            self.actions.write_enable.next = true;
            self.written.d.next = self.written.q.val() + 1;
        }
        if self.commit.val() && self.written.q.val().any() {
            self.committed.d.next = true;
        }

        self.since_end.next = self.now.val() - self.ends.q.val();
        self.since_start.next = self.now.val() - self.start.val();
        self.end_after_start.next = self.ends.q.val() - self.start.val();
        self.following.next = self.index.q.val() + 1;
        self.swap.next = false;
        self.fresh.d.next = false;
        self.left.d.next = 0.into();
        match self.stepping.q.val() {
            Stepping::Fetch => {
                self.stepping.d.next = Stepping::Load;
            }
            Stepping::Load => {
                self.current.d.next = self.actions.read_data.val();
                self.ends.d.next = self.ends.q.val() + self.lengths.read_data.val();
                self.fresh.d.next = true;
                self.stepping.d.next = Stepping::Open;
            }
            Stepping::Open => {
                if self.since_end.val().get_bit(31) {
                    self.left.d.next = self.ends.q.val() - self.now.val();
                } else {
                    self.stepping.d.next = Stepping::Fetch;
                    self.index.d.next = self.following.val();
                    if self.following.val() == self.entries.q.val() {
                        self.index.d.next = 0.into();
                        self.swap.next = self.committed.q.val() && !self.end_after_start.val().get_bit(31);
                    }
                }
            }
            _ => {
                self.index.d.next = 0.into();
                self.ends.d.next = self.start.val();
                self.swap.next = self.committed.q.val() && !self.since_start.val().get_bit(31);
            }
        }
        if self.begin.val() || self.stop.val() {
            self.written.d.next = 0.into();
            self.committed.d.next = false;
        } else if self.swap.val() {
            self.bank.d.next = self.bank.q.val() ^ 0x800;
            self.entries.d.next = self.written.q.val();
            self.written.d.next = 0.into();
            self.committed.d.next = false;
            self.stepping.d.next = Stepping::Fetch;
        }
        if self.stop.val() {
            self.stepping.d.next = Stepping::Stopped;
            self.current.d.next = 0.into();
            self.left.d.next = 0.into();
            self.fresh.d.next = self.stepping.q.val() != Stepping::Stopped;
        }

        self.pending.next = self.committed.q.val();
        self.opened.next = self.fresh.q.val();
        self.remaining.next = self.left.q.val();
        self.action.next.lane = self.current.q.val().get_bits::<8>(0);
        self.action.next.receiver = self.current.q.val().get_bits::<8>(8);
        self.action.next.channel = self.current.q.val().get_bits::<4>(16);
        self.action.next.contend = self.current.q.val().get_bit(20);
        self.action.next.send = self.current.q.val().get_bit(21);
        self.action.next.resend = self.current.q.val().get_bit(22);
        self.action.next.catch = self.current.q.val().get_bit(23);
        self.action.next.last = self.current.q.val().get_bit(24);
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(TimeGate::default(), 4000, [clock, append, new_action], |it, stimulus| {
        it.now.next = stimulus.cycle.into();
        it.new_length.next = stimulus.below(20).into();
        it.start.next = (stimulus.cycle / 300 * 300 + 100).into();
        it.begin.next = stimulus.chance(0.02);
        it.commit.next = stimulus.chance(0.1);
        it.stop.next = stimulus.chance(0.002);
    });
}

/// A second table is written and committed in the middle of a cycle, while the clock wraps.
#[test]
fn a_new_table_takes_over_only_between_cycles_and_from_its_start() {
    const ORIGIN: u64 = (1 << 32) - 150;
    let mut seen = Vec::new();
    ringspan_verilate::lockstep!(TimeGate::default(), 330, [clock], steady[stop], |it, stimulus| {
        let cycle = stimulus.cycle;
        if it.opened.val() {
            // An entry shows three clocks after its time.
            seen.push((cycle - 3, it.action.val().lane.index()));
        }
        let entries = [(1, 30, 1), (2, 50, 2), (60, 20, 3), (110, 40, 4)];
        let entry = entries.iter().find(|entry| entry.0 == cycle);
        let &(_, length, lane) = entry.unwrap_or(&(0, 0, 0));
        (it.append.next, it.new_length.next, it.new_action.next) =
            (entry.is_some(), length.into(), lane.into());
        (it.begin.next, it.commit.next) = (cycle == 50, cycle == 3 || cycle == 111);
        it.start.next = ((ORIGIN + if cycle < 100 { 20 } else { 200 }) % (1 << 32)).into();
        it.now.next = ((ORIGIN + cycle) % (1 << 32)).into();
    });
    assert_eq!(
        seen,
        [(20, 1), (50, 2), (100, 1), (130, 2), (180, 1), (210, 2), (260, 3), (280, 4), (320, 3)]
    );
}
