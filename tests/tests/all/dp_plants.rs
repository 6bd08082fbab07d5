//! DP with vendors' devices, with many slaves, and with its optional services.

use ringspan_gsd::Gsd;
use ringspan_stack::dp::Mode;
use ringspan_tests::{ENGINES, Engine, Run, address};
use ringspan_wire::dp::{Alarm, AlarmKind, Commands, GlobalControl, Record, SetSlaveAdd};
use ringspan_wire::{Baud, Span, Time};

use crate::dp_bench::{Dp, head, parse, plant, rack, slave};

/// The times at which the requests of data exchange with a slave began.
fn polls(run: &Run, number: u8) -> Vec<Time> {
    let is_poll =
        |frame: ringspan_wire::Frame| frame.da == address(number) && frame.dsap.is_none() && frame.fc.fcv();
    run.log
        .telegrams
        .iter()
        .filter(|logged| logged.frame().is_some_and(is_poll))
        .map(|logged| logged.start)
        .collect()
}

#[test]
fn every_vendors_slave_reaches_data_exchange() {
    let Some(folder) = ringspan_testkit::shared("data/gsd") else { return };
    let mut started = 0;
    for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let Some(gsd) = (path.extension().unwrap() != "tsv").then(|| Gsd::read(&path).unwrap()) else {
            continue;
        };
        if gsd.master {
            continue;
        }
        println!("{}", gsd.file);
        let baud = *gsd.rates.keys().next_back().unwrap();
        let entry = slave(8, &gsd.file, &format!("modules = {:?}", gsd.example_modules()));
        let mut run = Run::new(&parse(&(head(baud.name()) + &entry)).unwrap(), Engine::Model);
        let round = baud.bit_time() * 10_000 + gsd.min_interval * 2 + Span::millis(1);
        run.start(round * 5).assert_data_flows(round);
        started += 1;
    }
    assert_eq!(started, 47);
}

#[test]
fn thirty_two_slaves_at_12_mbit_cycle_within_two_percent_of_the_wire_whatever_the_host_does() {
    let stalled = Time::ZERO + Span::millis(30)..Time::ZERO + Span::millis(35);
    let text = head("12M").replace("hsa = 2", "hsa = 1") + &(3..35).map(rack).collect::<String>();
    let mut network = parse(&text).unwrap();
    network.cards[0].host_stalls = vec![stalled.clone()];
    let mut run = Run::new(&network, Engine::Rtl);
    let from = run.start(Span::millis(20)).pass(Span::millis(2)).now();
    // Before its stall the host changes every output, as fast as the cycle goes.
    while run.now() + Span::millis(3) < stalled.start {
        run.assert_data_flows(Span::micros(2500));
    }
    run.pass(Span::millis(10));

    // Two frames of 11 characters, min Tsdr and Tid1 for each slave. The token is left out, so it counts against us.
    let wire = Baud::M12.bit_time() * 32 * (2 * 11 * 11 + 11 + 76);
    let starts: Vec<Time> = polls(&run, 3).into_iter().filter(|&at| at > from).collect();
    assert!(starts.len() > 15 && starts[starts.len() - 1] > stalled.end);
    let longest = starts.windows(2).map(|pair| pair[1] - pair[0]).max().unwrap();
    println!(
        "the longest cycle takes {longest}, and the sum is {wire}: {:.4}",
        longest.seconds() / wire.seconds()
    );
    assert!(wire <= longest && longest.seconds() < 1.02 * wire.seconds());
    assert!(run.master().slaves().all(|peer| peer.dropouts() == 0));
}

#[test]
fn a_hundred_and_twenty_four_slaves_work() {
    let mut run = Run::new(&plant(&(2..126).map(rack).collect::<Vec<_>>()), Engine::Model);
    println!("all have started at {}", run.start(Span::millis(500)).now());
    run.assert_data_flows(Span::millis(70));
    run.pass(Span::millis(500));
    assert_eq!(
        run.master().slaves().filter(|peer| peer.dropouts() == 0 && peer.exchanges() > 15).count(),
        124
    );
}

