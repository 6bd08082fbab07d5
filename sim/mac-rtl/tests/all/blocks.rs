//! The three blocks, as the driver reaches them.

use ringspan_card::Description;
use ringspan_gated::{Error, GatedCard};
use ringspan_mac::Radios;
use ringspan_mac_rtl::Cards;
use ringspan_policy::{Entry, Event, Order, Outcome, Stamp};
use ringspan_regs::gate::{Action, EVERYBODY};
use ringspan_rtl::{Board, Gateware};
use ringspan_schedule::Workload;
use ringspan_wire::{Span, Time};

fn pair() -> (Workload, Cards) {
    let text = "system = 'schedwifi'\nnode = [{ name = 'a' }, { name = 'b' }]\nflow = { from = 'b', octets = 1, period = '1s' }";
    let workload = Workload::parse(text, ".".as_ref()).unwrap();
    let cards = Cards::new(&workload, ringspan_testkit::seed()).unwrap();
    (workload, cards)
}

/// Each card's events up to so many microseconds.
fn events(cards: &mut Cards, micros: u64) -> [Vec<Event>; 2] {
    while cards.run_until(Time::ZERO + Span::micros(micros)).unwrap().1.is_some() {}
    [0, 1].map(|node| cards.poll(node).unwrap().1)
}

fn first_octets(events: &[Event]) -> Vec<u8> {
    events
        .iter()
        .filter_map(|event| if let Event::Heard { payload, .. } = event { Some(payload[0]) } else { None })
        .collect()
}

fn slot(micros: u32, receiver: u8) -> Entry {
    Entry {
        clocks: 48 * micros,
        action: Action { lane: 5, receiver: receiver.into(), send: 1, last: 1, ..Action::default() },
    }
}

#[test]
fn frames_leave_by_deadline_across_the_wrap_and_equals_in_their_order() {
    let (_, mut cards) = pair();
    let keys = [7, u32::MAX - 9, 7, 3, u32::MAX - 9, 5];
    for (place, key) in (0..).zip(keys) {
        cards.order(0, Order::Submit { place, lane: 5, key, receiver: 0, payload: vec![place] }).unwrap();
    }
    cards.order(0, Order::Withdraw(3)).unwrap();
    let start = cards.card(0).clock().unwrap() + Span::micros(30);
    cards.order(0, Order::Table { start, entries: vec![slot(130, EVERYBODY)] }).unwrap();
    let [sender, receiver] = events(&mut cards, 750);
    assert_eq!(first_octets(&receiver), [1, 4, 5, 0, 2]);
    assert_eq!(sender[..2], [Event::Freed(3, Outcome::Withdrawn), Event::Freed(1, Outcome::Sent)]);
    // Each frame bears the time of its launch, a fixed few clocks into its entry.
    let launches = receiver.iter().filter_map(|event| {
        if let Event::Heard { theirs, .. } = event { Some(*theirs - start) } else { None }
    });
    assert_eq!(launches.collect::<Vec<_>>(), [0, 1, 2, 3, 4].map(|turn| 9 + turn * 48 * 130));
}

#[test]
fn the_shaper_stops_a_frame_whose_acknowledgement_would_overrun_its_entry() {
    let (workload, mut cards) = pair();
    let payload: Vec<u8> = (0..240).collect();
    let exchange = (workload.system.gated_phy().unwrap().exchange(payload.len()) / Span::micros(1)) as u32;
    for place in 0..3 {
        cards
            .order(0, Order::Submit { place, lane: 5, key: 0, receiver: 0, payload: payload.clone() })
            .unwrap();
    }
    let start = cards.card(0).clock().unwrap() + Span::micros(30);
    // The last goes to a node that is not there.
    cards
        .order(
            0,
            Order::Table {
                start,
                entries: vec![slot(exchange - 11, 1), slot(exchange, 1), slot(exchange, 9)],
            },
        )
        .unwrap();
    let [sender, receiver] = events(&mut cards, 3 * u64::from(exchange) + 40);
    assert_eq!(
        sender,
        [Event::Freed(0, Outcome::Failed), Event::Freed(1, Outcome::Sent), Event::Freed(2, Outcome::Failed)]
    );
    assert!(matches!(&receiver[..], [Event::Heard { payload: heard, .. }] if *heard == payload));
    let counters = cards.card(0).counters().unwrap();
    assert_eq!((counters.shaped, counters.unanswered), (1, 1));
}

#[test]
fn the_clock_steps_and_gains_what_it_is_told_and_stamps_agree_with_it() {
    let (_, mut cards) = pair();
    let apart = |cards: &mut Cards| cards.card(1).clock().unwrap() - cards.card(0).clock().unwrap();
    let before = Stamp(0) + apart(&mut cards);
    [Order::Step(-1000), Order::Rate(1 << 18)].into_iter().for_each(|order| cards.order(1, order).unwrap());
    events(&mut cards, 100);
    cards.order(1, Order::Rate(0)).unwrap();
    events(&mut cards, 101);
    let now = apart(&mut cards);
    assert!(((Stamp(0) + now) - before - (4800 / 64 - 1000)).abs() <= 2);

    cards.order(0, Order::Submit { place: 0, lane: 5, key: 0, receiver: 0, payload: vec![1] }).unwrap();
    let start = cards.card(0).clock().unwrap() + 100;
    cards.order(0, Order::Table { start, entries: vec![slot(130, EVERYBODY)] }).unwrap();
    let [_, heard] = events(&mut cards, 250);
    let [Event::Heard { theirs, ours, .. }] = heard[..] else { panic!("{heard:?}") };
    assert!((ours - theirs - now).abs() <= 6, "{} clocks off", ours - theirs - now);
}

#[test]
fn a_card_without_the_blocks_is_refused_in_plain_words() {
    let radio = pair().0.system.gated_phy().unwrap().radio.unwrap();
    let board = Board::new(Gateware::of(Description::new(1, true)).unwrap());
    let error = GatedCard::open(board, radio, 0, Time::ZERO).err().unwrap();
    assert!(matches!(error, Error::Missing(_)) && error.to_string().contains("time_gate"), "{error}");
}
