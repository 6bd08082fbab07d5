//! Polling against the token ring, and the policies against each other.

use ringspan_polling::Settings;
use ringspan_published::Row;
use ringspan_published::Tolerance::{AtLeast, AtMost, Between, Factor, Informative, Relative};

use super::findings::explained;
use super::lab::Errors::{Gilbert, Independent, SemiMarkov};
use super::lab::{
    Access, FINALISTS, Lab, Plant, SECONDS, STATION_COUNTS, TRIAL_SECONDS, greatest, least, mean,
};
use crate::Error;

const SLOTS: [u8; 4] = [1, 2, 4, 6];
/// The station counts at which the extensions are compared.
const SOME_COUNTS: [u8; 2] = [8, 20];
const ROUND_ROBIN: &str = "round-robin";

fn against_the_ring(lab: &Lab) -> Vec<Row> {
    let source = "Thesis 7.3.2";
    let peak = |errors| greatest(&STATION_COUNTS, |stations| lab.ring_delay(Plant(errors, 10, stations)));
    let gain = |low, policy, slots: &[u8]| {
        greatest(&STATION_COUNTS, |stations| {
            let plant = Plant(Gilbert, low, stations);
            lab.ring_delay(plant) / least(slots, |slots| lab.delay(plant, policy, slots))
        })
    };
    let method = format!(
        "Delays are the worst station's 99th percentile, in runs of {SECONDS} s. The ring's is the best of 25 tunings, of which \
         the best {FINALISTS} in trials of {TRIAL_SECONDS} s get a whole run. Its retries stop at a card's 15, not at 20."
    );
    let mut rows = vec![
        Row::new(
            "Ring's delay at its peak, Gilbert-Elliott, 10 % load",
            source,
            "ms",
            760.0,
            peak(Gilbert),
            Factor(2.0),
        )
        .noting(method),
        Row::new(
            "Ring's delay at its peak, semi-Markov, 10 % load",
            source,
            "ms",
            650.0,
            peak(SemiMarkov),
            Factor(2.0),
        ),
        Row::new(
            "Ring over round robin at most, Gilbert-Elliott, 10 % load",
            source,
            "times",
            8.0,
            gain(10, ROUND_ROBIN, &[2]),
            AtLeast(4.0),
        ),
        Row::new(
            "Ring over adaptive intervals at most, the same",
            "Intervals IV",
            "times",
            10.0,
            gain(10, "adaptive-intervals", &[2]),
            AtLeast(4.0),
        ),
    ];
    let plant = Plant(Gilbert, 50, 20);
    for (slots, published, tolerance) in
        [(1, 4.0, Relative(0.4)), (2, 4.0, Relative(0.4)), (4, 3.0, Relative(0.4)), (6, 2.0, AtLeast(1.2))]
    {
        let name = format!("Ring over round robin with k = {slots}, Gilbert-Elliott, 50 % load, 20 stations");
        rows.push(Row::new(
            name,
            source,
            "times",
            published,
            lab.ring_delay(plant) / lab.delay(plant, ROUND_ROBIN, slots),
            tolerance,
        ));
    }
    let plant = Plant(Independent, 50, 20);
    let ratio = lab.ring_delay(plant) / least(&SLOTS, |slots| lab.delay(plant, ROUND_ROBIN, slots));
    let low_share = 100.0 * lab.outcome(plant, Access::Polled(ROUND_ROBIN, 1)).low_share;
    rows.extend([
        Row::new(
            "Ring over the best round robin, independent errors, 50 % load, 20 stations",
            source,
            "times",
            1.0,
            ratio,
            AtMost(1.0),
        )
        .noting("The thesis says only that the ring wins."),
        Row::new(
            "Round robin with k = 1, the same: time in low-priority frames",
            source,
            "%",
            30.0,
            low_share,
            Between(25.0, 35.0),
        ),
    ]);

    let failures = [Independent, Gilbert, SemiMarkov]
        .map(|errors| lab.outcome(Plant(errors, 10, 20), Access::Ring(5, 1)));
    let scale = 3600.0 / SECONDS as f64;
    for (outcome, (channel, published)) in
        failures.iter().zip([("independent", 0.0), ("Gilbert-Elliott", 8.0), ("semi-Markov", 620.0)])
    {
        let name = format!("Ring's negative confirms in an hour, {channel}, 20 stations");
        rows.push(Row::new(name, "Thesis, Table 7.4", "", published, outcome.failed * scale, Informative));
    }
    let rising = failures.windows(2).filter(|pair| pair[0].failed <= pair[1].failed).count();
    let share = greatest(&failures, |outcome| 100.0 * outcome.failed / outcome.confirms);
    rows.extend([
        Row::new(
            "The same: steps in which they rise, of two",
            "Thesis, Table 7.4",
            "",
            2.0,
            rising as f64,
            AtLeast(2.0),
        ),
        Row::new(
            "The same: their greatest share of all confirms",
            "Thesis, Table 7.4",
            "%",
            1.0,
            share,
            AtMost(1.0),
        ),
    ]);
    rows
}

