//! Times this reader and the `gsd-parser` crate on the vendors' files that both can read.

use std::hint::black_box;
use std::time::{Duration, Instant};

use ringspan_gsd::Gsd;
use ringspan_text::Source;

fn best_of_five(mut work: impl FnMut()) -> Duration {
    let mut once = || {
        let start = Instant::now();
        work();
        start.elapsed()
    };
    (0..4).fold(once(), |best, _| best.min(once()))
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(folder) = ringspan_testkit::shared("data/gsd") else { return Ok(()) };
    let mut sources = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        let source = Source::read(&entry?.path())?;
        if gsd_parser::parser::parse(source.name.as_ref(), &source.text).is_ok() {
            sources.push(source);
        }
    }
    let ours = best_of_five(|| sources.iter().for_each(|source| drop(black_box(Gsd::parse(source)))));
    let theirs = best_of_five(|| {
        for source in &sources {
            drop(black_box(gsd_parser::parser::parse(source.name.as_ref(), &source.text)));
        }
    });
    let kilobytes = sources.iter().map(|source| source.text.len()).sum::<usize>() / 1000;
    println!("GSD, {} files of {kilobytes} kB in all, best of five:", sources.len());
    let ratio = theirs.div_duration_f64(ours);
    println!("  ringspan-gsd {ours:.1?}, gsd-parser {theirs:.1?}: {ratio:.1} times as fast");
    Ok(())
}
