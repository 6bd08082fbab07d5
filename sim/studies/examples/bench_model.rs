//! How fast the model runs, beside profirust's simulator, and how much memory it takes.
//!
//! Times are the process's CPU time where Linux gives it, so that other jobs disturb them less.

use std::error::Error;
use std::fmt::Write;
use std::time::Instant;

use profirust::fdl::{FdlActiveStation, ParametersBuilder};
use profirust::phy::{ProfibusPhy, SimulatorPhy};
use profirust::time;
use ringspan_model::{Options, Simulation};
use ringspan_plan::Network;
use ringspan_wire::{Span, Time};

const MASTERS: [u8; 3] = [2, 7, 15];

/// The seconds that `work` takes, and its result.
fn timed<T>(work: impl FnOnce() -> T) -> (f64, T) {
    let cpu = || {
        // The kernel brings the figure up to date when the thread is switched out.
        std::thread::sleep(std::time::Duration::from_micros(1));
        std::fs::read_to_string("/proc/self/schedstat").ok()?.split(' ').next()?.parse::<f64>().ok()
    };
    let (before, start) = (cpu(), Instant::now());
    let result = work();
    (
        cpu().zip(before).map_or(start.elapsed().as_secs_f64(), |(after, before)| (after - before) / 1e9),
        result,
    )
}

/// Counts the telegrams that pass through it.
struct Counting(SimulatorPhy, u64);

impl ProfibusPhy for Counting {
    fn poll_transmission(&mut self, now: time::Instant) -> bool {
        self.0.poll_transmission(now)
    }

    fn transmit_data<F: FnOnce(&mut [u8]) -> (usize, R), R>(&mut self, now: time::Instant, fill: F) -> R {
        self.0.transmit_data(now, |buffer| {
            let filled = fill(buffer);
            self.1 += u64::from(filled.0 > 0);
            filled
        })
    }

    fn receive_data<F: FnOnce(&[u8]) -> (usize, R), R>(&mut self, now: time::Instant, take: F) -> R {
        self.0.receive_data(now, take)
    }
}

/// Telegrams a second, in ten seconds of plant time.
fn profirust() -> f64 {
    let bus = SimulatorPhy::new(profirust::Baudrate::B1500000, "bus");
    let mut masters = MASTERS.map(|address| {
        let mut parameters = ParametersBuilder::new(address, profirust::Baudrate::B1500000);
        // Its HSA is one more than the highest address, and its rotations are about as long as our G times Ttr.
        parameters.highest_station_address(16).slot_bits(300).gap_wait_rotations(100);
        let mut station = FdlActiveStation::new(parameters.build());
        station.set_online();
        (station, Counting(bus.duplicate("master"), 0))
    });
    let (seconds, ()) = timed(|| {
        for now in (0..10_000_000).step_by(7).map(time::Instant::from_micros) {
            bus.set_bus_time(now);
            masters.iter_mut().for_each(|(station, phy)| station.poll(now, phy, &mut ()));
        }
    });
    assert!(masters.iter().all(|(station, _)| station.is_in_ring()), "profirust formed no ring");
    masters.iter().map(|(_, phy)| phy.1).sum::<u64>() as f64 / seconds
}

/// A ring of cards at 1.5 Mbit/s. If it is `loaded`, each master always has a request for the next.
fn ring(masters: &[u8], loaded: bool) -> Result<Network, Box<dyn Error>> {
    let hsa = masters.iter().max().ok_or("no master")?;
    let mut text =
        format!("[[segment]]\nname = 'bus'\nbaud = '1.5M'\nhsa = {hsa}\nttr = '15ms'\ngap_factor = 1\n");
    for (address, next) in masters.iter().zip(masters.iter().cycle().skip(1)) {
        writeln!(text, "[[card]]\nname = 'c{address}'\nports = ['bus']")?;
        writeln!(text, "[[master]]\naddress = {address}\nsegment = 'bus'\ncard = 'c{address}'")?;
        if loaded {
            writeln!(
                text,
                "[[stream]]\nfrom = {address}\nto = {next}\nrequest = 16\nreply = 16\nperiod = '500us'"
            )?;
        }
    }
    Ok(Network::parse(&text, ".".as_ref())?)
}

/// Runs a network for so many seconds. Returns the time taken, the telegrams a second, and the simulation.
fn model(network: &Network, seconds: u64) -> Result<(f64, f64, Simulation), Box<dyn Error>> {
    let mut simulation = Simulation::new(network, Options { seed: 1, ..Options::default() })?;
    let (taken, result) = timed(|| simulation.run_until(Time::ZERO + Span::millis(1000 * seconds), &mut ()));
    result?;
    let telegrams: u64 = simulation.traffic().map(|traffic| traffic.telegrams + traffic.fragments).sum();
    Ok((taken, telegrams as f64 / taken, simulation))
}

fn peak_memory() -> String {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().find_map(|line| line.strip_prefix("VmHWM:")).map_or("unknown", str::trim).to_owned()
}

fn main() -> Result<(), Box<dyn Error>> {
    let files = ["../shared/networks/noisy-ring.toml", "examples/studies/ten-masters.toml"];
    let path = |file| ringspan_testkit::root().join(file);
    let file = files.into_iter().find(|&file| path(file).exists()).ok_or("no noisy ring")?;
    let noisy = Network::load(&path(file))?;
    model(&noisy, 36)?;
    let early = peak_memory();
    let (taken, rate, simulation) = model(&noisy, 3600)?;
    let incomplete = 100.0 * simulation.rings()[0].incomplete_fraction();
    println!("An hour of {file}: {taken:.1} s, {rate:.0} telegrams a second");
    println!("  The ring is incomplete for {incomplete:.1} % of it");
    println!("  Peak memory: {early} after 36 s of plant time, {} after the hour", peak_memory());

    let (theirs, idle) = (profirust(), model(&ring(&MASTERS, false)?, 300)?.1);
    let loaded = model(&ring(&MASTERS, true)?, 300)?.1;
    println!("Telegrams a second on a ring of three masters at 1.5 Mbit/s:");
    println!("  profirust's simulator at a 7 µs step, idle {theirs:>10.0}");
    println!("  model, idle cards                          {idle:>10.0}: {:.1} times as many", idle / theirs);
    println!(
        "  model, cards loaded with 16-octet SRDs     {loaded:>10.0}: {:.1} times as many",
        loaded / theirs
    );

    println!("The cost of a telegram, by the number of masters:");
    for (few, many, loaded) in [(3, 30, false), (12, 120, false), (3, 30, true)] {
        let cost =
            |count| Ok::<_, Box<dyn Error>>(1e9 / model(&ring(&Vec::from_iter(0..count), loaded)?, 30)?.1);
        let (low, high, load) = (cost(few)?, cost(many)?, if loaded { "loaded" } else { "idle" });
        println!("  {few} {load} {low:.0} ns, {many} {load} {high:.0} ns: {:.1} times as much", high / low);
    }
    Ok(())
}
