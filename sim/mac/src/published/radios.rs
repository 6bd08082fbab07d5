//! Chapters 5 to 7: RoboMAC, SchedWiFi and RT-BLE.

use ringspan_published::Row;
use ringspan_published::Tolerance::{Absolute, AtMost, Informative};
use ringspan_schedule::schedwifi::window_time;
use ringspan_schedule::{Flow, Phy, ble};
use ringspan_wire::Span;

use super::{erratum, exact, micros, millis, plain, printed, row, set_up};
use crate::simulate;

pub fn rows() -> Vec<Row> {
    [robomac(), schedwifi(), rt_ble()].concat()
}

fn in_a_line(node: usize, key: &str) -> String {
    node.checked_sub(1).map_or(String::new(), |before| format!("{key} = [{before}]"))
}

fn robomac() -> Vec<Row> {
    let flows = ["from = 0, to = 1, octets = 8, period = '200ms'".to_owned()];
    let (_, schedule) =
        set_up("system = 'robomac'\nsettings = { slot = '10ms', slots = 8 }", 7, plain, flows);
    let losses = (0..).find(|&losses| schedule.cycle * (losses + 1) > Span::millis(200)).unwrap_or(0);
    let mut rows = vec![
        exact("RoboMAC: superframe of 8 slots", "5.4.2", "ms", 80.0, millis(schedule.cycle)),
        exact("RoboMAC: losses in a row that trip a 200 ms watchdog", "5.4.2", "frames", 2.0, losses as f64),
    ];
    for (octets, measured) in [
        (3, 800.0),
        (15, 1100.0),
        (27, 1500.0),
        (39, 1900.0),
        (51, 2300.0),
        (63, 2700.0),
        (75, 3100.0),
        (87, 3400.0),
    ] {
        let ours = micros(Phy::SPIRIT1.overhead + Phy::SPIRIT1.octet * octets);
        rows.push(row(
            format!("RoboMAC: air time of {octets} octets"),
            "Table 5.1",
            "µs",
            measured,
            ours,
            Absolute(60.0),
        ));
    }
    rows[2].note = Some("The model's overhead is fitted to these measurements".into());
    rows
}

fn megabits(flows: &[Flow]) -> f64 {
    flows.iter().map(|flow| 8e-6 * flow.octets as f64 / flow.period.seconds()).sum()
}

fn schedwifi() -> Vec<Row> {
    let scheduled =
        || [1, 2].map(|from| format!("from = {from}, to = {}, octets = 46, period = '5ms'", from + 2));
    let others = |period| {
        (1..=4).map(move |from| {
            format!("from = {from}, to = {}, octets = 1200, period = '{period}ms', class = 'high'", from - 1)
        })
    };
    let line =
        |flows: Vec<String>| set_up("system = 'schedwifi'", 5, |node| in_a_line(node, "neighbours"), flows);
    let (quiet, loaded) =
        (line(scheduled().into()), line(scheduled().into_iter().chain(others(3.0)).collect()));
    let load = |period| megabits(&line(others(period).collect()).0.flows);
    let halved = "it is the load of two of the four sources";
    let mut rows = vec![
        printed("SchedWiFi: scheduled load", "6.4", "kbit/s", 147.2, 1, 1e3 * megabits(&quiet.0.flows)),
        erratum("SchedWiFi: load at 3 ms", "6.4", "Mbit/s", [6.4, 12.8], load(3.0), halved),
        erratum("SchedWiFi: load at 3.5 ms", "6.4", "Mbit/s", [5.48, 10.97], load(3.5), halved),
    ];
    for (hops, delay) in [(2, 48.0), (3, 72.0), (4, 96.0)] {
        let ours = micros(window_time(Span::ZERO, Span::micros(24), 0, hops));
        rows.push(exact(format!("SchedWiFi: scheduled delay over {hops} hops"), "6.4", "µs", delay, ours));
    }
    rows[3].note = Some(
        "At 24 µs a frame, and without the acknowledgements between hops, which the thesis omits".into(),
    );

    let [quiet, loaded] =
        [quiet, loaded].map(|(workload, schedule)| simulate(&workload, &schedule, Span::millis(1000), 1));
    let [shortest, longest] =
        [loaded.flows[0].shortest, loaded.flows[0].longest].map(|it| it.map_or(f64::NAN, micros));
    let added = longest - quiet.flows[0].longest.map_or(f64::NAN, micros);
    let lost =
        loaded.flows[..2].iter().map(|flow| flow.released - flow.delivered).sum::<u64>() + loaded.collisions;
    let ours = "On the model of our radio at 11 Mbit/s, which the other traffic saturates";
    rows.extend([
        exact("SchedWiFi: scheduled frames that collide or are lost", "6.3.2", "frames", 0.0, lost as f64)
            .noting(ours),
        row("SchedWiFi: scheduled delay that the load adds", "6.4", "µs", 0.0, added, Absolute(0.5)),
        row("SchedWiFi: scheduled jitter", "6.4", "µs", 0.5, longest - shortest, Informative),
    ]);
    rows
}

/// (7.6) for `chains` of nodes that all send to one sink, with the messages of each connection given.
fn chain_bound(connections: &[usize], chains: usize) -> f64 {
    let heads = vec![connections[connections.len() - 1]; chains];
    let interval = [connections, &heads]
        .map(|messages| ble::least_interval(messages, Span::micros(150)))
        .into_iter()
        .max();
    millis(interval.unwrap_or_default() * 2 * connections.len() as u64)
}

fn rt_ble() -> Vec<Row> {
    let flows = (1..=3).map(|from| format!("from = {from}, octets = 20, period = '20ms', deadline = '1s'"));
    let (workload, schedule) = set_up("system = 'rt-ble'\nsettings.interval = '20ms'", 4, plain, flows);
    let longest = |seed| {
        simulate(&workload, &schedule, Span::millis(200), seed).flows.iter().filter_map(|it| it.longest).max()
    };
    let wait =
        (1..=200).filter_map(longest).max().map_or(f64::NAN, |it| millis(it.saturating_sub(ble::PACKET)));
    vec![
        exact(
            "RT-BLE: longest packet",
            "7.2",
            "µs",
            376.0,
            micros(ble::event_time(1).saturating_sub(Span::micros(150)) / 2),
        ),
        row(
            "RT-BLE: bound for a chain of five",
            "7.4.1",
            "ms",
            100.0,
            chain_bound(&[1, 2, 3, 4], 1),
            AtMost(100.0),
        ),
        row(
            "RT-BLE: bound for five chains of five",
            "7.4.1",
            "ms",
            350.0,
            chain_bound(&[1, 2, 3, 4, 5], 5),
            AtMost(350.0),
        ),
        row("RT-BLE star: longest wait for a packet", "7.5", "ms", 20.0, wait, AtMost(20.0))
            .noting("The packet itself adds 376 µs"),
    ]
}
