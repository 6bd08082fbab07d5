//! The Inter-Domain Protocol, and DP across bridges.

use ringspan_stack::dp::{DpMaster, DpSlave, SlaveState};
use ringspan_stack::fdl::{Action, Offer, Outcome, Request};
use ringspan_tests::plants::{act, ask, bridge, device, indications, stream, winch, wire};
use ringspan_tests::{Engine, Run, address, network};
use ringspan_wire::dp::Flags;
use ringspan_wire::{Address, Data, Priority, Sap, Service, Span, Status};

const SRD: Service = Service::Srd(Priority::High);

/// Master 1 on `a`, and two bridges on to `c`.
pub fn chain(baud: &str, bridge_keys: &str) -> String {
    let segments: String = ["a", "b", "c"].map(|name| wire(name, baud, "hsa = 5")).concat();
    segments
        + &bridge("a", "b", [2, 3], bridge_keys)
        + &bridge("b", "c", [4, 5], "")
        + &device("master", 1, "a", "")
}

fn started(text: &str) -> Run {
    let mut run = Run::new(&network(text), Engine::Model);
    run.until(Span::millis(100), |run| run.rings().iter().all(|ring| ring.members() == ring.masters.len()));
    run
}

/// Repeats a request every millisecond until it is answered.
#[track_caller]
fn transact(run: &mut Run, request: &Request) -> Outcome {
    let answer = (0..500)
        .map(|_| ask(run.pass(Span::millis(1)), 1, request.clone()))
        .find(|it| *it != Outcome::Silent);
    answer.expect("an answer")
}

fn octets(count: usize) -> Data {
    (0..count).map(|index| index as u8 ^ 0x5a).collect()
}

#[test]
fn every_form_of_request_and_reply_crosses_two_bridges_once() {
    let mut run = started(&(chain("3M", "") + &device("slave", 20, "c", "")));
    let mut expected = 0;
    for (saps, out, back) in
        [(false, 0, 0), (false, 8, 8), (false, 5, 5), (true, 0, 6), (true, 6, 0), (true, 241, 241)]
    {
        let (dsap, ssap) = (Sap::new(7).filter(|_| saps), Sap::new(9).filter(|_| saps));
        act(
            &mut run,
            20,
            Action::Serve { sap: dsap, offer: Offer { data: octets(back), ..Offer::default() } },
        );
        let request = Request { dsap, ssap, data: octets(out), ..Request::new(address(20), SRD) };
        // The same octets again are a new transaction.
        for _ in 0..2 {
            match transact(&mut run, &request) {
                Outcome::Reply(reply) => {
                    assert_eq!((reply.sa, reply.dsap, reply.data), (address(20), ssap, octets(back)))
                }
                other => assert_eq!((other, back), (Outcome::ShortAck, 0)),
            }
            expected += 1;
            let taken = indications(&run, address(20));
            let last = taken.last().unwrap();
            assert_eq!(
                (taken.len(), last.sa, last.dsap, &last.data),
                (expected, address(1), dsap, &request.data)
            );
        }
    }
    let closed = Request {
        dsap: Sap::new(8),
        ssap: Sap::new(9),
        ..Request::new(address(20), Service::Sda(Priority::Low))
    };
    assert_eq!(transact(&mut run, &closed).status(), Some(Status::NotActive));
    let oversize = Request { data: octets(244), ..Request::new(address(20), SRD) };
    assert_eq!(transact(&mut run, &oversize).status(), Some(Status::NoResources));
    assert_eq!(indications(&run, address(20)).len(), expected);
}

#[test]
fn a_broadcast_reaches_every_domain_once_and_status_polls_stay_at_home() {
    let slaves: String =
        [(20, "a"), (21, "b"), (22, "c")].map(|(it, segment)| device("slave", it, segment, "")).concat();
    let mut run = started(&(chain("1.5M", "") + &slaves));
    for da in [Address::BROADCAST, address(22)] {
        ask(&mut run, 1, Request { data: octets(3), ..Request::new(da, Service::Sdn(Priority::Low)) });
    }
    assert_eq!(ask(&mut run, 1, Request::new(address(22), Service::Status)), Outcome::Silent);
    run.pass(Span::millis(10));
    assert_eq!([20, 21, 22].map(|slave| indications(&run, address(slave)).len()), [1, 1, 2]);
    let strayed = run
        .log
        .on(2)
        .into_iter()
        .filter_map(|it| it.frame())
        .any(|it| it.sa == address(1) && it.fc.awaits_reply());
    assert!(!strayed);
}

#[test]
fn a_responder_that_is_gone_is_signalled_and_then_waited_for() {
    let mut run =
        started(&(chain("3M", "") + &device("slave", 20, "c", "off = [{ from = '1ms', to = '300ms' }]")));
    let request = Request::new(address(20), SRD);
    // The first went out into silence. No later one goes out at all.
    assert_eq!(transact(&mut run, &request).status(), Some(Status::UserError));
    assert_eq!(transact(&mut run, &request).status(), Some(Status::NoResources));
    assert!(run.log.on(1).iter().filter_map(|it| it.frame()).any(|it| it.fc == ringspan_wire::idp::ERROR));
    run.pass(Span::millis(300));
    assert_eq!(transact(&mut run, &request), Outcome::ShortAck);
}

