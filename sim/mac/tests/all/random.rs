//! Random flow sets: whatever is admitted has no conflict, and keeps its bound in simulation.

use std::fmt::Write;

use rand::Rng;
use rand::seq::IndexedRandom;
use ringspan_mac::simulate;
use ringspan_testkit::TestRng;
use ringspan_wire::Span;

const SETS: usize = 1000;

#[derive(Clone, Copy, PartialEq)]
enum Shape {
    /// Every flow goes to the first node.
    Sink,
    Subnetworks,
    Neighbours,
    Masters,
}

/// `unit` is the microseconds of which periods are a few multiples.
fn file(rng: &mut TestRng, system: &str, settings: &str, shape: Shape, unit: u64) -> String {
    let nodes = rng.random_range(2..=if system == "robomac" { 6 } else { 9 });
    let mut text = format!("system = '{system}'\nsettings = {{ {settings} }}\n");
    let mut parents = vec![0; nodes];
    for node in 0..nodes {
        let [first, second] = [(); 2].map(|()| rng.random_range(0..node.max(1)));
        let link = match shape {
            _ if node == 0 => String::new(),
            Shape::Subnetworks if node > 2 && first % 3 > 0 => format!("parent = {}", first % 3),
            Shape::Neighbours if first != second && rng.random_bool(0.4) => {
                format!("neighbours = [{first}, {second}]")
            }
            Shape::Neighbours => format!("neighbours = {first}"),
            Shape::Masters => {
                let able = |it: usize| if parents[it] < 2 { it } else { 0 };
                let masters = [able(first), able(second)];
                let count = 1 + usize::from(masters[0] != masters[1] && rng.random_bool(0.4));
                parents[node] = count;
                format!("parent = {:?}", &masters[..count])
            }
            _ => String::new(),
        };
        writeln!(text, "[[node]]\nname = '{node}'\n{link}").unwrap();
    }
    let (ties, together, harmonic) =
        (rng.random_bool(0.5), rng.random_bool(0.3), system == "schedwifi" || rng.random_bool(0.3));
    for _ in 0..rng.random_range(1..=12) {
        let from = rng.random_range(1..nodes);
        let to = if matches!(shape, Shape::Sink | Shape::Subnetworks) {
            0
        } else {
            (from + rng.random_range(1..nodes)) % nodes
        };
        let period = if harmonic {
            unit * [1, 2, 3, 4, 6].choose(rng).unwrap()
        } else {
            rng.random_range(unit..6 * unit)
        };
        let (octets, deadline) = (rng.random_range(1..=30), period * rng.random_range(4..=25) / 10);
        writeln!(text, "[[flow]]\nfrom = {from}\nto = {to}\noctets = {octets}\nperiod = '{period}us'\ndeadline = '{deadline}us'").unwrap();
        if ties {
            writeln!(text, "priority = {}", rng.random_range(0..3)).unwrap();
        }
        if system == "schedwifi" && rng.random_bool(0.3) {
            writeln!(text, "class = '{}'", ["high", "low", "best-effort"].choose(rng).unwrap()).unwrap();
        } else if together {
            writeln!(text, "offset = '{}ns'", rng.random_range(1..20)).unwrap();
        }
    }
    text
}

/// The sets are loaded up to refusal, and the bounds must be nearly reached, or the test would show little.
fn check(system: &str, settings: &[&str], shape: Shape, unit: u64, tightest: f64) {
    let mut rng = ringspan_testkit::rng();
    let (mut sets, mut with_refusals, mut messages, mut closest) = (0, 0, 0, 0.0_f64);
    while sets < SETS {
        let settings = settings.choose(&mut rng).unwrap();
        let text = file(&mut rng, system, settings, shape, unit);
        let (workload, schedule) = crate::planned(&text);
        let bounded = || {
            schedule
                .flows
                .iter()
                .enumerate()
                .filter_map(|(flow, it)| Some((flow, it.bound.filter(|_| it.refusal.is_none())?)))
        };
        if bounded().next().is_none() {
            continue;
        }
        let outcome = simulate(&workload, &schedule, Span::micros(24 * unit), rng.random());
        for (flow, bound) in bounded() {
            let tally = &outcome.flows[flow];
            let kept =
                tally.released > 0 && tally.delivered == tally.released && tally.longest <= Some(bound);
            assert!(kept && outcome.collisions == 0, "flow {flow}, bound {bound:?}: {outcome:?}\n{text}");
            closest = closest.max(tally.longest.unwrap().seconds() / bound.seconds());
            messages += tally.delivered;
        }
        (sets, with_refusals) = (sets + 1, with_refusals + usize::from(!schedule.admits_all()));
    }
    println!(
        "{system}: {messages} messages, {with_refusals} sets with refusals, at most {closest:.3} of a bound"
    );
    assert!(with_refusals > SETS / 20 && closest > tightest);
}

