//! Cycle times and bounds, against values worked out by hand.

use ringspan_plan::StreamBound;
use ringspan_wire::{Baud, Span};

use crate::network;

const BIT: Span = Baud::K500.bit_time();

fn bounds(segment_keys: &str, streams: &str) -> Vec<StreamBound> {
    let text = format!(
        "segment = [{{ name = 'a', baud = '500k' {segment_keys} }}]
         master = [{{ address = 1, segment = 'a' }}, {{ address = 2, segment = 'a' }}]
         slave = [{{ address = 8, segment = 'a' }}]
         stream = [{streams}]"
    );
    network(&text).analyse().streams
}

/// The bound in bit times, less the host's 100 µs. Tolerances add up to 2 %.
#[track_caller]
fn assert_bits(found: &StreamBound, bits: u64) {
    let found = found.bound.unwrap().saturating_sub(Span::micros(100)) / BIT;
    assert!((bits..=bits * 102 / 100).contains(&found), "{found} is not {bits}");
}

// Two telegrams of 20 octets, max Tsdr and Tid1.
const CYCLE: u64 = 220 + 100 + 220 + 37;
// A status request and the slot time.
const GAP_POLL: u64 = 66 + 200;
const TOKEN: u64 = 33 + 37;
const HIGH: &str = "{ from = 1, to = 8, request = 11, reply = 11, period = '20ms' }";
const LOW: &str = "{ from = 1, to = 8, request = 11, reply = 11, period = '20ms', priority = 'low' }";

#[test]
fn on_a_light_ring_a_request_waits_one_rotation() {
    let found = bounds("", &format!("{HIGH}, {LOW}"));
    let rotation = 2 * CYCLE + 2 * (GAP_POLL + TOKEN);
    // The longest wait begins just after the master's own visit.
    assert_bits(&found[0], (GAP_POLL + 2 * TOKEN).max(CYCLE) + CYCLE);
    assert_bits(&found[1], rotation.max(CYCLE + 2 * CYCLE + GAP_POLL));
    assert!(found.iter().all(|stream| stream.schedulable));
}

#[test]
fn a_late_token_serves_one_high_request_and_no_low_one() {
    let found = bounds(", ttr = 100", &format!("{HIGH}, {HIGH}, {HIGH}, {LOW}"));
    let rotation = 100 + CYCLE + GAP_POLL + 2 * TOKEN;
    assert_bits(&found[0], 3 * rotation + CYCLE);
    assert_eq!((found[3].bound, found[3].schedulable), (None, false));
}

#[test]
fn a_bound_past_the_deadline_is_still_reported() {
    let found = bounds("", "{ from = 1, to = 8, request = 200, period = '1ms' }");
    assert!(!found[0].schedulable && found[0].bound.unwrap() > found[0].cycle);
}

#[test]
fn the_dp_cycle_is_the_sum_of_frames_and_pauses() {
    let net = network(
        "segment = [{ name = 'a', baud = '500k' }]
         master = [{ address = 1, segment = 'a' }]
         slave = [{ address = 8, segment = 'a', gsd = 'hoist.gsd', modules = ['Winch drive'] },
                  { address = 9, segment = 'a', gsd = 'hoist.gsd', modules = ['Horn and lamps'], tsdr = 50 }]",
    );
    let cycle = &net.analyse().dp_cycles[0];
    assert_eq!(cycle.typical, BIT * ((13 * 11 + 11 + 13 * 11 + 37) + (10 * 11 + 50 + 11 + 37) + TOKEN));
    assert!(net.segments[0].parameters.ttr.span(BIT) >= cycle.typical * 2);
}
