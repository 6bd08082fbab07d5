//! What tests in every crate need: a printed seed, and the outside data where it is at hand.

use std::io::Write;
use std::path::{Path, PathBuf};

use rand::SeedableRng;
pub use rand_pcg::Pcg64Mcg as TestRng;

/// The seed for a randomised test: `RINGSPAN_SEED`, or 1. It is printed, so a failure shows it.
pub fn seed() -> u64 {
    let seed = match std::env::var("RINGSPAN_SEED") {
        Ok(text) => text.parse().expect("RINGSPAN_SEED must be a whole number"),
        Err(_) => 1,
    };
    println!("RINGSPAN_SEED={seed}");
    seed
}

/// A generator started from [`seed`].
pub fn rng() -> TestRng {
    TestRng::seed_from_u64(seed())
}

/// The root of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the crate is two folders deep")
}

/// A path under `shared/` beside the checkout. If it is missing, the test is announced as skipped.
pub fn shared(relative: &str) -> Option<PathBuf> {
    let path = root().join("../shared").join(relative);
    if !path.exists() {
        skip(&format!("../shared/{relative} is not there"));
        return None;
    }
    Some(path)
}

/// Says aloud that the running test is skipped.
pub fn skip(reason: &str) {
    let thread = std::thread::current();
    // The test runner captures `eprintln!`, but not direct writes.
    let _ = writeln!(std::io::stderr(), "SKIPPED {}: {reason}", thread.name().unwrap_or("a test"));
}
