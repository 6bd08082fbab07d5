//! `model` and `rtl` give the same telegrams, in the same clocks.

use std::fmt::Write;

use rand::seq::{IndexedRandom, SliceRandom};
use rand::{Rng, SeedableRng};
use ringspan_model::{Options, Simulation};
use ringspan_plan::Network;
use ringspan_testkit::TestRng;
use ringspan_tests::{ENGINES, Log, Logged, Run, network, shared_network};
use ringspan_wire::{Baud, Span, Time};

fn show(logged: &Logged) -> String {
    let clock = logged.start.elapsed() / Span::CLOCK;
    format!(
        "segment {} clock {clock}: {}{}",
        logged.segment,
        hex::encode(&logged.octets),
        if logged.valid { "" } else { " (bad)" }
    )
}

/// Runs both engines, and returns the `rtl` run.
fn compare(network: &Network, seed: u64, time: Span, noisy: bool) -> Run {
    let [mut model, mut rtl] = ENGINES.map(|engine| {
        let run = Run::with(
            network,
            engine,
            Options { seed, capture: seed.is_multiple_of(2), ..Options::default() },
        );
        let mut run = if noisy { run.expecting_collisions() } else { run };
        run.pass(time);
        run
    });
    for segment in 0..network.segments.len() {
        let (ours, theirs) = (model.log.on(segment), rtl.log.on(segment));
        if let Some(index) =
            (0..ours.len().max(theirs.len())).find(|&index| ours.get(index) != theirs.get(index))
        {
            let around = |all: &[&Logged]| {
                all.iter()
                    .take(index + 2)
                    .skip(index.saturating_sub(5))
                    .map(|it| show(it) + "\n")
                    .collect::<String>()
            };
            panic!(
                "seed {seed}, telegram {index} differs\nmodel:\n{}rtl:\n{}",
                around(&ours),
                around(&theirs)
            );
        }
    }
    for (ours, theirs) in model.log.reports.iter().zip(&rtl.log.reports) {
        assert_eq!(ours, theirs, "seed {seed}: the reports differ");
    }
    assert_eq!(model.log.reports.len(), rtl.log.reports.len(), "seed {seed}");
    assert_eq!(model.streams(), rtl.streams(), "seed {seed}");
    for card in 0..network.cards.len() {
        let [ours, theirs] = [&mut model, &mut rtl].map(|run| run.counters(card).unwrap());
        // A telegram that is under way at the end may be counted on one side only.
        let near = |a: u32, b: u32| a.abs_diff(b) <= 1;
        let (ours, theirs) = (ours.unwrap_or_default(), theirs.unwrap_or_default());
        let stations = ours.stations.iter().zip(&theirs.stations).all(|(a, b)| {
            near(a.telegrams, b.telegrams) && near(a.fragments, b.fragments) && near(a.retries, b.retries)
        });
        let lanes = ours.lanes.iter().zip(&theirs.lanes).all(|(a, b)| {
            near(a.forwarded, b.forwarded) && near(a.spoiled, b.spoiled) && near(a.dropped, b.dropped)
        });
        assert!(
            stations && lanes && ours.host_dead == theirs.host_dead,
            "seed {seed}: {ours:?} and {theirs:?}"
        );
    }
    rtl
}

#[test]
fn the_fast_ring_runs_alike_on_both_engines() {
    let Some(network) = shared_network("fast-ring.toml", &[]) else { return };
    let run = compare(&network, 1, Span::millis(20), false);
    assert!(
        run.streams().iter().all(|stream| stream.completed >= 8 && stream.failed == 0),
        "{:?}",
        run.streams()
    );
}

