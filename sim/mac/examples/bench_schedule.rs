//! How long each system takes to read and plan 100 nodes and 300 flows: with a load that fits, and with one that does not.

use std::fmt::Write;
use std::time::Instant;

use rand::{Rng, SeedableRng};
use rand_pcg::Pcg64Mcg;
use ringspan_schedule::Workload;

/// The nodes stand on a grid of ten by ten. Periods are 1, 2 and 4 times `unit`, in microseconds.
fn file(system: &str, settings: &str, unit: u64) -> String {
    let mut rng = Pcg64Mcg::seed_from_u64(1);
    let mut text = format!("system = '{system}'\nsettings = {{ {settings} }}\n");
    let meshed = ["tsch", "dsme", "robomac", "schedwifi"].contains(&system);
    for node in 0..100_usize {
        let before = [node.checked_sub(10), node.checked_sub(1).filter(|_| node % 10 > 0)];
        let _ = writeln!(text, "[[node]]\nname = '{node}'");
        if meshed {
            let _ = writeln!(text, "neighbours = {:?}", before.iter().flatten().collect::<Vec<_>>());
        } else if system == "rt-ble" && node > 0 {
            let _ = writeln!(text, "parent = {}", node / 10);
        }
    }
    for _ in 0..300 {
        let from = rng.random_range(1..100);
        let to = if meshed || system == "rt-ble" { (from + rng.random_range(1..100)) % 100 } else { 0 };
        let _ = writeln!(
            text,
            "[[flow]]\nfrom = {from}\nto = {to}\noctets = 2\nperiod = '{}us'",
            unit << rng.random_range(0..3)
        );
    }
    text
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    println!(
        "{:14} {:>9} {:>8}   {:>20} {:>8}",
        "", "admitted", "seconds", "at 10 times the load", "seconds"
    );
    for (system, settings, unit) in [
        ("schedwifi", "", 500_000),
        ("robomac", "radio.rate = '11M'", 100_000_000),
        ("primula", "", 1_000_000),
        ("mc-lldn", "", 1_000_000),
        ("lldn", "", 500_000),
        ("tsch", "", 4_000_000),
        ("dsme", "", 2_000_000),
        ("rt-ble", "", 5_000_000),
        ("swapping", "", 2000),
        ("swapping-edf", "", 2000),
        ("can-like", "", 10_000),
        ("polling", "", 1000),
    ] {
        let mut results = Vec::new();
        for unit in [unit, unit / 10] {
            let (text, started) = (file(system, settings, unit), Instant::now());
            let workload = Workload::parse(&text, ".".as_ref())?;
            let schedule = workload.plan();
            results.push((
                schedule.flows.iter().filter(|it| it.refusal.is_none()).count(),
                started.elapsed().as_secs_f64(),
            ));
            if let Some(conflict) = schedule.conflicts(&workload).pop() {
                return Err(format!("{system}: {conflict}").into());
            }
        }
        println!(
            "{system:14} {:9} {:8.3}   {:20} {:8.3}",
            results[0].0, results[0].1, results[1].0, results[1].1
        );
    }
    Ok(())
}
