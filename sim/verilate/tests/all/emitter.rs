//! Kernels whose plain translation to Verilog would mean something else.

use ringspan_kit::prelude::*;
use ringspan_kit::verilog::Design;
use ringspan_verilate::lockstep;

#[derive(LogicBlock, Default)]
struct Traps {
    a: Signal<In, Bits<8>>,
    b: Signal<In, Bits<8>>,
    n: Signal<In, Bits<2>>,
    time: Signal<In, Bit>,
    wide: [Signal<Out, Bits<16>>; 4],
    truth: [Signal<Out, Bit>; 5],
}

impl Logic for Traps {
    #[hdl_gen]
    fn update(&mut self) {
        self.wide[0].next = bit_cast::<16, 8>(self.a.val() + self.b.val());
        self.wide[1].next = bit_cast::<16, 8>(!self.a.val()) + !self.time.val();
        self.wide[2].next =
            bit_cast::<16, 4>((self.a.val() - self.b.val()).get_bits::<4>(self.n.val().index() * 2));
        self.wide[3].next =
            bit_cast::<16, 8>((self.a.val() << 3) >> self.n.val()).replace_bit(9, self.time.val());
        self.truth[0].next = (self.a.val() - self.b.val()) < 10;
        self.truth[1].next = self.a.val() + 1 == self.b.val();
        self.truth[2].next = self.a.val() & 15 == 3;
        self.truth[3].next = self.a.val().get_bit(self.n.val().index() + 3);
        self.truth[4].next = (self.a.val() ^ self.b.val()).xor();
    }
}

#[test]
fn widths_and_grouping_are_rust_s() {
    lockstep!(Traps::default(), 5000, [a, b, n, time]);
}

#[derive(Clone, Copy, Debug, PartialEq, LogicState)]
enum Phase {
    One,
    Two,
    Three,
}

/// Rewrites a local after reading it, in loops and in branches, and matches an enum with a spare code.
#[derive(LogicBlock, Default)]
struct Rewriter {
    clock: Signal<In, Clock>,
    a: Signal<In, Bits<4>>,
    early: Signal<Out, Bits<4>>,
    late: Signal<Out, Bits<4>>,
    work: Signal<Local, Bits<4>>,
    phase: DFF<Phase>,
    kept: DFF<Bits<4>>,
}

impl Logic for Rewriter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, kept);
        self.early.next = 0.into();
        match self.phase.q.val() {
            Phase::One => {
                self.work.next = self.a.val();
                self.early.next = self.work.val();
                self.phase.d.next = Phase::Two;
            }
            Phase::Two => {
                self.work.next = self.kept.q.val();
                self.phase.d.next = Phase::Three;
            }
            Phase::Three => {
                self.work.next = 5.into();
                self.phase.d.next = Phase::One;
            }
        }
        for i in 0..4 {
            if self.work.val().get_bit(i) {
                self.kept.d.next = self.work.val();
                self.work.next = self.work.val() + self.a.val();
            }
        }
        self.late.next = self.work.val();
    }
}

#[test]
fn each_read_sees_the_writes_before_it() {
    lockstep!(Rewriter::default(), 2000, [clock, a]);
}

#[derive(LogicBlock, Default)]
struct Pair {
    clock: Signal<In, Clock>,
    halves: [Rewriter; 2],
}

impl Logic for Pair {
    #[hdl_gen]
    fn update(&mut self) {
        for i in 0..2 {
            self.halves[i].clock.next = self.clock.val();
            self.halves[i].a.next = 3.into();
        }
    }
}

#[test]
fn equal_blocks_share_a_module() {
    let verilog = Design::of(&mut Pair::default()).unwrap().verilog;
    assert_eq!(
        (verilog.matches("module rs_halves ").count(), verilog.matches("  rs_halves ").count()),
        (1, 2)
    );
}