/// One to three wires in a chain, with errors, and stations that go off and on.
fn random_network(rng: &mut TestRng) -> String {
    let mut text = String::new();
    let fast = [Baud::M1_5, Baud::M3, Baud::M6, Baud::M12, Baud::M12];
    let segments = rng.random_range(1..=3);
    let mut baud = *fast.choose(rng).unwrap();
    let mut bauds = Vec::new();
    for segment in 0..segments {
        bauds.push(baud);
        let ber = [0.0, 1e-4, 1e-3, 3e-3].choose(rng).unwrap();
        let loss = [0.0, 0.0, 0.02].choose(rng).unwrap();
        let errors = format!("{{ model = 'independent', ber = {ber:e}, packet_loss = {loss:e} }}");
        writeln!(
            text,
            "[[segment]]\nname = 's{segment}'\nbaud = '{}'\nhsa = 6\nerrors = {errors}",
            baud.name()
        )
        .unwrap();
        // Between unequal wires this is too short for some replies, which then come late and collide.
        writeln!(text, "slot_time = '250us'\ngap_factor = 1\nttr = '{}us'", rng.random_range(300..2000))
            .unwrap();
        if segment > 0 {
            let ports = format!("['s{}', 's{segment}']", segment - 1);
            writeln!(text, "[[card]]\nname = 'r{segment}'\nports = {ports}\nforward = 'repeater'").unwrap();
            writeln!(text, "store_and_forward = {}", rng.random_bool(0.2)).unwrap();
        }
        if rng.random_bool(0.5) {
            baud = *fast.choose(rng).unwrap();
        }
    }
    let mut masters: Vec<u8> = (0..=6).collect();
    masters.shuffle(rng);
    masters.truncate(rng.random_range(1..=4));
    let slaves: Vec<u8> = (10..rng.random_range(11..=13)).collect();
    for &address in masters.iter().chain(&slaves) {
        let segment = rng.random_range(0..segments);
        let on_card = rng.random_bool(0.7);
        if on_card {
            writeln!(text, "[[card]]\nname = 'c{address}'\nports = ['s{segment}']").unwrap();
            if rng.random_bool(0.3) {
                let from = rng.random_range(2_000..12_000);
                writeln!(
                    text,
                    "watchdog = '2ms'\nhost_stalls = [{{ from = '{from}us', to = '{}us' }}]",
                    from + rng.random_range(100..3_000)
                )
                .unwrap();
            }
        }
        let kind = if masters.contains(&address) { "master" } else { "slave" };
        writeln!(text, "[[{kind}]]\naddress = {address}\nsegment = 's{segment}'").unwrap();
        if on_card {
            writeln!(text, "card = 'c{address}'").unwrap();
        }
        if rng.random_bool(0.4) {
            let from = rng.random_range(0..10_000);
            writeln!(
                text,
                "off = [{{ from = '{from}us', to = '{}us' }}]",
                from + rng.random_range(100..4_000)
            )
            .unwrap();
        }
        if kind == "master" {
            for switch in ["fast_reinclusion", "random_access"] {
                writeln!(text, "{switch} = {}", rng.random_bool(0.3)).unwrap();
            }
        } else if address == 12 && bauds[segment] != Baud::M12 {
            writeln!(
                text,
                "master = {}\ngsd = 'examples/hoist/hoist.gsd'\nmodules = ['Winch drive']",
                masters[0]
            )
            .unwrap();
        }
    }
    for stream in 0..rng.random_range(1..=4) {
        let from = *masters.choose(rng).unwrap();
        let responders: Vec<u8> =
            masters.iter().chain(&slaves).copied().filter(|&to| to != from && to != 12).collect();
        let to = *responders.choose(rng).unwrap();
        let service = *["srd", "sda", "sdn"].choose(rng).unwrap();
        writeln!(text, "[[stream]]\nname = 't{stream}'\nfrom = {from}\nto = {to}\nservice = '{service}'")
            .unwrap();
        let (request, priority) =
            ([0, 1, 8, 30, 100].choose(rng).unwrap(), ["low", "high"].choose(rng).unwrap());
        writeln!(
            text,
            "request = {request}\npriority = '{priority}'\nperiod = '{}us'",
            rng.random_range(200..1500)
        )
        .unwrap();
        if service == "srd" {
            writeln!(text, "reply = {}", to % 3 * 8).unwrap();
        }
    }
    text
}

/// `RINGSPAN_NETWORKS` asks for more than the usual number.
#[test]
fn random_noisy_networks_run_alike_on_both_engines() {
    let count = std::env::var("RINGSPAN_NETWORKS").map_or(12, |count| count.parse().unwrap());
    let (first, mut telegrams, mut fragments) = (ringspan_testkit::seed(), 0, 0);
    for seed in first..first + count {
        let text = random_network(&mut TestRng::seed_from_u64(seed));
        println!("# seed {seed}\n{text}");
        let run = compare(&network(&text), seed, Span::millis(20), true);
        telegrams += run.traffic().map(|traffic| traffic.telegrams).sum::<u64>();
        fragments += run.traffic().map(|traffic| traffic.fragments).sum::<u64>();
    }
    println!("{telegrams} telegrams and {fragments} fragments");
    assert!(count < 12 || telegrams > 100 * count && fragments > 5 * count, "too little happened");
}

