//! Two saturated wires.

use std::iter::repeat_n;

use ringspan_driver::RING_ENTRIES;
use ringspan_model::Drive;
use ringspan_stack::fdl::Offer;
use ringspan_stack::link::{Command, Mode, PortSetup, Record, Report, Slot};
use ringspan_wire::{Address, Baud, Span};

use crate::exchange::change_outputs;
use crate::rig::{Delivery, LEAST_GAP, Rig, port, saturate, telegram};

#[test]
fn every_telegram_is_in_memory_within_3_us_with_no_register_read_and_no_allocation() {
    // Enough of the shortest to go round the rings, and every filling of the last word.
    let cases: [Vec<usize>; 3] =
        [repeat_n(1, 3000).collect(), repeat_n(255, 30).collect(), (10..=40).chain(252..=254).collect()];
    for lengths in cases {
        let report = assert_in_time(Baud::M12, &lengths).worst_report;
        assert!(report <= Span::micros(3), "{report}");
    }
}

#[test]
fn it_is_there_as_soon_at_every_rate() {
    for baud in Baud::ALL {
        assert_in_time(baud, if baud.clocks_per_bit() <= 96 { &[1, 10, 11, 12, 13, 33] } else { &[1, 1] });
    }
}

fn assert_in_time(baud: Baud, lengths: &[usize]) -> Delivery {
    let delivery = saturate(baud, lengths.iter().copied());
    println!("{baud}: {delivery:?}");
    let Delivery { sent, delivered, arrived, register_reads, allocations, .. } = delivery;
    assert_eq!((delivered, arrived, register_reads, allocations), (sent, sent, 0, 0));
    assert!(delivery.worst_arrival <= Span::micros(3), "{}", delivery.worst_arrival);
    delivery
}

#[test]
fn a_command_takes_no_register_read_and_no_allocation() {
    let mut rig = Rig::new();
    let mut driver = rig.open([port(); 2]);
    let offer = Offer { data: (0..20).collect(), ..Offer::default() };
    let (command, before) =
        (Command::Put(Slot::Sap(None), Record::Offer(offer)), driver.transport().register_reads);
    let allocations = allocation_counter::measure(|| {
        for _ in 0..100 {
            assert!(driver.submit(0, &command).unwrap());
            driver.ring().unwrap();
            (0..400).for_each(|_| driver.transport().tick());
        }
    });
    assert_eq!((driver.transport().register_reads - before, allocations.count_total), (0, 0));
}

#[test]
fn data_exchange_allocates_nothing_and_reads_a_register_once_in_a_ring_of_commands() {
    let cost = change_outputs(400);
    println!("{cost:?}");
    assert!(cost.allocations == 0 && cost.commands >= 2 * 400);
    assert!(cost.register_reads <= cost.commands.div_ceil((RING_ENTRIES - 16).into()));
}

/// Wire 0 asks the card's slave for its status again and again, and wire 1 is full of telegrams of all sizes.
/// Returns what the card did to wire 0, and for each wire the telegrams that were on it, captured and counted lost.
fn overflow(host_reads: bool) -> (Vec<Drive>, [[usize; 3]; 2]) {
    let mut rig = Rig::new();
    let mut driver =
        rig.open([PortSetup { mode: Mode::Passive, address: Address::from_octet(8), ..port() }, port()]);
    let long = |n: usize| n % 50 == 49 && n < 1200 || n == 1300;
    let busy: Vec<_> = (0..1500)
        .map(|n| {
            telegram(
                if n == 1300 {
                    255
                } else if long(n) {
                    40
                } else {
                    1
                },
                n,
            )
        })
        .collect();
    busy.iter().for_each(|octets| _ = driver.transport().play(1, octets, LEAST_GAP));
    let requests = 250;
    (0..requests).for_each(|_| _ = driver.transport().play(0, &[0x10, 8, 2, 0x49, 0x53, 0x16], 12 + 66 + 34));
    driver.transport().driven = Some(Vec::new());
    let (mut report, mut captured, mut unseen) = (Report::default(), [0; 2], busy.iter());
    let clocks = driver.transport().levels.iter().map(|levels| levels.len()).max().unwrap();
    for clock in 0..clocks + 20_000 {
        driver.transport().tick();
        let now = driver.transport().now();
        while (host_reads || clock > clocks)
            && let Some(wire) = driver.receive(now, &mut report).unwrap()
        {
            captured[wire] += usize::from(report.capture.is_some());
            assert!(wire == 0 || unseen.any(|octets| *octets == report.octets), "a capture was never sent");
        }
    }
    let (driven, counters) = (driver.transport().driven.take().unwrap(), driver.counters().unwrap());
    (
        driven,
        [0, 1].map(|n| {
            [[2 * requests, busy.len()][n], captured[n], counters.stations[n].lost_reports as usize]
        }),
    )
}

#[test]
fn what_a_stalled_host_misses_is_counted_exactly_and_the_bus_is_the_same() {
    let ((reading, all), (stalled, counts)) = (overflow(true), overflow(false));
    assert_eq!(all, [[500, 500, 0], [1500, 1500, 0]]);
    assert!(counts.iter().all(|&[sent, captured, lost]| lost > 0 && captured + lost == sent), "{counts:?}");
    assert!(counts[0][1] + counts[1][1] >= RING_ENTRIES.into());
    assert!(
        reading == stalled && stalled.iter().filter(|&&drive| drive != Drive::Off).count() >= 250 * 66 * 4
    );
}
