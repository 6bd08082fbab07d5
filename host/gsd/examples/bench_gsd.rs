//! Times this reader and the `gsd-parser` crate on the vendors' files that both can read.

use std::hint::black_box;
use std::time::{Duration, Instant};

use ringspan_gsd::Gsd;
use ringspan_text::Source;

/// The best of twenty runs for each file, which a busy machine disturbs least.
fn time<T>(sources: &[Source], parse: impl Fn(&Source) -> T) -> Duration {
    let once = |source| {
        let start = Instant::now();
        black_box(parse(source));
        start.elapsed()
    };
    sources.iter().filter_map(|source| (0..20).map(|_| once(source)).min()).sum()
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let Some(folder) = ringspan_testkit::shared("data/gsd") else { return Ok(()) };
    let peer = |source: &Source| gsd_parser::parser::parse(source.name.as_ref(), &source.text).ok();
    let mut sources = Vec::new();
    for entry in std::fs::read_dir(folder)? {
        sources.push(Source::read(&entry?.path())?);
    }
    sources.retain(|source| peer(source).is_some());
    let (ours, theirs) = (time(&sources, Gsd::parse), time(&sources, peer));
    let kilobytes = sources.iter().map(|source| source.text.len()).sum::<usize>() / 1000;
    println!("GSD, {} files of {kilobytes} kB in all:", sources.len());
    let ratio = theirs.div_duration_f64(ours);
    println!("  ringspan-gsd {ours:.1?}, gsd-parser {theirs:.1?}: {ratio:.1} times as fast");
    Ok(())
}
