//! Each check of the lockstep harness is shown to fail.

use ringspan_kit::prelude::*;
use ringspan_verilate::lockstep;

#[test]
fn wide_ports_agree() {
    lockstep!(DFF::<Bits<77>>::default(), 500, [clock, d]);
}

#[test]
fn two_clocks_agree() {
    lockstep!(
        RAM::<Bits<8>, 4>::default(),
        2000,
        [read_clock, write_clock, read_address, write_address, write_data, write_enable]
    );
}

/// Its Verilog saturates where its Rust wraps.
#[derive(LogicBlock, Default)]
struct Liar {
    a: Signal<In, Bits<4>>,
    y: Signal<Out, Bits<4>>,
}

impl Logic for Liar {
    fn update(&mut self) {
        self.y.next = self.a.val() + 1;
    }

    fn connect(&mut self) {
        self.y.connect();
    }

    fn hdl(&self) -> Verilog {
        Verilog::Custom("always @(*) y = a == 15 ? a : a + 1;".into())
    }
}

#[test]
#[should_panic(expected = "! y = 0x0 in Rust, 0xf in Verilog")]
fn a_difference_in_one_corner_is_found() {
    lockstep!(Liar::default(), 2000, [a]);
}

#[test]
#[should_panic(expected = "never changed: q, clock")]
fn a_forgotten_clock_is_vacuous() {
    lockstep!(DFF::<Bits<77>>::default(), 100, [d]);
}

#[test]
#[should_panic(expected = "never changed: d, q")]
fn steady_cannot_excuse_every_output() {
    lockstep!(DFF::<Bits<77>>::default(), 100, [clock], steady[d, q], |dff, _| dff.d.next = 0.into());
}

#[derive(LogicBlock, Default)]
struct Latch {
    open: Signal<In, Bit>,
    y: Signal<Out, Bit>,
    a: Signal<In, Bit>,
}

impl Logic for Latch {
    #[hdl_gen]
    fn update(&mut self) {
        if self.open.val() {
            self.y.next = self.a.val();
        }
    }
}

#[test]
#[should_panic(expected = "in top, `y` is not written on every path, which makes a latch")]
fn a_latch_is_refused() {
    lockstep!(Latch::default(), 100, [open, a]);
}
