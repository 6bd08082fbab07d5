//! Chapter 2: priority-driven swapping.

use ringspan_published::Row;
use ringspan_published::Tolerance::{AtLeast, AtMost, Between};
use ringspan_schedule::ethercat::{Chain, edf_horizon};
use ringspan_schedule::{Detail, Schedule, Workload};
use ringspan_wire::Span;

use super::{erratum, exact, micros, overload, plain, printed, row, set_up};
use crate::{Outcome, simulate};

/// As in the thesis, each run has about so many messages.
const MESSAGES: u64 = 50_000;

pub fn rows() -> Vec<Row> {
    [motion_control(), cycle_times(), fewest_telegrams(), against_can_like()].concat()
}

fn chain(schedule: &Schedule) -> &Chain {
    let Detail::Chain(chain) = &schedule.detail else { unreachable!("these set-ups fit a frame") };
    chain
}

fn motion_control() -> Vec<Row> {
    let flows = [(1, 500), (2, 500), (1, 1000), (2, 1000), (3, 1000), (4, 1000), (5, 1000)];
    let flows = flows.map(|(slave, period)| format!("from = {slave}, octets = 32, period = '{period}us'"));
    let head = format!("system = 'swapping-edf'\nsettings = {{ messages = 1, periodic = {:?} }}", [48; 7]);
    let (workload, schedule) = set_up(&head, 6, plain, flows);
    let chain = chain(&schedule);
    let admitted = schedule.flows.iter().filter(|verdict| verdict.refusal.is_none()).count();
    let horizon = micros(edf_horizon(chain, &workload.flows));
    let mut rows = vec![
        printed("EtherCAT I: frame period", "Table 2.3", "µs", 41.28, 2, micros(chain.frame_period())),
        printed("EtherCAT I: cycle time", "Table 2.3", "µs", 46.33, 2, micros(chain.cycle_time())),
        erratum(
            "EtherCAT I: aperiodic part",
            "Table 2.3",
            "µs",
            [3.84, 4.8],
            micros(chain.tail()),
            "it omits the telegram's own 12 octets",
        ),
        exact("EtherCAT I: flows that EDF admits", "2.3.1", "flows", 7.0, admitted as f64)
            .noting(format!("L* is {horizon:.2} µs, so the thesis has no point to test")),
    ];
    for (slave, delay) in (1..).zip([5.04, 4.03, 3.02, 2.01, 1.0]) {
        let name = format!("EtherCAT I: from slave {slave} to the master");
        rows.push(printed(name, "Table 2.4", "µs", delay, 3, micros(chain.to_master(slave))));
    }
    rows
}

/// Set-ups II and III: ten slaves and twenty periodic telegrams. Each slave has three classes of Poisson messages.
fn ten_slaves(
    system: &str,
    messages: Option<usize>,
    priority: impl Fn(usize, usize) -> usize,
) -> (Workload, Schedule) {
    let messages = messages.map_or(String::new(), |messages| format!(", messages = {messages}"));
    let head = format!(
        "system = '{system}'\nsettings = {{ cable_delay = '50ns', periodic = {:?}{messages} }}",
        [32; 20]
    );
    let flow = |index: usize| {
        let (slave, class) = (1 + index / 3, index % 3);
        format!(
            "from = {slave}, octets = 20, period = '1s', arrivals = 'poisson', priority = {}",
            priority(slave, class)
        )
    };
    set_up(&head, 11, plain, (0..30).map(flow))
}

/// `mean` is the mean time between one slave's messages.
fn run((mut workload, schedule): (Workload, Schedule), mean: Span) -> Outcome {
    overload(&mut workload, |flow| (mean * 3, Span::micros(300) * (1 + flow as u64 % 3)));
    simulate(&workload, &schedule, mean * (MESSAGES / 10), 1)
}

fn cycle_times() -> Vec<Row> {
    let of = |system, messages| chain(&ten_slaves(system, messages, |_, class| class).1).clone();
    let inferred = "The way round the chain, 10.5 µs, is inferred";
    let bare = Chain { periodic: Vec::new(), ..of("swapping", Some(1)) };
    let periodic = of("swapping", Some(1)).frame_period().saturating_sub(bare.frame_period());
    let mut rows = vec![
        printed("EtherCAT II: 20 periodic telegrams", "2.3.2", "µs", 70.4, 1, micros(periodic)),
        printed(
            "EtherCAT II: cycle time, polling",
            "2.3.2",
            "µs",
            109.7,
            2,
            micros(of("polling", None).cycle_time()),
        )
        .noting(inferred),
    ];
    for (telegrams, time) in (1..).zip([87.62, 91.14, 94.66, 98.18, 101.7, 105.22, 108.74, 112.26]) {
        let ours = micros(of("swapping", Some(telegrams)).cycle_time());
        rows.push(printed(
            format!("EtherCAT II: cycle time, p = {telegrams}"),
            "Table 2.6",
            "µs",
            time,
            2,
            ours,
        ));
    }
    rows
}

fn fewest_telegrams() -> Vec<Row> {
    // Fewer than five cannot carry the load at all.
    let fewest = |system| {
        let runs = (5..=12).map(|telegrams| {
            (telegrams, run(ten_slaves(system, Some(telegrams), |_, class| class), Span::micros(186)))
        });
        let found = { runs }.find(|run| run.1.miss_ratio() < 0.001);
        found.map_or([f64::NAN; 2], |(telegrams, outcome)| [telegrams as f64, outcome.longest_queue as f64])
    };
    let ([by_priority, queue], [by_deadline, _]) = (fewest("swapping"), fewest("swapping-edf"));
    let name = |what| format!("EtherCAT II, 53,700 messages/s: {what}");
    vec![
        row(name("least p, static"), "Figure 2.7", "telegrams", 7.0, by_priority, Between(6.0, 8.0))
            .noting("The thesis says that the cycle is then near polling's, which p = 7 is"),
        row(
            name("least p, EDF"),
            "Figure 2.7",
            "telegrams",
            7.0,
            by_deadline,
            Between(6.0, by_priority.min(8.0)),
        ),
        row(name("longest queue"), "2.3.2", "messages", 9.0, queue, AtMost(9.0)),
    ]
}

fn against_can_like() -> Vec<Row> {
    let figures = |system, messages| {
        let outcome = run(
            ten_slaves(system, Some(messages), |slave, class| 610 + 300 * class - slave),
            Span::micros(1162),
        );
        let longest =
            |class| outcome.flows.iter().skip(class).step_by(3).filter_map(|flow| flow.longest).max();
        [Some(outcome.quantile(0.8)), longest(0), longest(2)].map(|span| span.map_or(f64::NAN, micros))
    };
    let (swapping, can_like) = (figures("swapping", 4), figures("can-like", 2));
    let names = ["80 % of responses", "longest response, high", "longest response, low"];
    let mut rows = Vec::new();
    for (index, (published, limit)) in
        [(100.0, 100.0), (214.0, 267.5), (406.0, 507.5)].into_iter().enumerate()
    {
        let name = format!("EtherCAT III, swapping: {}", names[index]);
        rows.push(row(name, "2.3.3", "µs", published, swapping[index], AtMost(limit)));
    }
    for (index, published) in [200.0, 532.0, 879.0].into_iter().enumerate() {
        let name = format!("EtherCAT III, CAN-like: {}", names[index]);
        rows.push(row(name, "2.3.3", "µs", published, can_like[index], AtLeast(swapping[index])));
    }
    rows
}