#[test]
fn min_slave_intervall_is_kept() {
    for engine in ENGINES {
        let mut run = Run::new(&plant(&[rack(7), slave(8, "block.gsd", "")]), engine);
        run.start(Span::millis(30));
        run.device(7).restart();
        run.pass(Span::millis(30));
        let pauses: Vec<Span> = polls(&run, 8).windows(2).map(|pair| pair[1] - pair[0]).collect();
        assert!(pauses.len() > 10 && pauses.iter().all(|&pause| pause >= Span::millis(2)), "{pauses:?}");
    }
}

#[test]
fn outputs_become_safe_in_clear_and_when_the_host_dies() {
    let stall = "watchdog = '5ms'\nhost_stalls = [{ from = '40ms' }]\n";
    for engine in ENGINES {
        let mut run = Run::new(&plant(&[stall.into(), rack(8)]), engine);
        run.start(Span::millis(20)).master().set_outputs(address(8), &[1, 2]).unwrap();
        for (mode, outputs) in [(Mode::Operate, [1, 2]), (Mode::Clear, [0, 0]), (Mode::Operate, [1, 2])] {
            run.master().set_mode(mode);
            assert_eq!(run.pass(Span::millis(3)).device(8).outputs(), outputs);
        }
        let left = Time::ZERO + Span::millis(47) - run.now();
        let device = run.pass(left).device(8);
        assert!(
            device.outputs() == [0, 0] && device.is_exchanging(),
            "the card's Clear comes before the slave's watchdog"
        );
    }
}

#[test]
fn sync_records_and_alarms_work_between_two_cards() {
    let second = "[[card]]\nname = 'device'\nports = ['bus']\n".to_owned();
    let network = plant(&[second, rack(8) + "card = 'device'\ndpv1 = true\n", rack(9)]);
    let step = Span::millis(4);
    for engine in ENGINES {
        let mut run = Run::new(&network, engine);
        run.start(Span::millis(30)).assert_data_flows(step);
        for (value, sync, applied) in [(1, true, 1), (2, false, 1), (3, true, 3)] {
            for number in [8, 9] {
                run.master().set_outputs(address(number), &[value, 0]).unwrap();
            }
            if sync {
                run.master().global_control(GlobalControl { commands: Commands::SYNC, groups: 0 });
            }
            run.pass(step);
            assert_eq!([8, 9].map(|number| run.device(number).outputs()[0]), [applied; 2]);
        }

        let (record, data) = (Record { slot: 1, index: 2 }, [0x5a; 240]);
        run.device(8).set_record(record, &[0; 240]).unwrap();
        let write = run.master().write(address(8), record, &data).unwrap();
        let read = run.master().read(address(8), record, 240).unwrap();
        run.pass(step * 3);
        assert_eq!(
            [write, read].map(|job| run.master().take_result(job)),
            [Some(Ok(vec![])), Some(Ok(data.to_vec()))]
        );

        let alarm = Alarm { kind: AlarmKind::PROCESS, slot: 1, specifier: 0, data: Default::default() };
        assert!(run.device(8).raise_alarm(alarm.clone()));
        assert_eq!(run.pass(step).master().take_alarm(address(8)), Some(alarm));
        assert_eq!(run.pass(step * 2).master().take_alarm(address(8)), None);
        assert!(run.peer(8).diagnosis().unwrap().extended.is_empty() && run.peer(8).dropouts() == 0);
    }
}

#[test]
fn a_slave_as_delivered_is_given_its_address() {
    let mut network = plant(&[rack(126), rack(9)]);
    let dp = network.slaves[0].dp.as_mut().unwrap();
    let (setup, _) = (dp.setup.clone(), dp.master.take());
    let mut run = Run::new(&network, Engine::Model);
    let change = SetSlaveAdd { address: address(8), ident: setup.ident, last_change: false };
    let job = run.start(Span::millis(30)).master().set_slave_address(address(126), change);
    run.master().add_slave(address(8), setup).unwrap();
    assert_eq!(run.start(Span::millis(30)).master().take_result(job), Some(Ok(vec![])));
}
