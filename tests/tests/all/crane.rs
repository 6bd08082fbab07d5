//! The main job: a DP master runs two vendors' devices across a radio link.

use ringspan_stack::dp::{DpMaster, DpSlave, SlaveState};
use ringspan_tests::{ENGINES, Engine, Run, address, shared_network};
use ringspan_wire::Span;

const HALL: usize = 0;
const TROLLEY: usize = 2;

fn bring_up(run: &mut Run) {
    run.until(Span::millis(150), |run| {
        run.application::<DpMaster>(address(1))
            .unwrap()
            .slaves()
            .all(|slave| slave.state() == SlaveState::DataExchange)
    });
}

#[test]
fn outputs_reach_the_slaves_and_inputs_the_master() {
    let Some(network) = shared_network("crane.toml", &[]) else { return };
    for engine in ENGINES {
        let mut run = Run::new(&network, engine);
        bring_up(&mut run);
        for (slave, outputs, inputs) in
            [(8, &[1, 2, 3, 4, 5, 6][..], &[9, 8, 7, 6, 5, 4][..]), (9, &[0xa5; 4], &[0x5a; 4])]
        {
            let slave = address(slave);
            assert_ne!(run.application::<DpSlave>(slave).unwrap().outputs(), outputs);
            run.application_mut::<DpMaster>(address(1)).unwrap().set_outputs(slave, outputs).unwrap();
            run.application_mut::<DpSlave>(slave).unwrap().set_inputs(inputs).unwrap();
            run.pass(Span::millis(4));
            assert_eq!(run.application::<DpSlave>(slave).unwrap().outputs(), outputs, "{engine:?}");
            let master = run.application::<DpMaster>(address(1)).unwrap();
            assert_eq!(master.slave(slave).unwrap().inputs(), Some(inputs), "{engine:?}");
        }
    }
}

#[test]
fn data_exchange_crosses_both_forwarders_within_130_microseconds() {
    let Some(network) = shared_network("crane.toml", &[]) else { return };
    let mut run = Run::new(&network, Engine::Rtl);
    bring_up(&mut run);
    let up = run.now();
    run.pass(Span::millis(10));
    let mut delays = Vec::new();
    for (hall, trolley) in run.log.on(HALL).into_iter().zip(run.log.on(TROLLEY)) {
        assert!(hall.valid && hall.octets == trolley.octets, "{hall:?} and {trolley:?}");
        if hall.start > up {
            delays.push(hall.start.max(trolley.start) - hall.start.min(trolley.start));
        }
    }
    let longest = *delays.iter().max().unwrap();
    println!("the longest of {} delays: {longest}", delays.len());
    assert!(delays.len() >= 25 && longest <= Span::micros(130), "{longest}");
}

#[test]
fn the_crane_works_at_every_radio_rate() {
    for settings in
        [r#""1M", preamble = "long""#, r#""5.5M", preamble = "short""#, r#""11M", preamble = "short""#]
    {
        let Some(network) = shared_network("crane.toml", &[(r#""2M", preamble = "short""#, settings)]) else {
            return;
        };
        for engine in ENGINES {
            let mut run = Run::new(&network, engine);
            bring_up(&mut run);
            assert!(run.log.telegrams.iter().all(|logged| logged.valid), "{settings} on {engine:?}");
        }
    }
}
