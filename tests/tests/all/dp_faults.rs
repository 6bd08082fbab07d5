//! Faults that users of other stacks report. Each ends in data exchange, or in slave, cause and cure.

use ringspan_stack::dp::{DpMaster, DpSlave, Misbehaviour, Scanner, SlaveState, Trouble};
use ringspan_tests::{ENGINES, Engine, Run, address};
use ringspan_wire::dp::{SlaveSetup, sap};
use ringspan_wire::{Span, Status};

use crate::dp_bench::{Dp, head, parse, plant, rack, slave};

const START: Span = Span::millis(30);
const CYCLES: Span = Span::millis(5);

#[test]
fn two_equal_slaves_both_work() {
    for engine in ENGINES {
        Run::new(&plant(&[rack(8), rack(9)]), engine).start(START).assert_data_flows(CYCLES);
    }
}

#[test]
fn a_compact_station_needs_no_module_named() {
    let mut run = Run::new(&plant(&[slave(8, "block.gsd", "")]), Engine::Model);
    run.start(START).assert_data_flows(CYCLES);
    let mut frames = run.log.telegrams.iter().filter_map(|logged| logged.frame());
    assert_eq!(
        *frames.find(|frame| frame.fc.is_request() && frame.dsap == Some(sap::CHK_CFG)).unwrap().data,
        [0x10, 0x20]
    );
}

#[test]
fn slaves_with_only_inputs_or_only_outputs_work() {
    let network =
        plant(&[slave(8, "rack.gsd", "modules = ['in']"), slave(9, "rack.gsd", "modules = ['out']")]);
    for engine in ENGINES {
        let mut run = Run::new(&network, engine);
        run.start(START).assert_data_flows(CYCLES);
        let pairs =
            || run.log.telegrams.windows(2).rev().map(|pair| (&pair[0].octets[..], &pair[1].octets[..]));
        assert!(
            pairs().any(|pair| matches!(pair, ([0x10, 8, 1, 0x5d, ..], [0x68, 5, ..]))),
            "SD1 polls the first"
        );
        assert!(
            pairs().any(|pair| matches!(pair, ([0x68, 5, 5, 0x68, 9, ..], [0xe5]))),
            "the second acknowledges"
        );
    }
}

/// A run in which device 8 is not what the master expects, beside a sound slave 9.
fn with_device(modules: &str, change: impl FnOnce(&mut SlaveSetup)) -> Run {
    let mut run =
        Run::new(&plant(&[slave(8, "rack.gsd", &format!("modules = {modules}")), rack(9)]), Engine::Model);
    let mut setup = run.device(9).setup().clone();
    change(&mut setup);
    *run.device(8) = DpSlave::new(setup);
    run.pass(Span::millis(300));
    assert_eq!((run.peer(9).state(), run.peer(9).dropouts()), (SlaveState::DataExchange, 0));
    run
}

#[test]
fn wrong_modules_are_shown_beside_what_get_cfg_reports() {
    let reported = "Get_Cfg reports 11 (2 in) + 21 (2 out)";
    for (modules, sent, cure) in [
        ("['out', 'in']", "21 (2 out) + 11 (2 in)", "wrong order"),
        ("['in']", "11 (2 in)", "Add what is missing to `modules`: 21 (2 out)"),
        ("['in', 'in', 'out']", "11 (2 in) + 11 (2 in) + 21 (2 out)", "not fitted: 11 (2 in)"),
        ("['in', 'wide']", "11 (2 in) + 7f (32 in, 32 out)", "replace 7f (32 in, 32 out) by 21 (2 out)"),
    ] {
        with_device(modules, |_| {}).assert_told(8, &format!("we sent {sent}, and {reported}"), cure);
    }
    let mut run = with_device("['in']", |_| {});
    run.device(8).misbehave(Misbehaviour { hides_config: true, ..Misbehaviour::default() });
    run.pass(Span::millis(200)).assert_told(8, "Get_Cfg reports nothing", "exactly what is fitted");
}

#[test]
fn a_wrong_ident_number_is_named_and_the_right_device_then_starts() {
    let mut run = with_device("['in', 'out']", |setup| setup.ident = 0x0815);
    run.assert_told(8, "its ident number is 0x0815, but the GSD file is for 0xf0a2", "Ident_Number 0x0815");
    *run.device(8) = DpSlave::new(run.peer(8).setup().clone());
    run.start(Span::millis(100)).assert_data_flows(CYCLES);
}

