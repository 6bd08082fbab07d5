//! Polling against the token ring, and the policies against each other.

use ringspan_published::Row;
use ringspan_published::Tolerance::{AtLeast, AtMost, Between, Factor, Informative, Relative};

use super::aims;
use super::findings::explained;
use super::lab::Errors::{Gilbert, Independent, SemiMarkov};
use super::lab::{
    Access, Lab, POLLED_SECONDS, Plant, RING_SECONDS, SLOTS, STATION_COUNTS, TRIAL_SECONDS, greatest, least,
    mean,
};
use crate::Error;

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
        "Delays are the worst station's 99th percentile, in runs of {RING_SECONDS} s for the ring and {POLLED_SECONDS} s \
         for polling. The ring's is the best of 25 tunings: trials of {TRIAL_SECONDS} s choose G for each Ttr. It sends to \
         a slave, and its retries stop at a card's 15, not at 20. Each link's bursts step with its own frames."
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

    // A first request is never retried, so the beginning of each run is left out.
    let failures = [Independent, Gilbert, SemiMarkov].map(|errors| {
        let (plant, access) = (Plant(errors, 10, 20), Access::Ring(5, 1));
        let (whole, beginning) = (lab.outcome(plant, access), lab.trial(plant, access));
        (whole.failed - beginning.failed, whole.confirms - beginning.confirms)
    });
    let scale = 3600.0 / (RING_SECONDS - TRIAL_SECONDS) as f64;
    for ((failed, _), (channel, published)) in
        failures.iter().zip([("independent", 0.0), ("Gilbert-Elliott", 8.0), ("semi-Markov", 620.0)])
    {
        let name = format!("Ring's negative confirms in an hour, {channel}, 20 stations");
        rows.push(Row::new(name, "Thesis, Table 7.4", "", published, failed * scale, Informative));
    }
    let rising = failures.windows(2).filter(|pair| pair[0].0 <= pair[1].0).count();
    let share = greatest(&failures, |(failed, confirms)| 100.0 * failed / confirms);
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
                ours.relayed_polls * 3600.0 / POLLED_SECONDS as f64,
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

/// The group `polling`.
pub fn polling() -> Result<Vec<Row>, Error> {
    let lab = Lab::default();
    let rows = [against_the_ring(&lab), extensions(&lab), aims::rows(&lab)].concat();
    lab.finish().map(|()| explained(rows))
}
