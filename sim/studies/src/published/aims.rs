//! Ringspan's own aims for its default policy. "Published" is the aim.

use ringspan_polling::Settings;
use ringspan_published::Row;
use ringspan_published::Tolerance::AtLeast;

use super::SEED;
use super::lab::Errors::{Gilbert, GilbertByAllFrames};
use super::lab::{Access, Lab, Outcome, Plant, SLOTS, STATION_COUNTS, greatest, least, lowest, mean};

const SOURCE: &str = "Our aim";
/// None of them has a say in which rival is the best.
const SEEDS: [u64; 5] = [SEED + 1, SEED + 2, SEED + 3, SEED + 4, SEED + 5];

fn ours() -> Access {
    let Settings { policy, slots, .. } = Settings::default();
    Access::Polled(policy, slots)
}

/// Our policy against its best rivals on the same seeds.
fn contest(lab: &Lab, plant: Plant, setting: &str) -> [Row; 2] {
    let published = Settings::policies().filter(|&policy| policy != Settings::default().policy);
    let published: Vec<_> = published.map(|policy| SLOTS.map(|it| Access::Polled(policy, it))).collect();
    let (ring, rival) = (lab.best_ring(plant), lab.best(plant, &published));
    let over_seeds =
        |access, of: fn(Outcome) -> f64| mean(&SEEDS, |seed| of(lab.seeded(plant, access, seed)));
    let delay = |access| over_seeds(access, |it| it.delay_ms);
    let shown = |access| {
        let of = |seed| lab.seeded(plant, access, seed).delay_ms;
        format!("{:.1} ms ({:.1} to {:.1})", delay(access), least(&SEEDS, of), greatest(&SEEDS, of))
    };
    let low_share = |access| 100.0 * over_seeds(access, |it| it.low_share);
    let (gain, cut) = (delay(ring) / delay(ours()), 100.0 * (1.0 - delay(ours()) / delay(rival)));
    [
        Row::new(format!("Ring over our policy, {setting}"), SOURCE, "times", 4.0, gain, AtLeast(4.0))
            .noting(format!(
                "Over {} seeds, {} for {ring} against {}. The ring has {:.1} members on average.",
                SEEDS.len(),
                shown(ring),
                shown(ours()),
                over_seeds(ring, |it| it.mean_members),
            )),
        Row::new(
            format!("Our cut from the best published policy, {setting}"),
            SOURCE,
            "%",
            30.0,
            cut,
            AtLeast(30.0),
        )
        .noting(format!(
            "From {} for {rival}. Low-priority frames get {:.1} % of the time against {:.1} %.",
            shown(rival),
            low_share(ours()),
            low_share(rival),
        )),
    ]
}

pub fn rows(lab: &Lab) -> Vec<Row> {
    let mut rows = Vec::new();
    for low in [10, 50] {
        let ring = |stations| lab.ring_delay(Plant(Gilbert, low, stations));
        let polled = |stations| lab.outcome(Plant(Gilbert, low, stations), ours()).delay_ms;
        let worst = lowest(&STATION_COUNTS, |stations| -polled(stations));
        for (errors, steps) in [(Gilbert, "own"), (GilbertByAllFrames, "all")] {
            let setting = format!("{low} % load, {worst} stations, bursts by {steps} frames");
            rows.extend(contest(lab, Plant(errors, low, worst), &setting));
        }
        let counts = STATION_COUNTS.map(|it| format!("{it}: {:.0} and {:.1}", ring(it), polled(it)));
        let gain = least(&STATION_COUNTS, |stations| ring(stations) / polled(stations));
        let name = format!("Ring over our policy at the count where that is least, {low} % load");
        rows.push(Row::new(name, SOURCE, "times", 4.0, gain, AtLeast(4.0)).noting(format!(
            "The ring's delay and ours in ms, by the number of stations. {}.",
            counts.join("; ")
        )));
    }
    rows
}
