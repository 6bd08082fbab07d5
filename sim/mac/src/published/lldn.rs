//! Chapter 4: LLDN, MC-LLDN and PriMuLA.

use ringspan_published::Row;
use ringspan_published::Tolerance::{Between, Informative, Relative};
use ringspan_schedule::lldn::{Variant, literal_bounds};
use ringspan_schedule::{Schedule, Workload};
use ringspan_wire::Span;

use super::{erratum, exact, figure, millis, overload, plain, printed, row, set_up};
use crate::simulate;

const OCTETS: usize = 18;
const PERIODS: [Span; 3] = [Span::millis(100), Span::millis(250), Span::millis(450)];

/// A line of Table 4.3 or 4.4: nodes, C, N, Ω, Ts, and the workload in kbit/s.
type Line = (usize, usize, u64, usize, f64, f64);

/// A protocol and its table; its largest network with no miss; and its miss ratio in the last line, in per cent.
struct Table(&'static str, Variant, &'static str, &'static [Line], usize, f64);

#[rustfmt::skip]
const TABLES: [Table; 3] = [
    Table("LLDN", Variant::Lldn, "Table 4.3", &[
        (20, 0, 21, 3, 55.776, 46.72), (30, 0, 31, 3, 82.336, 70.08), (40, 0, 41, 2, 85.28, 93.44),
        (45, 0, 46, 2, 95.68, 105.12),
    ], 30, 0.67),
    Table("MC-LLDN", Variant::McLldn, "Table 4.4", &[
        (20, 5, 7, 4, 23.52, 46.72), (30, 6, 8, 5, 31.744, 70.08), (40, 8, 10, 5, 39.68, 93.44),
        (50, 10, 12, 5, 47.616, 116.8), (60, 10, 12, 6, 54.912, 140.16), (67, 11, 13, 6, 59.488, 156.51),
    ], 20, 16.89),
    Table("PriMuLA", Variant::Primula, "Table 4.4", &[
        (20, 5, 7, 1, 10.752, 46.72), (30, 5, 7, 2, 15.008, 70.08), (40, 7, 9, 3, 24.768, 93.44),
        (50, 7, 9, 4, 30.24, 116.8), (57, 8, 10, 6, 45.76, 133.15), (64, 9, 11, 6, 50.336, 149.5),
        (70, 14, 16, 6, 73.216, 163.52),
    ], 57, 1.79),
];

pub fn rows() -> Vec<Row> {
    [TABLES.iter().flat_map(table).collect(), analysis(), reliability()].concat()
}

/// Every node has a flow of each period, with the deadline equal to it.
fn network(
    name: &str,
    nodes: usize,
    settings: &str,
    octets: usize,
    periods: &[Span],
) -> (Workload, Schedule) {
    let count = periods.len();
    let flow = |index| {
        format!(
            "from = {}, octets = {octets}, period = '100s', priority = {}",
            1 + index / count,
            index % count
        )
    };
    let (mut workload, schedule) =
        set_up(&format!("system = '{name}'\n{settings}"), nodes + 1, plain, (0..nodes * count).map(flow));
    overload(&mut workload, |flow| (periods[flow % count], periods[flow % count]));
    (workload, schedule)
}

fn table(&Table(name, variant, place, lines, largest, last_ratio): &Table) -> Vec<Row> {
    let (mut rows, mut ratios) = (Vec::new(), Vec::new());
    for &(nodes, subnetworks, slots, messages, cycle, load) in lines {
        let subnetworks =
            if subnetworks > 0 { format!(", subnetworks = {subnetworks}") } else { String::new() };
        let (workload, schedule) = network(
            name,
            nodes,
            &format!("settings = {{ messages = {messages}{subnetworks} }}"),
            OCTETS,
            &PERIODS,
        );
        let offered =
            workload.flows.iter().map(|flow| 8e-3 * flow.octets as f64 / flow.period.seconds()).sum();
        let title = |what| format!("{name}, {nodes} nodes: {what}");
        let superframe = printed(
            title("superframe"),
            place,
            "ms",
            cycle,
            3,
            millis(variant.slot_time(messages, OCTETS) * slots),
        );
        rows.push(match figure(&schedule, "slots") {
            needed if needed == slots as f64 => superframe,
            needed => superframe.noting(format!(
                "With N = {slots}, as given. The nodes need {needed} by (4.3), and we simulate that"
            )),
        });
        rows.push(printed(title("workload"), place, "kbit/s", load, 2, offered));
        if nodes == 45 {
            rows.push(erratum(
                &title("slots"),
                place,
                "slots",
                [51.0, 46.0],
                figure(&schedule, "slots"),
                "its own Ts is that of 46",
            ));
        }
        let ratio = |seed| 100.0 * simulate(&workload, &schedule, Span::millis(60_000), seed).miss_ratio();
        ratios.push((1..=3).map(ratio).sum::<f64>() / 3.0);
    }
    let line = lines.iter().position(|line| line.0 == largest).unwrap_or(0);
    let near = Between(lines[line.saturating_sub(1)].0 as f64, lines[line + 1].0 as f64);
    let ours = lines.iter().zip(&ratios).take_while(|it| *it.1 == 0.0).last().map_or(0, |it| it.0.0);
    rows.push(row(
        format!("{name}: largest network with no miss"),
        "4.5.1",
        "nodes",
        largest as f64,
        ours as f64,
        near,
    ));
    let saturated = row(
        format!("{name}: misses at saturation"),
        place,
        "%",
        last_ratio,
        ratios[ratios.len() - 1],
        Informative,
    );
    rows.push(match variant {
        Variant::McLldn => {
            saturated.noting("The slot that (4.3) adds here takes the sub-coordinators beyond their capacity")
        }
        _ => saturated,
    });
    rows
}

fn analysis() -> Vec<Row> {
    // Where one node is left over, the thesis's own figure shows that it joined a sub-network.
    let bounds = |&(nodes, subnetworks, slots, messages, ..): &Line| {
        let slot = Variant::Primula.slot_time(messages, OCTETS);
        literal_bounds(slot, slots, messages as u64, nodes.div_ceil(subnetworks) as u64, &PERIODS)
    };
    let lines = TABLES[2].3;
    let holds = |line: &&Line| {
        bounds(line).iter().zip(PERIODS).all(|(bound, period)| bound.is_some_and(|it| it <= period))
    };
    let largest = lines.iter().take_while(holds).last().map_or(0, |line| line.0);
    vec![
        exact(
            "PriMuLA: most messages in a slot",
            "4.5.1",
            "messages",
            6.0,
            Variant::Primula.most_messages(OCTETS) as f64,
        ),
        exact("PriMuLA: largest schedulable network", "4.5.1", "nodes", 40.0, largest as f64)
            .noting("By the thesis's own analysis. Admission uses a safer one"),
        printed(
            "PriMuLA, 50 nodes: slowest flow's bound",
            "4.5.1",
            "ms",
            520.8,
            1,
            bounds(&lines[3])[2].map_or(f64::NAN, millis),
        )
        .noting("With 8 sources in a sub-network, which is inferred"),
    ]
}

fn reliability() -> Vec<Row> {
    let superframe = |name: &str, variant: Variant, slots: u64, messages, value| {
        let ours = millis(variant.slot_time(messages, 16) * slots);
        printed(format!("{name}, 16 octets, N = {slots}: superframe"), "Table 4.5", "ms", value, 2, ours)
    };
    let outage = |name: &str, part: &str, settings: &str, channel: u8, value| {
        let settings = format!(
            "settings = {{ {settings} }}\nsimulation.jam = {{ channel = {channel}, from = '90s', loss = 0.6 }}"
        );
        let (workload, schedule) = network(name, 20, &settings, 16, &PERIODS[..2]);
        let found = simulate(&workload, &schedule, Span::millis(100_000), 1).reconfigurations;
        let ours = found.first().map_or(f64::NAN, |span| span.seconds());
        row(format!("{name}: reconfiguration{part}"), "Table 4.8", "s", value, ours, Relative(0.1))
    };
    let primula = |threshold| {
        format!(
            "subnetworks = 7, messages = 3, retry_slots = 3, slots = 18, blacklist.threshold = {threshold}"
        )
    };
    vec![
        superframe("PriMuLA", Variant::Primula, 7, 1, 10.3),
        superframe("PriMuLA", Variant::Primula, 18, 3, 46.08),
        superframe("LLDN", Variant::Lldn, 21, 1, 30.24),
        superframe("LLDN", Variant::Lldn, 42, 2, 81.98),
        outage("PriMuLA", " of the HLN", &primula(0.905), 11, 48.52)
            .noting("Most of each outage is the thesis's discovery times, 16 s and 32 s"),
        outage("PriMuLA", " of a sub-network", &primula(0.667), 17, 33.76),
        outage("LLDN", "", "messages = 2, retry_slots = 20, blacklist.superframes = 6", 11, 34.5),
    ]
}
