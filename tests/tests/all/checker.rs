//! The bus checker notices each thing that it is there for.

use ringspan_model::{Rule, Simulation};
use ringspan_tests::plants::{device, wire};
use ringspan_tests::signals::{bits_of, send_bits};
use ringspan_tests::{Engine, Run, network};
use ringspan_wire::{Baud, Span, Time};

const BIT: Span = Baud::M1_5.bit_time();
const TOKEN: [u8; 3] = [0xdc, 2, 1];

/// Runs without the verdict that [`Run::pass`] gives, and returns what the checker has found.
fn findings(simulation: &mut Simulation, until: Time) -> Vec<Rule> {
    simulation.run_until(until, &mut ()).unwrap();
    simulation.traffic().flat_map(|traffic| &traffic.violations).map(|violation| violation.rule).collect()
}

fn bus() -> Run {
    Run::new(&network(&(wire("bus", "1.5M", "") + &device("slave", 8, "bus", ""))), Engine::Model)
}

#[test]
fn a_telegram_that_comes_one_bit_too_soon_is_found() {
    for (second, needed) in [(&TOKEN[..], 33), (&[0xe5], 11)] {
        for (silence, expected) in [(needed, vec![]), (needed - 1, vec![Rule::IdleTime(BIT * (needed - 1))])]
        {
            let mut run = bus();
            let end = run.transmit(0, &TOKEN);
            findings(&mut run, end + BIT * silence);
            let end = run.transmit(0, second);
            assert_eq!(findings(&mut run, end + BIT * 5), expected);
        }
    }
}

#[test]
fn a_pause_inside_a_telegram_is_found() {
    let (mut run, mut bits) = (bus(), bits_of(&TOKEN));
    bits.insert(11, true);
    let end = send_bits(&mut run, 0, &bits, BIT);
    assert_eq!(findings(&mut run, end + BIT * 5), [Rule::Pause(BIT)]);
}

#[test]
fn talking_over_a_reply_is_found() {
    let mut run = bus();
    let end = run.transmit(0, &[0x10, 8, 2, 0x49, 0x53, 0x16]);
    findings(&mut run, end + BIT * 20);
    let end = run.transmit(0, &TOKEN);
    assert_eq!(findings(&mut run, end + BIT * 80), [Rule::Overlap]);
}
