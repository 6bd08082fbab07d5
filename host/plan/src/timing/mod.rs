//! How long things take: through repeaters, in one message cycle, and around the ring.

mod bounds;
mod relay;
mod traffic;
mod waits;

pub use bounds::{Analysis, DpCycle, StreamBound, bare_rotation, target_rotation};
use ringspan_wire::{Baud, BitTimes, BusParameters, Medium};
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
