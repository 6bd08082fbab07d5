//! The three policies on cards that meet through I/Q samples.

use std::cell::RefCell;
use std::rc::Rc;

use ringspan_mac::{Outcome, Watcher, simulate, simulate_on};
use ringspan_mac_rtl::{Burst, Cards};
use ringspan_schedule::{Schedule, Workload};
use ringspan_wire::{Span, Time};

/// When the first flow's messages arrived.
#[derive(Default)]
struct Arrivals(Vec<Time>);

impl Watcher for Arrivals {
    fn delivered(&mut self, flow: usize, _released: Time, now: Time) {
        self.0.extend((flow == 0).then_some(now));
    }
}

struct Run {
    schedule: Schedule,
    cards: Cards,
    outcome: Outcome,
    model: Outcome,
    arrivals: Vec<Time>,
    bursts: Vec<Burst>,
}

fn run(text: &str, time: Span) -> Run {
    let (workload, seed) = (
        Workload::parse(text, &ringspan_testkit::root().join("examples/schedules")).unwrap(),
        ringspan_testkit::seed(),
    );
    let schedule = workload.plan();
    assert!(schedule.admits_all(), "{:?}", schedule.flows);
    let (mut cards, mut arrivals, bursts) =
        (Cards::new(&workload, seed).unwrap(), Arrivals::default(), Rc::new(RefCell::new(Vec::new())));
    let seen = bursts.clone();
    cards.watch(move |burst| seen.borrow_mut().push(burst));
    let outcome = simulate_on(&mut cards, &workload, &schedule, time, seed, &mut arrivals).unwrap();
    let model = simulate(&workload, &schedule, time, seed);
    println!(
        "start-up {:?}\nrtl   {:?}\nmodel {:?}",
        outcome.start_up.map(Span::seconds),
        outcome.flows,
        model.flows
    );
    assert!(outcome.start_up.is_some());
    assert_eq!(outcome.collisions, 0);
    for (tally, verdict) in outcome.flows.iter().zip(&schedule.flows).filter(|it| it.1.bound.is_some()) {
        assert!(tally.delivered > 0 && tally.longest <= verdict.bound, "{tally:?} {verdict:?}");
    }
    Run { schedule, cards, outcome, model, arrivals: arrivals.0, bursts: bursts.take() }
}

fn micros(span: Option<Span>) -> f64 {
    span.unwrap().seconds() * 1e6
}

/// The source is two hops from the node that keeps the time, and cannot hear it. Neighbours' crystals are 25 ppm off in
/// opposite directions, so over this run unsteered clocks would part by 2 µs.
#[test]
fn a_scheduled_flow_over_two_hops_keeps_its_jitter_under_a_microsecond_in_a_saturated_channel() {
    let text = "
        system = 'schedwifi'
        settings.sync_period = '2.5ms'
        simulation.drift = 25
        node = [{ name = 'mast' }, { name = 'relay', neighbours = ['mast', 'cab'] }, { name = 'cab' }]
        flow = [
            { from = 'cab', to = 'mast', octets = 46, period = '2.5ms' },
            { from = 'relay', to = 'cab', octets = 600, period = '1ms', class = 'high' },
            { from = 'mast', to = 'relay', octets = 200, period = '500us', class = 'high' },
            { from = 'cab', to = 'relay', octets = 200, period = '500us', class = 'best-effort' },
        ]";
    let Run { schedule, mut cards, outcome, model, arrivals, bursts } = run(text, Span::millis(40));
    let scheduled = &outcome.flows[0];
    assert!(scheduled.released >= 15 && scheduled.delivered == scheduled.released);

    // Against the period of the crystal that the network follows, so that neither drift nor wander can hide.
    let ppm =
        ringspan_mac::crystals(&Workload::parse(text, ".".as_ref()).unwrap(), ringspan_testkit::seed())[0];
    let period = 2500.0 / (1.0 + ppm * 1e-6);
    let phases: Vec<f64> =
        arrivals.iter().zip(0..).map(|(at, turn)| at.seconds() * 1e6 - period * f64::from(turn)).collect();
    let jitter =
        phases.iter().fold(f64::MIN, |a, &b| a.max(b)) - phases.iter().fold(f64::MAX, |a, &b| a.min(b));
    let spread = micros(scheduled.longest) - micros(scheduled.shortest);
    println!("jitter of arrivals {jitter:.3} µs, of response times {spread:.3} µs");
    assert!(ppm.abs() == 25.0 && jitter < 1.0 && spread < 1.0);
    assert!((micros(scheduled.longest) - micros(model.flows[0].longest)).abs() < 2.0);

    // The air itself: no frame of a window touches any other, though the rest collide and find no end to their queues.
    let overlap = |a: &Burst, b: &Burst| a.node != b.node && a.start < b.end && b.start < a.end;
    let collide = |contending| {
        bursts.iter().any(|a| a.contending == contending && bursts.iter().any(|b| overlap(a, b)))
    };
    assert_eq!([collide(false), collide(true)], [false, true]);
    let delivered = |outcome: &Outcome| outcome.flows[1..].iter().map(|flow| flow.delivered).sum::<u64>();
    let released: u64 = outcome.flows[1..].iter().map(|flow| flow.released).sum();
    assert!(outcome.flows[1].delivered > 0 && 2 * delivered(&outcome) < released);
    assert!(delivered(&outcome).abs_diff(delivered(&model)) < delivered(&model) / 2);
    assert!((0..3).any(|node| cards.card(node).counters().unwrap().shaped > 0));
    let apart = cards.card(2).clock().unwrap() - cards.card(0).clock().unwrap();
    println!("two hops apart, the clocks differ by {apart} of 48 MHz; cycle {}", schedule.cycle);
    assert!(apart.abs() < 24);
}

