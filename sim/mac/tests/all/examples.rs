//! The example files.

use std::collections::BTreeSet;
use std::path::PathBuf;

use ringspan_mac::simulate;
use ringspan_schedule::{Conditions, Schedule, Workload};
use ringspan_wire::Span;

pub fn folder() -> PathBuf {
    ringspan_testkit::root().join("examples/schedules")
}

pub fn example(name: &str) -> (Workload, Schedule) {
    crate::planned(&std::fs::read_to_string(folder().join(name).with_extension("toml")).unwrap())
}

#[test]
fn every_system_has_an_example_that_fits_and_delivers_everything_within_its_bounds() {
    let mut systems = BTreeSet::new();
    for name in folder().read_dir().unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap()) {
        if name == "crane-network.toml" {
            continue;
        }
        let (mut workload, schedule) = example(&name);
        assert!(schedule.admits_all(), "{name}: {:#?}", schedule.flows);
        workload.conditions = Conditions { drift_ppm: 25.0, ..Conditions::default() };
        let outcome = simulate(&workload, &schedule, Span::millis(2000), ringspan_testkit::seed());
        for (tally, verdict) in outcome.flows.iter().zip(&schedule.flows) {
            let in_time = verdict.bound.is_none() || tally.longest <= verdict.bound;
            assert!(
                tally.released > 0 && tally.delivered == tally.released && in_time,
                "{name}: {tally:?} {verdict:?}"
            );
        }
        assert_eq!(outcome.collisions, 0, "{name}");
        systems.insert(workload.system.title());
    }
    assert_eq!(systems.len(), 14, "{systems:?}");
}