/// A ring that is idle for much of the time, on a wire or a radio.
fn quiet_network(rng: &mut TestRng) -> String {
    let media = ["baud = '500k'", "baud = '1.5M'", "baud = '12M'", "abstract_radio = { rate = '2M' }"];
    let errors = [
        "{}",
        "{ ber = 3e-4 }",
        "{ ber = 3e-3, packet_loss = 0.01 }",
        "{ model = 'gilbert-elliott', good = '20ms', bad = '2ms', bad_ber = 0.02, packet_loss = { good = 300, bad = 4 } }",
    ];
    let (medium, errors) = (media.choose(rng).unwrap(), errors.choose(rng).unwrap());
    let mut text =
        format!("[[segment]]\nname = 'bus'\n{medium}\nerrors = {errors}\nhsa = 9\ngap_factor = 1\n");
    writeln!(text, "ttr = '{}ms'\nidle_after_token = {}", rng.random_range(2..9), rng.random_range(44..320))
        .unwrap();
    let mut masters: Vec<u8> = (0..=9).collect();
    masters.shuffle(rng);
    masters.truncate(rng.random_range(1..=6));
    for &address in masters.iter().chain(&[20]) {
        let kind = if address == 20 { "slave" } else { "master" };
        let from = rng.random_range(1..1000);
        writeln!(text, "[[card]]\nname = 'c{address}'\nports = 'bus'").unwrap();
        writeln!(text, "[[{kind}]]\naddress = {address}\nsegment = 'bus'\ncard = 'c{address}'").unwrap();
        writeln!(text, "off = {{ from = '{from}ms', to = '{}ms' }}", from + 7).unwrap();
        if address != 20 && rng.random_bool(0.5) {
            writeln!(text, "fast_reinclusion = true\n[[stream]]\nfrom = {address}\nto = 20").unwrap();
            writeln!(text, "period = '{}us'\npriority = 'low'", rng.random_range(3_000..30_000)).unwrap();
        }
    }
    text
}

#[test]
fn the_models_short_cuts_change_nothing() {
    let count = std::env::var("RINGSPAN_NETWORKS").map_or(60, |count| count.parse().unwrap());
    let first = ringspan_testkit::seed();
    for seed in first..first + count {
        let rng = &mut TestRng::seed_from_u64(seed);
        let (text, step) = if seed % 3 == 0 { (random_network(rng), 4) } else { (quiet_network(rng), 50) };
        let network = network(&text);
        let [quick, exhaustive] = [false, true].map(|exhaustive| {
            let options = Options { seed, exhaustive, ..Options::default() };
            let (mut run, mut log) = (Simulation::new(&network, options).unwrap(), Log::default());
            let counters = (1..=10).map(|part| {
                run.run_until(Time::ZERO + Span::millis(step * part), &mut log).unwrap();
                run.counters(0).unwrap()
            });
            let counters: Vec<_> = counters.collect();
            (log, counters, run.traffic().cloned().collect::<Vec<_>>())
        });
        let difference =
            quick.0.telegrams.iter().zip(&exhaustive.0.telegrams).find(|(one, other)| one != other);
        assert_eq!(difference.map(|(one, other)| [show(one), show(other)]), None, "seed {seed}\n{text}");
        assert!(quick.0.reports == exhaustive.0.reports, "seed {seed}: the reports differ\n{text}");
        assert_eq!((quick.1, quick.2), (exhaustive.1, exhaustive.2), "seed {seed}\n{text}");
    }
}

#[test]
fn bridges_agree_to_the_clock() {
    use ringspan_tests::plants::{device, stream, winch};
    let stations =
        device("slave", 8, "c", &winch(None)) + &device("slave", 20, "c", "") + &device("slave", 21, "b", "");
    let streams = stream(1, 20, "srd", "600us", "request = 8\nreply = 30")
        + &stream(1, 21, "sda", "820us", "request = 3")
        + &stream(1, 127, "sdn", "2ms", "");
    for (seed, errors, least) in [(1, "", 10), (2, "errors = { ber = 2e-4 }", 2)] {
        let plant = crate::bridging::chain("6M", "").replace("hsa = 5", &format!("hsa = 5\n{errors}"));
        let run =
            compare(&network(&(plant + &stations + &streams)), seed, Span::millis(40), !errors.is_empty());
        let master = run.application::<ringspan_stack::dp::DpMaster>(ringspan_tests::address(1)).unwrap();
        assert!(
            run.streams().iter().all(|it| it.completed > least)
                && master.slaves().all(|it| it.exchanges() > 0),
            "{:?}",
            run.streams()
        );
    }
}
