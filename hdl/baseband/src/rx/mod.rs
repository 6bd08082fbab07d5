//! The receiver.
//!
//! ```text
//! conditioner -+-> resampler -> mixer -+-> equaliser -+-> despreader -> demodulator -> deframer
//!   ^    |     |       ^          ^    |       ^      |                     |
//!   +-- agc  search  timing <-----|----+       |      v                     |
//!              |       ^----------|------------+-- tracker <----------------+
//!            lock                 +--------------- carrier loop <-----------+
//! ```

pub(crate) mod agc;
pub(crate) mod carrier;
pub(crate) mod cck;
pub(crate) mod conditioner;
pub(crate) mod cordic;
pub(crate) mod deframer;
pub(crate) mod demodulator;
pub(crate) mod despreader;
pub(crate) mod equaliser;
pub(crate) mod lock;
pub(crate) mod resampler;
pub(crate) mod search;
pub(crate) mod timing;
pub(crate) mod tracker;

use agc::Agc;
use carrier::{CarrierLoop, Mixer};
use conditioner::Conditioner;
use demodulator::Demodulator;
use despreader::Despreader;
use equaliser::Equaliser;
use lock::Lock;
use resampler::Resampler;
use search::Search;
use timing::TimingLoop;
use tracker::Tracker;

use crate::prelude::*;

/// Everything from samples to descrambled bits.
#[derive(LogicBlock, Default)]
pub struct Receiver {
    pub clock: Signal<In, Clock>,
    pub i: Signal<In, Bits<12>>,
    pub q: Signal<In, Bits<12>>,
    pub front_gain: Signal<Out, Bits<6>>,
    /// Drops the signal, and looks for none while high.
    pub abort: Signal<In, Bit>,
    /// From the deframer.
    pub symbol_rate: Signal<In, Bits<2>>,
    pub next_rate: Signal<In, Bits<2>>,
    pub in_sync: Signal<In, Bit>,
    pub sync_seen: Signal<In, Bit>,
    pub in_psdu: Signal<In, Bit>,
    /// There is a signal, and the loops have settled on it.
    pub settled: Signal<Out, Bit>,
    pub bit_valid: Signal<Out, Bit>,
    pub bit_data: Signal<Out, Bit>,
    /// Carrier, or energy above the threshold.
    pub busy: Signal<Out, Bit>,
    pub strength: Signal<Out, Bits<8>>,
    pub mean_error: Signal<Out, Bits<8>>,
    rail_i: Conditioner,
    rail_q: Conditioner,
    agc: Agc,
    search: Search,
    lock: Lock,
    resampler: Resampler,
    mixer: Mixer,
    mixed_chip: DFF<Bit>,
    carrier: CarrierLoop,
    equaliser: Equaliser,
    despreader: Despreader,
    demodulator: Demodulator,
    tracker: Tracker,
    timing: TimingLoop,
}

