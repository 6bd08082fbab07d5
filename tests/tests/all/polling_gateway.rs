//! The base station as a gateway between a polling cell and a wired ring.

use ringspan_tests::numbered::{check_numbered, send_numbered, serve_data};
use ringspan_tests::plants::on_card;
use ringspan_tests::{ENGINES, Engine, Run, network};
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Span, StationType, Telegram};

use crate::polling::assert_same_frames;

/// Masters 0 (the gateway) and 1 and slave 8 on the wire; masters 2 and 4 and slave 9 in the cell.
fn plant(wire_keys: &str, air_keys: &str) -> String {
    format!(
        "[[segment]]\nname = 'bus'\nbaud = '1.5M'\nhsa = 4\ngap_factor = 1\n{wire_keys}
         [[segment]]\nname = 'air'\nradio = {{ rate = '11M' }}\n{air_keys}
         [[card]]\nname = 'mast'\nports = ['bus', 'air']\nforward = 'repeater'
         [[master]]\naddress = 0\nsegment = 'bus'\ncard = 'mast'
         [[master]]\naddress = 1\nsegment = 'bus'
         [[slave]]\naddress = 8\nsegment = 'bus'\n"
    ) + &on_card("master", 2, "air", "")
        + &on_card("slave", 9, "air", "")
}

fn busy(text: &str, engine: Engine, masters: &[u8]) -> Run {
    let mut run = Run::new(&network(text), engine);
    [8, 9].into_iter().for_each(|station| serve_data(&mut run, station));
    masters
        .iter()
        .for_each(|&master| send_numbered(&mut run, master, if master == 1 { &[9] } else { &[8, 9] }));
    run
}

#[test]
fn the_gateway_runs_alike_on_both_engines_and_keeps_each_side_to_itself() {
    let text = plant("ttr = '20ms'\nslot_time = 500", "polling = { policy = 'round-robin', hold = '300us' }");
    let runs = ENGINES.map(|engine| {
        let mut run = busy(&text, engine, &[1, 2]);
        run.pass(Span::millis(14));
        run
    });
    assert_same_frames(&runs, "gateway");
    let mut runs = runs;
    for run in &mut runs {
        for master in [1, 2] {
            let done = check_numbered(&run.log, master);
            assert!(done.acknowledged[1] >= 2 && done.failed == 0, "{master}: {done:?}");
        }
        let (wire, air) = (run.log.on(0), run.log.on(1));
        assert!(air.iter().all(|it| it.frame().is_some()), "tokens and SC stay on the wire");
        assert!(
            wire.iter().filter_map(|it| it.frame()).all(|it| Control::of(&it).is_none()),
            "polls stay in the cell"
        );
        // Cut-through: a request is on the air before it has left the wire.
        let request =
            wire.iter().find(|it| it.frame().is_some_and(|it| (it.sa.get(), it.da.get()) == (1, 9))).unwrap();
        assert!(
            air.iter().any(|it| (request.start..request.end).contains(&it.start)
                && it.octets.len() == request.octets.len())
        );
        assert_eq!(run.counters(0).unwrap().unwrap().lanes.iter().map(|lane| lane.dropped).sum::<u32>(), 0);
    }
}

#[test]
fn the_gateway_answers_status_requests_for_its_terminals_and_keeps_the_token_from_them() {
    let runs = ENGINES.map(|engine| {
        let mut run = busy(&plant("slot_time = 500", "polling = { hold = '300us' }"), engine, &[]);
        run.pass(Span::millis(7));
        run
    });
    assert_same_frames(&runs, "idle gateway");
    let wire = runs[0].log.on(0);
    let status = wire.windows(2).find(|pair| pair[1].frame().is_some_and(|it| it.sa.get() == 2));
    let status = status.expect("a status reply");
    assert!(status[1].start - status[0].end < Span::micros(9));
    assert_eq!(status[1].frame().unwrap().fc.station_type(), StationType::Slave);
    assert!(wire.iter().all(|it| !matches!(it.telegram(), Some(Telegram::Token { da, .. }) if da.get() > 1)));
}

#[test]
fn through_a_lossy_gateway_nothing_is_delivered_twice_and_doubt_is_reported_as_failure() {
    let air = |per_link| {
        format!(
            "polling = {{ hold = '1ms', retries_high = 5, retries_low = 5 }}\nerrors = {{ packet_loss = 0.15, per_link = {per_link} }}"
        )
    };
    let wire = "errors = { ber = 3e-4, packet_loss = 0.03 }\nslot_time = 600";
    for per_link in [true, false] {
        let text = plant(wire, &air(per_link)) + "[[master]]\naddress = 4\nsegment = 'air'\n";
        let mut run = busy(&text, Engine::Model, &[1, 2, 4]).expecting_collisions();
        run.pass(Span::millis(30_000));
        for master in [1, 2, 4] {
            let done = check_numbered(&run.log, master);
            assert!(done.acknowledged.iter().all(|&count| count > 100), "{master}: {done:?}");
            assert!(done.failed_but_delivered > 0, "{master}: {done:?}");
        }
        assert!(
            run.log.on(1).iter().filter_map(|it| Control::of(&it.frame()?)).any(|it| it.kind == Kind::Failed)
        );
    }

    // The gateware, for as long as a test can afford. A reply that is lost on the air must come from the store.
    let text = plant(
        "errors = { packet_loss = 0.05 }\nslot_time = 400\nttr = '50ms'",
        &air(false).replace("'1ms'", "'30ms'"),
    );
    let mut run = busy(&text, Engine::Rtl, &[2]).expecting_collisions();
    run.pass(Span::millis(40));
    let done = check_numbered(&run.log, 2);
    let replies_on = |segment| {
        run.log.on(segment).iter().filter(|it| it.frame().is_some_and(|it| it.sa.get() == 8)).count()
    };
    let requests_on = |segment| {
        run.log.on(segment).iter().filter(|it| it.frame().is_some_and(|it| it.da.get() == 8)).count()
    };
    assert!(done.acknowledged.iter().sum::<usize>() > 20 && replies_on(1) > 5, "{done:?}");
    assert!(requests_on(1) > requests_on(0), "no repeat was kept off the wire");
}
