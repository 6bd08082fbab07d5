//! Chapter 3: DSME and TSCH.

use ringspan_published::Row;
use ringspan_published::Tolerance::{AtLeast, AtMost, Relative};
use ringspan_schedule::{Schedule, Workload};
use ringspan_wire::Span;

use super::{exact, figure, millis, plain, printed, row, set_up};
use crate::simulate;

/// Each set-up is run with so many sets of phases, as each set gives only one delay for each sensor.
const RUNS: u64 = 20;

/// Sensors that send 70 octets twice a second. If they are `relayed`, four of them pass on the messages of the others.
fn sensors(head: &str, count: usize, relayed: bool) -> (Workload, Schedule) {
    let neighbour = |node: usize| match node {
        0 => String::new(),
        _ => format!("neighbours = [{}]", if node <= 4 { 0 } else { 1 + node % 4 }),
    };
    let flows =
        (1..=count).map(|node| format!("from = {node}, octets = 70, period = '500ms', deadline = '5s'"));
    if relayed { set_up(head, count + 1, neighbour, flows) } else { set_up(head, count + 1, plain, flows) }
}

fn tsch(count: usize) -> (Workload, Schedule) {
    sensors(&format!("system = 'tsch'\nsettings = {{ slots = {count}, retries = 0 }}"), count, false)
}

fn dsme(count: usize, settings: &str) -> (Workload, Schedule) {
    sensors(&format!("system = 'dsme'\nsettings = {{ superframe_order = 2, {settings} }}"), count, true)
}

/// The delay that this share of the messages kept, in milliseconds.
fn delay((workload, schedule): &(Workload, Schedule), share: f64) -> f64 {
    let run = |seed| millis(simulate(workload, schedule, Span::millis(10_000), seed).quantile(share));
    if schedule.admits_all() { (1..=RUNS).map(run).sum::<f64>() / RUNS as f64 } else { f64::NAN }
}

pub fn rows() -> Vec<Row> {
    let few = dsme(10, "multisuperframe_order = 3, retry_slots = 1");
    let many = dsme(50, "multisuperframe_order = 4, retries = 0");
    let mut rows = vec![
        printed("DSME: slot, SO 2", "Table 3.3", "ms", 3.84, 2, figure(&few.1, "slot")),
        printed("DSME: multi-superframe, MO 3", "Table 3.5", "ms", 122.88, 2, millis(few.1.cycle)),
        printed("DSME: multi-superframe, MO 4", "Table 3.5", "ms", 245.76, 2, millis(many.1.cycle)),
    ];
    for (slots, time) in [(10, 100.0), (30, 300.0), (50, 500.0)] {
        rows.push(exact(
            format!("TSCH: slotframe of {slots} slots"),
            "Table 3.6",
            "ms",
            time,
            millis(tsch(slots).1.cycle),
        ));
    }
    let [tsch_many, dsme_many] = [delay(&tsch(50), 0.8), delay(&many, 0.8)];
    let [tsch_few, dsme_few] = [delay(&tsch(10), 0.99), delay(&few, 0.99)];
    rows.extend([
        row("TSCH, 50 nodes: 80 % of delays", "3.3.2", "ms", 418.0, tsch_many, Relative(0.2))
            .noting("The thesis gives TSCH no slots for relaying, so we run it as a star"),
        row("DSME, 50 nodes: 80 % of delays", "3.3.2", "ms", 313.0, dsme_many, Relative(0.2))
            .noting("The thesis does not give its slot map, so this is our planner's"),
        row(
            "DSME, 50 nodes: the same, against TSCH",
            "3.3.2",
            "ms",
            313.0,
            dsme_many,
            AtMost(tsch_many.floor()),
        ),
        row("TSCH, 10 nodes: 99 % of delays", "3.3.2", "ms", 100.0, tsch_few, AtMost(dsme_few.floor())),
        row("DSME, 10 nodes: 99 % of delays", "3.3.2", "ms", 150.0, dsme_few, AtLeast(tsch_few.ceil())),
    ]);
    rows
}
