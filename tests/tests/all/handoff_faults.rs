//! Bridges and handoffs under loss, restarts and faults. Every run is audited: see `ringspan_tests::ledger`.

use ringspan_model::{Observer, Seen};
use ringspan_plan::Network;
use ringspan_testkit::seed;
use ringspan_tests::ledger::{Balance, Ledger, Numbering};
use ringspan_tests::plants::{bridge, device, shuttle, stream, wire};
use ringspan_tests::{Engine, Logged, Run, address, at, network, shared_network};
use ringspan_wire::idmp::Message;
use ringspan_wire::idp::Idf;
use ringspan_wire::{Span, Telegram, Time};

use crate::roaming::bridged_cells;

/// One packet in ten, in bursts of the length that Willig measured.
const LOSS: &str = "errors = { model = 'gilbert-elliott', packet_loss = { good = 24.12, bad = 2.68 } }";

fn alternating(index: usize) -> Numbering {
    if index.is_multiple_of(2) { Numbering::Unique } else { Numbering::Alike }
}

fn handoffs(ledger: &Ledger, network: &Network) -> u64 {
    network.mobiles().map(|it| ledger.simulation.host(it.address).unwrap().roamer().unwrap().handoffs()).sum()
}

/// Twelve slaves, a master and a vehicle shuttle between two cells. Segments with `lossy` in their entry lose packets.
fn audit_handoffs(count: u64, lossy: &str) {
    let mut text = bridged_cells("period = '40ms'") + &device("slave", 20, "bus", "");
    for vehicle in 0..12 {
        let tour = shuttle("north", "south", 50 + 7 * u64::from(vehicle), 97 + u64::from(vehicle));
        text += &(device("slave", 40 + vehicle, "north", &tour)
            + &stream(1, 40 + vehicle, "srd", "15ms", "request = 5"));
    }
    text += &(device("master", 6, "north", &shuttle("north", "south", 60, 131))
        + &stream(6, 20, "srd", "5ms", "request = 5"));
    text += &(wire("agv", "3M", "hsa = 7")
        + &bridge("south", "agv", [7, 0], &shuttle("south", "north", 70, 151)));
    text += &(device("slave", 30, "agv", "") + &stream(1, 30, "srd", "7ms", "request = 5"));
    let text = text.replace("hsa = 7", "hsa = 7\ngap_factor = 1\nttr = '10ms'");
    let network = network(&text.replace(lossy, &format!("{lossy}\n{LOSS}")));
    let mut ledger = Ledger::new(&network, seed(), alternating);
    while handoffs(&ledger, &network) < count {
        assert!(ledger.simulation.now() < at(400_000), "only {} handoffs", handoffs(&ledger, &network));
        ledger.run_until(ledger.simulation.now() + Span::millis(1000));
    }
    let end = ledger.simulation.now();
    for balance in ledger.audit() {
        println!("{balance:?} in {end}");
        assert!(
            balance.acknowledged as u64 > count / 50 && balance.last + Span::millis(10_000) > end,
            "{balance:?}"
        );
    }
}

#[test]
fn ten_thousand_handoffs_under_bursty_loss_lose_repeat_and_reorder_nothing() {
    audit_handoffs(10_000, " }\nhsa = 7");
}

/// Initiators then miss stored replies, bridges miss each other's frames, and the wired rings keep falling apart.
#[test]
fn nor_do_a_thousand_when_the_wires_lose_as_much() {
    audit_handoffs(1_000, "hsa = 7");
}

#[test]
fn at_that_loss_the_vehicle_of_two_cells_completes_twenty_transactions_a_second() {
    let lossy = format!("hsa = 6\n{LOSS}\n\n[[segment]]\nname = \"south\"");
    let edits = [
        ("errors = { model = \"independent\", ber = 0.0, packet_loss = 0.0 }", LOSS),
        ("hsa = 6\n\n[[segment]]\nname = \"south\"", &lossy),
        ("to = \"north\" }]", "to = \"north\" }]\nmoves_every = '800ms'"),
    ];
    let Some(network) = shared_network("two-cells.toml", &edits) else { return };
    let mut ledger = Ledger::new(&network, seed(), |_| Numbering::Alike);
    ledger.run_until(at(40_000));
    let vehicle = ledger.audit()[2];
    println!(
        "{:.1} a second, and {:.1} failed",
        vehicle.acknowledged as f64 / 40.0,
        vehicle.failed as f64 / 40.0
    );
    assert!(vehicle.acknowledged >= 20 * 40 && handoffs(&ledger, &network) >= 90, "{vehicle:?}");
}

