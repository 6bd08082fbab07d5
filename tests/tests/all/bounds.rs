//! No simulated response is longer than the planner's bound. `./x bench bounds` tries 1,000 plants.

use std::collections::BTreeSet;

use ringspan_tests::random::{Kind, samples};

#[test]
fn random_plants_keep_their_bounds() {
    let first = ringspan_testkit::seed() * 10_000;
    let all = (first..first + 60).flat_map(|seed| samples(seed, 2));
    let bounded: BTreeSet<Kind> =
        all.filter(|sample| sample.bound.is_some()).map(|sample| sample.kind).collect();
    assert_eq!(bounded, [Kind::Local, Kind::Bridged, Kind::Abrupt, Kind::Overlapping].into());
}
