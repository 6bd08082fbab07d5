//! Random plants without errors, and their simulated response times beside their bounds.

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use ringspan_model::{Options, Simulation};
use ringspan_testkit::TestRng;
use ringspan_wire::{Span, Time};

use crate::plants::{bridge, device, on_card, repeater, shuttle, stream, wire};

/// What a stream has to get over.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Kind {
    /// Both ends stay in one ring.
    Local,
    /// Both ends stay put, with bridges between.
    Bridged,
    /// An end moves, and loses its old cell at once.
    Abrupt,
    /// An end moves, and hears both cells for a while.
    Overlapping,
}

/// One stream of one plant.
#[derive(Clone, Copy, Debug)]
pub struct Sample {
    /// Its kind.
    pub kind: Kind,
    /// What `plan` promises.
    pub bound: Option<Span>,
    /// The longest response in the run; zero if none was timed.
    pub longest: Span,
}

/// The text of a plant of up to six segments, with bridges, repeaters, mobile stations and a vehicle by chance.
pub fn plant(seed: u64) -> String {
    let rng = &mut TestRng::seed_from_u64(seed);
    let mobile = rng.random_bool(0.6);
    let (count, repeats) =
        (rng.random_range(if mobile { 3 } else { 1 }..=5), *[0.0, 0.0, 0.3, 1.0].choose(rng).unwrap_or(&0.0));
    let mut is_cell: Vec<bool> =
        (0..count).map(|index| index > 0 && (rng.random_bool(0.3) || mobile && index < 3)).collect();
    is_cell[1.min(count - 1)..].shuffle(rng);
    let mut addresses: Vec<u8> = (0..15).collect();
    addresses.shuffle(rng);
    let mut address = || addresses.pop().expect("enough addresses");
    let (period_ms, overlaps) = (rng.random_range(200..=400), rng.random_bool(0.4));
    let mut text = String::from("longest_telegram = 48\n");
    text += &match mobile {
        true => format!(
            "[mobility]\nperiod = '{period_ms}ms'\noverlap = '{}ms'\n",
            u64::from(overlaps) * 2 * period_ms
        ),
        false => String::new(),
    };

    let rate = ["2M", "5.5M", "11M", "11M"].choose(rng).unwrap_or(&"2M");
    let name = |index: usize| format!("s{index}");
    for index in 0..count {
        let ttr = if !mobile && rng.random_bool(0.2) { "ttr = '8ms'" } else { "" };
        let keys = format!("hsa = 15\ngap_factor = 1\n{ttr}");
        text += &match is_cell[index] {
            true => format!(
                "[[segment]]\nname = 's{index}'\nradio = {{ rate = '{rate}', channel = {} }}\n{keys}\n",
                1 + 3 * index
            ),
            false => {
                wire(&name(index), ["500k", "1.5M", "1.5M", "3M", "12M"].choose(rng).unwrap_or(&"3M"), &keys)
            }
        };
        // A card has one radio.
        let parents: Vec<usize> = (0..index).filter(|&parent| !(is_cell[parent] && is_cell[index])).collect();
        text += &match parents.choose(rng).map(|&parent| name(parent)) {
            Some(parent) if rng.random_bool(repeats) => repeater(&parent, &name(index), ""),
            Some(parent) => bridge(&parent, &name(index), [address(), address()], ""),
            None => String::new(),
        };
    }

    let cells: Vec<String> = (0..count).filter(|&index| is_cell[index]).map(name).collect();
    let mut places: Vec<String> = (0..count).map(name).collect();
    let tour = |rng: &mut TestRng| {
        let ends: Vec<&String> = cells.choose_multiple(rng, 2).collect();
        let stay_ms = 3 * period_ms + rng.random_range(1..period_ms);
        (ends[0].clone(), shuttle(ends[0], ends[1], rng.random_range(period_ms..2 * period_ms), stay_ms))
    };
    if mobile && rng.random_bool(0.25) {
        let (home, moves) = tour(rng);
        text += &(wire("vehicle", "1.5M", "hsa = 15")
            + &bridge(&home, "vehicle", [address(), address()], &moves));
        places.push("vehicle".into());
    }
    let mut station = |rng: &mut TestRng, kind: &str, address: u8, moves: bool| {
        let (segment, keys) =
            if moves { tour(rng) } else { (places.choose(rng).cloned().unwrap_or_default(), String::new()) };
        text += &if rng.random_bool(0.3) {
            on_card(kind, address, &segment, &keys)
        } else {
            device(kind, address, &segment, &keys)
        };
        address
    };
    let masters: Vec<u8> = (0..rng.random_range(1..=2))
        .map(|_| {
            let moves = mobile && rng.random_bool(0.2);
            station(rng, "master", address(), moves)
        })
        .collect();
    let slaves: Vec<u8> = (0..rng.random_range(2..=4))
        .map(|index| station(rng, "slave", 32 + index, mobile && index == 0))
        .collect();
    // It can lead the handoffs of a single ring.
    let leader = address();
    text += &on_card("master", leader, "s0", "");

    for index in 0..rng.random_range(2..=6) {
        let from = *masters.choose(rng).filter(|_| rng.random_bool(0.8)).unwrap_or(&leader);
        let to = if index == 0 { 32 } else { *slaves.choose(rng).unwrap_or(&32) };
        let service = *["srd", "srd", "srd", "sda", "sdn"].choose(rng).unwrap_or(&"srd");
        let (to, reply) = (
            if service == "sdn" && rng.random_bool(0.5) { 127 } else { to },
            if service == "srd" { to % 7 * 4 } else { 0 },
        );
        let priority = if rng.random_bool(0.2) { "low" } else { "high" };
        // The rings have formed by then.
        let (request, offset) = (rng.random_range(1..=32), rng.random_range(150_000..160_000));
        let keys =
            format!("request = {request}\nreply = {reply}\npriority = '{priority}'\noffset = '{offset}us'");
        let entry = stream(from, to, service, &format!("{}us", rng.random_range(8_000..30_000)), &keys);
        text += &entry.replace("name = '", &format!("name = '{index}: "));
    }
    text
}