/// A vehicle that moves once, for the round at 100 ms to find; a ring two bridges away; and one on the backbone.
fn small_plant() -> String {
    let far = wire("far", "3M", "hsa = 7") + &bridge("south", "far", [6, 7], "");
    let slaves = device("slave", 40, "north", "moves = [{ at = '60ms', to = 'south' }]")
        + &device("slave", 30, "far", "");
    let streams: String = [40, 30, 20].map(|to| stream(1, to, "srd", "4ms", "request = 5")).concat();
    let text = bridged_cells("period = '100ms'\noverlap = '150ms'")
        + &far
        + &slaves
        + &device("slave", 20, "bus", "")
        + &streams;
    text.replace("hsa = 7", "hsa = 7\ngap_factor = 1")
}

/// The IDMP messages, discoveries and IDFs around the first round: their segments, middles and kinds.
struct Watch<'n>(&'n Network, Vec<(usize, Time, u8)>);

impl Observer for Watch<'_> {
    fn seen(&mut self, seen: &Seen<'_>) {
        let (Some(Telegram::Frame(frame)), Some(mobility)) = (seen.telegram, &self.0.mobility) else {
            return;
        };
        let kind = match (Message::decode(mobility.times.sap, frame), Idf::decode(frame)) {
            (Some(message), _) => message.data()[0],
            (_, Some(Idf::Question(_))) => 10,
            (_, Some(Idf::Response(_))) => 11,
            _ if [frame.da, frame.sa].contains(&address(40)) && frame.data.is_empty() => 12,
            _ => return,
        };
        if (at(95)..at(120)).contains(&seen.start) {
            // Out of step with the characters, since a zero on top of a zero would change nothing.
            let middle = seen.start + (seen.end - seen.start) / 2 + Span::micros(1);
            self.1.push((seen.segment, middle, kind));
        }
    }
}

fn messages(network: &Network) -> Vec<(usize, Time, u8)> {
    let (mut ledger, mut watch) = (Ledger::new(network, 1, alternating), Watch(network, Vec::new()));
    ledger.simulation.run_until(at(120), &mut watch).unwrap();
    let mut kinds: Vec<u8> = watch.1.iter().map(|&(.., kind)| kind).collect();
    kinds.sort_unstable();
    kinds.dedup();
    assert_eq!(kinds, [1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12]);
    watch.1
}

/// Runs until `end`. By then every ring must be whole, every route right, and every stream going.
#[track_caller]
fn recovered(ledger: &mut Ledger, end: u64, case: &str) -> Vec<Balance> {
    ledger.run_until(at(end));
    let simulation = &ledger.simulation;
    assert!(
        simulation.rings().iter().all(|ring| ring.members() == ring.masters.len()),
        "{case}: a ring is not whole"
    );
    for bridge in [2, 4, 6].map(|it| simulation.host(address(it)).unwrap().bridge().unwrap()) {
        assert_eq!(bridge.domain_of(address(40)), Some(2), "{case}");
    }
    let balances = ledger.audit();
    assert!(balances.iter().all(|it| it.last > at(end - 20)), "{case}: {balances:?}");
    balances
}

#[test]
fn no_single_lost_message_wedges_a_ring_or_a_route() {
    let network = network(&small_plant());
    for (segment, middle, kind) in messages(&network) {
        let mut ledger = Ledger::new(&network, 1, alternating);
        ledger.run_until(middle);
        let fragments = |ledger: &Ledger| ledger.simulation.traffic().nth(segment).unwrap().fragments;
        let (before, case) = (fragments(&ledger), format!("message {kind} at {middle} on segment {segment}"));
        ledger.simulation.disturb(segment);
        let balances = recovered(&mut ledger, 290, &case);
        assert!(fragments(&ledger) > before, "{case} was not lost");
        assert!(balances.iter().all(|it| it.failed == 0), "{case}: {balances:?}");
    }
}