impl Logic for Receiver {
    #[hdl_gen]
    fn update(&mut self) {
        dff_setup!(self, clock, mixed_chip);
        clock!(self, clock, rail_i, rail_q, agc, search, lock, resampler, mixer, carrier, equaliser);
        clock!(self, clock, despreader, demodulator, tracker, timing);
        self.rail_i.raw.next = self.i.val();
        self.rail_q.raw.next = self.q.val();
        self.rail_i.locked.next = self.lock.locked.val();
        self.rail_q.locked.next = self.lock.locked.val();
        self.rail_i.settled.next = self.lock.settled.val();
        self.rail_q.settled.next = self.lock.settled.val();
        self.rail_i.gain.next = self.agc.gain.val();
        self.rail_q.gain.next = self.agc.gain.val();
        self.agc.i.next = self.rail_i.filtered.val();
        self.agc.q.next = self.rail_q.filtered.val();
        self.agc.hold.next = self.lock.locked.val();

        self.search.i.next = self.rail_i.scaled.val();
        self.search.q.next = self.rail_q.scaled.val();
        self.search.hold.next = self.lock.locked.val();
        self.search.clear.next = self.lock.forget.val();
        self.lock.carrier.next = self.search.carrier.val();
        self.lock.fresh.next = self.search.fresh.val();
        self.lock.judged.next = self.search.judged.val();
        self.lock.mark.next = self.search.mark.val();
        self.lock.stepped.next = self.agc.stepped.val();
        self.lock.abort.next = self.abort.val() | self.agc.jumped.val();
        self.lock.decided.next = self.demodulator.decided.val();
        self.lock.length.next = self.demodulator.length.val();
        self.lock.cck.next = self.despreader.cck.val();
        self.lock.in_sync.next = self.in_sync.val();
        self.lock.sync_seen.next = self.sync_seen.val();
        self.lock.in_psdu.next = self.in_psdu.val();

        self.resampler.i.next = self.rail_i.scaled.val();
        self.resampler.q.next = self.rail_q.scaled.val();
        self.resampler.run.next = self.lock.locked.val();
        self.resampler.nudge.next = self.timing.nudge.val();
        self.timing.run.next = self.lock.settled.val();
        self.timing.gear.next = self.lock.gear.val();
        self.timing.chip.next = self.mixed_chip.q.val();
        self.timing.i.next = self.equaliser.delayed_i.val();
        self.timing.q.next = self.equaliser.delayed_q.val();
        self.timing.sent.next = self.tracker.decision.val();
        self.mixer.i.next = self.resampler.timed_i.val();
        self.mixer.q.next = self.resampler.timed_q.val();
        self.mixer.angle.next = self.carrier.angle.val();
        self.mixed_chip.d.next = self.resampler.chip.val();
        self.carrier.run.next = self.lock.locked.val();
        self.carrier.age.next = self.lock.age.val();
        self.carrier.measured.next = self.demodulator.decided.val();
        self.carrier.phase_error.next = self.demodulator.phase_error.val();
        self.carrier.drift.next = self.demodulator.drift.val();

        self.equaliser.run.next = self.lock.locked.val();
        self.equaliser.i.next = self.mixer.mixed_i.val();
        self.equaliser.q.next = self.mixer.mixed_q.val();
        self.equaliser.chip.next = self.mixed_chip.q.val();
        self.equaliser.train.next = self.lock.settled.val();
        self.equaliser.gear.next = self.lock.gear.val();
        self.equaliser.error_axis.next = self.tracker.error_axis.val();

        self.despreader.run.next = self.lock.locked.val();
        self.despreader.i.next = self.equaliser.equalised_i.val();
        self.despreader.q.next = self.equaliser.equalised_q.val();
        self.despreader.chip.next = self.equaliser.valid.val();
        self.despreader.next_rate.next = self.next_rate.val();
        self.demodulator.symbol.next = self.despreader.done.val();
        self.demodulator.i.next = self.despreader.symbol_i.val();
        self.demodulator.q.next = self.despreader.symbol_q.val();
        self.demodulator.rate.next = self.symbol_rate.val();
        self.demodulator.cck_data.next = self.despreader.data.val();
        self.tracker.i.next = self.equaliser.equalised_i.val();
        self.tracker.q.next = self.equaliser.equalised_q.val();
        self.tracker.chip.next = self.equaliser.valid.val();
        self.tracker.place.next = self.despreader.place.val();
        self.tracker.cck.next = self.despreader.cck.val();
        self.tracker.axis.next = self.demodulator.axis.val();
        self.tracker.phases.next = self.despreader.phases.val();

        self.front_gain.next = self.agc.front_gain.val();
        self.settled.next = self.lock.settled.val() & self.lock.locked.val();
        self.bit_valid.next = self.demodulator.valid.val();
        self.bit_data.next = self.demodulator.data.val();
        self.busy.next = self.lock.locked.val() | self.search.certain.val() | (self.agc.strength.val() >= 36);
        self.strength.next = self.agc.strength.val();
        self.mean_error.next = self.tracker.mean_error.val();
    }
}