/// Plans and runs the plant of this seed: for 1 s, or if stations move for this many moves.
pub fn samples(seed: u64, moves: u64) -> Vec<Sample> {
    let network = crate::network(&plant(seed));
    let stay = network.mobiles().filter_map(|it| it.roaming.as_ref()?.every).max().map(|every| every / 2);
    let mut simulation =
        Simulation::new(&network, Options { seed, ..Options::default() }).expect("a network that runs");
    let until = Time::ZERO + stay.map_or(Span::millis(1000), |stay| stay * moves + Span::millis(600));
    simulation.run_until(until, &mut ()).expect("a run without errors");
    let vehicle = network.segments.iter().position(|segment| segment.name == "vehicle");
    let moves = |address| {
        network.station(address).is_some_and(|it| it.roaming.is_some() || Some(it.segment) == vehicle)
    };
    let found = network.streams.iter().zip(network.analyse().streams).zip(simulation.streams());
    found
        .map(|((stream, planned), fared)| {
            let kind = match network
                .mobility
                .as_ref()
                .filter(|_| stream.patience.is_some() && (moves(stream.from) || moves(stream.to)))
            {
                Some(mobility) if mobility.overlap > Span::ZERO => Kind::Overlapping,
                Some(_) => Kind::Abrupt,
                None if planned.bridges > 0 => Kind::Bridged,
                None => Kind::Local,
            };
            assert!(
                planned.bound.is_none() || fared.completed > 0,
                "seed {seed}: {:?} never completed",
                stream.name
            );
            let within = planned.bound.is_none_or(|bound| fared.max_response <= bound);
            assert!(
                within,
                "seed {seed}: {:?} took {}, and its bound is {:?}",
                stream.name,
                fared.max_response,
                planned.bound.map(Span::seconds)
            );
            Sample { kind, bound: planned.bound, longest: fared.max_response }
        })
        .collect()
}
