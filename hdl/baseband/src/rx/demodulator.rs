//! From symbols to descrambled bits.

use super::cordic::Cordic;
use crate::prelude::*;

/// Decides each symbol's phase against the recovered carrier, and only then takes the difference
/// from the last: at 2 Mbit/s that is 2 dB better than comparing the symbols themselves.
#[derive(LogicBlock, Default)]
pub struct Demodulator {
    pub clock: Signal<In, Clock>,
    pub symbol: Signal<In, Bit>,
    pub i: Signal<In, Int<12>>,
    pub q: Signal<In, Int<12>>,
    /// The symbol's rate and, with CCK, its d2 to d7. They are read eight clocks after `symbol`.
    pub rate: Signal<In, Bits<2>>,
    pub cck_data: Signal<In, Bits<6>>,
    /// A pulse nine clocks after `symbol`, with the four outputs below.
    pub decided: Signal<Out, Bit>,
    /// The decided phase, in quarter turns.
    pub axis: Signal<Out, Bits<2>>,
    pub phase_error: Signal<Out, Int<9>>,
    pub drift: Signal<Out, Int<9>>,
    pub length: Signal<Out, Bits<12>>,
    /// The symbol's bits, one a clock from `decided` on.
    pub valid: Signal<Out, Bit>,
    pub data: Signal<Out, Bit>,
    cordic: Cordic,
    fresh: DFF<Bit>,
    last_angle: DFF<Bits<10>>,
    last_axis: DFF<Bits<2>>,
    error: DFF<Int<9>>,
    turn: DFF<Int<9>>,
    odd: DFF<Bit>,
    queue: DFF<Bits<8>>,
    /// A one for each bit in `queue`.
    queued: DFF<Bits<8>>,
    scrambler: DFF<Bits<7>>,
    nearest: Signal<Local, Bits<2>>,
    step: Signal<Local, Bits<2>>,
    difference: Signal<Local, Bits<10>>,
}

impl Logic for Demodulator {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, fresh, last_angle, last_axis, error, turn, odd, queue, queued, scrambler);
        clock!(self, clock, cordic);
        self.cordic.start.next = self.symbol.val();
        self.cordic.i.next = self.i.val();
        self.cordic.q.next = self.q.val();
        self.fresh.d.next = self.cordic.done.val();
        self.decided.next = self.fresh.q.val();
        self.axis.next = self.last_axis.q.val();
        self.phase_error.next = self.error.q.val();
        self.drift.next = self.turn.q.val();
        self.length.next = self.cordic.length.val();

        self.valid.next = self.queued.q.val().get_bit(0);
        self.data.next = self.queue.q.val().get_bit(0)
            ^ self.scrambler.q.val().get_bit(3)
            ^ self.scrambler.q.val().get_bit(6);
        if self.valid.val() {
            self.scrambler.d.next = (self.scrambler.q.val() << 1) + self.queue.q.val().get_bit(0);
        }
        self.queue.d.next = self.queue.q.val() >> 1;
        self.queued.d.next = self.queued.q.val() >> 1;

        if self.rate.val().any() {
            self.nearest.next = self.cordic.angle.val().get_bits::<2>(8) + self.cordic.angle.val().get_bit(7);
        } else {
            self.nearest.next = (self.cordic.angle.val().get_bits::<2>(8) + 1) & 2;
        }
        self.step.next = self.nearest.val() - self.last_axis.q.val();
        if self.odd.q.val() & self.rate.val().get_bit(1) {
            self.step.next = (self.nearest.val() - self.last_axis.q.val()) ^ 2;
        }
        self.difference.next = self.cordic.angle.val() - self.last_angle.q.val();
        if self.cordic.done.val() {
            self.last_angle.d.next = self.cordic.angle.val();
            self.last_axis.d.next = self.nearest.val();
            self.odd.d.next = self.rate.val().get_bit(1) & !self.odd.q.val();
            self.turn.d.next = self.difference.val().get_bits::<9>(0).into();
            self.error.d.next = self.cordic.angle.val().get_bits::<9>(0).into();
            if self.rate.val().any() {
                self.error.d.next = signed_cast(self.cordic.angle.val().get_bits::<8>(0)).into();
            }
            self.queue.d.next = (((bit_cast::<8, 6>(self.cck_data.val()) << 1) + self.step.val().xor()) << 1)
                + self.step.val().get_bit(1);
            match self.rate.val().index() {
                0 => self.queued.d.next = 0x01.into(),
                1 => self.queued.d.next = 0x03.into(),
                2 => self.queued.d.next = 0x0F.into(),
                _ => self.queued.d.next = 0xFF.into(),
            }
        }
    }
}
