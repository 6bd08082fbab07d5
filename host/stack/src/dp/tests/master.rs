use ringspan_wire::dp::{
    Alarm, AlarmKind, Commands, Flags, GlobalControl, Record, Refusal, SetSlaveAdd, sap,
};

use super::*;
use crate::dp::{DpError, Misbehaviour, Mode, SlaveState, Trouble};

fn trouble(wanted: SlaveSetup, built: SlaveSetup) -> Trouble {
    let mut bench = Bench::new(wanted, built);
    bench.run(50);
    assert_eq!(bench.peer().state(), SlaveState::Fault);
    bench.master.explain(SLAVE).unwrap().trouble
}

#[test]
fn start_up_is_diagnosis_parameters_configuration_diagnosis() {
    let bench = Bench::running();
    let sent: Vec<_> = bench.sent.iter().filter(|request| request.da == SLAVE).take(5).collect();
    let saps: Vec<_> = sent.iter().map(|request| request.dsap.map(Sap::get)).collect();
    assert_eq!(saps, [Some(60), Some(61), Some(62), Some(60), None]);
    assert!(sent[0].first_contact && !sent[1].first_contact);
    assert_eq!(*sent[1].data, [0xb8, 2, 1, 0, 0x12, 0x34, 0b10, 0x80, 0xfc, 0]);
}

#[test]
fn a_slave_whose_host_lags_still_starts() {
    for lag in 0..8 {
        let mut bench = Bench::new(setup(), setup());
        bench.device.lag = lag;
        bench.run(30);
        assert_eq!((bench.master.explain(SLAVE), bench.peer().dropouts()), (None, 0), "lag {lag}");
    }
}

#[test]
fn each_refusal_is_told_apart() {
    assert_eq!(trouble(setup(), SlaveSetup { ident: 7, ..setup() }), Trouble::WrongIdent(7));
    assert_eq!(trouble(setup(), SlaveSetup { sync: false, ..setup() }), Trouble::NotSupported);
    assert_eq!(
        trouble(setup(), SlaveSetup { user_parameters: Default::default(), ..setup() }),
        Trouble::Parameters(None)
    );
    let other = SlaveSetup { config: crate::dp::data([0x21, 0x11]), ..setup() };
    assert_eq!(trouble(setup(), other), Trouble::Configuration(Some(vec![0x21, 0x11])));
}

#[test]
fn inputs_of_the_wrong_length_never_reach_the_process_image() {
    let mut bench = Bench::running();
    bench.device.slave.misbehave(Misbehaviour { input_length: Some(3), ..Default::default() });
    bench.run(20);
    assert_eq!(bench.peer().inputs(), None);
    assert_eq!(bench.master.explain(SLAVE).unwrap().trouble, Trouble::InputLength(3));
}

#[test]
fn clear_and_stop_make_outputs_safe_and_operate_restores_them() {
    for fail_safe in [false, true] {
        let setup = SlaveSetup { fail_safe, ..setup() };
        let mut bench = Bench::new(setup.clone(), setup);
        bench.master.set_outputs(SLAVE, &[1, 2]).unwrap();
        bench.device.slave.set_inputs(&[3, 4]).unwrap();
        for (mode, outputs, inputs) in [
            (Mode::Operate, [1, 2], Some(&[3u8, 4][..])),
            (Mode::Clear, [0, 0], Some(&[3, 4])),
            (Mode::Operate, [1, 2], Some(&[3, 4])),
            (Mode::Stop, [0, 0], None),
            (Mode::Operate, [1, 2], Some(&[3, 4])),
        ] {
            bench.master.set_mode(mode);
            bench.run(5);
            assert_eq!(
                (bench.device.slave.outputs(), bench.peer().inputs()),
                (&outputs[..], inputs),
                "{mode:?}"
            );
            if mode == Mode::Clear {
                assert_eq!(*bench.polls[&SLAVE].data, *if fail_safe { &[][..] } else { &[0, 0] });
            }
        }
        assert_eq!(bench.peer().dropouts(), 0);
    }
}

#[test]
fn sync_applies_the_outputs_set_before_it_in_its_groups_only() {
    let mut bench = Bench::running();
    for (set, commands, groups, applied) in [
        (1, Commands::SYNC, 0b10, 1),
        (2, Commands::empty(), 0, 1),
        (3, Commands::SYNC, 0b01, 1),
        (4, Commands::SYNC, 0, 4),
        (5, Commands::SYNC | Commands::UNSYNC, 0, 5),
        (6, Commands::empty(), 0, 6),
    ] {
        bench.master.set_outputs(SLAVE, &[set, 0]).unwrap();
        bench.master.global_control(GlobalControl { commands, groups });
        bench.run(3);
        assert_eq!(bench.device.slave.outputs(), [applied, 0]);
    }
}