#[test]
fn no_restart_of_a_bridge_in_any_phase_wedges_a_ring_or_a_route() {
    let mut moments = messages(&network(&small_plant()));
    moments.dedup_by_key(|&mut (segment, _, kind)| (segment, kind));
    moments.retain(|&(.., kind)| !matches!(kind, 10 | 11));
    for (_, moment, kind) in moments {
        for addresses in ["[2, 3]", "[4, 5]", "[6, 7]"] {
            let micros = moment.elapsed() / Span::micros(1);
            let off = format!(
                "addresses = {addresses}\noff = [{{ from = '{micros}us', to = '{}us' }}]",
                micros + 3000
            );
            let network = network(&small_plant().replace(&format!("addresses = {addresses}"), &off));
            let case = format!("bridge {addresses} at message {kind}, {moment}");
            recovered(&mut Ledger::new(&network, 1, alternating), 590, &case);
        }
    }
}

#[test]
fn a_fault_in_one_domain_loses_nothing_in_the_others_and_delays_them_by_the_abort_time_out_at_most() {
    let streams = stream(1, 40, "srd", "4ms", "request = 5") + &stream(1, 20, "srd", "4ms", "request = 5");
    let hall = wire("hall", "3M", "hsa = 7") + &bridge("bus", "hall", [6, 7], "");
    let beyond = wire("far", "3M", "hsa = 9") + &bridge("hall", "far", [0, 9], "");
    let slaves =
        device("slave", 40, "north", &shuttle("north", "south", 130, 400)) + &device("slave", 20, "bus", "");
    let network = network(
        &(bridged_cells("period = '100ms'\noverlap = '350ms'") + &hall + &beyond + &slaves + &streams),
    );
    let times = &network.mobility.as_ref().unwrap().times;
    let calm = network.analyse().streams;
    // The hall's wire is shorted at each moment of a round, and stays so.
    for micros in (99_900..104_000).step_by(200) {
        let mut ledger = Ledger::new(&network, 1, alternating);
        ledger.run_until(Time::ZERO + Span::micros(micros));
        ledger.simulation.hold_low(3, true);
        ledger.run_until(at(890));
        let [vehicle, local] = ledger.audit()[..] else { unreachable!() };
        let manager = ledger.simulation.host(times.manager).unwrap().bridge().unwrap().counters();
        assert_eq!(
            (vehicle.failed, local.failed, manager.aborts, handoffs(&ledger, &network)),
            (0, 0, 1, 2),
            "{micros}"
        );
        assert!(local.slowest <= calm[1].bound.unwrap() + times.hold, "{micros}: {local:?}");
        assert!(vehicle.slowest <= calm[0].bound.unwrap() + times.abort_time_out(), "{micros}: {vehicle:?}");
    }
}

#[test]
fn the_card_lets_the_token_go_when_its_host_stalls_in_a_round() {
    let mut stalled = network(&small_plant());
    let mut first = Run::new(&stalled, Engine::Model);
    first.pass(Span::millis(120));
    let times = stalled.mobility.clone().unwrap().times;
    let is_pbt = |it: &&&Logged| {
        it.frame().and_then(|it| Message::decode(times.sap, &it)).is_some_and(|it| it.data()[0] == 3)
    };
    let (prepared, hold) = (first.log.on(0).iter().find(is_pbt).unwrap().start, times.hold);
    stalled.cards[0].watchdog = None;
    stalled.cards[0].host_stalls.push(prepared..Time::NEVER);
    let mut run = Run::new(&stalled, Engine::Model);
    run.pass(Span::millis(120) + hold);
    let local = run.streams()[2];
    assert!(
        local.failed == 0 && local.max_response > hold / 2 && local.max_response < hold + Span::millis(2),
        "{local:?}, {hold}"
    );
}
