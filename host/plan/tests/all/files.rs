//! Good files give the right values.

use ringspan_plan::Network;
use ringspan_testkit::shared;
use ringspan_wire::{Baud, BitTimes, BusParameters, Forwarding, Span, Time};

use crate::{hoist, network};

fn load(name: &str) -> Option<Network> {
    let network = Network::load(&shared(&format!("networks/{name}.toml"))?).unwrap();
    assert_eq!(network.warnings, []);
    Some(network)
}

#[test]
fn the_crane_has_its_wires_first_and_its_devices_set_up() {
    let Some(crane) = load("crane") else { return };
    assert_eq!((&crane.cards[2].ports, crane.cards[2].repeater), (&vec![2, 1], Some(Forwarding::CutThrough)));
    let setups: Vec<_> = crane.slaves.iter().map(|slave| &slave.dp.as_ref().unwrap().setup).collect();
    assert_eq!((setups[0].sizes.inputs, setups[0].sizes.outputs), (6, 6));
    assert_eq!((setups[1].ident, setups[1].sizes.inputs), (0xaaab, 4));
    assert!(crane.segments.iter().all(|segment| segment.parameters.hsa.get() == 2));
}

#[test]
fn times_on_bus_parameters_become_bit_times() {
    let Some(noisy) = load("noisy-ring") else { return };
    let p = noisy.segments[0].parameters;
    assert_eq!([p.slot_time, p.min_tsdr, p.ttr, p.idle_after_token], [200, 50, 10_000, 50].map(BitTimes));
    assert_eq!((p.gap_factor, noisy.segments[0].errors.bits.rate(), noisy.masters.len()), (6, 1e-3, 10));
}

#[test]
fn the_fast_ring_meets_its_deadlines() {
    let Some(fast) = load("fast-ring") else { return };
    assert!(fast.segments.iter().all(|segment| segment.parameters.ttr == BitTimes(24_000)));
    assert!(fast.analyse().streams.iter().all(|stream| stream.schedulable));
}

#[test]
fn the_two_cells_get_their_bounds() {
    let Some(path) = shared("networks/two-cells.toml") else { return };
    let streams = Network::load(&path).unwrap().analyse().streams;
    assert_eq!(streams.iter().map(|stream| stream.bridges).collect::<Vec<_>>(), [0, 1, 1]);
    // The vehicle may leave its cell just after the beacons.
    assert!(streams[0].schedulable && streams[1].schedulable);
    assert!(streams[2].bound.is_some_and(|bound| (0.2..0.3).contains(&bound.seconds())));
}

#[test]
fn a_lone_wire_keeps_the_standard_defaults() {
    for baud in Baud::ALL {
        let text = format!(
            "segment = [{{ name = 'a', baud = '{}' }}]\nmaster = [{{ address = 1, segment = 'a' }}]",
            baud.name()
        );
        assert_eq!(network(&text).segments[0].parameters, BusParameters::standard(baud));
    }
}

#[test]
fn parameters_are_set_by_name_and_label() {
    let hoist = network(&hoist());
    let setup = |n: usize| &hoist.slaves[n].dp.as_ref().unwrap().setup;
    assert_eq!(setup(0).user_parameters.as_slice(), [0x01, 0x05, 0xdc]);
    assert_eq!(setup(0).config.as_slice(), [0xf1, 0x10]);
    assert_eq!(setup(1).user_parameters.as_slice(), [0x00, 0x02]);
    assert_eq!((setup(1).watchdog, hoist.warnings.len()), (Some(Span::millis(100)), 0));
}

#[test]
fn letter_case_and_spelling_of_units_do_not_count() {
    let typed = hoist()
        .replace("baud = \"1.5M\"", "Baud = \"1,5 Mbit/s\"")
        .replace("segment = \"crane\"", "SEGMENT = \"Crane \"")
        .replace("\"repeater\"", "\"Repeater\"")
        .replace('\n', "\r\n");
    let (typed, clean) = (network(&format!("\u{feff}{typed}")), network(&hoist()));
    assert!(typed.stations().eq(clean.stations()));
    assert_eq!((typed.segments, typed.cards), (clean.segments, clean.cards));
}

#[test]
fn intervals_are_sorted_and_joined() {
    let net = network(
        "segment = [{ name = 'a', baud = '500k' }]
         slave = [{ address = 3, segment = 'a', tsdr = '300us', off = [{ from = '9ms' }, { from = '1ms', to = '3ms' }, { to = '2ms' }] }]",
    );
    let at = |ms| Time::ZERO + Span::millis(ms);
    assert_eq!(net.slaves[0].station.off, [at(0)..at(3), at(9)..Time::NEVER]);
    assert_eq!(net.segments[0].parameters.max_tsdr, BitTimes(150));
}

/// Each complete example in the manual loads without a warning.
#[test]
fn the_manual_s_examples_load() {
    let manual = std::fs::read_to_string(ringspan_testkit::root().join("docs/network-file.md")).unwrap();
    let examples: Vec<&str> =
        manual.split("```toml\n").skip(1).filter_map(|rest| rest.split("```").next()).collect();
    assert!(!examples.is_empty());
    examples.into_iter().for_each(|example| assert_eq!(network(example).warnings, []));
}
