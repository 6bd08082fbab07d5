//! Chapter 2: priority-driven swapping.

use ringspan_published::Row;
use ringspan_schedule::ethercat::Chain;
use ringspan_wire::Span;

use super::{micros, printed};

pub fn rows() -> Vec<Row> {
    let chain = Chain {
        slaves: 5,
        slave_delay: Span::micros(1),
        cable_delay: Span::nanos(10),
        periodic: vec![48; 7],
        telegrams: 1,
        telegram_octets: 44,
    };
    vec![
        printed("EtherCAT I: frame period", "Table 2.3", "µs", 41.28, 2, micros(chain.frame_period())),
        printed("EtherCAT I: cycle time", "Table 2.3", "µs", 46.33, 2, micros(chain.cycle_time())),
    ]
}