fn extensions(lab: &Lab) -> Vec<Row> {
    let (source, mut rows) = ("Thesis 7.3.3", Vec::new());
    let cut = |plant, policy, slots| {
        100.0 * (1.0 - lab.delay(plant, policy, slots) / lab.delay(plant, ROUND_ROBIN, slots))
    };
    let mean_cut = |errors, policy, slots| {
        mean(&SOME_COUNTS, |stations| cut(Plant(errors, 50, stations), policy, slots))
    };
    for (errors, channel) in [(Gilbert, "Gilbert-Elliott"), (SemiMarkov, "semi-Markov")] {
        for (slots, published, tolerance) in
            [(1, 15.0, Between(-5.0, 35.0)), (2, 35.0, Between(15.0, 55.0)), (6, 50.0, AtLeast(35.0))]
        {
            let name = format!("Poll relaying's cut in delay, k = {slots}, {channel}, 50 % load");
            rows.push(Row::new(
                name,
                source,
                "%",
                published,
                mean_cut(errors, "poll-relaying", slots),
                tolerance,
            ));
        }
    }
    for (low, requests, answered) in [(50, 1902.0, 1453.0), (10, 29916.0, 23077.0)] {
        let ours = lab.outcome(Plant(Independent, low, 20), Access::Polled("poll-relaying", 1));
        let name = format!("Relayed polls in an hour, independent errors, {low} % load");
        rows.extend([
            Row::new(
                &name,
                "Thesis, Table 7.7",
                "",
                requests,
                ours.relayed_polls * 3600.0 / SECONDS as f64,
                Factor(3.0),
            ),
            Row::new(
                name + ": share answered",
                "Thesis, Table 7.7",
                "",
                answered / requests,
                ours.answered_relayed_polls / ours.relayed_polls,
                Between(0.73, 0.8),
            ),
        ]);
    }
    let plants = [10, 50].map(|low| SOME_COUNTS.map(|stations| Plant(Gilbert, low, stations)));
    let best_cut = greatest(plants.as_flattened(), |plant| cut(plant, "data-relaying", 1));
    rows.push(Row::new(
        "Data relaying's greatest cut in delay, k = 1, Gilbert-Elliott",
        source,
        "%",
        26.0,
        best_cut,
        Between(16.0, 36.0),
    ));
    for slots in [4, 6] {
        let name = format!("Data relaying's cut in delay, k = {slots}, Gilbert-Elliott, 50 % load");
        rows.push(
            Row::new(name, source, "%", 2.0, mean_cut(Gilbert, "data-relaying", slots), Between(-16.0, 20.0))
                .noting("The thesis gives -6 to 10 %."),
        );
    }
    for (slots, tolerance) in [(1, AtLeast(0.0)), (4, AtMost(0.0)), (6, AtMost(0.0))] {
        let name = format!("Adaptive repolling's cut in delay, k = {slots}, Gilbert-Elliott, 50 % load");
        rows.push(
            Row::new(name, source, "%", 0.0, mean_cut(Gilbert, "adaptive-repolling", slots), tolerance)
                .noting("The thesis gives only the sign."),
        );
    }
    let low_share =
        |policy, slots| lab.outcome(Plant(Gilbert, 50, 20), Access::Polled(policy, slots)).low_share;
    for policy in ["poll-relaying", "data-relaying", "adaptive-repolling", "repolling-and-relaying"] {
        let cost = greatest(&SLOTS, |slots| {
            100.0 * (1.0 - low_share(policy, slots) / low_share(ROUND_ROBIN, slots))
        });
        rows.push(Row::new(
            format!("Low-priority bandwidth that {policy} costs at most"),
            source,
            "%",
            4.0,
            cost,
            AtMost(6.0),
        ));
    }
    for policy in ["adaptive-intervals-hp-lp", "adaptive-intervals-hp-rr"] {
        let cut = greatest(&SOME_COUNTS, |stations| {
            let plant = Plant(Gilbert, 50, stations);
            100.0 * (1.0 - lab.delay(plant, policy, 2) / lab.delay(plant, "adaptive-intervals", 2))
        });
        rows.push(Row::new(
            format!("Greatest cut in delay of {policy} from adaptive-intervals, 50 % load"),
            "Intervals IV",
            "%",
            35.0,
            cut,
            // The paper's sign, which a tie does not have.
            AtLeast(0.01),
        ));
    }
    rows
}

