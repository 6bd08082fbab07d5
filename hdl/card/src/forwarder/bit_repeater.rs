//! One direction of a repeater between two wires at one rate.

use ringspan_kit::prelude::*;

use crate::buses::{Drive, Tap};

/// Puts out each bit from the clock after it is sampled: half a bit and three clocks after it began.
///
/// The receiver times every character afresh, so stop bits take up the sender's clock error. Damage is repeated
/// as it is. A burst that meets a busy output is dropped, and one that jams its wire is cut off.
#[derive(LogicBlock, Default)]
pub struct BitRepeater {
    pub clock: Signal<In, Clock>,
    pub on: Signal<In, Bit>,
    pub tap: Signal<In, Tap>,
    /// The burst is the other direction's output.
    pub echo: Signal<In, Bit>,
    pub overlong: Signal<In, Bit>,
    pub output_free: Signal<In, Bit>,
    pub drive: Signal<Out, Drive>,
    /// Pulses.
    pub forwarded: Signal<Out, Bit>,
    pub dropped: Signal<Out, Bit>,
    enable: DFF<Bit>,
    space: DFF<Bit>,
    wanted: Signal<Local, Bit>,
}

impl Logic for BitRepeater {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, enable, space);
        self.wanted.next = self.on.val() && self.tap.val().first && !self.echo.val();
        self.forwarded.next = self.wanted.val() && self.output_free.val();
        self.dropped.next = self.wanted.val() && !self.output_free.val();
        if self.forwarded.val() {
            self.enable.d.next = true;
            self.space.d.next = true;
        } else if !self.tap.val().in_burst || self.overlong.val() {
            self.enable.d.next = false;
            self.space.d.next = false;
        } else if self.enable.q.val() && self.tap.val().sample {
            self.space.d.next = self.tap.val().space;
        }
        self.drive.next.enable = self.enable.q.val();
        self.drive.next.space = self.space.q.val();
    }
}

#[test]
fn verilog_agrees() {
    ringspan_verilate::lockstep!(BitRepeater::default(), 4000, [clock, on, tap, echo, overlong, output_free]);
}