#[test]
fn freeze_holds_a_sample_of_the_inputs() {
    let mut bench = Bench::running();
    let steps = [
        (1, Commands::FREEZE, 1),
        (2, Commands::empty(), 1),
        (3, Commands::FREEZE, 3),
        (4, Commands::UNFREEZE, 4),
    ];
    for (set, commands, seen) in steps {
        bench.device.slave.set_inputs(&[set, 0]).unwrap();
        bench.master.global_control(GlobalControl { commands, groups: 0 });
        bench.run(3);
        assert_eq!(bench.peer().inputs(), Some(&[seen, 0][..]));
    }
}

#[test]
fn a_new_diagnosis_is_fetched_and_a_static_one_halts_the_exchange() {
    let mut bench = Bench::running();
    bench.device.slave.set_diagnosis(Flags::EXT_DIAG, &[0x02, 0x55]);
    bench.run(5);
    assert_eq!(*bench.peer().diagnosis().unwrap().extended, [0x02, 0x55]);
    bench.sent.clear();
    bench.run(5);
    assert!(bench.sent.iter().all(|request| request.dsap != Some(sap::SLAVE_DIAG)));

    bench.device.slave.set_diagnosis(Flags::STAT_DIAG, &[]);
    bench.run(50);
    assert_eq!(bench.master.explain(SLAVE).unwrap().trouble, Trouble::StaticDiagnosis);
    bench.device.slave.set_diagnosis(Flags::empty(), &[]);
    bench.run(5);
    assert_eq!(bench.peer().state(), SlaveState::DataExchange);
    assert!(bench.sent.iter().all(|request| request.dsap != Some(sap::SET_PRM)));
}

#[test]
fn records_are_written_read_and_refused_in_order() {
    let mut bench = Bench::running();
    bench.device.lag = 3;
    let record = Record { slot: 1, index: 47 };
    bench.device.slave.set_record(record, &[0; 3]).unwrap();
    let master = &mut bench.master;
    let jobs = [
        (master.write(SLAVE, record, &[7, 8, 9]), Ok(vec![])),
        (master.read(SLAVE, record, 240), Ok(vec![7, 8, 9])),
        (master.read(SLAVE, record, 1), Ok(vec![7])),
        (master.write(SLAVE, record, &[1]), Err(DpError::Refused(Refusal::LENGTH))),
        (master.read(SLAVE, Record { index: 1, ..record }, 1), Err(DpError::Refused(Refusal::INDEX))),
        (master.read(SLAVE, Record { slot: 2, ..record }, 1), Err(DpError::Refused(Refusal::SLOT))),
    ];
    bench.run(20);
    for (job, result) in jobs {
        assert_eq!(bench.master.take_result(job.unwrap()), Some(result));
    }
    let job = bench.master.read(SLAVE, record, 1).unwrap();
    bench.device.address = Address::from_octet(99);
    bench.run(2);
    assert_eq!(bench.master.take_result(job), Some(Err(DpError::NotExchanging)));
}

#[test]
fn equal_alarms_arrive_once_each_and_wait_for_their_acknowledgement() {
    let mut bench = Bench::running();
    let alarm = Alarm { kind: AlarmKind::PROCESS, slot: 2, specifier: 1, data: [9].into_iter().collect() };
    assert!(bench.device.slave.raise_alarm(alarm.clone()) && bench.device.slave.raise_alarm(alarm.clone()));
    for specifier in [0x01, 0x09] {
        bench.run(10);
        assert_eq!(bench.master.take_alarm(SLAVE), Some(Alarm { specifier, ..alarm.clone() }));
        assert_eq!(bench.master.take_alarm(SLAVE), None);
    }
    bench.run(10);
    assert_eq!(bench.master.take_alarm(SLAVE), None);
    assert!(bench.peer().diagnosis().unwrap().extended.is_empty());
}

#[test]
fn a_new_slave_is_asked_for_its_modules_and_given_its_address() {
    let mut bench = Bench::new(setup(), setup());
    let delivered = Address::from_octet(126);
    bench.device.address = delivered;
    let config = bench.master.get_config(delivered);
    bench
        .master
        .set_slave_address(delivered, SetSlaveAdd { address: SLAVE, ident: 0x4321, last_change: true });
    bench.run(5);
    assert_eq!(bench.master.take_result(config), Some(Ok(vec![0x11, 0x21])));
    assert_eq!(bench.master.explain(SLAVE).unwrap().trouble, Trouble::Silent);
    bench
        .master
        .set_slave_address(delivered, SetSlaveAdd { address: SLAVE, ident: 0x1234, last_change: true });
    bench.run(20);
    assert_eq!(bench.peer().state(), SlaveState::DataExchange);
    let refused = bench
        .master
        .set_slave_address(SLAVE, SetSlaveAdd { address: delivered, ident: 0x1234, last_change: false });
    bench.run(2);
    assert_eq!(bench.master.take_result(refused), Some(Err(DpError::NotOffered)));
}
