//! The polling policy that the manual shows how to write.

use ringspan_polling::{Cell, Policy, Step};
use ringspan_tests::plants::{cell, device};
use ringspan_tests::{Engine, Run, address, network};
use ringspan_wire::Span;
use ringspan_wire::polling::{Control, Kind};

struct Favourite;

impl Policy for Favourite {
    fn next(&mut self, cell: &Cell) -> Step {
        let turn = if cell.transactions.is_multiple_of(2) { 0 } else { cell.transactions / 2 };
        Step::poll(Kind::Poll, cell.masters[turn as usize % cell.masters.len()], cell.slots)
    }
}

#[test]
fn the_manual_s_policy_gives_its_favourite_every_other_poll_and_its_turn() {
    let manual = std::fs::read_to_string(ringspan_testkit::root().join("docs/polling.md")).unwrap();
    let shown = manual.split("```rust").nth(1).and_then(|rest| rest.split("```").next()).unwrap();
    let words = |text: &str| text.split_whitespace().collect::<String>();
    assert!(words(include_str!("own_policy.rs")).contains(&words(shown)));

    let masters: String = (1..=4).map(|number| device("master", number, "air", "")).collect();
    let text = cell("air", 1, "polling = { base = 9, registration = 'off' }")
        + &masters
        + &device("slave", 9, "air", "");
    let mut run = Run::new(&network(&text), Engine::Model);
    run.station_mut(address(9)).unwrap().base_station_mut().unwrap().set_policy(Box::new(Favourite));
    run.pass(Span::millis(100));
    let controls =
        run.log.telegrams.iter().filter_map(|it| it.frame()).filter(|it| Control::of(it).is_some());
    let polled: Vec<u8> = controls.map(|frame| frame.da.get()).collect();
    let share = polled.iter().filter(|&&number| number == 1).count() as f64 / polled.len() as f64;
    assert!((share - 0.625).abs() < 0.02, "{polled:?}");
}
