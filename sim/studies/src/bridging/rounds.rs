//! Tables 9.13 to 9.22: the times of a mobility round. Arrays of six are for M4 to M9.

use ringspan_plan::thesis::{self, Domain, Round, most};
use ringspan_published::Row;

use super::response::{CYCLE, D1, D2, D3, D4, RINGS, published_rslr, queue};
use super::{BRIDGE_DELAY, PERIOD, Table};

const M4: usize = 0;
const M5: usize = 1;
const M6: usize = 2;
const M7: usize = 3;
const M8: usize = 4;
const M9: usize = 5;

/// The manager of each bridge master's domain.
const MANAGER: [usize; 6] = [M6, M5, M6, M7, M8, M7];

pub const SMP: [f64; 6] = [5.07, 5.11, 0.0, 0.03, 6.72, 6.75];
const FINISHING: [f64; 6] = [0.0, 30.62, 18.01, 17.90, 28.98, 8.92];
const RSMP: [f64; 6] = [4.10, 1.19, 0.0, 0.03, 1.33, 2.40];
const PHASE_1: [f64; 6] = [9.17, 36.91, 18.03, 17.96, 37.03, 18.07];
pub const ROUND: Round = Round { phase_1: 37.03, phase_2: 2.24 };

/// These are for each master's domain.
const PBT: [f64; 6] = [0.0, 1.19, 0.0, 0.03, 1.28, 0.03];
const CAPTURE: [f64; 6] = [0.0, 0.83, 0.0, 1.09, 0.0, 1.09];
const RBT: [f64; 6] = [0.0, 0.23, 0.0, 0.03, 0.26, 0.03];
const SBT: [f64; 6] = [0.53, 0.56, 0.53, 0.03, 0.43, 0.03];
const BEACONS: [f64; 6] = [0.0, 1.25, 0.0, 1.18, 0.0, 1.18];
pub const PHASE_3: [f64; 6] = [0.53, 1.81, 0.53, 1.21, 0.43, 1.21];
pub const DOMAIN_BLOCKED: [f64; 6] = [2.49, 2.77, 2.49, 2.77, 0.0, 2.77];
pub const DISCOVERY: f64 = 0.45;

pub const BRIDGE_BLOCKED: [f64; 6] = [34.73, 36.44, 34.73, 39.70, 33.44, 34.19];
const MASTER_BLOCKED: [f64; 6] = [45.31, 45.31, 48.85, 48.85, 45.83, 45.77];
pub const SLAVE_BLOCKED: [f64; 6] = [38.99, 38.99, 44.66, 44.66, 42.50, 42.44];

/// A station's arrival in a cell: Tables 9.16 to 9.18.
struct Arrival {
    name: &'static str,
    manager: usize,
    entry: f64,
    /// The queues that its route update meets in D2 and in D3. The thesis does not state them; these fit.
    queues: [usize; 2],
    route_update: [f64; 6],
    phase_4: [f64; 6],
}

#[rustfmt::skip]
#[allow(clippy::approx_constant, reason = "3.14 is a time from Table 9.17")]
const ARRIVALS: [Arrival; 4] = [
    Arrival { name: "M3 in D1", manager: M5, entry: 5.71, queues: [1, 3],
        route_update: [0.03, 0.0, 1.16, 1.19, 3.83, 3.80], phase_4: [6.20, 6.20, 7.33, 7.36, 10.00, 9.97] },
    Arrival { name: "M3 in D3", manager: M7, entry: 7.03, queues: [2, 5],
        route_update: [2.14, 2.17, 0.03, 0.0, 4.30, 4.27], phase_4: [9.90, 9.93, 7.79, 7.76, 12.06, 12.03] },
    Arrival { name: "S6 in D1", manager: M5, entry: 0.0, queues: [3, 4],
        route_update: [0.03, 0.0, 3.12, 3.15, 7.68, 7.65], phase_4: [0.48, 0.45, 3.57, 3.60, 8.13, 8.10] },
    Arrival { name: "S6 in D3", manager: M7, entry: 0.0, queues: [3, 5],
        route_update: [3.12, 3.14, 0.03, 0.0, 5.63, 5.60], phase_4: [3.57, 3.60, 0.48, 0.45, 6.08, 6.05] },
];

const SWAPPED: &str = "the thesis has this value and its neighbour's the other way round";
const NO_FIT: &str = "does not follow from the published values upstream of it";

/// A control frame of 14 characters in D2 or D3, without its idle time and with it.
fn control(domain: usize) -> (f64, f64) {
    let (bits, rate) = if domain == D2 { (14.0 * 11.0, 1500.0) } else { (24.0 + 14.0 * 8.0, 2000.0) };
    (bits / rate, (bits + 100.0) / rate)
}

