//! How fast the engines run, beside rust-hdl's own simulator.

use std::error::Error;
use std::time::Instant;

use ringspan_air::Iq;
use ringspan_card::{Card, Description};
use ringspan_kit::prelude::{Block, Sim, Simulation as RustHdl};
use ringspan_kit::verilog::on_big_stack;
use ringspan_plan::Network;
use ringspan_rtl::{Board, Gateware};
use ringspan_tests::{Engine, Run};
use ringspan_wire::{Span, Time};

const CARD: Description = Description::new(1, true);

/// The same for both simulators: characters on the wire, and noise from the radio.
fn inputs(clock: u64) -> (bool, Iq) {
    let noise = |salt: u64| (clock.wrapping_mul(salt) >> 58) as i16 - 32;
    (!(clock / 32).is_multiple_of(3), Iq { i: noise(0x9e37_79b9_7f4a_7c15), q: noise(0xc2b2_ae3d_27d4_eb4f) })
}

fn verilated(clocks: u64) -> Result<f64, Box<dyn Error>> {
    let mut board = Board::new(Gateware::of(CARD)?);
    let start = Instant::now();
    for (rx, sample) in (0..clocks).map(inputs) {
        board.set_rx(0, rx);
        board.tick();
        board.tick_radio(sample);
    }
    Ok(clocks as f64 / start.elapsed().as_secs_f64())
}

fn rust_hdl(clocks: u64) -> Result<f64, Box<dyn Error>> {
    let timed = on_big_stack(|| {
        let mut card = Box::new(Card::new(CARD));
        card.connect_all();
        let mut simulation = RustHdl::new();
        simulation.add_clock(5, |card: &mut Box<Card>| {
            card.clock.next = !card.clock.val();
            card.front.clock.next = !card.front.clock.val();
        });
        simulation.add_testbench(move |mut bench: Sim<Card>| {
            let mut card = bench.init()?;
            for (rx, sample) in (0..clocks).map(inputs) {
                card.rx[0].next = rx;
                card.front.rx_i.next = (sample.i as u64 & 0xfff).into();
                card.front.rx_q.next = (sample.q as u64 & 0xfff).into();
                card = bench.wait(10, card)?;
            }
            bench.done(card)
        });
        let start = Instant::now();
        simulation
            .run(card, 10 * clocks + 100)
            .map(|()| start.elapsed())
            .map_err(|error| format!("{error:?}"))
    });
    Ok(clocks as f64 / timed.map_err(|_| "rust-hdl's simulator panicked")??.as_secs_f64())
}

/// Seconds of wall time for this much plant time, compiling apart.
fn wall_time(network: &Network, engine: Engine, time: Span) -> Result<f64, Box<dyn Error>> {
    let mut run = Run::new(network, engine);
    let start = Instant::now();
    run.run_until(Time::ZERO + time, &mut ())?;
    Ok(start.elapsed().as_secs_f64())
}

fn main() -> Result<(), Box<dyn Error>> {
    let hoist = Network::load(&ringspan_testkit::root().join("examples/hoist/hoist.toml"))?;
    let rtl = wall_time(&hoist, Engine::Rtl, Span::millis(100))?;
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let peak = status.lines().find_map(|line| line.strip_prefix("VmHWM:")).map_or("unknown", str::trim);
    println!("100 ms of the hoist example on rtl: {rtl:.1} s, peak memory {peak}");
    let model = wall_time(&hoist, Engine::Model, Span::millis(100_000))? / 1000.0;
    println!("The same on model: {:.0} times real time, {:.0} times rtl", 0.1 / model, rtl / model);

    let (ours, theirs) = (verilated(3_000_000)?, rust_hdl(3_000)?);
    println!("Clocks a second, of the bus and the radio both, on a card with a wire and a radio:");
    println!("  rtl {ours:.0}, rust-hdl's simulator {theirs:.0}: {:.0} times faster", ours / theirs);
    Ok(())
}
