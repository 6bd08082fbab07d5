//! Tables 9.9, 9.12 and 9.23: response times.

use ringspan_plan::thesis::{self, Queue, Round};
use ringspan_published::Row;

use super::rounds::{BRIDGE_BLOCKED, DISCOVERY, DOMAIN_BLOCKED, PHASE_3, SLAVE_BLOCKED, SMP};
use super::{BRIDGE_DELAY, PERIOD, Table};

/// The domains lie in a row, and are numbered from 0 here.
pub const D1: usize = 0;
pub const D2: usize = 1;
pub const D3: usize = 2;
pub const D4: usize = 3;

/// Table 9.9: a message cycle, a request's IDF and a response's, in each domain.
pub const CYCLE: [f64; 4] = [0.265, 0.390, 0.265, 1.110];
const REQUEST: [f64; 4] = [0.072, 0.110, 0.072, 0.330];
const RESPONSE: [f64; 4] = [0.092, 0.147, 0.092, 0.440];

/// Ttr and the number of masters, as the tables imply them.
pub const RINGS: [(f64, usize); 4] = [(0.3, 2), (0.2, 2), (0.3, 3), (0.6, 2)];

/// Table 9.11: nh of each bridge's master in the lower domain, and in the higher.
const QUEUES: [[usize; 2]; 3] = [[2, 4], [4, 5], [2, 2]];

/// Rslr of M2 as the published rows have it, with the radio's cycle in place of D4's.
pub fn rslr_of_m2() -> f64 {
    queue(D4, 2).response(CYCLE[D3])
}

pub fn queue(domain: usize, streams: usize) -> Queue {
    let (ttr, masters) = RINGS[domain];
    Queue { streams, token_cycle: thesis::token_cycle(ttr, masters, CYCLE[domain]) }
}

/// Rslr of the initiator in a domain: M2 has two streams, M1 and M3 three.
pub fn rslr(domain: usize) -> f64 {
    queue(domain, if domain == D4 { 2 } else { 3 }).response(CYCLE[domain])
}

/// Rslr as the published rows have it.
pub fn published_rslr(domain: usize) -> f64 {
    if domain == D4 { rslr_of_m2() } else { rslr(domain) }
}

/// (7.3).
fn rbmi(from: usize, to: usize) -> f64 {
    let way: Vec<usize> = if from < to { (from..=to).collect() } else { (to..=from).rev().collect() };
    let sender = |old: usize, new: usize| queue(new, QUEUES[old.min(new)][usize::from(new > old)]);
    let out =
        way.windows(2).map(|it| (sender(it[0], it[1]), if it[1] == to { CYCLE[to] } else { REQUEST[it[1]] }));
    let back = way[1..].windows(2).map(|it| (sender(it[1], it[0]), RESPONSE[it[0]]));
    thesis::relayed(out.chain(back), 2 * (way.len() - 1), BRIDGE_DELAY)
}

/// Table 9.9 fits a radio head of 24 bits, IDFs without their three octets, and an idle time of 100 bits in D4.
fn durations() -> impl Iterator<Item = Row> {
    [
        ("radio", D1, 2000.0, 24.0, 8.0, 100.0),
        ("D2", D2, 1500.0, 0.0, 11.0, 100.0),
        ("D4", D4, 500.0, 0.0, 11.0, 70.0),
    ]
    .into_iter()
    .flat_map(|(name, domain, rate, head, character, max_tsdr)| {
        let frame = |characters: f64| (head + characters * character) / rate;
        let cycle = frame(15.0) + frame(20.0) + (max_tsdr + 100.0) / rate;
        [("C", CYCLE, cycle), ("Request IDF", REQUEST, frame(15.0)), ("Response IDF", RESPONSE, frame(20.0))]
            .map(|(what, published, ours)| {
                Table("9.9").cell(format!("{what}, {name}"), published[domain], ours)
            })
    })
}

/// What a stream waits for in a mobility round.
#[derive(Clone, Copy)]
enum Wait {
    /// At this BMini, counted from M4: for any transaction, or for one with S6.
    Bridge(usize),
    Slave(usize),
    /// For its own master to come from the other cell, and then perhaps for S6 to be found.
    Arrival {
        discovery: bool,
    },
}

/// A stream in one placement, with its published Rbmi, Rmlr, and Rmlr with IDMP, and an erratum for each.
type Placed = (&'static str, [usize; 2], Wait, [f64; 3], [Option<&'static str>; 3]);

