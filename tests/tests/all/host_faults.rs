//! No bus deadline depends on the host.

use ringspan_model::Options;
use ringspan_stack::dp::{DpMaster, DpSlave};
use ringspan_tests::{ENGINES, Engine, Run, address, at, network};
use ringspan_wire::{Span, Telegram};

use ringspan_tests::plants::{device, form_ring, on_card, winch, wire};
use ringspan_tests::signals::run_to;

/// Master 1 runs the winch, both on cards with these keys. Master 3 shares the ring.
fn plant(master_card: &str, slave_card: &str) -> String {
    let card = |name: &str, keys: &str| format!("[[card]]\nname = '{name}'\nports = ['bus']\n{keys}\n");
    wire("bus", "6M", "hsa = 3")
        + &card("m", master_card)
        + &card("s", slave_card)
        + &device("master", 1, "bus", "card = 'm'")
        + &on_card("master", 3, "bus", "")
        + &device("slave", 8, "bus", &format!("card = 's'\nwatchdog = '1s'\n{}", winch(Some(1))))
}

#[test]
fn a_stall_of_ten_milliseconds_changes_nothing_on_the_bus() {
    let stall = "host_stalls = [{ from = '6ms', to = '16ms' }]";
    for engine in ENGINES {
        let [steady, stalled] = ["", stall].map(|keys| {
            let mut run = Run::new(&network(&plant(keys, keys)), engine);
            run.pass(Span::millis(18));
            run
        });
        assert_eq!(steady.log.telegrams, stalled.log.telegrams, "{engine:?}");
        let during = stalled.log.telegrams.iter().filter(|it| (at(6)..at(16)).contains(&it.start));
        assert!(during.filter(|it| it.frame().is_some_and(|frame| frame.sa == address(8))).count() >= 9);
        let exchanges = |run: &Run| {
            run.application::<DpMaster>(address(1)).unwrap().slave(address(8)).unwrap().exchanges()
        };
        assert_eq!((stalled.rings()[0].members(), exchanges(&stalled)), (2, exchanges(&steady)));
    }
}

#[test]
fn a_dead_hosts_card_clears_the_outputs_passes_the_token_and_falls_silent() {
    for engine in ENGINES {
        let mut run =
            Run::new(&network(&plant("watchdog = '2ms'\nhost_stalls = [{ from = '8ms' }]", "")), engine);
        let size = run.application::<DpSlave>(address(8)).unwrap().outputs().len();
        run.application_mut::<DpMaster>(address(1))
            .unwrap()
            .set_outputs(address(8), &vec![0xff; size])
            .unwrap();
        run_to(&mut run, at(9));
        assert_eq!(run.application::<DpSlave>(address(8)).unwrap().outputs(), vec![0xff; size]);
        run_to(&mut run, at(14));
        assert_eq!(run.application::<DpSlave>(address(8)).unwrap().outputs(), vec![0; size], "{engine:?}");
        let from_one = run.log.telegrams.iter().filter(|it| match it.telegram().unwrap() {
            Telegram::Token { sa, .. } => sa == address(1),
            Telegram::Frame(frame) => frame.sa == address(1),
            Telegram::ShortAck => false,
        });
        let last: Vec<_> = from_one.rev().take(2).collect();
        // Global_Control with Clear, to everybody; then the token.
        assert_eq!(
            [&last[1].octets, &last[0].octets].map(hex::encode),
            ["68070768ff81463a3e02004016", "dc0301"]
        );
        assert!(last[0].end < at(10) + Span::micros(300));
        assert_eq!(run.log.telegrams.last().unwrap().octets, [0xdc, 3, 3]);
        assert!(run.counters(0).unwrap().unwrap().host_dead);
    }
}

#[test]
fn reports_that_a_stalled_host_has_no_room_for_are_counted_exactly() {
    let text = wire("bus", "12M", "hsa = 1")
        + "[[card]]\nname = 'm'\nports = ['bus']\nhost_stalls = [{ from = '2ms', to = '16ms' }]\n"
        + &device("master", 1, "bus", "card = 'm'");
    let mut run = Run::with(&network(&text), Engine::Rtl, Options { capture: true, ..Options::default() });
    form_ring(&mut run, 1);
    run_to(&mut run, at(18));
    let captured = run.log.reports.iter().filter(|(_, report)| report.capture.is_some()).count();
    let due = run.log.telegrams.iter().filter(|it| it.end + Span::nanos(5200) < at(18)).count();
    let lost = run.counters(0).unwrap().unwrap().stations[0].lost_reports as usize;
    assert!(lost > 100 && captured + lost == due, "{captured} + {lost} of {due}");
    assert!(run.log.telegrams.windows(2).all(|pair| pair[1].start - pair[0].end < Span::micros(90)));
}
