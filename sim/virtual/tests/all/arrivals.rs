//! Telegrams that reach the host ahead of their reports.

use ringspan_driver::Driver;
use ringspan_stack::link::{PortSetup, Report};
use ringspan_wire::Telegram;

use crate::rig::{CLOCKS_PER_BIT, LEAST_GAP, Rig, port, telegram};

const CHARACTER_CLOCKS: usize = 11 * CLOCKS_PER_BIT;

fn wait(driver: &mut Driver<&mut Rig>, clocks: usize) {
    (0..clocks).for_each(|_| driver.transport().tick());
}

/// Plays a burst. Returns the arrivals of a host that polls, or of one that only looks afterwards, and the verdict of
/// the report.
fn hear(driver: &mut Driver<&mut Rig>, octets: &[u8], polls: bool) -> (Vec<Telegram>, bool) {
    driver.transport().play(0, octets, 100);
    let mut arrivals = Vec::new();
    for clocks_left in (0..driver.transport().levels[0].len()).rev() {
        driver.transport().tick();
        if polls || clocks_left == 0 {
            arrivals.extend(driver.arrival(0).unwrap());
        }
    }
    let (mut report, now) = (Report::default(), driver.transport().now());
    assert_eq!((driver.receive(now, &mut report).unwrap(), &report.octets[..]), (Some(0), octets));
    (arrivals, report.capture.unwrap().good)
}

#[test]
fn a_damaged_telegram_never_arrives_and_one_that_is_trailed_is_withdrawn() {
    let mut rig = Rig::new();
    let mut driver = rig.open([port(); 2]);
    let good = telegram(14, 1);
    let parsed = vec![Telegram::parse(&good).unwrap()];
    for polls in [true, false] {
        assert_eq!(hear(&mut driver, &good, polls), (parsed.clone(), true));
    }
    for place in 1..good.len() {
        let mut damaged = good.clone();
        damaged[place] ^= 0x04;
        assert_eq!(hear(&mut driver, &damaged, true), (vec![], false), "octet {place}");
    }
    let trailed = [&good[..], &[0]].concat();
    assert_eq!(hear(&mut driver, &trailed, true), (parsed, false));
    assert_eq!(hear(&mut driver, &trailed, false), (vec![], false));

    // The octets are right, and only the last character's parity is wrong.
    driver.transport().play(0, &good, 100);
    let parity = good.len() * CHARACTER_CLOCKS - 2 * CLOCKS_PER_BIT;
    driver.transport().levels[0].range_mut(parity..parity + CLOCKS_PER_BIT).for_each(|level| *level ^= true);
    while !driver.transport().levels[0].is_empty() {
        driver.transport().tick();
        assert_eq!(driver.arrival(0).unwrap(), None);
    }
}

#[test]
fn a_late_host_never_gets_a_mixture_of_two_telegrams_that_share_a_place() {
    let mut rig = Rig::new();
    // Without reports the place never moves on.
    let mut driver = rig.open([PortSetup { capture: false, ..port() }; 2]);
    // Their first words differ, and the FCS cannot tell.
    let [first, second] = [[2, 1], [1, 2]].map(|[da, sa]| [0x10, da, sa, 0x49, 0x4c, 0x16]);
    let span = (2 * first.len() + 1) * CHARACTER_CLOCKS;
    let mut seen = Vec::new();
    for delay in (0..span + 200).step_by(5) {
        driver.transport().play(0, &first, LEAST_GAP);
        driver.transport().play(0, &second, LEAST_GAP);
        wait(&mut driver, delay);
        seen.push(driver.arrival(0).unwrap().map(|telegram| telegram.encode()[1]));
        wait(&mut driver, span + 400 - delay);
        driver.arrival(0).unwrap();
    }
    seen.dedup();
    assert_eq!(seen, [None, Some(2), None, Some(1)]);
}
