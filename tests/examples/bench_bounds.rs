//! Holds 1,000 random plants against their bounds, says how pessimistic those are, and times `plan` on a large one.
//!
//! `bench_bounds FIRST COUNT` takes other seeds, and `bench_bounds SEED` prints one plant's file.

use std::collections::BTreeMap;
use std::time::Instant;

use ringspan_tests::plants::{bridge, cell, device, repeater, shuttle, wire};
use ringspan_tests::random::{Sample, plant, samples};
use ringspan_wire::Span;

/// Moves of each mobile station in a run.
const MOVES: u64 = 8;

/// 126 stations on nine segments, with 1,000 streams.
fn large_plant(bridged: bool) -> String {
    let mut text = wire("s0", "12M", "");
    let mut free = 0u8..126;
    for index in 1..9 {
        let name = format!("s{index}");
        text += &if index < 3 {
            cell(&name, 5 * index, "")
        } else {
            wire(&name, ["12M", "3M", "1.5M"][usize::from(index % 3)], "")
        };
        let parent = if index < 6 { "s0".into() } else { format!("s{}", index - 3) };
        text += &match bridged {
            true => bridge(&parent, &name, [(); 2].map(|()| free.next().unwrap_or(0)), ""),
            false => repeater(&parent, &name, ""),
        };
    }
    text += "[[card]]\nname = 'plc'\nports = ['s0']\n";
    let first = free.start;
    for address in free {
        let (place, kind) = (address - first, if address - first < 20 { "master" } else { "slave" });
        text += &match place {
            0 => device(kind, address, "s0", "card = 'plc'"),
            20..24 => device(kind, address, "s1", &shuttle("s1", "s2", 1000, 60_000)),
            _ => device(kind, address, &format!("s{}", place % 9), ""),
        };
    }
    for index in 0..1000 {
        let (from, to) =
            (u32::from(first) + index % 20, u32::from(first) + 20 + index * 7 % u32::from(106 - first));
        let (request, reply, period) = (1 + index % 64, to * 2 % 200, 500 + index);
        text += &format!(
            "[[stream]]\nfrom = {from}\nto = {to}\nrequest = {request}\nreply = {reply}\nperiod = '{period}ms'\n"
        );
    }
    text
}

fn main() {
    let numbers: Vec<u64> = std::env::args().skip(1).filter_map(|word| word.parse().ok()).collect();
    let (first, count) = match numbers[..] {
        [seed] => return print!("{}", plant(seed)),
        [first, count] => (first, count),
        _ => (0, 1000),
    };
    for (joints, bridged) in [("bridges", true), ("repeaters", false)] {
        let (text, started) = (large_plant(bridged), Instant::now());
        let network = ringspan_tests::network(&text);
        let bounded = network.analyse().streams.iter().filter(|it| it.bound.is_some()).count();
        let (stations, streams, seconds) =
            (network.stations().count(), network.streams.len(), started.elapsed().as_secs_f64());
        println!(
            "{stations} stations, {streams} streams, {joints}: read and planned in {seconds:.2} s, {bounded} with a bound"
        );
    }

    let mut kinds: BTreeMap<_, Vec<Sample>> = BTreeMap::new();
    for sample in (first..first + count).flat_map(|seed| samples(seed, MOVES)) {
        kinds.entry(sample.kind).or_default().push(sample);
    }
    println!("\n{count} plants: no response is past its bound. Bound over the longest simulated response:");
    println!("{:12} {:>8} {:>9} {:>6} {:>7} {:>7}", "", "streams", "no bound", "least", "median", "90 %");
    for (kind, samples) in kinds {
        let timed = samples.iter().filter(|it| it.longest > Span::ZERO);
        let mut ratios: Vec<f64> =
            timed.filter_map(|it| Some(it.bound?.seconds() / it.longest.seconds())).collect();
        ratios.sort_by(f64::total_cmp);
        let [least, median, high] =
            [0, 5, 9].map(|tenths| ratios.get(ratios.len() * tenths / 10).copied().unwrap_or(f64::NAN));
        let unbounded = samples.iter().filter(|it| it.bound.is_none()).count();
        println!(
            "{:12} {:8} {unbounded:9} {least:6.2} {median:7.2} {high:7.2}",
            format!("{kind:?}"),
            samples.len()
        );
    }
}
