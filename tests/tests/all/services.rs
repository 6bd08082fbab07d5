//! The FDL services, between two cards and against hand-made telegrams.

use ringspan_stack::fdl::{Action, Event, Offer, Outcome, Request};
use ringspan_tests::{ENGINES, Engine, Run, address, network};
use ringspan_wire::Priority::{High, Low};
use ringspan_wire::{Address, Data, Sap, Service, Span, StationType, Status};

use ringspan_tests::plants::{act, ask, form_ring, frame, indications, on_card, outcomes, wire};

fn pair(engine: Engine, keys: &str) -> Run {
    let text = wire("bus", "12M", &format!("hsa = 8\n{keys}"))
        + &on_card("master", 1, "bus", "")
        + &on_card("slave", 8, "bus", "");
    let mut run = Run::new(&network(&text), engine);
    form_ring(&mut run, 1);
    run.pass(Span::millis(1));
    run
}

fn data(octets: &[u8]) -> Data {
    octets.iter().copied().collect()
}

fn to_sap(sap: u8, service: Service) -> Request {
    Request { dsap: Sap::new(sap), ssap: Sap::new(62), data: data(&[7]), ..Request::new(address(8), service) }
}

fn serve(run: &mut Run, sap: Option<Sap>, offer: Offer) {
    act(run, 8, Action::Serve { sap, offer });
    run.pass(Span::micros(20));
}

/// The octets of the last request to the slave, and of its reply.
fn last_cycle(run: &Run) -> [String; 2] {
    let telegrams = &run.log.telegrams;
    let index =
        telegrams.iter().rposition(|it| it.frame().is_some_and(|frame| frame.da == address(8))).unwrap();
    [index, index + 1].map(|index| hex::encode(&telegrams[index].octets))
}

#[test]
fn each_service_gets_the_standards_reply() {
    for engine in ENGINES {
        let mut run = pair(engine, "");
        serve(&mut run, Sap::new(5), Offer { data: data(&[0xaa, 0xbb]), ..Offer::default() });
        serve(
            &mut run,
            Sap::new(6),
            Offer { data: data(&[1; 6]), urgent: true, once: true, ..Offer::default() },
        );
        serve(&mut run, Sap::new(7), Offer { initiator: Some(address(2)), ..Offer::default() });
        act(&mut run, 8, Action::SetIdent(data(b"id")));
        let cases = [
            (Request::new(address(8), Service::Status), "100801495216", "100108000916"),
            (Request::new(address(8), Service::Ident), "1008014e5716", "680505680108086964de16"),
            (to_sap(5, Service::Srd(High)), "6806066888816d053e07c016", "680707688188083e05aabbb916"),
            (to_sap(5, Service::Sda(Low)), "68060668888153053e07a616", "e5"),
            (to_sap(6, Service::Srd(Low)), "6806066888817c063e07d016", "a281880a3e060101010101015d16"),
            (to_sap(6, Service::Srd(Low)), "6806066888815c063e07b016", "e5"),
            (to_sap(7, Service::Srd(Low)), "6806066888817c073e07d116", "100108030c16"),
            (to_sap(9, Service::Sda(High)), "68060668888155093e07ac16", "100108030c16"),
        ];
        for (request, sent, reply) in cases {
            ask(&mut run, 1, request);
            assert_eq!(last_cycle(&run), [sent, reply], "{engine:?}");
        }
        assert_eq!(
            ask(&mut run, 1, Request { da: Address::BROADCAST, ..to_sap(5, Service::Sdn(High)) }),
            Outcome::Sent
        );
        act(&mut run, 8, Action::Close(Sap::new(5)));
        run.pass(Span::micros(20));
        assert_eq!(ask(&mut run, 1, to_sap(5, Service::Srd(High))).status(), Some(Status::NotActive));
        let taken: Vec<_> = indications(&run, address(8)).iter().map(|frame| frame.fc.0 & 0xf).collect();
        assert_eq!(taken, [0xd, 3, 0xc, 0xc, 6], "{engine:?}");
    }
}

#[test]
fn a_silent_responder_is_retried_with_the_same_fcb_and_then_treated_as_new() {
    for engine in ENGINES {
        let mut run = pair(engine, "retries = 2");
        let request = Request::new(address(8), Service::Srd(High));
        assert_eq!(ask(&mut run, 1, request.clone()), Outcome::ShortAck);
        act(&mut run, 8, Action::SetAddress(address(9)));
        run.pass(Span::micros(20));
        assert_eq!(
            [ask(&mut run, 1, request.clone()), ask(&mut run, 1, request)],
            [Outcome::Silent, Outcome::Silent]
        );
        let sent = run
            .log
            .telegrams
            .iter()
            .filter_map(|it| it.frame())
            .map(|frame| frame.fc.0)
            .filter(|fc| fc & 0x4f == 0x4d);
        assert_eq!(sent.collect::<Vec<_>>(), [0x6d, 0x5d, 0x5d, 0x5d, 0x6d], "{engine:?}");
        assert_eq!(run.counters(0).unwrap().unwrap().stations[0].retries, 2);
        let news = run
            .log
            .events
            .iter()
            .filter(|(at, _, it)| *at == address(1) && !matches!(it, Event::Confirm { .. }));
        let news: Vec<_> = news.map(|(.., event)| event.clone()).skip(2).collect();
        assert_eq!(news, [Event::StationUp(address(8), StationType::Slave), Event::StationDown(address(8))]);
    }
}

