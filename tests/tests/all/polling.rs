//! Polling cells: every policy, on both engines.

use std::collections::BTreeSet;

use ringspan_polling::{Settings, Standing};
use ringspan_stack::dp::DpSlave;
use ringspan_stack::fdl::Membership;
use ringspan_tests::numbered::{check_numbered, send_numbered, serve_data};
use ringspan_tests::plants::{on_card, winch};
use ringspan_tests::{ENGINES, Engine, Logged, Run, address, network};
use ringspan_wire::polling::{Control, Kind};
use ringspan_wire::{Priority, Span};

const BASE: &str = "[[card]]\nname = 'base'\nports = ['air']\n";

fn cell(keys: &str) -> String {
    format!("[[segment]]\nname = 'air'\nradio = {{ rate = '11M' }}\n{keys}\n")
}

fn control(logged: &Logged) -> Option<Control> {
    Control::of(&logged.frame()?)
}

/// Fails the test unless both runs had the same frames on each segment, but for the last, which the end may cut off.
#[track_caller]
pub fn assert_same_frames([model, rtl]: &[Run; 2], what: &str) {
    for segment in 0..model.traffic().count() {
        let (ours, theirs) = (model.log.on(segment), rtl.log.on(segment));
        let frame = |it: &Logged| it.valid.then(|| hex::encode(&it.octets));
        let differs = ours.iter().zip(&theirs).position(|(one, other)| frame(one) != frame(other));
        if let Some(index) =
            differs.or((ours.len().abs_diff(theirs.len()) > 1).then_some(ours.len().min(theirs.len())))
        {
            // The cause is often on another segment, so all are shown.
            let end = ours.get(index).or(theirs.get(index)).unwrap().end + Span::micros(300);
            let around = |run: &Run| -> String {
                let near =
                    run.log.telegrams.iter().filter(|it| it.start < end && end < it.end + Span::millis(2));
                near.map(|it| {
                    let [start, end] = [it.start, it.end].map(|time| time.seconds() * 1e6);
                    format!("{start:9.2} {end:9.2} on {}: {:?}\n", it.segment, frame(it))
                })
                .collect()
            };
            panic!(
                "{what}: frame {index} on segment {segment} differs\nmodel:\n{}rtl:\n{}",
                around(model),
                around(rtl)
            );
        }
    }
}

#[test]
fn every_policy_runs_alike_on_both_engines() {
    let mut kinds = BTreeSet::new();
    for policy in Settings::policies() {
        // The third terminal goes off, which is what makes repolls and relays happen on a clean channel.
        let mut text = cell(&format!(
            "polling = {{ policy = '{policy}', slots = 1, collisions = 0, retries_high = 2 }}"
        )) + BASE;
        text += &(on_card("master", 1, "air", "") + &on_card("master", 2, "air", ""));
        text += &on_card("master", 3, "air", "off = { from = '1ms' }");
        text += "[[stream]]\nfrom = 1\nto = 3\nreply = 4\nperiod = '10us'\n";
        text +=
            "[[stream]]\nfrom = 2\nto = 1\nservice = 'sda'\npriority = 'low'\nrequest = 9\nperiod = '10us'\n";
        let time = Span::millis(if policy.contains("relaying") && policy != "data-relaying" { 6 } else { 4 });
        let runs = ENGINES.map(|engine| {
            let mut run = Run::new(&network(&text), engine);
            run.pass(time);
            run
        });
        assert_same_frames(&runs, policy);
        assert!(runs[1].log.telegrams.len() >= 20, "{policy}");
        kinds.extend(runs[1].log.telegrams.iter().filter_map(control).map(|control| control.kind as u8));
    }
    assert_eq!(kinds.len(), 7, "only the gateway's report of failure may be missing: {kinds:?}");
}

const BURSTY: &str =
    "model = 'gilbert-elliott', good = 3000, bad = 100, bad_ber = 0.04, packet_loss = { good = 12, bad = 3 }";

#[test]
fn under_loss_each_acknowledged_request_is_delivered_once_and_in_order() {
    for (policy, per_link) in Settings::policies().flat_map(|policy| [(policy, true), (policy, false)]) {
        let keys = format!(
            "polling = {{ policy = '{policy}', retries_high = 3, retries_low = 3 }}\nerrors = {{ {BURSTY}, per_link = {per_link} }}"
        );
        let masters: String =
            (1..=4).map(|number| format!("[[master]]\naddress = {number}\nsegment = 'air'\n")).collect();
        let text = cell(&keys) + BASE + &masters + "[[slave]]\naddress = 9\nsegment = 'air'\n";
        let mut run = Run::new(&network(&text), Engine::Model).expecting_collisions();
        (1..=4).for_each(|master| send_numbered(&mut run, master, &[9, master % 4 + 1]));
        [1, 2, 3, 4, 9].into_iter().for_each(|station| serve_data(&mut run, station));
        run.pass(Span::millis(4000));
        for master in 1..=4 {
            let done = check_numbered(&run.log, master);
            assert!(
                done.acknowledged.iter().all(|&count| count > 100) && done.failed > 0,
                "{policy}: {done:?}"
            );
        }
    }
}

#[test]
fn one_key_turns_a_ring_on_the_radio_into_a_polling_cell() {
    let text = cell("polling = true")
        + &on_card("master", 1, "air", "")
        + &on_card("slave", 8, "air", &winch(Some(1)));
    let runs = ENGINES.map(|engine| {
        let mut run = Run::new(&network(&text), engine);
        run.until(Span::millis(20), |run| run.application::<DpSlave>(address(8)).unwrap().is_exchanging());
        run
    });
    assert_same_frames(&runs, "DP");
}