#[test]
fn a_slave_that_another_master_has_locked_starts_once_that_lets_go() {
    let other = "[[master]]\naddress = 2\nsegment = 'bus'\noff = [{ from = '200ms' }]\n";
    let mut run = Run::new(
        &plant(&[rack(9), rack(8).replace("master = 1", "master = 2"), other.into()]),
        Engine::Model,
    )
    .expecting_collisions();
    run.pass(Span::millis(100));
    let setup = run.device(8).setup().clone();
    run.master().add_slave(address(8), setup).unwrap();
    run.pass(Span::millis(90)).assert_told(8, "locked by master 2", "master 2's configuration");
    let owners = run.application::<DpMaster>(address(2)).unwrap().slave(address(8)).unwrap();
    assert_eq!((owners.state(), owners.dropouts()), (SlaveState::DataExchange, 0));
    run.start(Span::millis(400)).assert_data_flows(CYCLES);
}

#[test]
fn a_bit_rate_that_the_gsd_rules_out_is_refused() {
    let message = parse(&(head("12M") + &slave(8, "block.gsd", ""))).unwrap_err();
    for words in ["slave 8", "rules out 12 Mbit/s", "`baud` to one of 1.5M"] {
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_watchdog_shorter_than_the_cycle_is_caught_beforehand_and_named_afterwards() {
    let wide = (9..30).map(|number| slave(number, "rack.gsd", "modules = ['wide']"));
    let network = plant(&wide.chain([rack(8) + "watchdog = '10ms'\n"]).collect::<Vec<_>>());
    let cycle = &network.analyse().dp_cycles[0];
    let starved = network.dp_slaves_of(address(1)).filter(|(_, dp)| cycle.starves(dp));
    assert_eq!(starved.map(|(station, _)| station.address.get()).collect::<Vec<_>>(), [8]);
    let warning = network.warnings[0].to_string();
    assert!(
        warning.contains("slave 8") && warning.contains("watchdog") && warning.contains("help:"),
        "{warning}"
    );

    let mut run = Run::new(&network, Engine::Model);
    run.pass(Span::millis(500));
    for _ in 0..50 {
        run.pass(Span::millis(7));
        let told =
            run.master().explain(address(8)).or(run.peer(8).last_dropout().map(|(_, told)| told)).unwrap();
        assert!(
            told.cause.contains("watchdog of 10.00 ms ran out") && told.cure.contains("at least"),
            "{told}"
        );
    }
    assert!((9..30).all(|number| run.peer(number).dropouts() == 0));
}

#[test]
fn a_slave_that_answers_rs_restarts_and_the_others_never_notice() {
    for engine in ENGINES {
        let mut run = Run::new(&plant(&[rack(7), rack(8), rack(9)]), engine);
        run.start(START).assert_data_flows(CYCLES);
        let from = run.log.telegrams.len();
        run.device(8).restart();
        run.pass(Span::millis(10)).assert_data_flows(CYCLES);
        assert_eq!([7, 8, 9].map(|number| run.peer(number).dropouts()), [0, 1, 0]);
        assert_eq!(run.peer(8).last_dropout().unwrap().1.trouble, Trouble::Restarted);

        let frames =
            || run.log.telegrams[from..].iter().filter_map(|logged| Some((logged.start, logged.frame()?)));
        assert!(frames().any(|(_, frame)| frame.fc.status() == Some(Status::NotActive)));
        for other in [address(7), address(9)] {
            let polls: Vec<_> = frames().filter(|(_, frame)| frame.da == other).collect();
            assert!(polls.iter().all(|(_, frame)| frame.dsap.is_none()));
            let pauses = || polls.windows(2).map(|pair| pair[1].0 - pair[0].0);
            let usual = pauses().next_back().unwrap();
            assert!(pauses().all(|pause| pause < usual * 2), "{:?} against {usual}", pauses().max());
        }
    }
}

#[test]
fn a_slave_that_needs_many_diagnosis_polls_gets_them() {
    let mut run = Run::new(&plant(&[rack(8), rack(9)]), Engine::Model);
    run.device(8).misbehave(Misbehaviour { slow_start: 500, ..Misbehaviour::default() });
    run.pass(Span::millis(50)).assert_told(8, "not ready after", "more time");
    run.start(Span::millis(1000)).assert_data_flows(CYCLES);
    let requests =
        run.log.telegrams.iter().filter_map(|logged| logged.frame()).filter(|frame| frame.da == address(8));
    let count = |dsap| requests.clone().filter(|frame| frame.dsap == Some(dsap)).count();
    assert!(count(sap::SLAVE_DIAG) > 500 && count(sap::SET_PRM) == 1);
}

#[test]
fn the_first_request_has_fc_6d_and_the_rest_alternate() {
    for engine in ENGINES {
        let mut run = Run::new(&plant(&[rack(8)]), engine);
        run.start(START).pass(CYCLES);
        let requests = run
            .log
            .telegrams
            .iter()
            .filter_map(|logged| logged.frame())
            .filter(|frame| frame.da == address(8));
        let codes: Vec<u8> = requests.map(|frame| frame.fc.0).collect();
        assert!(codes.len() > 8 && codes[0] == 0x6d, "{codes:02x?}");
        assert!(codes[1..].iter().eq([0x5d, 0x7d].iter().cycle().take(codes.len() - 1)), "{codes:02x?}");
    }
}

#[test]
fn a_line_stuck_low_is_named_and_the_plant_recovers() {
    for engine in ENGINES {
        let mut run = Run::new(&plant(&[rack(8)]), engine).expecting_collisions();
        run.start(START).hold_low(0, true);
        run.pass(Span::millis(20)).assert_told(8, "stuck low", "short circuit");
        run.hold_low(0, false);
        run.start(START).assert_data_flows(CYCLES);
    }
}

#[test]
fn swapped_wires_are_named_at_either_end() {
    for engine in ENGINES {
        let mut run = Run::new(&plant(&[rack(8), rack(9)]), engine).expecting_collisions();
        run.swap_wires(address(8));
        run.pass(Span::millis(20)).assert_told(8, "does not answer", "A and B are not swapped");
        assert_eq!(run.peer(9).state(), SlaveState::DataExchange);

        let mut run = Run::new(&plant(&[rack(8)]), engine).expecting_collisions();
        run.swap_wires(address(1));
        run.pass(Span::millis(20)).assert_told(8, "A and B are swapped", "A is green");
    }
}

#[test]
fn a_duplicate_slave_address_is_named_by_the_file_the_master_and_the_scan() {
    let message = parse(&(head("1.5M") + &rack(8) + &rack(8))).unwrap_err();
    assert!(message.contains('8') && message.contains("address") && message.contains("help:"), "{message}");

    let mut network = plant(&[rack(8), rack(9), slave(10, "block.gsd", "")]);
    let twin = &mut network.slaves[2];
    twin.station.address = address(8);
    twin.dp.as_mut().unwrap().master = None;
    for engine in ENGINES {
        let mut run = Run::new(&network, engine).expecting_collisions();
        run.station_mut(address(1)).unwrap().add(Box::new(Scanner::new(address(1))));
        run.pass(START).assert_told(8, "two stations have the same address", "duplicate address 8");
        assert_eq!(run.peer(9).state(), SlaveState::DataExchange);
        assert_eq!(run.application::<Scanner>(address(1)).unwrap().found()[&address(8)].kind, None);
    }
}

#[test]
fn a_duplicate_master_address_is_named() {
    let mut network = plant(&[rack(8), "[[master]]\naddress = 2\nsegment = 'bus'\n".into()]);
    network.masters[0].station.off = vec![Default::default()..ringspan_wire::Time::ZERO + Span::millis(20)];
    network.masters[1].station.address = address(1);
    let mut run = Run::new(&network, Engine::Model).expecting_collisions();
    run.pass(Span::millis(50)).assert_told(8, "duplicate of its own address, 1", "an address of its own");
}

#[test]
fn a_parameter_value_that_the_device_does_not_take_is_named() {
    let hoist = ringspan_testkit::root().join("examples/hoist/hoist.gsd");
    let entry = slave(8, hoist.to_str().unwrap(), "modules = ['Load cell']\nuser_parameters = '0003'");
    Run::new(&plant(&[entry]), Engine::Model).pass(START).assert_told(
        8,
        "refuses the parameters",
        "`parameters`",
    );
}
