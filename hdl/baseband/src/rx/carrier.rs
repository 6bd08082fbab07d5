//! Carrier recovery: the loop, and the mixer that it drives.

use std::f64::consts::TAU;

use crate::prelude::*;

/// Turns samples clockwise by `angle`, in 128ths of a turn, and scales them by 0.7 so that even a
/// corner stays within ±127. Samples take one clock, the angle two.
#[derive(LogicBlock)]
pub struct Mixer {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Int<8>>,
    pub q: Signal<In, Int<8>>,
    pub angle: Signal<In, Bits<7>>,
    pub mixed_i: Signal<Out, Int<8>>,
    pub mixed_q: Signal<Out, Int<8>>,
    /// The cosine in the low octet, the sine in the high one.
    lookup: SyncROM<Bits<16>, 7>,
    sum_i: DFF<Int<15>>,
    sum_q: DFF<Int<15>>,
}

impl Default for Mixer {
    fn default() -> Self {
        let entry = |step: u8| {
            let (sin, cos) = (f64::from(step) * TAU / 128.0).sin_cos();
            let octets = [cos, sin].map(|part| (90.0 * part).round() as i8 as u8);
            u16::from_le_bytes(octets).to_bits()
        };
        with_defaults!(Self {
            lookup: (0..128).map(entry).into();
            clock, i, q, angle, mixed_i, mixed_q, sum_i, sum_q
        })
    }
}

impl Logic for Mixer {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, sum_i, sum_q);
        clock!(self, clock, lookup);
        self.lookup.address.next = self.angle.val();
        self.sum_i.d.next = (self.i.val() * signed_cast(self.lookup.data.val().get_bits::<8>(0))
            + self.q.val() * signed_cast(self.lookup.data.val().get_bits::<8>(8))
            + signed_cast(64))
        .into();
        self.sum_q.d.next = (self.q.val() * signed_cast(self.lookup.data.val().get_bits::<8>(0))
            - self.i.val() * signed_cast(self.lookup.data.val().get_bits::<8>(8))
            + signed_cast(64))
        .into();
        self.mixed_i.next = self.sum_i.q.val().get_bits::<8>(7).into();
        self.mixed_q.next = self.sum_q.q.val().get_bits::<8>(7).into();
    }
}

/// Follows the carrier, a correction for each symbol. It locks to the frequency first, which reaches
/// ±200 kHz; then to the phase, with a second-order loop that narrows as the frame goes on.
#[derive(LogicBlock, Default)]
pub struct CarrierLoop {
    pub clock: Signal<In, Clock>,
    /// While low, the loop forgets the frequency.
    pub run: Signal<In, Bit>,
    /// Symbols since `run` rose.
    pub age: Signal<In, Bits<8>>,
    /// A pulse for each symbol, with the two errors in 1024ths of a turn.
    pub measured: Signal<In, Bit>,
    /// How far the symbol lies from the decision.
    pub phase_error: Signal<In, Int<9>>,
    /// How far it has turned since the last, half turns apart.
    pub drift: Signal<In, Int<9>>,
    pub angle: Signal<Out, Bits<7>>,
    /// A turn is 2^26.
    phase: DFF<Int<26>>,
    /// Phase per clock: a symbol's turn of 1/1024 is 1489.
    frequency: DFF<Int<20>>,
    phase_step: DFF<Int<24>>,
    frequency_step: DFF<Int<18>>,
    /// The drift, limited to 34°: one that noise has wrapped around must not throw the loop far.
    pull: Signal<Local, Int<9>>,
}

impl Logic for CarrierLoop {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, phase, frequency, phase_step, frequency_step);
        self.angle.next = self.phase.q.val().get_bits::<7>(19);
        self.phase.d.next = (self.phase.q.val() + self.frequency.q.val() + self.phase_step.q.val()).into();
        self.frequency.d.next = (self.frequency.q.val() + self.frequency_step.q.val()).into();
        self.pull.next = self.drift.val();
        if self.drift.val() > signed_cast(96) {
            self.pull.next = 96.into();
        } else if self.drift.val() < -signed_cast(96) {
            self.pull.next = (-signed_cast(96)).into();
        }
        self.phase_step.d.next = 0.into();
        self.frequency_step.d.next = 0.into();
        if !self.run.val() {
            self.frequency.d.next = 0.into();
        } else if self.measured.val() {
            if self.age.val() >= 100 {
                self.phase_step.d.next = (self.phase_error.val() << 12).into();
                self.frequency_step.d.next = (self.phase_error.val() << 1).into();
            } else if self.age.val() >= 40 {
                self.phase_step.d.next = (self.phase_error.val() << 13).into();
                self.frequency_step.d.next = (self.phase_error.val() << 4).into();
            } else if self.age.val() >= 21 {
                self.phase_step.d.next = (self.phase_error.val() << 14).into();
                self.frequency_step.d.next = (self.phase_error.val() << 6).into();
            } else if self.age.val() >= 12 {
                self.phase_step.d.next = (self.phase_error.val() << 15).into();
                // The phase starts anywhere, which says nothing about the frequency.
                if self.age.val() >= 15 {
                    self.frequency_step.d.next = (self.phase_error.val() << 7).into();
                }
            } else if self.age.val() >= 8 {
                self.frequency_step.d.next = (self.pull.val() << 8).into();
            } else if self.age.val() >= 2 {
                // The first symbol is only the stump of one, so the first drift is that of the third.
                self.frequency_step.d.next = (self.pull.val() << 9).into();
            }
        }
    }
}
