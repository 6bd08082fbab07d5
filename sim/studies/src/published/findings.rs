//! What is known about the results that we miss.

use ringspan_published::Row;

const WEAK_RING: &str = "Our ring fares worse than the thesis's. A master outside the ring takes no data, so requests \
    to it fail, and use holding time that the GAP polls need. The thesis's few negative confirms suggest that its \
    destinations always answered.";

/// A part of a row's name, and what is known if that row misses.
const FINDINGS: &[(&str, &str)] = &[
    (
        "undetected bad tokens",
        "The thesis's own formula gives 6.5e-4 for each token on this channel, so one a minute would need a ring of \
         only 25 tokens a second. Ours counts every damaged telegram that passes, harmless ones too.",
    ),
    (
        "bursty over independent",
        "Two misheard tokens in a row are 3.4 times as likely on this channel, which gives 0.30 for a master that is \
         always in the ring. 22 comes nearest to that, as it claims the token and is back at once. Why the report has \
         the same ratio for all four was not found.",
    ),
    (
        "Four loaded masters",
        "A card that claims the token scans its whole GAP at once, as the standard has it, and so mends a jacked ring \
         early. The thesis's simulator waits for the GAP timer. A model changed to do so gives 49.7 %.",
    ),
    ("Ring's delay at its peak", WEAK_RING),
    ("Ring over round robin with", WEAK_RING),
    ("steps in which they rise", WEAK_RING),
    ("their greatest share of all confirms", WEAK_RING),
    (
        "Ring over the best round robin",
        "The ring's delay counts as endless if a master never gets to send. Our ring is weaker than the thesis's: see above.",
    ),
    (
        "Poll relaying's cut",
        "With 20 stations the thesis's quiet time is 86 ms at k = 2 and 232 ms at k = 6. That is about as long as the \
         delays to be cut, so the relay comes too late. Why the thesis gains more was not found.",
    ),
    ("Relayed polls in an hour", "The cause was not found. At 10 % load both figures match."),
    (
        "from adaptive-intervals",
        "The paper gives no thresholds. With ours, the variants poll much as round robin does at this load.",
    ),
    (
        "at the count where that is least",
        "This is the count that suits the ring best. The row above has its worst.",
    ),
];

/// Adds to each miss what is known about it.
pub fn explained(rows: Vec<Row>) -> Vec<Row> {
    let explain = |row: Row| match FINDINGS.iter().find(|(part, _)| row.name.contains(part)) {
        Some((_, finding)) if row.within == Some(false) => {
            let note = row.note.iter().map(String::as_str).chain([*finding]).collect::<Vec<_>>().join(" ");
            row.noting(note)
        }
        _ => row,
    };
    rows.into_iter().map(explain).collect()
}
