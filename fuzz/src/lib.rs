//! Property tests and fuzz targets for the parsers. `docs/limits.md` says how to run them.
//!
//! Each module has two functions. `round_trip` makes a sound input at random, asserts that it reads back as it was
//! meant, and returns it. `check` asserts what must hold for any input at all. The tests give `check` damaged copies
//! of the sound inputs, and libFuzzer starts from the same ones.

pub mod capture;
pub mod gsd;
pub mod hex_log;
pub mod iq;
pub mod serial;
mod sightings;
pub mod socket;
pub mod telegram;
mod writing;

use std::io;
use std::path::Path;

use ringspan_testkit::TestRng;

/// A fuzz target under `cargo fuzz`, and otherwise a program with [`by_hand`] as its `main`.
#[macro_export]
macro_rules! target {
    ($parser:ident) => {
        #[cfg(fuzzing)]
        libfuzzer_sys::fuzz_target!(|input: &[u8]| $crate::$parser::check(input));

        #[cfg(not(fuzzing))]
        fn main() -> std::io::Result<()> {
            $crate::by_hand($crate::$parser::check, $crate::$parser::round_trip)
        }
    };
}

/// Checks each file on the command line, such as one that libFuzzer left. Into a folder it writes seeds.
pub fn by_hand(check: fn(&[u8]), round_trip: fn(&mut TestRng) -> Vec<u8>) -> io::Result<()> {
    for path in std::env::args_os().skip(1) {
        let path = Path::new(&path);
        if path.is_dir() {
            let rng = &mut ringspan_testkit::rng();
            (0..60).try_for_each(|number| {
                std::fs::write(path.join(format!("seed-{number}")), round_trip(rng))
            })?;
        } else {
            check(&std::fs::read(path)?);
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use rand::Rng;

    use super::*;

    /// Changes an octet, drops or repeats a stretch, or cuts the end off.
    fn damage(input: &mut Vec<u8>, rng: &mut TestRng) {
        const TELLING: &[u8] = b"\0\x01\x7d\x7e\xff\n\"\\,;:=-(9$#x";
        let [at, other] = [(); 2].map(|()| rng.random_range(0..input.len()));
        let stretch = at..input.len().min(at + rng.random_range(1..20));
        match rng.random_range(0..10) {
            0..3 => input[at] = rng.random(),
            3..6 => input[at] = writing::pick(rng, TELLING),
            6 => drop(input.drain(stretch)),
            7 | 8 => drop(input.splice(other..other, input[stretch].to_vec())),
            _ => input.truncate(at),
        }
    }

    macro_rules! properties {
        ($($parser:ident: $rounds:literal,)*) => {$(
            #[test]
            fn $parser() {
                let rng = &mut ringspan_testkit::rng();
                for _ in 0..$rounds {
                    let mut input = $parser::round_trip(rng);
                    for _ in 0..8 {
                        let held = std::panic::catch_unwind(|| $parser::check(&input)).is_ok();
                        assert!(held, "on b\"{}\"", input.escape_ascii());
                        if !input.is_empty() {
                            damage(&mut input, rng);
                        }
                    }
                }
            }
        )*};
    }

    properties! {
        gsd: 300,
        telegram: 500,
        hex_log: 300,
        capture: 100,
        iq: 200,
        serial: 500,
        socket: 1000,
    }
}