/// (7.6) for a control frame in one domain, behind `depth` messages with itself, and through so many bridges.
fn sent(domain: usize, depth: usize, bridges: usize) -> f64 {
    thesis::relayed([(queue(domain, depth), control(domain).1)], bridges, BRIDGE_DELAY)
}

fn domain_of(master: usize) -> Domain {
    let discovery = if BEACONS[master] > 0.0 { DISCOVERY } else { 0.0 };
    let [pbt, capture, rbt, sbt, beacons] = [PBT, CAPTURE, RBT, SBT, BEACONS].map(|times| times[master]);
    Domain { pbt, capture, rbt, sbt, beacons, discovery }
}

/// The rows of one line of a table. `errata` are the masters whose cells are not judged, and why.
fn line(
    table: &'static str,
    name: &str,
    published: [f64; 6],
    ours: impl Fn(usize) -> Option<f64>,
    errata: (&[usize], &str),
) -> Vec<Row> {
    let cell = |master: usize| {
        let erratum = errata.0.contains(&master).then_some(errata.1);
        Some(Table(table).unless(
            erratum,
            format!("{name}, M{}", master + 4),
            published[master],
            ours(master)?,
        ))
    };
    (M4..=M9).filter_map(cell).collect()
}

const SOUND: (&[usize], &str) = (&[], "");

fn phase_1() -> Vec<Row> {
    let to_m9 = sent(D3, 5 + 1, 1);
    let smp = [sent(D2, 4 + 1, 0), sent(D2, 4 + 1, 1), 0.0, BRIDGE_DELAY, to_m9 + BRIDGE_DELAY, to_m9];
    // The thesis does not state the queues that RSMP meets; these fit.
    let rsmp = [sent(D2, 4, 0), sent(D2, 1, 1), 0.0, BRIDGE_DELAY, sent(D3, 1, 2), sent(D3, 2, 1)];
    let finishing = |domain, rbmi| thesis::finishing(published_rslr(domain), rbmi, PERIOD);
    // The initiator's domain and the published Rbmi of the transactions that each master opens.
    let opened: [&[(usize, f64)]; 6] = [
        &[],
        &[(D1, 22.86), (D1, 14.03), (D1, 4.24)],
        &[(D2, 9.69)],
        &[(D3, 10.14), (D3, 4.24)],
        &[(D4, 12.26), (D4, 18.07), (D4, 2.51)],
        &[(D3, 1.17)],
    ];
    let longest =
        |master: usize| Some(most(opened[master].iter().map(|&(domain, rbmi)| finishing(domain, rbmi))));
    let others = [
        ("M2.1, M8", D4, 12.26, 23.17),
        ("M3.2, M5", D1, 14.03, 21.78),
        ("M3.3, M5", D1, 4.24, 12.00),
        ("M3.3, M7", D3, 4.24, 12.80),
    ]
    .map(|(name, domain, rbmi, published)| {
        Table("9.13").cell(format!("t_fin of {name}"), published, finishing(domain, rbmi))
    });
    [
        line("9.13", "t_SMP", SMP, |it| Some(smp[it]), (&[M8, M9], SWAPPED)),
        line("9.13", "t_fin", FINISHING, longest, (&[M7, M9], "the thesis takes M3's Rslr in D1")),
        others.into(),
        line("9.13", "t_RSMP", RSMP, |it| Some(rsmp[it]), (&[M8, M9], NO_FIT)),
        line("9.13", "Phase 1", PHASE_1, |it| Some(SMP[it] + FINISHING[it] + RSMP[it]), SOUND),
    ]
    .concat()
}

fn phases_2_and_3() -> Vec<Row> {
    let of_managers =
        |times: [f64; 6]| move |master: usize| (MANAGER[master] == master).then_some(times[master]);
    let pbt = [0.0, sent(D2, 1, 1), 0.0, BRIDGE_DELAY, sent(D3, 1, 2), 0.0];
    let capture = [0.0, queue(D1, 1).token_cycle, 0.0, queue(D3, 1).token_cycle, 0.0, 0.0];
    let asked = |domain: usize| thesis::inquiry(control(domain).0, control(domain).0, 1, 1) + BRIDGE_DELAY;
    let rbt = [0.0, asked(D2), 0.0, BRIDGE_DELAY, asked(D3) + BRIDGE_DELAY, 0.0];
    let mut phase_2 = [M4, M5, M6, M7, M8, M9].map(|it| domain_of(it).phase_2());
    phase_2[M6] = most(phase_2);
    [
        line("9.14", "t_PBT", PBT, of_managers(pbt), SOUND),
        line("9.14", "t_cap", CAPTURE, of_managers(capture), SOUND),
        line("9.14", "t_RBT", RBT, of_managers(rbt), (&[M8], NO_FIT)),
        line("9.14", "Phase 2", [0.0, 2.24, 2.24, 1.15, 1.54, 0.0], of_managers(phase_2), SOUND),
        line(
            "9.15",
            "Phase 3",
            PHASE_3,
            of_managers([M4, M5, M6, M7, M8, M9].map(|it| domain_of(it).phase_3())),
            SOUND,
        ),
    ]
    .concat()
}