#[test]
fn two_streams_to_one_responder_do_not_collect_each_others_replies() {
    let streams = stream(1, 20, "srd", "3ms", "request = 2")
        + &stream(1, 20, "srd", "7ms", "request = 2").replace("1-20", "slow");
    let mut run = started(&(chain("3M", "") + &device("slave", 20, "c", "") + &streams));
    run.pass(Span::millis(200));
    let taken = indications(&run, address(20));
    for (first_octet, fared) in (0..).zip(run.streams()) {
        let runs = taken.iter().filter(|request| request.data[0] == first_octet).count() as u64;
        assert!(
            fared.completed > 10
                && fared.failed == 0
                && (fared.completed..=fared.completed + 1).contains(&runs)
        );
    }
}

fn peer_state(run: &Run) -> (SlaveState, u64) {
    let peer = run.application::<DpMaster>(address(1)).unwrap().slave(address(8)).unwrap();
    (peer.state(), peer.dropouts())
}

fn slave(run: &mut Run) -> &mut DpSlave {
    run.application_mut(address(8)).unwrap()
}

fn exchanging(text: &str) -> Run {
    let mut run = started(text);
    run.until(Span::millis(300), |run| peer_state(run).0 == SlaveState::DataExchange);
    let outputs = vec![0xc3; slave(&mut run).outputs().len()];
    run.application_mut::<DpMaster>(address(1)).unwrap().set_outputs(address(8), &outputs).unwrap();
    run.until(Span::millis(300), |run| slave(run).outputs() == outputs);
    run
}

#[test]
fn the_proxy_passes_on_inputs_outputs_and_diagnosis_without_a_retry() {
    let mut run = exchanging(&(chain("1.5M", "") + &device("slave", 8, "c", &winch(None))));
    let inputs = vec![0x5a; slave(&mut run).setup().sizes.inputs];
    slave(&mut run).set_inputs(&inputs).unwrap();
    slave(&mut run).set_diagnosis(Flags::EXT_DIAG, &[2, 0x77]);
    let from = run.log.telegrams.len();
    run.pass(Span::millis(200));
    let peer = run.application::<DpMaster>(address(1)).unwrap().slave(address(8)).unwrap();
    assert_eq!((peer.inputs(), &peer.diagnosis().unwrap().extended[..]), (Some(&inputs[..]), &[2, 0x77][..]));
    assert_eq!(peer_state(&run), (SlaveState::DataExchange, 0));
    let near = run.log.telegrams[from..].iter().filter(|it| it.segment == 0).filter_map(|it| it.frame());
    let (asked, answered) =
        near.fold((0i32, 0), |(a, b), it| (a + i32::from(it.da.get() == 8), b + i32::from(it.sa.get() == 8)));
    assert!(asked > 100 && (asked - answered).abs() <= 1, "{asked} {answered}");
}

#[test]
fn a_slave_that_restarts_or_is_set_up_wrongly_is_seen_through_the_proxy() {
    let mut run = exchanging(&(chain("1.5M", "") + &device("slave", 8, "c", &winch(None))));
    slave(&mut run).restart();
    run.until(Span::millis(300), |run| {
        peer_state(run) == (SlaveState::DataExchange, 1) && slave(run).is_exchanging()
    });

    let mut run =
        started(&(chain("1.5M", "") + &device("slave", 8, "c", &(winch(None) + "\nfitted = { ident = 7 }"))));
    run.pass(Span::millis(500));
    let why = run.application::<DpMaster>(address(1)).unwrap().explain(address(8)).unwrap().to_string();
    assert!(why.contains("ident"), "{why}");
}

#[test]
fn the_proxy_falls_silent_once_its_data_is_too_old() {
    let keys = winch(None) + "\noff = [{ from = '400ms' }]";
    let mut run = exchanging(&(chain("1.5M", "max_age = '60ms'") + &device("slave", 8, "c", &keys)));
    run.until(Span::millis(500), |run| peer_state(run).0 != SlaveState::DataExchange);
    assert!((0.44..0.462).contains(&run.now().seconds()), "{}", run.now());
}

#[test]
fn the_far_outputs_go_safe_when_the_master_falls_silent_even_without_a_watchdog() {
    for (watchdog, limit) in [("'50ms'", 0.46), ("'off'", 0.49)] {
        let plant = chain("1.5M", "max_age = '80ms'") + "off = [{ from = '400ms' }]\n";
        let mut run = exchanging(
            &(plant + &device("slave", 8, "c", &format!("{}\nwatchdog = {watchdog}", winch(None)))),
        );
        run.until(Span::millis(600), |run| slave(run).outputs().iter().all(|&octet| octet == 0));
        assert!((0.42..limit).contains(&run.now().seconds()), "{watchdog}: {}", run.now());
    }
}

#[test]
fn without_the_proxy_a_slave_starts_but_a_strict_master_keeps_dropping_it() {
    let mut run = started(&(chain("1.5M", "proxy = false") + &device("slave", 8, "c", &winch(None))));
    run.until(Span::millis(2000), |run| peer_state(run).1 >= 2);
}