/// Ringspan's own aims. "Published" is the aim.
fn our_policy(lab: &Lab) -> Vec<Row> {
    let (source, defaults, mut rows) = ("Our aim", Settings::default(), Vec::new());
    let published: Vec<_> = Settings::policies()
        .filter(|&policy| policy != defaults.policy)
        .flat_map(|policy| SLOTS.map(|slots| (policy, slots)))
        .collect();
    for low in [10, 50] {
        let plant = |stations| Plant(Gilbert, low, stations);
        let ours = |stations| lab.delay(plant(stations), defaults.policy, defaults.slots);
        let (ring, worst) = (
            greatest(&STATION_COUNTS, |stations| lab.ring_delay(plant(stations))),
            greatest(&STATION_COUNTS, ours),
        );
        let best = least(&published, |(policy, slots)| lab.delay(plant(20), policy, slots));
        let (policy, slots) = published
            .iter()
            .copied()
            .find(|&(policy, slots)| lab.delay(plant(20), policy, slots) == best)
            .unwrap_or_default();
        let low_share =
            |policy, slots| 100.0 * lab.outcome(plant(20), Access::Polled(policy, slots)).low_share;
        let name = |what: &str| format!("{what}, Gilbert-Elliott, {low} % load");
        rows.extend([
            Row::new(name("Ring over our policy, each at its worst station count"), source, "times", 4.0, ring / worst, AtLeast(4.0))
                .noting(format!("{ring:.1} ms against {worst:.1} ms.")),
            Row::new(name("Ring over our policy, at the count where that is least"), source, "times", 4.0, least(&STATION_COUNTS, |it| lab.ring_delay(plant(it)) / ours(it)), AtLeast(4.0)),
            Row::new(name("Our policy's cut from the best published one at 20 stations"), source, "%", 30.0, 100.0 * (1.0 - ours(20) / best), AtLeast(30.0))
                .noting(format!(
                    "{:.1} ms against {best:.1} ms for {policy} with k = {slots}, the best of {}. Low-priority frames get {:.1} % of the time against {:.1} %.",
                    ours(20),
                    published.len(),
                    low_share(defaults.policy, defaults.slots),
                    low_share(policy, slots),
                )),
        ]);
    }
    rows
}

/// The group `polling`.
pub fn polling() -> Result<Vec<Row>, Error> {
    let lab = Lab::default();
    let rows = [against_the_ring(&lab), extensions(&lab), our_policy(&lab)].concat();
    lab.finish().map(|()| explained(rows))
}