impl Arrival {
    /// From the published time at the master before it on the way.
    fn route_update(&self, master: usize) -> Option<f64> {
        let after = |before: usize, step: f64| Some(self.route_update[before] + step);
        // A master that is arriving is not yet in D3's ring, whose token cycle is then that of D1.
        let cell = queue(if self.entry > 0.0 { D1 } else { D3 }, self.queues[1]);
        match (master, self.manager) {
            (M4, M5) => after(M5, BRIDGE_DELAY),
            (M6, M5) => after(M4, sent(D2, self.queues[0], 0)),
            (M7, M5) => after(M6, BRIDGE_DELAY),
            (M6, _) => after(M7, BRIDGE_DELAY),
            (M4, _) => after(M6, sent(D2, self.queues[0], 0)),
            (M5, M7) => after(M4, BRIDGE_DELAY),
            (M9, _) => after(M7, cell.response(control(D3).1)),
            (M8, _) => after(M9, BRIDGE_DELAY),
            _ => None,
        }
    }

    fn rows(&self) -> Vec<Row> {
        let whole = |it: usize| Some(domain_of(self.manager).phase_4(self.entry, self.route_update[it]));
        let errata: (&[usize], _) = match (self.entry > 0.0, self.manager) {
            (true, M5) => (&[M5], NO_FIT),
            (true, _) => {
                (&[M4, M5, M6, M7, M8, M9], "implies a ring entry of 7.31, where Table 9.16 has 7.03")
            }
            _ => SOUND,
        };
        [
            line(
                "9.17",
                &format!("t_RU of {}", self.name),
                self.route_update,
                |it| self.route_update(it),
                SOUND,
            ),
            line("9.18", &format!("Phase 4 of {}", self.name), self.phase_4, whole, errata),
        ]
        .concat()
    }
}

fn blocked() -> Vec<Row> {
    let domain = |it: usize| match it {
        M8 => Some(0.0),
        _ => (MANAGER[it] == it).then(|| ROUND.domain_blocked(domain_of(it))),
    };
    let bridge = |it: usize| Some(ROUND.bridge_blocked(SMP[it], domain_of(it)));
    let station = |arrivals: &'static [Arrival]| {
        move |it: usize| {
            let found = arrivals.iter().map(|arrival| PHASE_3[arrival.manager] + arrival.phase_4[it]);
            Some(ROUND.station_blocked(SMP[it], most(found)))
        }
    };
    let away = ARRIVALS.iter().zip([12.93, 13.50, 11.06, 7.52]).map(|(arrival, published)| {
        let (old, new) = (domain_of(M5 + M7 - arrival.manager), domain_of(arrival.manager));
        let name = format!("Out of reach until {} is found", arrival.name);
        Table("9.22").cell(name, published, ROUND.inaccessible(old, new, most(arrival.phase_4)))
    });
    [
        line("9.19", "IADT_dis", DOMAIN_BLOCKED, domain, (&[M5, M6], SWAPPED)),
        line("9.20", "IDT_dis", BRIDGE_BLOCKED, bridge, (&[M6, M7, M8], NO_FIT)),
        line("9.21", "M3 blocked", MASTER_BLOCKED, station(&ARRIVALS[..2]), (&[M6, M7], NO_FIT)),
        line("9.21", "S6 blocked", SLAVE_BLOCKED, station(&ARRIVALS[2..]), SOUND),
        away.collect(),
    ]
    .concat()
}

pub fn rows() -> Vec<Row> {
    let entry = |gap_factor: f64| thesis::ring_entry(gap_factor * RINGS[D1].0, queue(D1, 2), 0, CYCLE[D1]);
    let slow = ARRIVALS[0].phase_4[M9] + entry(100.0) - entry(1.0);
    let slow = Table("9.18").cell("Phase 4 of M3 in D1 with G = 100, M9", 39.67, slow);
    [phase_1(), phases_2_and_3(), ARRIVALS.iter().flat_map(Arrival::rows).collect(), vec![slow], blocked()]
        .concat()
}