const CHAINS: [&str; 4] = [
    "messages = 1",
    "messages = 2, periodic = [48, 48]",
    "messages = 3, periodic = 200, slave_delay = '3us'",
    "periodic = 300",
];

#[test]
fn swapping_by_priority() {
    check("swapping", &CHAINS, Shape::Sink, 30, 0.95);
}

#[test]
fn swapping_by_deadline() {
    check("swapping-edf", &CHAINS, Shape::Sink, 30, 0.9);
}

#[test]
fn can_like() {
    check("can-like", &CHAINS, Shape::Sink, 80, 0.7);
}

#[test]
fn polling() {
    check("polling", &["", "periodic = [48, 48]"], Shape::Sink, 30, 0.95);
}

const SUPERFRAMES: [&str; 4] = ["", "messages = 1", "messages = 2", "messages = 3, slots = 14"];

#[test]
fn lldn() {
    check("lldn", &[&SUPERFRAMES[..], &["retry_slots = 2"]].concat(), Shape::Sink, 15_000, 0.95);
}

#[test]
fn mc_lldn() {
    check("mc-lldn", &SUPERFRAMES, Shape::Subnetworks, 15_000, 0.95);
}

#[test]
fn primula() {
    check("primula", &[&SUPERFRAMES[..], &["retry_slots = 1"]].concat(), Shape::Subnetworks, 15_000, 0.95);
}

#[test]
fn primula_on_our_radio() {
    let settings = [
        "radio.rate = '11M'",
        "radio.rate = '5.5M', messages = 2",
        "radio.rate = '11M', messages = 1, blacklist = {}",
    ];
    check("primula", &settings, Shape::Subnetworks, 3000, 0.9);
}

#[test]
fn tsch() {
    check("tsch", &["", "slots = 11", "shared_slots = 1"], Shape::Neighbours, 70_000, 0.95);
}

#[test]
fn dsme() {
    let settings =
        ["", "cap_reduction = false", "superframe_order = 2, multisuperframe_order = 3, retry_slots = 1"];
    check("dsme", &settings, Shape::Neighbours, 70_000, 0.95);
}

#[test]
fn rt_ble() {
    check("rt-ble", &["", "interval = '20ms'", "guard = 0"], Shape::Masters, 15_000, 0.95);
}

#[test]
fn robomac() {
    check("robomac", &["cluster_size = 2", "cluster_size = 3", ""], Shape::Neighbours, 80_000, 0.9);
}

#[test]
fn robomac_on_our_radio() {
    check(
        "robomac",
        &["radio.rate = '11M', cluster_size = 2", "radio.rate = '2M', cluster_size = 3"],
        Shape::Neighbours,
        5000,
        0.9,
    );
}

#[test]
fn schedwifi() {
    let settings = [
        "sync_period = '12ms'",
        "retries = 1, sync_period = '12ms'",
        "radio.rate = '2M', guard = '5us', sync_period = '6ms'",
    ];
    check("schedwifi", &settings, Shape::Neighbours, 2000, 0.8);
}

/// Beyond some size the analysis rounds, and ends early if a flow fails.
#[test]
fn a_hundred_nodes_with_three_hundred_flows() {
    let mut rng = ringspan_testkit::rng();
    for (system, unit) in
        [("tsch", 2000), ("dsme", 2000), ("rt-ble", 600), ("primula", 300), ("schedwifi", 250)]
    {
        let mut text = format!("system = '{system}'\n");
        for node in 0..100 {
            let key = if system == "rt-ble" { "parent" } else { "neighbours" };
            let link = if node == 0 || system == "primula" {
                String::new()
            } else {
                format!("{key} = {}", node / 6)
            };
            writeln!(text, "[[node]]\nname = '{node}'\n{link}").unwrap();
        }
        for _ in 0..300 {
            let (from, period) = (rng.random_range(1..100), unit << rng.random_range(0..3));
            writeln!(text, "[[flow]]\nfrom = {from}\noctets = 8\nperiod = '{period}ms'").unwrap();
        }
        let (workload, schedule) = crate::planned(&text);
        let outcome = simulate(&workload, &schedule, Span::millis(8 * unit), rng.random());
        let admitted: Vec<_> =
            outcome.flows.iter().zip(&schedule.flows).filter(|it| it.1.refusal.is_none()).collect();
        println!("{system}: {} flows admitted", admitted.len());
        let kept = |(tally, it): &(&ringspan_mac::Tally, &ringspan_schedule::Verdict)| {
            tally.released > 0 && tally.delivered == tally.released && tally.longest <= it.bound
        };
        assert!(admitted.len() > 100 && admitted.iter().all(kept) && outcome.collisions == 0, "{system}");
    }
}
