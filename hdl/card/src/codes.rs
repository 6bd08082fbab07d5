//! The standard's codes, for the kernels that read or write telegrams.

use ringspan_wire::delimiter::{ED, SC, SD1, SD2, SD3, SD4};
use ringspan_wire::{Priority, Service};

const SDN_LOW: u8 = Service::Sdn(Priority::Low).code();
const SDN_HIGH: u8 = Service::Sdn(Priority::High).code();

ringspan_kit::constants! {
    /// The octets that open and close telegrams.
    Delimiters {
        sd1: 8 = SD1,
        sd2: 8 = SD2,
        sd3: 8 = SD3,
        sd4: 8 = SD4,
        sc: 8 = SC,
        ed: 8 = ED,
    }

    /// A request's FC under `mask` is `code` if it is an SDN, whatever its FCB, FCV and priority.
    Sdn {
        mask: 8 = 0x0f & !(SDN_LOW ^ SDN_HIGH),
        code: 8 = SDN_LOW & SDN_HIGH,
    }
}
