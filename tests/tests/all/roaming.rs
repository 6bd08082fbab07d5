//! Handoffs: by IDMP between bridged cells, and by a mobility master in one ring.

use ringspan_plan::Network;
use ringspan_stack::stream::Statistics;
use ringspan_tests::plants::{bridge, cell, device, on_card, repeater, shuttle, stream, wire};
use ringspan_tests::{Engine, Run, address, network, shared_network};
use ringspan_wire::idmp::{Message, Signal};
use ringspan_wire::{Span, Time};

fn channel(run: &Run, station: u8) -> Option<u8> {
    run.host(address(station))?.roamer()?.channel()
}

/// Runs to each of these milliseconds. By each, the vehicle must be on its channel, and have been served there.
fn follow(network: &Network, engine: Engine, stops: [(u64, u8); 3]) -> Vec<Statistics> {
    // A radio that leaves in the middle of a telegram cuts it short.
    let mut run = Run::new(network, engine).expecting_collisions();
    let mut earlier = (Time::ZERO, 0);
    for (millis, expected) in stops {
        let span = Time::ZERO + Span::millis(millis) - run.now();
        run.pass(span);
        let asked = run.log.telegrams.iter().filter(|it| {
            it.start > earlier.0 && it.frame().is_some_and(|it| it.sa == address(40) && it.data.len() == 11)
        });
        let cell = network
            .segments
            .iter()
            .enumerate()
            .find(|(it, _)| network.channel(*it) == Some(expected))
            .unwrap()
            .0;
        assert_eq!(channel(&run, 40), Some(expected), "at {millis} ms");
        assert!(
            asked.into_iter().any(|it| it.segment == cell) && run.streams()[2].completed > earlier.1,
            "at {millis} ms"
        );
        earlier = (run.now(), run.streams()[2].completed);
    }
    let streams = run.streams();
    assert_eq!((streams[0].failed, streams[1].failed), (0, 0));
    streams
}

#[test]
fn the_vehicle_of_two_cells_carries_on_after_each_move() {
    let Some(network) = shared_network("two-cells.toml", &[]) else { return };
    let streams = follow(&network, Engine::Model, [(290, 1), (690, 11), (1000, 1)]);
    for (fared, planned) in streams.iter().zip(network.analyse().streams) {
        assert!(fared.late == 0 && Some(fared.max_response) <= planned.bound, "{fared:?}");
    }
    // Each time, one request goes out to where the vehicle no longer is.
    assert!(streams[2].failed <= 2 && streams[2].completed >= 35, "{:?}", streams[2]);
}

/// The same plant, sooner and with a faster radio: on I/Q samples, a second takes minutes.
#[test]
fn it_does_so_on_the_gateware_too() {
    let edits =
        [("200ms", "20ms"), ("300ms", "14ms"), ("700ms", "34ms"), ("10ms", "2ms"), ("\"2M\"", "\"11M\"")];
    let mut edits = edits.to_vec();
    edits.push(("preamble = \"short\", channel = 1 }\n", "channel = 1 }\nslot_time = 150\n"));
    edits.push(("preamble = \"short\", channel = 11 }\n", "channel = 11 }\nslot_time = 150\n"));
    let Some(network) = shared_network("two-cells.toml", &edits) else { return };
    follow(&network, Engine::Rtl, [(13, 1), (33, 11), (52, 1)]);
}

/// Two cells on a backbone, joined to it by `joint`, with master 1 on a card.
fn two_cells(joint: impl Fn(&str, [u8; 2]) -> String, mobility: &str) -> String {
    let segments = wire("bus", "3M", "hsa = 7") + &cell("north", 1, "hsa = 7") + &cell("south", 6, "hsa = 7");
    format!("[mobility]\n{mobility}\n")
        + &segments
        + &joint("north", [2, 3])
        + &joint("south", [4, 5])
        + &on_card("master", 1, "bus", "")
}

pub fn bridged_cells(mobility: &str) -> String {
    two_cells(|cell, addresses| bridge("bus", cell, addresses, ""), mobility)
}

fn repeated_cells(mobility: &str) -> String {
    two_cells(|cell, _| repeater("bus", cell, ""), mobility)
        .replace("[mobility]", "longest_telegram = 20\n[mobility]")
}

#[test]
fn a_card_picks_the_cell_whose_beacons_its_receiver_finds_stronger() {
    // Both cells stay in range after the move, so nothing but the beacons' strength tells them apart.
    let vehicle = on_card("slave", 40, "north", "moves = [{ at = '16ms', to = 'south' }]");
    let text = bridged_cells("period = '10ms'\noverlap = '1s'")
        + &vehicle
        + &stream(1, 40, "srd", "1ms", "reply = 2");
    let mut run = Run::new(&network(&text), Engine::Rtl);
    run.pass(Span::millis(19));
    let (from, before) = (run.log.reports.len(), run.streams()[0].completed);
    assert!(channel(&run, 40) == Some(1) && before > 0);
    run.pass(Span::millis(11));
    let beacons = run.log.reports[from..]
        .iter()
        .filter(|(station, it)| *station == address(40) && it.octets.get(6) == Some(&8));
    let strength = |manager: u8| {
        let own = beacons.clone().filter(|(_, it)| it.octets[2] & 0x7f == manager);
        own.filter_map(|(_, it)| it.capture.filter(|it| it.good)).map(|it| it.strength).max().unwrap()
    };
    // The cell that it has left is 9 dB weaker, which is six steps.
    assert!((5..=7).contains(&(strength(5) - strength(3))), "{} {}", strength(3), strength(5));
    let fared = run.streams()[0];
    assert!(
        channel(&run, 40) == Some(6)
            && fared.failed == 0
            && fared.last_completed > Some(Time::ZERO + Span::millis(25))
    );
}

