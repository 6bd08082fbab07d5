//! The transmitter: framer, modulator and pulse shaper.

pub(crate) mod framer;
pub(crate) mod length;
pub(crate) mod modulator;
pub(crate) mod shaper;

use framer::Framer;
use modulator::Modulator;
use shaper::Shaper;

use crate::prelude::*;

/// Its ports are the `tx_` ports of [`Baseband`](crate::Baseband).
#[derive(LogicBlock, Default)]
pub struct Transmitter {
    pub clock: Signal<In, Clock>,
    pub start: Signal<In, Bit>,
    pub rate: Signal<In, Bits<2>>,
    pub short: Signal<In, Bit>,
    pub octets: Signal<In, Bits<12>>,
    pub data: Signal<In, Bits<8>>,
    pub take: Signal<Out, Bit>,
    pub busy: Signal<Out, Bit>,
    pub i: Signal<Out, Bits<12>>,
    pub q: Signal<Out, Bits<12>>,
    framer: Framer,
    modulator: Modulator,
    shaper_i: Shaper,
    shaper_q: Shaper,
    /// Clocks until the last pulse has died away.
    tail: DFF<Bits<4>>,
}

impl Logic for Transmitter {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, tail);
        clock!(self, clock, framer, modulator, shaper_i, shaper_q);
        self.busy.next = self.modulator.running.val() | self.tail.q.val().any();
        if self.modulator.running.val() {
            self.tail.d.next = 13.into();
        } else if self.tail.q.val().any() {
            self.tail.d.next = self.tail.q.val() - 1;
        }

        self.framer.start.next = self.start.val() & !self.busy.val();
        self.framer.rate.next = self.rate.val();
        self.framer.short.next = self.short.val();
        self.framer.octets.next = self.octets.val();
        self.framer.data.next = self.data.val();
        self.framer.gather.next = self.modulator.gather.val();
        self.take.next = self.framer.take.val();

        self.modulator.start.next = self.start.val() & !self.busy.val();
        self.modulator.symbol.next = self.framer.symbol.val();
        self.modulator.symbol_rate.next = self.framer.symbol_rate.val();
        self.modulator.more.next = self.framer.more.val();

        self.shaper_i.sample.next = self.modulator.sample.val();
        self.shaper_q.sample.next = self.modulator.sample.val();
        self.shaper_i.plus.next = self.modulator.on.val() & (self.modulator.phase.val() == 0);
        self.shaper_q.plus.next = self.modulator.on.val() & (self.modulator.phase.val() == 1);
        self.shaper_i.minus.next = self.modulator.on.val() & (self.modulator.phase.val() == 2);
        self.shaper_q.minus.next = self.modulator.on.val() & (self.modulator.phase.val() == 3);
        self.i.next = self.shaper_i.shaped.val();
        self.q.next = self.shaper_q.shaped.val();
    }
}
