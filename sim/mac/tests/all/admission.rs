//! The analyses on cases that are worked out by hand, and the checker on schedules that are spoiled.

use ringspan_mac::simulate;
use ringspan_schedule::ethercat::literal_bound;
use ringspan_schedule::lldn::{Variant, literal_bounds};
use ringspan_schedule::schedwifi::window_time;
use ringspan_schedule::{Detail, Figure, Phy, Purpose, Schedule, ble};
use ringspan_wire::Span;
use ringspan_wire::air::{Preamble, Radio, Rate};

use crate::examples::example;
use crate::planned;

fn nodes(count: usize) -> String {
    format!("node = [{}]\n", (0..count).map(|node| format!("{{ name = '{node}' }},")).collect::<String>())
}

/// `h` displaces `i` at the second slave, where `i` then queues behind its equal `j`.
#[test]
fn equation_2_5_is_exceeded_where_a_displaced_message_meets_its_equal() {
    let (workload, schedule) = planned(&format!(
        "system = 'swapping'\nsettings = {{ messages = 1, periodic = 400 }}\n{}flow = [
            {{ name = 'i', from = 1, octets = 8, period = '1ms', priority = 5, offset = '35us' }},
            {{ name = 'j', from = 2, octets = 8, period = '1ms', priority = 5, offset = '36us' }},
            {{ name = 'h', from = 2, octets = 8, period = '1ms', priority = 1, offset = '36us' }},
        ]",
        nodes(3)
    ));
    let Detail::Chain(chain) = &schedule.detail else { panic!("{schedule:?}") };
    let after = |telegrams| chain.to_master(1) + chain.wait(telegrams) + chain.tail();
    let (literal, safe) = (literal_bound(chain, &workload.flows, 0), schedule.flows[0].bound);
    assert_eq!([literal, safe], [Some(after(2)), Some(after(3))]);
    let longest = simulate(&workload, &schedule, Span::millis(1), 1).flows[0].longest;
    assert!(literal < longest && longest <= safe, "{literal:?} {longest:?} {safe:?}");
}

#[test]
fn the_literal_analyses_give_the_values_that_were_worked_out_from_the_thesis() {
    let flows = [(1, 500), (2, 500), (1, 1000), (2, 1000), (3, 1000), (4, 1000), (5, 1000)];
    let flows: String = flows
        .map(|(from, period)| format!("{{ from = {from}, octets = 32, period = '{period}us' }},"))
        .concat();
    let (workload, schedule) = planned(&format!(
        "system = 'swapping'\nsettings.periodic = {:?}\n{}flow = [{flows}]",
        [48; 7],
        nodes(6)
    ));
    let Detail::Chain(chain) = &schedule.detail else { panic!("{schedule:?}") };
    let nanos: Vec<_> =
        (0..7).map(|flow| literal_bound(chain, &workload.flows, flow).unwrap() / Span::nanos(10)).collect();
    assert_eq!(nanos, [5112, 9139, 13368, 17395, 21422, 25449, 29476]);
    assert_eq!(ringspan_schedule::ethercat::edf_horizon(chain, &workload.flows) / Span::nanos(10), 7070);

    let bounds =
        literal_bounds(Variant::Primula.slot_time(3, 18), 9, 3, 6, &[100, 250, 450].map(Span::millis));
    assert_eq!(bounds, [79_808, 129_344, 228_416].map(|it| Some(Span::micros(it))));
    assert_eq!([1, 2, 3].map(ble::event_time), [902, 1954, 3006].map(Span::micros));
    // 802.11's own frames: 28 octets beside the 46 of data, and an acknowledgement of 14 at no more than 2 Mbit/s.
    let exchange = |data: u64, ack: u64| Span::micros(2 * 192 + data + ack + 20);
    let windows = [(592, 112), (296, 56), (54, 56)]
        .map(|(data, ack)| window_time(Span::micros(25), exchange(data, ack), 0, 2));
    assert_eq!(windows, [2266, 1562, 1078].map(Span::micros));
}

#[test]
fn a_window_has_the_length_of_equation_6_2_and_its_last_tries_take_the_backup() {
    let (workload, schedule) = example("schedwifi");
    let phy = Phy::of(Radio {
        rate: Rate::M11,
        preamble: Preamble::Short,
        channel: 6,
        network: Default::default(),
    });
    // 96 µs and 26 octets for the frame, 12 for its acknowledgement.
    assert_eq!(phy.exchange(6 + 8), Span::micros(115 + 105 + 20));
    let cells: Vec<_> = schedule.cells.iter().filter(|cell| cell.flow == Some(0)).collect();
    assert_eq!(cells[5].end().saturating_sub(cells[0].start), Span::micros(2 * 25 + 240 * 2 * 2));
    let name = |nodes: &[usize]| workload.nodes[nodes[0]].name.as_str();
    let tries: Vec<_> = cells[1..5].iter().map(|cell| (name(&cell.senders), name(&cell.receivers))).collect();
    assert_eq!(tries, [("cab", "north"), ("cab", "south"), ("north", "mast"), ("south", "mast")]);
}

