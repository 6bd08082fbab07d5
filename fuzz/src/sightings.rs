//! What holds for every kind of file that the monitor reads.

use ringspan_monitor::{Options, Sighting, read};
use ringspan_testkit::TestRng;
use ringspan_text::Problem;
use ringspan_wire::Telegram;

/// The sightings, and the warnings or the error.
pub fn of(input: &[u8]) -> (Vec<Sighting>, Result<Vec<Problem>, Problem>) {
    let mut all = Vec::new();
    let end = read("f", input, &Options::default(), |sighting| {
        all.push(sighting);
        Ok(())
    });
    assert!(!all.is_empty() || end.is_err(), "nothing was found, and nothing said");
    assert!(all.iter().map(|it| it.octets.len()).sum::<usize>() <= input.len(), "octets were made up");
    for Sighting { segment, start_s, octets, .. } in &all {
        assert!((1..=255).contains(&octets.len()) && start_s.is_none_or(f64::is_finite));
        assert!(segment.as_ref().is_none_or(|name| name.chars().count() <= 257 && !name.contains('\n')));
    }
    (all, end)
}

/// The octets of those that are telegrams.
pub fn sound(sightings: &[Sighting]) -> Vec<Vec<u8>> {
    sightings.iter().map(|it| it.octets.clone()).filter(|octets| Telegram::parse(octets).is_ok()).collect()
}

/// A few telegrams.
pub fn traffic(rng: &mut TestRng, count: usize) -> Vec<Vec<u8>> {
    (0..count).map(|_| crate::telegram::any(rng).encode().to_vec()).collect()
}