#[test]
fn when_the_relay_is_gone_the_backup_route_carries_a_profibus_stream() {
    let text = "
        system = 'schedwifi'
        network = 'crane-network.toml'
        settings = { retries = 1, sync_period = '4ms' }
        simulation.moves = [{ at = '7ms', node = 'north', neighbours = [] }]
        node = [
            { name = 'mast', stations = 1, neighbours = ['north', 'south'] },
            { name = 'north' },
            { name = 'south' },
            { name = 'cab', stations = 20, neighbours = ['north', 'south'] },
        ]";
    let Run { outcome, bursts, .. } = run(text, Span::millis(11));
    assert!(outcome.flows.iter().all(|flow| flow.released >= 2 && flow.delivered == flow.released));
    // The backup's try comes one exchange later.
    assert!(micros(outcome.flows[1].longest) - micros(outcome.flows[1].shortest) > 200.0);
    assert!(bursts.iter().any(|burst| burst.node == 2));
}

#[test]
fn primula_sends_by_priority_through_a_sub_network_on_another_channel() {
    let text = "
        system = 'primula'
        settings = { radio.rate = '11M', messages = 1, guard = '25us' }
        node = [{ name = 'pan' }, { name = 'head' }, { name = 'leaf', parent = 'head' }]
        flow = [
            { from = 'leaf', octets = 8, period = '12ms', offset = '1us', priority = 2 },
            { from = 'leaf', octets = 8, period = '12ms', offset = '2us', priority = 1 },
            { from = 'leaf', octets = 8, period = '12ms', offset = '3us', priority = 0 },
        ]";
    let Run { outcome, model, .. } = run(text, Span::millis(1));
    assert!(outcome.flows.is_sorted_by(|a, b| a.longest > b.longest));
    for (ours, modelled) in outcome.flows.iter().zip(&model.flows) {
        assert!((micros(ours.longest) - micros(modelled.longest)).abs() < 5.0);
    }
}

#[test]
fn robomac_nodes_find_each_other_and_flood_a_message_over_two_hops() {
    let text = "
        system = 'robomac'
        settings = { radio.rate = '11M', channel_switch = 0, guard = '20us' }
        node = [{ name = 'a' }, { name = 'b', neighbours = ['a', 'c'] }, { name = 'c' }]
        flow = [{ from = 'c', to = 'a', octets = 8, period = '2ms' }]";
    let Run { outcome, .. } = run(text, Span::millis(4));
    assert_eq!(outcome.flows[0].delivered, 2);
}