const RADIO_CYCLE: Option<&str> = Some("the thesis puts the radio's message cycle in a wired domain");
const FROM_RBMI: Option<&str> = Some("the published Rbmi is shorter than its formula gives");
const NO_FIT: Option<&str> = Some("no reading of the published inputs gives the published value");
const ARRIVAL: Wait = Wait::Arrival { discovery: false };
const MEETING: Wait = Wait::Arrival { discovery: true };

#[rustfmt::skip]
const STREAMS: [Placed; 10] = [
    ("M1.3", [D2, D4], Wait::Bridge(2), [9.69, 18.33, 61.39], [NO_FIT, FROM_RBMI, None]),
    ("M2.1", [D4, D2], Wait::Bridge(4), [12.26, 25.90, 76.94], [None, RADIO_CYCLE, NO_FIT]),
    ("M2.2 to D1", [D4, D1], Wait::Slave(4), [18.07, 30.90, 88.49], [NO_FIT, RADIO_CYCLE, NO_FIT]),
    ("M2.2 to D3", [D4, D3], Wait::Slave(4), [2.51, 15.90, 73.49], [None, RADIO_CYCLE, NO_FIT]),
    ("M3.1 from D1", [D1, D4], ARRIVAL, [22.86, 32.75, 88.87], [None, None, NO_FIT]),
    ("M3.1 from D3", [D3, D4], ARRIVAL, [1.17, 8.55, 59.00], [Some("the thesis leaves out M8's queue"), FROM_RBMI, None]),
    ("M3.2 from D1 to D3", [D1, D3], MEETING, [14.03, 22.75, 78.56], [NO_FIT, None, NO_FIT]),
    ("M3.2 from D3 to D1", [D3, D1], MEETING, [10.14, 18.55, 74.93], [None, None, NO_FIT]),
    ("M3.3 from D1", [D1, D2], ARRIVAL, [4.24, 12.75, 63.08], [RADIO_CYCLE, None, NO_FIT]),
    ("M3.3 from D3", [D3, D2], ARRIVAL, [4.24, 13.55, 59.00], [RADIO_CYCLE, None, NO_FIT]),
];

/// (8.10) to (8.16), from published inputs.
fn with_idmp(round: Round, [from, to]: [usize; 2], wait: Wait, rmlr: f64) -> f64 {
    let own = published_rslr(from);
    match wait {
        Wait::Bridge(first) => {
            let domain = DOMAIN_BLOCKED[first];
            thesis::fixed_with_rounds(own, rmlr, PERIOD, domain, BRIDGE_BLOCKED[first])
        }
        Wait::Slave(first) => thesis::after_blocking(own, SLAVE_BLOCKED[first], PERIOD, rmlr),
        Wait::Arrival { discovery } => {
            // The entry into D3 is the 7.31 that Table 9.18 implies, not the 7.03 of Table 9.16.
            let (old, first, manager, entry) = match (from, to) {
                (D1, D4) => (D3, 5, 1, 5.71),
                (D1, _) => (D3, 3, 1, 5.71),
                _ => (D1, 1, 3, 7.31),
            };
            let found = PHASE_3[manager] + entry + if discovery { DISCOVERY } else { 0.0 };
            thesis::after_blocking(rslr(old), round.station_blocked(SMP[first], found), PERIOD, rmlr)
        }
    }
}

pub fn rows() -> Vec<Row> {
    let (plain, mobile) = (Table("9.12"), Table("9.23"));
    let mut rows: Vec<Row> = durations().collect();
    rows.push(plain.cell("M1.1 and M1.2: Rslr", 3.33, rslr(D2)));
    rows.push(
        mobile
            .cell("M1.1 and M1.2: with IDMP", 6.10, rslr(D2) + DOMAIN_BLOCKED[1])
            .noting("takes the 2.77 that Table 9.19 has in the wrong row"),
    );
    for (name, ends @ [from, to], wait, [bridges, whole, moving], errata) in STREAMS {
        let fitted = thesis::across_bridges(rslr(from), rbmi(from, to), CYCLE[from], PERIOD);
        let given = thesis::across_bridges(published_rslr(from), bridges, CYCLE[from], PERIOD);
        let ours = with_idmp(super::rounds::ROUND, ends, wait, whole);
        rows.extend([
            plain.unless(errata[0], format!("{name}: Rbmi"), bridges, rbmi(from, to)),
            plain.unless(errata[1], format!("{name}: Rmlr"), whole, fitted),
            plain.cell(format!("{name}: Rmlr from the published Rbmi"), whole, given),
            mobile.unless(errata[2], format!("{name}: with IDMP"), moving, ours),
        ]);
    }
    rows
}
