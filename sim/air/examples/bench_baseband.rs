//! How fast the baseband runs under Verilator, and how it does at 1 dB from theory.

use std::time::Instant;

use rand::SeedableRng;
use ringspan_air::{Iq, Modem, Path, Trial, coherent_error_rate};
use ringspan_wire::air::{Preamble, Rate};

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let (mut modem, rng) = (Modem::new()?, &mut rand_pcg::Pcg64Mcg::seed_from_u64(1));
    let path = Path::white(200.0, 20.0).off_by(50.0);
    let frame = modem.modulate(Rate::M11, Preamble::Short, &[0x5A; 4095])?;
    let noise: Vec<Iq> = path.silence(frame.len(), rng).map(Iq::convert).collect();
    let signal: Vec<Iq> = path.carry(&frame, rng).into_iter().map(Iq::convert).collect();
    for (what, samples) in [("listening", noise), ("receiving", signal)] {
        let (start, clocks) = (Instant::now(), 4_000_000);
        samples.iter().cycle().take(clocks).for_each(|&sample| _ = modem.tick(sample));
        let millions = clocks as f64 / start.elapsed().as_secs_f64() / 1e6;
        println!("baseband {what} (rtl): {millions:.1} million clocks a second");
    }
    for (rate, ebn0_db) in Rate::ALL.into_iter().zip([10.6, 10.6, 8.1, 8.1]) {
        let tally = Trial::new(rate, ebn0_db).run(&mut Modem::new()?, 50 << (rate as u32), 1)?;
        let (ours, theory) = (tally.error_rate(), coherent_error_rate(rate, ebn0_db - 1.0, 1024));
        println!(
            "baseband at {rate} and {ebn0_db} dB (rtl): {:.1} % of {} frames lost; theory loses {:.1} % with 1 dB less",
            100.0 * ours,
            tally.frames,
            100.0 * theory
        );
    }
    Ok(())
}