/// Runs for 2 s, in which `station` must have been handed off at each of its nine moves, and every stream go on.
#[track_caller]
fn roam(text: &str, station: u8) -> Run {
    let network = network(text);
    let mut run = Run::new(&network, Engine::Model).expecting_collisions();
    run.pass(Span::millis(2000));
    assert_eq!(run.host(address(station)).unwrap().roamer().unwrap().handoffs(), 9);
    for fared in run.streams() {
        assert!(
            fared.completed > 50 && fared.last_completed > Some(run.now() - Span::millis(50)),
            "{fared:?}"
        );
    }
    run
}

fn tour() -> String {
    shuttle("north", "south", 170, 210)
}

const SEAMLESS: &str = "period = '100ms'\noverlap = '200ms'";

#[test]
fn a_round_has_every_message_in_its_order() {
    let text =
        bridged_cells(SEAMLESS) + &device("slave", 40, "north", &tour()) + &stream(1, 40, "srd", "5ms", "");
    let run = roam(&text, 40);
    let sap = network(&text).mobility.unwrap().times.sap;
    let signals = |segment| {
        let frames = run.log.on(segment).into_iter().filter_map(|it| it.frame());
        let messages =
            frames.filter_map(|frame| Message::decode(sap, &frame)).filter(|message| message.round == 2);
        let mut codes: Vec<u8> = messages.map(|message| message.data()[0]).collect();
        codes.dedup();
        codes
    };
    assert_eq!(signals(0), [1, 2, 3, 7, 4, 5, 6]);
    assert_eq!((signals(1), signals(2)), (vec![3, 8], vec![3, 8, 6]));
    let void = ringspan_wire::idmp::void(address(3));
    assert!(run.log.on(1).iter().any(|it| it.frame().as_ref() == Some(&void)));
    let aborted = run
        .log
        .on(0)
        .iter()
        .filter_map(|it| Message::decode(sap, &it.frame()?))
        .any(|it| it.signal == Signal::Abort);
    assert!(!aborted && run.streams()[0].failed == 0);
}

#[test]
fn a_master_roams_and_meets_a_slave_that_roams_too() {
    let others =
        device("slave", 20, "bus", "") + &device("slave", 40, "south", &shuttle("south", "north", 100, 330));
    let streams =
        stream(6, 20, "srd", "5ms", "") + &stream(6, 40, "srd", "5ms", "") + &stream(1, 6, "sda", "5ms", "");
    let run =
        roam(&(bridged_cells(SEAMLESS) + &device("master", 6, "north", &tour()) + &others + &streams), 6);
    assert_eq!(run.streams().iter().map(|fared| fared.failed).collect::<Vec<_>>(), [0; 3]);
}

#[test]
fn a_whole_wired_domain_roams_behind_its_bridge_and_keeps_its_own_cycle() {
    for mobility in [SEAMLESS, "period = '100ms'"] {
        let vehicle = wire("agv", "1.5M", "hsa = 8") + &bridge("north", "agv", [6, 7], &tour());
        let stations = device("master", 8, "agv", "")
            + &device("slave", 20, "bus", "")
            + &device("slave", 30, "agv", "");
        let streams = stream(8, 30, "srd", "2ms", "")
            + &stream(8, 20, "srd", "5ms", "")
            + &stream(1, 30, "srd", "5ms", "");
        let streams = roam(&(bridged_cells(mobility) + &vehicle + &stations + &streams), 6).streams();
        assert!(streams[0].max_response < Span::millis(2) && streams[0].failed == 0, "{:?}", streams[0]);
        // The vehicle's bridge remembers what it has run, so a request that was cut off is simply sent again.
        assert_eq!(streams[2].failed, 0, "{mobility}");
    }
}

#[test]
fn a_cell_may_hang_on_a_cut_through_base_station() {
    let joint = |cell: &str, addresses| {
        let feeder = format!("{cell} mast");
        wire(&feeder, "3M", "hsa = 7") + &bridge("bus", &feeder, addresses, "") + &repeater(&feeder, cell, "")
    };
    let text = two_cells(joint, SEAMLESS)
        + &device("slave", 40, "north", &tour())
        + &stream(1, 40, "srd", "5ms", "");
    assert_eq!(roam(&text, 40).streams()[0].failed, 0);
}

#[test]
fn in_one_ring_the_mobility_master_hands_off_slaves_and_masters_without_a_loss() {
    let mobiles = device("slave", 40, "north", &tour())
        + &device("master", 6, "north", &tour())
        + &device("slave", 20, "bus", "");
    let streams = stream(1, 40, "srd", "10ms", "") + &stream(6, 20, "srd", "10ms", "");
    let run = roam(&(repeated_cells(SEAMLESS) + &mobiles + &streams), 6);
    assert!(
        run.streams().iter().all(|fared| fared.failed == 0) && run.rings()[0].incomplete_fraction() < 0.05
    );

    let abrupt = repeated_cells("period = '100ms'")
        + &device("slave", 40, "north", &tour())
        + &stream(1, 40, "srd", "10ms", "");
    assert!(roam(&abrupt, 40).streams()[0].failed > 0);
}

#[test]
fn the_examples_of_chapter_9_run_without_a_failure() {
    for name in ["published", "retimed"] {
        let network =
            Network::load(&ringspan_testkit::root().join(format!("examples/chapter9/{name}.toml"))).unwrap();
        let mut run = Run::new(&network, Engine::Model);
        run.pass(Span::millis(2000));
        assert!(run.host(address(37)).unwrap().roamer().unwrap().handoffs() >= 2, "{name}");
        assert!(
            run.streams().iter().all(|it| it.completed > 20 && it.failed + it.late == 0),
            "{name}: {:?}",
            run.streams()
        );
    }
}
