//! The findings on ring stability, polling cells and loads.

use std::collections::BTreeMap;

use ringspan_model::{Cause, RingCensus, Simulation, overall_delay};
use ringspan_plan::{Network, Segment};
use ringspan_wire::Span;
use serde::Serialize;
use serde_json::{Value, json};

fn seconds(span: Option<Span>) -> Option<f64> {
    span.map(Span::seconds)
}

/// Further fields of one of `rings[]`.
#[derive(Serialize)]
pub struct Stability {
    losses: BTreeMap<&'static str, u64>,
    mean_lifetime_s: Option<f64>,
    stations: Vec<Value>,
}

impl Stability {
    pub fn of(ring: &RingCensus) -> Self {
        let stations = ring.stations().into_iter().map(|it| {
            json!({
                "address": it.address.get(),
                "losses": it.losses,
                "mean_time_between_losses_s": seconds(it.mean_time_between_losses),
                "mean_outage_s": seconds(it.mean_outage),
                "out_fraction": it.share_out,
            })
        });
        Self {
            losses: Cause::ALL.into_iter().map(|cause| (cause.name(), ring.losses(cause))).collect(),
            mean_lifetime_s: seconds(ring.lifetimes.mean()),
            stations: stations.collect(),
        }
    }

    /// The end of the ring's line.
    pub fn words(&self) -> String {
        let causes = self.losses.iter().filter(|&(_, &count)| count > 0);
        let causes: Vec<String> =
            causes.map(|(cause, count)| format!("{count} {}", cause.replace('_', " "))).collect();
        if causes.is_empty() { String::new() } else { format!("; masters lost: {}", causes.join(", ")) }
    }
}

/// Further fields of one of `segments[]`.
#[derive(Serialize)]
pub struct RealTime {
    undetected_errors: u64,
    low_priority_share: f64,
    polling: Option<Value>,
    offered_load: Option<Value>,
    #[serde(skip)]
    pub words: String,
}

impl RealTime {
    pub fn of(network: &Network, simulation: &Simulation, segment: &Segment) -> Self {
        let index = network.segments.iter().position(|other| other.name == segment.name).unwrap_or_default();
        let (traffic, mut words) =
            (simulation.traffic().nth(index).cloned().unwrap_or_default(), String::new());
        let low_priority_share =
            traffic.low_priority.seconds() / simulation.now().seconds().max(f64::MIN_POSITIVE);
        let polling = segment.polling.as_ref().zip(simulation.base_station(index)).map(|(polling, base)| {
            let (policy, done) = (polling.settings.policy, base.statistics());
            let terminals: Vec<u8> = base.terminals().map(|(address, _)| address.get()).collect();
            words += &format!(
                "\n    polled by {policy}; registered: {}, transactions: {}, relayed frames: {}, relayed polls: {}",
                terminals.len(),
                done.transactions,
                done.relayed_frames,
                done.relayed_polls
            );
            json!({
                "policy": policy,
                "terminals": terminals,
                "transactions": done.transactions,
                "relayed_frames": done.relayed_frames,
                "relayed_polls": done.relayed_polls,
            })
        });
        let offered_load = segment.load.map(|_| {
            let loads: Vec<_> = simulation.loads().into_iter().filter(|load| load.segment == index).collect();
            if let Some(delay) = overall_delay(&loads) {
                words += &format!(
                    "\n    99 % of every master's high-priority requests are confirmed within {delay}"
                );
                words += &format!("; low priority has {:.0} % of the time", 100.0 * low_priority_share);
            }
            let stations = loads.iter().map(|it| {
                json!({
                    "address": it.address.get(),
                    "mean_delay_s": seconds(it.delays.mean()),
                    "delay_s": seconds(it.delays.quantile(0.99)),
                    "max_delay_s": seconds(it.delays.quantile(1.0)),
                    "low_confirmed": it.confirmed[0],
                    "high_confirmed": it.confirmed[1],
                    "low_failed": it.failed[0],
                    "high_failed": it.failed[1],
                })
            });
            json!({ "delay_s": seconds(overall_delay(&loads)), "stations": stations.collect::<Value>() })
        });
        Self { undetected_errors: traffic.undetected, low_priority_share, polling, offered_load, words }
    }
}
