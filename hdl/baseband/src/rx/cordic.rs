//! A symbol's angle and length.

use crate::prelude::*;

/// Turns a vector onto the real axis in seven steps of CORDIC, which is good to 1°.
#[derive(LogicBlock, Default)]
pub struct Cordic {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub i: Signal<In, Int<12>>,
    pub q: Signal<In, Int<12>>,
    /// A pulse eight clocks after `start`. The results then hold until the next `start`.
    pub done: Signal<Out, Bit>,
    /// In 1024ths of a turn.
    pub angle: Signal<Out, Bits<10>>,
    /// 1.65 times the length.
    pub length: Signal<Out, Bits<12>>,
    busy: DFF<Bit>,
    step: DFF<Bits<3>>,
    x: DFF<Int<13>>,
    y: DFF<Int<13>>,
    turned: DFF<Bits<10>>,
    wide_x: Signal<Local, Int<20>>,
    wide_y: Signal<Local, Int<20>>,
    part_x: Signal<Local, Int<13>>,
    part_y: Signal<Local, Int<13>>,
    arctangent: Signal<Local, Bits<10>>,
}

impl Logic for Cordic {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, busy, step, x, y, turned);
        self.done.next = self.busy.q.val() & self.step.q.val().all();
        self.angle.next = self.turned.q.val();
        self.length.next = self.x.q.val().get_bits::<12>(0);

        self.wide_x.next = signed_cast(self.x.q.val()).into();
        self.wide_y.next = signed_cast(self.y.q.val()).into();
        self.part_x.next = self.wide_x.val().get_bits::<13>(self.step.q.val().index()).into();
        self.part_y.next = self.wide_y.val().get_bits::<13>(self.step.q.val().index()).into();
        match self.step.q.val().index() {
            0 => self.arctangent.next = 128.into(),
            1 => self.arctangent.next = 76.into(),
            2 => self.arctangent.next = 40.into(),
            3 => self.arctangent.next = 20.into(),
            4 => self.arctangent.next = 10.into(),
            5 => self.arctangent.next = 5.into(),
            _ => self.arctangent.next = 3.into(),
        }

        if self.start.val() {
            self.busy.d.next = true;
            self.step.d.next = 0.into();
            if self.i.val().get_bit(11) {
                self.x.d.next = (-self.i.val()).into();
                self.y.d.next = (-self.q.val()).into();
                self.turned.d.next = 512.into();
            } else {
                self.x.d.next = signed_cast(self.i.val()).into();
                self.y.d.next = signed_cast(self.q.val()).into();
                self.turned.d.next = 0.into();
            }
        } else if self.step.q.val().all() {
            self.busy.d.next = false;
        } else {
            self.step.d.next = self.step.q.val() + 1;
            if self.y.q.val().get_bit(12) {
                self.x.d.next = (self.x.q.val() - self.part_y.val()).into();
                self.y.d.next = (self.y.q.val() + self.part_x.val()).into();
                self.turned.d.next = self.turned.q.val() - self.arctangent.val();
            } else {
                self.x.d.next = (self.x.q.val() + self.part_y.val()).into();
                self.y.d.next = (self.y.q.val() - self.part_x.val()).into();
                self.turned.d.next = self.turned.q.val() + self.arctangent.val();
            }
        }
    }
}
