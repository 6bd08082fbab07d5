//! Measures the gateware's error curves, which takes some minutes. After a change to the receiver, put
//! what this prints into `src/curves.tsv`. An argument scales the number of frames.

use ringspan_air::{Modem, Trial};
use ringspan_wire::air::Rate;

/// Eb/N0, octets and frames. Short frames show the headers' losses, and long ones the octets'.
type Points = &'static [(f64, usize, u32)];

const PLAN: [Points; 4] = [
    &[
        (3., 1, 200),
        (4., 1, 200),
        (5., 2, 300),
        (6., 4, 300),
        (7., 16, 400),
        (8., 32, 600),
        (9., 256, 200),
        (10., 1024, 200),
    ],
    &[
        (3., 1, 300),
        (4., 1, 300),
        (5., 2, 400),
        (6., 4, 600),
        (7., 16, 800),
        (8., 32, 1000),
        (9., 256, 300),
        (10., 1024, 300),
    ],
    &[
        (-1., 1, 300),
        (0., 1, 300),
        (1., 1, 400),
        (2., 2, 600),
        (3., 4, 800),
        (4., 8, 1000),
        (5., 32, 600),
        (6., 128, 500),
        (7., 512, 400),
        (8., 2048, 400),
    ],
    &[
        (-4., 1, 300),
        (-3., 1, 300),
        (-2., 1, 400),
        (-1., 1, 600),
        (0., 1, 800),
        (1., 1, 1000),
        (3., 4, 600),
        (5., 32, 600),
        (6., 128, 500),
        (7., 512, 400),
        (8., 2048, 500),
    ],
];

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let scale: f64 = std::env::args().nth(1).map_or(Ok(1.0), |text| text.parse())?;
    let mut modem = Modem::new()?;
    println!(
        "# Version 1. Frames through the Verilated baseband in white noise, with crystals 50 ppm apart."
    );
    println!("# Mbit/s\tEb/N0 dB\toctets\tframes\tmissed\tdamaged");
    for (rate, points) in Rate::ALL.into_iter().zip(PLAN) {
        for (seed, &(ebn0_db, octets, frames)) in (100..).zip(points) {
            let frames = (f64::from(frames) * scale) as u32;
            let tally = Trial { octets, ..Trial::new(rate, ebn0_db) }.run(&mut modem, frames, seed)?;
            println!("{}\t{ebn0_db}\t{octets}\t{frames}\t{}\t{}", rate.mbps(), tally.missed, tally.damaged);
        }
    }
    Ok(())
}