#[test]
fn a_flow_that_does_not_fit_is_named_with_its_reason_and_the_others_stay() {
    let line = "node = [{ name = 'a' }, { name = 'b', neighbours = 'a' }, { name = 'c', neighbours = 'b' }, { name = 'd' }]\n";
    for (system, flow, reason) in [
        ("tsch", "from = 'd', octets = 8, period = '1s'", "no chain of neighbours"),
        ("tsch", "from = 'c', octets = 8, period = '5ms'", "too few slots for the cells of b"),
        ("tsch", "from = 'c', octets = 8, period = '1s', deadline = '15ms'", "its deadline is 15.00 ms"),
        ("dsme", "from = 'c', octets = 200, period = '1s'", "more than the 104"),
        ("robomac", "from = 'c', octets = 8, period = '10ms'", "more messages come than its way can carry"),
        ("schedwifi", "from = 'c', octets = 8, period = '400us'", "no gap of 530.0 µs"),
        ("schedwifi", "from = 'c', octets = 8, period = '4001ms'", "would not repeat"),
        ("schedwifi", "from = 'd', octets = 8, period = '1s'", "the time of a"),
        ("lldn", "from = 2, octets = 8, period = '1s', deadline = '1ms'", "it may take"),
        ("rt-ble", "from = 2, octets = 8, period = '1ms'", "more messages come"),
        ("swapping-edf", "from = 2, octets = 8, period = '1ms', deadline = '10us'", "may be due within"),
        ("can-like", "from = 2, octets = 8, period = '10us', deadline = '1ms'", "more messages come"),
    ] {
        let (nodes, near) = if flow.contains("from = '") { (line.into(), "'b'") } else { (nodes(3), "1") };
        let (_, schedule) = planned(&format!(
            "system = '{system}'\n{nodes}flow = [{{ {flow} }}, {{ from = {near}, octets = 8, period = '1s' }}]"
        ));
        let refusals: Vec<_> = schedule.flows.iter().map(|verdict| verdict.refusal.as_deref()).collect();
        assert!(matches!(refusals[..], [Some(why), None] if why.contains(reason)), "{system}: {refusals:?}");
    }
}

/// Table 3.5 has five receivers, and beacon slots for four.
#[test]
fn dsme_needs_a_beacon_slot_for_every_receiver() {
    let nodes: String = (1..=8)
        .map(|node| format!("{{ name = '{node}', neighbours = {} }},", if node <= 4 { 0 } else { node - 4 }))
        .collect();
    let flows: String =
        (5..=8).map(|node| format!("{{ from = {node}, octets = 70, period = '1s' }},")).collect();
    let plan = |more| {
        planned(&format!("system = 'dsme'\nnode = [{{ name = '0' }}, {nodes}]\nflow = [{flows}]\n[settings]\nsuperframe_order = 2\nretries = 0\n{more}")).1
    };
    assert_eq!(plan("").figure("beacon order"), Some(Figure::Count(5)));
    assert!(
        plan("beacon_order = 4").flows[3]
            .refusal
            .as_ref()
            .unwrap()
            .contains("5 nodes receive, and beacon order 4 has beacon slots for 4")
    );
}

#[test]
fn the_checker_finds_each_kind_of_conflict() {
    let (workload, good) = example("tsch");
    let data: Vec<_> =
        (0..good.cells.len()).filter(|&cell| good.cells[cell].purpose == Purpose::Data).collect();
    let spoiled = |spoil: &dyn Fn(&mut Schedule), wanted: &str| {
        let mut schedule = good.clone();
        spoil(&mut schedule);
        let found = schedule.conflicts(&workload);
        assert!(found.iter().any(|conflict| conflict.contains(wanted)), "{wanted}: {found:?}");
    };
    let twin = |schedule: &mut Schedule, channel| {
        let cell = schedule.cells[data[0]].clone();
        schedule.cells.push(ringspan_schedule::Cell {
            channel,
            start: cell.end().saturating_sub(Span::nanos(1)),
            length: Span::nanos(1),
            ..cell
        });
    };
    spoiled(&|it| twin(it, 15), "is in two cells");
    spoiled(&|it| twin(it, good.cells[data[0]].channel), "two cells use channel");
    spoiled(
        &|it| (it.cells[data[0]].senders, it.cells[data[0]].receivers) = (vec![5], vec![0]),
        "gateway cannot hear flare",
    );
    spoiled(&|it| it.cells.retain(|cell| cell.senders != [5]), "\"flame\" lacks a cell");
    spoiled(&|it| it.cells[data[0]].start = it.cycle, "does not fit its period");
    spoiled(&|it| it.flows[0].bound = None, "no bound");
}
