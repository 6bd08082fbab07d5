//! The status in Prometheus's text format.

use crate::{LaneStatus, PortStatus, SlaveStatus, Status, StreamStatus};

/// A metric's name after `ringspan_`, its help, and its value. A name that ends in `_total` is a counter's.
type Metric<T> = (&'static str, &'static str, fn(&T) -> f64);

const CARD: &[Metric<Status>] = &[
    ("up", "Whether the card is running.", |it| it.up.into()),
    ("restarts_total", "Times that the card was started again.", |it| it.restarts as f64),
    ("interrupts_total", "Interrupts taken.", |it| it.interrupts as f64),
    ("link_retries_total", "Requests sent again on the serial link.", |it| it.link_retries as f64),
    ("reports_total", "Reports read from the card.", |it| it.reports as f64),
];
const PORT: &[Metric<PortStatus>] = &[
    ("in_ring", "Whether the port's master is in the token ring.", |it| (it.membership == "in-ring").into()),
    ("jammed", "Whether the medium is stuck busy.", |it| it.jammed.into()),
    ("live_stations", "Stations on the live list.", |it| it.live.len() as f64),
    ("telegrams_total", "Good telegrams heard.", |it| it.telegrams as f64),
    ("fragments_total", "Bursts that were no good telegram.", |it| it.fragments as f64),
    ("retries_total", "Requests sent again.", |it| it.retries as f64),
    ("hearback_errors_total", "Tokens that came back changed.", |it| it.hearback_errors as f64),
    ("lost_reports_total", "Reports that the card had no room for.", |it| it.lost_reports as f64),
];
const LANE: &[Metric<LaneStatus>] = &[
    ("forwarded_total", "Telegrams forwarded.", |it| it.forwarded as f64),
    ("spoiled_total", "Forwarded telegrams found bad too late.", |it| it.spoiled as f64),
    ("dropped_total", "Bursts not forwarded.", |it| it.dropped as f64),
];
const SLAVE: &[Metric<SlaveStatus>] = &[
    ("slave_up", "Whether the DP slave is in data exchange.", |it| (it.state == "data-exchange").into()),
    ("slave_exchanges_total", "Good cycles that the host has seen.", |it| it.exchanges as f64),
    ("slave_dropouts_total", "Times that the slave fell out of data exchange.", |it| it.dropouts as f64),
];
const STREAM: &[Metric<StreamStatus>] = &[
    ("stream_completed_total", "Transactions answered.", |it| it.completed as f64),
    ("stream_failed_total", "Transactions not answered.", |it| it.failed as f64),
    ("stream_late_total", "Transactions answered after their deadline.", |it| it.late as f64),
    ("stream_max_response_seconds", "The longest response time.", |it| it.max_response_s),
];

pub fn render(status: &Status) -> String {
    let card = label("card", &status.card);
    let with = |name, value: &str| format!("{card},{}", label(name, value));
    [
        family(CARD, std::slice::from_ref(status), |_| card.clone()),
        family(PORT, &status.ports, |port| with("segment", &port.segment)),
        family(LANE, &status.lanes, |lane| with("from", &lane.from)),
        family(SLAVE, &status.slaves, |it| {
            format!("{},on_card=\"{}\"", with("address", &it.address.to_string()), it.on_card)
        }),
        family(STREAM, &status.streams, |stream| with("stream", &stream.name)),
    ]
    .concat()
}

fn label(name: &str, value: &str) -> String {
    format!("{name}=\"{}\"", value.replace('\\', r"\\").replace('"', "\\\"").replace('\n', r"\n"))
}

fn family<T>(metrics: &[Metric<T>], items: &[T], labels: impl Fn(&T) -> String) -> String {
    let mut text = String::new();
    for (name, help, value) in metrics.iter().filter(|_| !items.is_empty()) {
        let kind = if name.ends_with("_total") { "counter" } else { "gauge" };
        text += &format!("# HELP ringspan_{name} {help}\n# TYPE ringspan_{name} {kind}\n");
        text.extend(
            items.iter().map(|item| format!("ringspan_{name}{{{}}} {}\n", labels(item), value(item))),
        );
    }
    text
}

#[test]
fn a_name_stays_a_name() {
    let text = render(&Status { card: "a\"} 1\nb\\".into(), restarts: 3, ..Status::default() });
    assert!(text.contains(
        "# TYPE ringspan_restarts_total counter\nringspan_restarts_total{card=\"a\\\"} 1\\nb\\\\\"} 3\n"
    ));
}
