//! What is known about the results that we miss.

use ringspan_published::Row;

const QUICK_RING: &str = "Our ring's delay is about a third of the thesis's, which lowers each ratio to it. The thesis \
    does not state its destinations. Sent to masters and not to a slave, 20 stations reach 610 ms at best, but two \
    requests in three fail, where the thesis has hardly a failure. Random addresses and its GAP timer change little.";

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
    ("Ring's delay at its peak", QUICK_RING),
    ("Ring over round robin", QUICK_RING),
    ("Ring over adaptive intervals", QUICK_RING),
    (
        "their greatest share of all confirms",
        "Only the semi-Markov channel is above 1 %. Our requests all go to one slave, so one long burst fails every \
         request of its master, and they stop at 15 retries.",
    ),
    ("Poll relaying's cut", "The cause was not found. It is a narrow miss on one seed."),
    (
        "Relayed polls in an hour",
        "The thesis's base station counts a terminal as heard by its header, which has a checksum of its own. Ours \
         needs the whole telegram. Without bit errors, it relays about a fifth as many polls at this load.",
    ),
    ("Adaptive repolling's cut", "The two policies nearly tie here, and one seed does not settle the sign."),
    ("poll-relaying costs at most", "Our base station relays more polls than the thesis's: see above."),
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