#[test]
fn a_dead_hosts_terminal_says_farewell_and_its_base_station_polls_on() {
    let stalling = |name: &str| {
        format!(
            "[[card]]\nname = '{name}'\nports = ['air']\nwatchdog = '5ms'\nhost_stalls = {{ from = '50ms' }}\n"
        )
    };
    let text = cell("polling = { base = 'base' }") + &stalling("base") + &stalling("plc");
    let text = text
        + "[[master]]\naddress = 1\nsegment = 'air'\ncard = 'plc'\n[[master]]\naddress = 2\nsegment = 'air'\n";
    let text = text
        + &on_card("slave", 8, "air", &winch(Some(1)))
        + "[[stream]]\nfrom = 2\nto = 1\nperiod = '1ms'\n";
    let mut run = Run::new(&network(&text), Engine::Model);
    run.pass(Span::millis(80));
    let late = || run.log.telegrams.iter().filter(|it| it.start.elapsed() > Span::millis(51));
    let farewells = late().filter_map(Logged::frame).filter(|it| it.da.get() == 127 && *it.data == [2, 0]);
    assert_eq!(farewells.count(), 1);
    let polled: Vec<u8> = late().filter_map(control).map(|it| it.da.get()).collect();
    assert!(polled.len() > 50 && polled.windows(2).all(|pair| pair[0] + pair[1] == 3), "{polled:?}");
}

#[test]
fn strangers_register_and_those_that_fall_silent_are_struck_off() {
    let mut text = cell("polling = { registration = '5ms', unregistered = [2, 3, 100] }") + BASE;
    text += "[[master]]\naddress = 1\nsegment = 'air'\noff = { from = '50ms', to = '300ms' }\n";
    text += "[[master]]\naddress = 2\nsegment = 'air'\n[[master]]\naddress = 3\nsegment = 'air'\n";
    text += "[[slave]]\naddress = 100\nsegment = 'air'\n[[stream]]\nfrom = 3\nto = 100\nperiod = '2ms'\n";
    let mut run = Run::new(&network(&text), Engine::Model);
    let mut terminals_at = |millis: u64| -> Vec<(u8, Standing)> {
        let rest = Span::millis(millis).saturating_sub(run.now().elapsed());
        run.pass(rest).base_station(0).unwrap().terminals().map(|(address, it)| (address.get(), it)).collect()
    };
    let all = [(1, Standing::Master), (2, Standing::Master), (3, Standing::Master), (100, Standing::Slave)];
    assert_eq!(terminals_at(4), all[..1]);
    assert_eq!(terminals_at(20), all);
    assert_eq!(terminals_at(200), all[1..]);
    assert_eq!(terminals_at(320), all);
    assert!(run.streams()[0].completed > 140 && run.streams()[0].failed == 0, "{:?}", run.streams());
}

#[test]
fn a_terminal_that_is_not_polled_tells_its_applications() {
    let text = cell("polling = { registration = '1ms', base = 1 }")
        + "[[master]]\naddress = 1\nsegment = 'air'\noff = { from = '10ms', to = '50ms' }\n[[master]]\naddress = 2\nsegment = 'air'\n";
    let mut run = Run::new(&network(&text), Engine::Model);
    let standing =
        [25, 20, 10].map(|millis| run.pass(Span::millis(millis)).station(address(2)).unwrap().membership());
    assert_eq!(standing, [Membership::InRing, Membership::Listening, Membership::InRing]);
}

#[test]
fn a_terminal_that_cannot_hear_its_base_station_is_reached_through_another() {
    let completed = |policy: &str| {
        let keys = format!(
            "polling = {{ policy = '{policy}', registration = 'off' }}\nlinks = {{ between = ['base', 1], errors = {{ packet_loss = 1 }} }}"
        );
        let masters = "[[master]]\naddress = 1\nsegment = 'air'\n[[master]]\naddress = 2\nsegment = 'air'\n";
        let text = cell(&keys) + BASE + masters + "[[stream]]\nfrom = 1\nto = 2\nperiod = '5ms'\n";
        let mut run = Run::new(&network(&text), Engine::Model);
        run.pass(Span::millis(500));
        assert_eq!(
            run.log.telegrams.iter().filter_map(control).any(|it| it.kind == Kind::Execute),
            policy != "round-robin"
        );
        run.streams()[0].completed
    };
    assert!(completed("round-robin") == 0 && completed("poll-relaying") > 90);
}

#[test]
fn intervals_for_high_priority_keep_low_priority_out_of_their_turn() {
    let delay = |variant: &str| {
        let keys = format!("polling = 'adaptive-intervals{variant}'\nload = {{ masters = 12, low = 0.6 }}");
        let mut run = Run::new(&network(&(cell(&keys) + BASE)), Engine::Model).expecting_collisions();
        run.pass(Span::millis(3000));
        let (mut their_turn, mut requests) = (false, 0);
        for frame in run.log.telegrams.iter().filter_map(Logged::frame) {
            if let Some(control) = Control::of(&frame) {
                their_turn = control.kind == Kind::PollHigh;
            } else if let Some(service) = frame.fc.service().filter(|_| their_turn) {
                assert_eq!(service.priority(), Priority::High, "{variant}");
                requests += 1;
            }
        }
        assert_eq!(requests > 100, !variant.is_empty(), "{variant}: {requests}");
        run.loads().iter().filter_map(|load| load.delays.mean()).sum::<Span>().seconds()
    };
    let [plain, lp, rr] = ["", "-hp-lp", "-hp-rr"].map(delay);
    // In long runs they save 17 and 28 %.
    assert!(lp < 0.9 * plain && rr < 0.9 * plain, "{plain}, {lp}, {rr}");
}
