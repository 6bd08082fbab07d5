//! The Verilated baseband, against the standard and against other people's waveforms.

mod latency;
mod medium;
mod receiver;
mod reference;
mod sensitivity;
mod transmitter;

use rand::Rng;
use ringspan_air::{Complex32, Event, Iq, Modem};
use ringspan_wire::air::{Preamble, Rate};

/// The standard's seven modes.
const MODES: [(Rate, Preamble); 7] = [
    (Rate::M1, Preamble::Long),
    (Rate::M2, Preamble::Long),
    (Rate::M2, Preamble::Short),
    (Rate::M5_5, Preamble::Long),
    (Rate::M5_5, Preamble::Short),
    (Rate::M11, Preamble::Long),
    (Rate::M11, Preamble::Short),
];
/// Samples in a microsecond.
const MICRO: usize = 44;

fn modem() -> Modem {
    Modem::new().unwrap_or_else(|error| panic!("{error}"))
}

fn octets(count: usize, rng: &mut impl Rng) -> Vec<u8> {
    rng.random_iter().take(count).collect()
}

/// Feeds a signal through a front end that obeys the gain control. Returns frames and refusals.
fn hear(modem: &mut Modem, signal: impl IntoIterator<Item = Complex32>) -> Vec<Event> {
    for value in signal {
        modem.tick(Iq::convert(value * modem.front_gain()));
    }
    let events = std::iter::from_fn(|| modem.event());
    events.filter(|event| matches!(event, Event::Frame(_) | Event::Rejected(_))).collect()
}

/// The PSDUs that arrived whole.
fn psdus(events: Vec<Event>) -> Vec<Vec<u8>> {
    let whole = |event| match event {
        Event::Frame(frame) if !frame.cut_off => Some(frame.psdu),
        _ => None,
    };
    events.into_iter().filter_map(whole).collect()
}
