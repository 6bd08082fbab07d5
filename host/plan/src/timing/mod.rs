//! How long things take: through repeaters, in one message cycle, around a ring, and across bridges.

mod analysis;
mod cycles;
mod derive;
mod flow;
mod handoff;
mod plant;
mod published;
mod relay;
mod response;
mod ring;
mod solution;
pub mod thesis;
mod traffic;
mod waits;

pub use analysis::{Analysis, DpCycle, StreamBound};
pub use derive::{bare_rotations, settle_timers, target_rotations};
use ringspan_wire::{Baud, BitTimes, BusParameters, Medium};
pub use traffic::Traffic;
pub use waits::{idle_times, slot_time};

/// The parameters of a segment that stands alone.
pub fn standard(medium: Medium) -> BusParameters {
    match medium {
        Medium::Wire(baud) => BusParameters::standard(baud),
        // A radio counts in microseconds, which is nearest to this rate's bits.
        Medium::Radio(_) | Medium::Abstract(_) => BusParameters {
            max_tsdr: BitTimes(60),
            idle_after_sdn: BitTimes(60),
            ..BusParameters::standard(Baud::M1_5)
        },
    }
}
