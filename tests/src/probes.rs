//! Small networks of forwarders, and measurements on them.

use ringspan_plan::Network;
use ringspan_wire::air::Rate;
use ringspan_wire::{Baud, BusParameters, Medium, Span};

use crate::plants::{radio, repeater, telegram_of, wire};
use crate::signals::{bits_of, run_to, send_bits, stretched};
use crate::{Logged, Run, network};

/// Two wires and a repeater, which has these further keys.
pub fn two_wires(near: Baud, far: Baud, keys: &str) -> Network {
    // A file with rates far apart is refused, as no master's slot time would span them. These have no master.
    let mut pair = network(
        &(wire("near", near.name(), "") + &wire("far", near.name(), "") + &repeater("near", "far", keys)),
    );
    (pair.segments[1].medium, pair.segments[1].parameters) =
        (Medium::Wire(far), BusParameters::standard(far));
    pair
}

/// A rate with the shortest preamble that it allows.
pub fn radio_settings(rate: Rate) -> String {
    format!("rate = '{}M', preamble = '{}'", rate.mbps(), if rate == Rate::M1 { "long" } else { "short" })
}

/// A wire, a radio cell and another wire, joined by two repeaters.
pub fn radio_hop(baud: Baud, rate: Rate, air_keys: &str) -> Network {
    let segments = wire("near", baud.name(), "")
        + &radio("air", &radio_settings(rate), air_keys)
        + &wire("far", baud.name(), "");
    network(&(segments + &repeater("near", "air", "") + &repeater("air", "far", "")))
}

/// Sends bits on segment `from` with a clock error in thousandths, and returns what each segment then carried.
pub fn send(run: &mut Run, network: &Network, from: usize, bits: &[bool], error: i64) -> Vec<Option<Logged>> {
    let media = || network.segments.iter().map(|segment| segment.medium);
    run.log = Default::default();
    let end = send_bits(run, from, bits, stretched(network.segments[from].medium.bit_time(), error));
    run_to(run, end);
    let slowest_bit = media().map(|medium| medium.bit_time()).max().unwrap();
    let limit =
        end + media().map(|medium| medium.telegram_time(bits.len() / 11 + 2)).sum() + Span::micros(30);
    while run.now() < limit && run.log.telegrams.len() < network.segments.len() {
        run.pass(slowest_bit * 11);
    }
    run.pass(slowest_bit * 36);
    let on = |segment| {
        assert!(run.log.on(segment).len() <= 1, "an echo: {:?}", run.log.telegrams);
        run.log.on(segment).pop().cloned()
    };
    (0..network.segments.len()).map(on).collect()
}

/// Sends a telegram from a slow sender, and returns by how much each forwarder was later than the gap-free bound.
pub fn lateness(run: &mut Run, network: &Network, octets: usize) -> Vec<Span> {
    let telegram = telegram_of(octets, octets as u8);
    let seen: Vec<Logged> = send(run, network, 0, &bits_of(&telegram), 3).into_iter().flatten().collect();
    let media: Vec<_> = network.segments.iter().map(|segment| segment.medium).collect();
    assert!(
        seen.len() == media.len() && seen.iter().all(|it| it.valid && it.octets == telegram),
        "{media:?}: {seen:?}"
    );
    let late = |(hop, pair): (&[Logged], &[Medium])| {
        (hop[1].start - hop[0].start).saturating_sub(pair[0].gap_free_bound(pair[1], octets))
    };
    seen.windows(2).zip(media.windows(2)).map(late).collect()
}

/// Every length that a telegram can have.
pub fn every_length() -> impl Iterator<Item = usize> {
    [1, 3, 6].into_iter().chain(9..=255)
}