#[test]
fn a_repeated_request_gets_its_first_reply_and_is_delivered_once() {
    for engine in ENGINES {
        let mut run = Run::new(&network(&(wire("bus", "12M", "") + &on_card("slave", 8, "bus", ""))), engine);
        // The initiator, its function code, and the reply that is due. The offer is 0, 1, 2 and so on.
        let cases = [
            (2, 0x6d, 0),
            (2, 0x5d, 1),
            (2, 0x5d, 1),
            (2, 0x7d, 3),
            (3, 0x7d, 4),
            (3, 0x6d, 5),
            (3, 0x7d, 5),
        ];
        for (offer, (initiator, fc, reply)) in (0..).zip(cases) {
            serve(&mut run, None, Offer { data: data(&[offer]), ..Offer::default() });
            run.transmit(0, &frame(8, initiator, fc, &[]).encode());
            run.pass(Span::micros(30));
            assert_eq!(
                run.log.telegrams.last().unwrap().frame(),
                Some(frame(initiator, 8, 8, &[reply])),
                "{engine:?}"
            );
        }
        assert_eq!(indications(&run, address(8)).len(), 5);
    }
}

#[test]
fn a_reply_that_the_host_keeps_swapping_is_never_a_mixture() {
    let mut run = pair(Engine::Rtl, "");
    act(&mut run, 1, Action::Poll(Request::new(address(8), Service::Srd(High))));
    for value in 0..3000u32 {
        let offer = Offer { data: data(&[value as u8; 246][..246 - value as usize % 3]), ..Offer::default() };
        act(&mut run, 8, Action::Serve { sap: None, offer });
        // As fast as the card takes them, so that swaps fall at every point of a fetch.
        run.pass(Span::clocks(363));
    }
    let replies: Vec<_> =
        run.log.telegrams.iter().filter_map(|it| it.frame()).filter(|it| !it.data.is_empty()).collect();
    assert!(replies.len() > 60 && replies.windows(2).all(|pair| pair[0].data != pair[1].data));
    assert!(replies.iter().all(|reply| reply.data.iter().all(|&octet| octet == reply.data[0])));
    assert!(run.log.telegrams.iter().all(|it| it.valid));
}

#[test]
fn a_late_token_allows_one_high_priority_cycle_and_no_low_one() {
    for engine in ENGINES {
        // One cycle takes longer than Ttr, so the token is late after each.
        let mut run = pair(engine, "ttr = 400");
        let long = |service| Request { data: data(&[0; 60]), ..Request::new(address(8), service) };
        run.log = Default::default();
        for service in
            [Service::Sda(Low), Service::Sda(Low), Service::Sda(High), Service::Sda(High), Service::Sda(High)]
        {
            act(&mut run, 1, Action::Send { tag: 0, request: long(service) });
        }
        run.until(Span::millis(2), |run| outcomes(run, 1).len() == 5);
        let letters = run.log.telegrams.iter().filter_map(|it| match it.octets[..] {
            [0xdc, ..] => Some('t'),
            [0x68, _, _, _, _, _, fc, ..] => Some(if fc & 0xf == 5 { 'H' } else { 'L' }),
            _ => None,
        });
        let order = letters.collect::<String>();
        assert!(["HtHtHttLttL", "LtHtHtHttL"].contains(&order.trim_matches('t')), "{engine:?}: {order}");
    }
}

#[test]
fn the_poll_list_keeps_its_interval() {
    for engine in ENGINES {
        let mut run = pair(engine, "");
        act(&mut run, 1, Action::SetPollInterval(Span::micros(250)));
        act(&mut run, 1, Action::Poll(Request::new(address(8), Service::Srd(High))));
        run.pass(Span::millis(3));
        let polls =
            run.log.telegrams.iter().filter(|it| it.frame().is_some_and(|frame| frame.fc.0 & 0x4f == 0x4d));
        let starts: Vec<_> = polls.map(|it| it.start).collect();
        assert!(
            starts.len() >= 10 && starts.windows(2).all(|pair| pair[1] - pair[0] >= Span::micros(250)),
            "{engine:?}"
        );
    }
}

#[test]
fn a_high_priority_stream_runs_on_a_ring_with_no_holding_time() {
    let text = wire("bus", "12M", "hsa = 1\nttr = 50")
        + &on_card("master", 1, "bus", "")
        + &on_card("slave", 8, "bus", "")
        + &ringspan_tests::plants::stream(1, 8, "srd", "100us", "request = 2\nreply = 2\npriority = 'high'");
    let mut run = Run::new(&network(&text), Engine::Model);
    assert!(run.pass(Span::millis(2)).streams()[0].completed >= 10);
}
